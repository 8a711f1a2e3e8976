//! Any Avro or Arrow IPC file gives an error or valid arrays, and as many rows as `count` finds.
#![no_main]

use fuseline::read;
use fuseline_fuzz::{file, validated};

libfuzzer_sys::fuzz_target!(init: fuseline_fuzz::start_with_arrow_decoders(), |bytes: &[u8]| {
    let path = file(bytes);
    let frame = if bytes.starts_with(b"O") { read::avro(path).frame() } else { read::ipc(path).frame() };
    // A few bytes can rightly stand for any number of nulls.
    let Ok(frame) = frame.map(|frame| frame.limit(10_000)) else { return };
    if let Ok(batches) = validated(Ok(frame.clone())) {
        let rows: usize = batches.iter().map(|batch| batch.num_rows()).sum();
        assert_eq!(frame.count().unwrap(), rows);
    }
});
