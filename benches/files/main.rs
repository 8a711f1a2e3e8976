//! Times a job that reads, filters and writes each format, at two sizes, and takes its peak memory.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin files [ROWS [FORMAT...]]
//! ```
//!
//! Each job runs in a process of its own. Memory is what Linux says was resident. `avro` and `ipc`
//! can be named with `--features all-formats`.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use fuseline::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const FORMATS: [&str; 5] = ["csv", "csv.gz", "json", "text", "parquet"];
const RUNS: usize = 3;
/// The first argument of a process that runs one job.
const JOB: &str = "--job";

#[derive(Encoder)]
struct Sale {
    id: i64,
    day: Date,
    city: String,
    note: Option<String>,
    price: f64,
}

fn sale(id: i64) -> Sale {
    let mut random = fastrand::Rng::with_seed(id as u64);
    Sale {
        id,
        day: Date::from_epoch_days(random.i32(18_000..20_000)),
        city: format!("city {}", random.u32(..500)),
        note: (id % 3 == 0).then(|| format!("by \"post\", parcel {}", random.u32(..))),
        price: f64::from(random.u32(..1_000_000)) / 100.0,
    }
}

fn write(sales: &Dataset<Sale>, format: &str, path: &Path, is_one_file: bool) -> Result<()> {
    let writer = sales.write().mode(SaveMode::Overwrite).single_file(is_one_file);
    Ok(match format {
        "csv" | "csv.gz" => writer.csv(path),
        "json" => writer.json(path),
        "parquet" => writer.parquet(path),
        #[cfg(feature = "all-formats")]
        "avro" => writer.avro(path),
        #[cfg(feature = "all-formats")]
        "ipc" => writer.ipc(path),
        _ => return Err(format!("this build has no format {format}").into()),
    }?)
}

fn load(format: &str, path: &Path) -> Result<Dataset<Sale>> {
    Ok(match format {
        "csv" | "csv.gz" => read::csv(path).load(),
        "json" => read::json(path).load(),
        "parquet" => read::parquet(path).load(),
        #[cfg(feature = "all-formats")]
        "avro" => read::avro(path).load(),
        #[cfg(feature = "all-formats")]
        "ipc" => read::ipc(path).load(),
        _ => return Err(format!("this build has no format {format}").into()),
    }?)
}

/// Copies the rows that have a note, and prints the seconds, the peak in kB and the rows written.
fn job(format: &str, input: &Path) -> Result<()> {
    let (output, start) = (input.with_file_name("output"), Instant::now());
    if format == "text" {
        let lines = read::text(input).load::<String>()?;
        pipeline!(lines.filter(_.value.contains("post"))).write().text(&output)?;
    } else {
        let sales = load(format, input)?;
        write(&pipeline!(sales.filter(_.note.is_some())), format, &output, false)?;
    }
    let (seconds, status) =
        (start.elapsed().as_secs_f64(), std::fs::read_to_string("/proc/self/status")?);
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let rows = match format {
        "text" => read::text(&output).frame()?.count()?,
        _ => load(format, &output)?.count()?,
    };
    std::fs::remove_dir_all(output)?;
    println!("{seconds} {} {rows}", peak.ok_or("the system gives no peak of memory")?.trim());
    Ok(())
}

/// The input's size in MB, the median seconds and the highest peak in MB.
fn measure(format: &str, rows: i64) -> Result<[f64; 3]> {
    let folder = tempfile::tempdir()?;
    let input = folder.path().join(format!("input.{format}"));
    write(&Dataset::range(0..rows).map(sale), &format.replace("text", "csv"), &input, true)?;
    let (mut times, mut peak) = (Vec::new(), 0f64);
    for _ in 0..RUNS {
        let ran =
            Command::new(std::env::current_exe()?).args([JOB, format]).arg(&input).output()?;
        let printed = String::from_utf8(ran.stdout)?;
        let [seconds, kilobytes, written] = printed.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(String::from_utf8(ran.stderr)?.into());
        };
        if written.parse::<i64>()? != (rows + 2) / 3 {
            return Err(format!("{format}: {written} rows were written of {rows}").into());
        }
        times.push(seconds.parse::<f64>()?);
        peak = peak.max(kilobytes.parse()?);
    }
    times.sort_by(f64::total_cmp);
    Ok([input.metadata()?.len() as f64 / 1e6, times[RUNS / 2], peak / 1e3])
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (rows, formats) = match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [JOB, format, input] => return job(format, Path::new(input)),
        [] => (1_000_000, FORMATS.to_vec()),
        [rows] => (rows.parse()?, FORMATS.to_vec()),
        [rows, formats @ ..] => (rows.parse()?, formats.to_vec()),
    };
    println!("| Format | Input, MB | Seconds | Ratio | Peak memory, MB |\n|---|---|---|---|---|");
    for format in formats {
        let ([size, time, peak], [size_10, time_10, peak_10]) =
            (measure(format, rows)?, measure(format, 10 * rows)?);
        println!(
            "| {format} | {size:.0} → {size_10:.0} | {time:.2} → {time_10:.2} | {:.1} | {peak:.0} → {peak_10:.0} |",
            time_10 / time
        );
    }
    Ok(())
}
