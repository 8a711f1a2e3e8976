//! The jobs, each from a Parquet file to Parquet files. `peers/duckdb_limited.py` has them as SQL.

use std::path::Path;
use std::time::Instant;

use fuseline::prelude::*;
use fuseline::write::Compression;

use crate::Result;

#[derive(Encoder)]
struct Event {
    id: i64,
    key: i64,
    value: f64,
    label: String,
}

pub const NAMES: [&str; 3] = ["group-by", "sort", "join"];

/// Runs a job in this process, and prints its seconds and its peak memory.
pub fn run(job: &str, events: &Path, output: &Path) -> Result<()> {
    let start = Instant::now();
    let events = read::parquet(events).load::<Event>()?;
    let writer = match job {
        "group-by" => {
            pipeline!(events.group_by(_.key, _.label).agg(id = max(_.id), value = sum(_.value)))
                .write()
        }
        "sort" => pipeline!(events.sort_by(_.key, _.id)).write(),
        "join" => {
            let others = pipeline!(events.select(other = _.id, _.key, _.value));
            pipeline!(
                events
                    .select(_.id, wanted = _.key, _.label)
                    .join(others, |l, r| l.wanted == r.other)
                    .select(_.id, _.key, _.value, _.label)
            )
            .write()
        }
        other => return Err(format!("there is no job `{other}`").into()),
    };
    writer.compression(Compression::Snappy).parquet(output)?;
    println!("{} {}", start.elapsed().as_secs_f64(), peak_bytes()?);
    Ok(())
}

fn peak_bytes() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    Ok(peak.ok_or("the system does not report peak memory")?.trim().parse::<u64>()? * 1024)
}
