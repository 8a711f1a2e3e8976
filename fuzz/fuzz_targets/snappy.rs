//! Any block decompresses as it does in the `snap` crate, or is refused by both.
#![no_main]

// The public API reaches it only through a file, which would slow each run a hundredfold.
#[path = "../../runtime/src/formats/read/parquet/fast/snappy.rs"]
mod snappy;

fn ours(elements: &[u8], len: usize) -> Option<Vec<u8>> {
    // Exact allocations, so that the sanitizer sees a step past either end.
    let (elements, mut output) = (Box::<[u8]>::from(elements), vec![0xAA; len]);
    let decompressed = snappy::decompress(&elements, &mut output).map(|()| output);
    if let Some(start) = snappy::only_literal(&elements, len) {
        assert_eq!(decompressed.as_deref(), Some(&elements[start..]));
    }
    let (mut first, mut second) = (vec![0xAA; len], vec![0x55; len]);
    let paired = snappy::decompress_both([&elements, &elements], [&mut first, &mut second]);
    assert_eq!(
        paired.map(|()| [first, second]),
        decompressed.clone().map(|once| [once.clone(), once])
    );
    decompressed
}

fn theirs(elements: &[u8], len: usize) -> Result<Vec<u8>, snap::Error> {
    let varint = [len as u8 | 0x80, (len >> 7) as u8 | 0x80, (len >> 14) as u8];
    snap::raw::Decoder::new().decompress_vec(&[&varint, elements].concat())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let block = snap::raw::Encoder::new().compress_vec(bytes).unwrap();
    let elements = &block[1 + block.iter().take_while(|&&byte| byte >= 0x80).count()..];
    assert_eq!(ours(elements, bytes.len()).as_deref(), Some(bytes));

    // No byte stands for more than 22, so `snap` tells the true length by finding this one too long.
    let ample = 22 * bytes.len() + 1;
    let len = match theirs(bytes, ample) {
        Err(snap::Error::HeaderMismatch { got_len, .. }) => got_len as usize,
        _ => ample,
    };
    for len in [len, len / 2, len + 1] {
        match (ours(bytes, len), theirs(bytes, len)) {
            // `snap` wants four bytes after the tag of a long literal, however few it uses.
            (Some(_), Err(snap::Error::Literal { len: 4, src_len: ..4, .. })) => {}
            (ours, theirs) => assert_eq!(ours, theirs.ok()),
        }
    }
});
