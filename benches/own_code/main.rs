//! Times fuseline's own decoders and encoders beside the crates that they replace, on one thread.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --features own-code --bin own-code
//! ```

mod avro;
mod batches;
mod lineitem;
mod options;
#[allow(dead_code, reason = "the Parquet reader uses more of it")]
#[path = "../../runtime/src/formats/read/parquet/fast/snappy.rs"]
mod own_snappy;
mod parquet;
mod reading;
mod snappy;
mod text;
mod timing;

use std::process::ExitCode;

use ::parquet::basic::Compression;

use lineitem::Table;
use options::{Options, USAGE};
use timing::Medians;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match benchmark() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn benchmark() -> Result<()> {
    let Some(Options { rows, runs }) = Options::parse()? else {
        print!("{USAGE}");
        return Ok(());
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let table = Table::generate(rows)?;

    println!("| Work | Crate | Crate, ms | fuseline, ms | Crate / fuseline |");
    println!("|---|---|--:|--:|--:|");
    report("Snappy, pages of text", "snap", snappy::text(&table, runs))?;
    report("Snappy, pages of numbers", "snap", snappy::numbers(&table, runs))?;
    // Without compression, the gain is that of the page decoder alone.
    for (name, codec) in
        [("uncompressed", Compression::UNCOMPRESSED), ("Snappy", Compression::SNAPPY)]
    {
        let file = parquet::write(&table, codec)?;
        let work = format!("Parquet, {name}");
        report(&format!("{work}, every column"), "parquet", parquet::scan(&table, &file, runs))?;
        report(&format!("{work}, TPC-H Q6"), "parquet", parquet::q6(&table, &file, runs))?;
    }
    report("CSV, every column", "arrow-csv", text::csv(&table, runs))?;
    report("JSON lines, every column", "arrow-json", text::json(&table, runs))?;
    report("Avro, written uncompressed", "arrow-avro", avro::write(&table, runs))
}

fn report(work: &str, replaced: &str, medians: Result<Medians>) -> Result<()> {
    let Medians { ours, theirs } = medians.map_err(|error| format!("{work}: {error}"))?;
    println!("| {work} | `{replaced}` | {theirs:.1} | {ours:.1} | {:.2} |", theirs / ours);
    Ok(())
}
