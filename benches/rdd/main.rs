//! Times word count and `reduce_by_key` beside a hand-written rayon fold and PySpark.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin rdd -- [--pyspark PYTHON] [CASE..]
//! ```

mod by_hand;
mod data;
mod spark;

use std::error::Error;
use std::hash::Hash;
use std::path::PathBuf;
use std::time::Instant;

use fuseline::prelude::*;
use lexopt::prelude::*;

use self::by_hand::Totals;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROWS: usize = 10_000_000;
const RUNS: usize = 5;

struct Options {
    /// A Python that has PySpark.
    pyspark: Option<PathBuf>,
    /// Every case, if this is empty.
    cases: Vec<String>,
}

fn options() -> Result<Options> {
    let (mut parser, mut pyspark, mut cases) = (lexopt::Parser::from_env(), None, Vec::new());
    while let Some(argument) = parser.next()? {
        match argument {
            Long("pyspark") => pyspark = Some(parser.value()?.into()),
            Value(case) => cases.push(case.string()?),
            other => return Err(other.unexpected().into()),
        }
    }
    Ok(Options { pyspark, cases })
}

/// Runs `work`, and adds its milliseconds to `times`.
fn timed<R>(times: &mut Vec<f64>, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    times.push(start.elapsed().as_secs_f64() * 1e3);
    result
}

/// Times both in turn and checks their answers. Gives their median times, and the answer.
fn race<K: Encoder + Eq + Hash>(
    ours: impl Fn() -> Dataset<(K, i64)>,
    by_hand: impl Fn() -> Vec<(K, i64)>,
) -> Result<([f64; 2], Totals<K>)> {
    let (mut times, mut expected) = ([Vec::new(), Vec::new()], Totals::default());
    for _ in 0..=RUNS {
        let rows = timed(&mut times[0], || ours().collect())?;
        expected = timed(&mut times[1], &by_hand).into_iter().collect();
        if rows.len() != expected.len() || rows.into_iter().collect::<Totals<K>>() != expected {
            return Err("fuseline and the hand-written fold disagree".into());
        }
    }
    let median_after_warm_up = |mut times: Vec<f64>| {
        times[1..].sort_by(f64::total_cmp);
        times[1 + RUNS / 2]
    };
    Ok((times.map(median_after_warm_up), expected))
}

fn report(case: &str, [ours, by_hand]: [f64; 2], spark: Option<f64>) {
    let spark = spark.map_or(String::new(), |time| format!("{time:.0}"));
    println!("| `{case}` | {ours:.0} | {by_hand:.0} | {spark} | {:.2} |", ours / by_hand);
}

fn count_words(options: &Options) -> Result<()> {
    let lines = data::lines(ROWS);
    let dataset = Dataset::from(lines.clone());
    let (times, expected) = race(
        || {
            pipeline!(dataset.flat_map(_.split_whitespace()).map((_, 1_i64)))
                .reduce_by_key(|a, b| a + b)
        },
        || by_hand::count_words(&lines),
    )?;
    let spark = options.pyspark.as_ref();
    let spark =
        spark.map(|python| spark::time(python, "words", &dataset, &expected)).transpose()?;
    report("words", times, spark);

    let owned_words = |line: String| line.split_whitespace().map(String::from).collect::<Vec<_>>();
    let (times, _) = race(
        || dataset.flat_map(owned_words).map(|word| (word, 1)).reduce_by_key(|a, b| a + b),
        || by_hand::count_words(&lines),
    )?;
    report("words, owned", times, spark);
    Ok(())
}

fn sum_by_key<K>(options: &Options, case: &str, pairs: Vec<(K, i64)>) -> Result<()>
where
    K: Encoder + Clone + Eq + Hash + Sync + ToString,
{
    let dataset = Dataset::from(pairs.clone());
    let (times, expected) =
        race(|| dataset.reduce_by_key(|a, b| a + b), || by_hand::sum_by_key(&pairs))?;
    let spark = options.pyspark.as_ref();
    let spark = spark.map(|python| spark::time(python, "sums", &dataset, &expected)).transpose()?;
    report(case, times, spark);
    Ok(())
}

fn main() -> Result<()> {
    const CASES: [&str; 5] = ["words", "100", "100k", "1m", "100k-text"];
    let options = options()?;
    let chosen: Vec<&str> = options.cases.iter().map(String::as_str).collect();
    println!("| Case | fuseline | By hand | PySpark | fuseline / by hand |");
    println!("|---|--:|--:|--:|--:|");
    for &case in if chosen.is_empty() { &CASES[..] } else { &chosen } {
        match case {
            "words" => count_words(&options),
            "100" => sum_by_key(&options, case, data::pairs(ROWS, data::numbers(100))),
            "100k" => sum_by_key(&options, case, data::pairs(ROWS, data::numbers(100_000))),
            "1m" => sum_by_key(&options, case, data::pairs(ROWS, data::numbers(1_000_000))),
            "100k-text" => sum_by_key(&options, case, data::pairs(ROWS, data::words(100_000))),
            _ => Err(format!("no case is called {case}; there are {}", CASES.join(", ")).into()),
        }?;
    }
    Ok(())
}
