//! Times `#[derive(Encoder)]` beside hand-written Arrow builders and serde_arrow, on one thread.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --features encoding --bin encoding
//! ```

mod flat;
mod nested;

use std::error::Error;
use std::time::Instant;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::FieldRef;
use fuseline::{Dataset, Encoder};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_arrow::schema::{SchemaLike, TracingOptions};

const ROWS: usize = 500_000;
const RUNS: usize = 7;
/// The length of fuseline's batches, which the others make too.
const BATCH_ROWS: usize = 8192;

/// A row type, with the code that someone would write for it by hand.
trait Case: Encoder + Clone + PartialEq + Serialize + DeserializeOwned {
    const NAME: &str;

    fn random(random: &mut fastrand::Rng) -> Self;
    /// The same columns as the derive makes.
    fn encode(rows: &[Self]) -> Vec<ArrayRef>;
    fn decode(columns: &[ArrayRef], rows: &mut Vec<Self>);
}

fn word(random: &mut fastrand::Rng, longest: usize) -> String {
    (0..random.usize(1..=longest)).map(|_| random.lowercase()).collect()
}

/// Encodes and frees the rows a batch at a time, since `Dataset::from` frees them too.
fn in_batches<T, B>(rows: Vec<T>, encode: impl Fn(&[T]) -> B) -> Vec<B> {
    if !std::mem::needs_drop::<T>() {
        return rows.chunks(BATCH_ROWS).map(encode).collect();
    }
    let (mut rows, mut batch, mut encoded) = (rows.into_iter(), Vec::new(), Vec::new());
    while rows.len() > 0 {
        batch.extend(rows.by_ref().take(BATCH_ROWS));
        encoded.push(encode(&batch));
        batch.clear();
    }
    encoded
}

/// Runs `work`, and adds its milliseconds to `times`.
fn timed<R>(times: &mut Vec<f64>, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    times.push(start.elapsed().as_secs_f64() * 1e3);
    result
}

fn report(name: &str, direction: &str, times: [Vec<f64>; 3]) {
    let [ours, by_hand, serde] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    });
    let ratio = ours / by_hand;
    println!("| {name} | {direction} | {ours:.1} | {by_hand:.1} | {serde:.1} | {ratio:.2} |");
}

fn run<T: Case>() -> Result<(), Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(1);
    let rows: Vec<T> = (0..ROWS).map(|_| T::random(&mut random)).collect();
    let options =
        TracingOptions::default().map_as_struct(false).enums_without_data_as_strings(true);
    let fields = Vec::<FieldRef>::from_type::<T>(options)?;
    let check = |decoded: Vec<T>, who: &str| match decoded == rows {
        true => Ok(()),
        false => Err(format!("{}: {who} did not give the rows back", T::NAME)),
    };
    let (mut encoding, mut decoding): ([Vec<f64>; 3], [Vec<f64>; 3]) = Default::default();
    for _ in 0..RUNS {
        let input = rows.clone();
        let ours = timed(&mut encoding[0], || Dataset::from(input));
        let input = rows.clone();
        let by_hand = timed(&mut encoding[1], || in_batches(input, T::encode));
        let input = rows.clone();
        let serde = timed(&mut encoding[2], || {
            in_batches(input, |rows| serde_arrow::to_record_batch(&fields, &rows))
        });
        let serde: Vec<RecordBatch> = serde.into_iter().collect::<Result<_, _>>()?;
        if !ours.to_record_batches()?.iter().map(RecordBatch::columns).eq(&by_hand) {
            return Err(format!("{}: the hand-written columns differ from ours", T::NAME).into());
        }

        check(timed(&mut decoding[0], || ours.collect())?, "fuseline")?;
        let decode_by_hand = || {
            let mut decoded = Vec::with_capacity(ROWS);
            by_hand.iter().for_each(|columns| T::decode(columns, &mut decoded));
            decoded
        };
        check(timed(&mut decoding[1], decode_by_hand), "the hand-written code")?;
        let decode_with_serde = || {
            let mut decoded = Vec::with_capacity(ROWS);
            for batch in &serde {
                decoded.extend(serde_arrow::from_record_batch::<Vec<T>>(batch)?);
            }
            Ok::<_, serde_arrow::Error>(decoded)
        };
        check(timed(&mut decoding[2], decode_with_serde)?, "serde_arrow")?;
    }
    report(T::NAME, "encode", encoding);
    report(T::NAME, "decode", decoding);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    println!("| Rows | Direction | fuseline | By hand | serde_arrow | fuseline / by hand |");
    println!("|---|---|--:|--:|--:|--:|");
    run::<flat::Reading>()?;
    run::<flat::Customer>()?;
    run::<nested::Order>()?;
    run::<nested::Tagged>()
}
