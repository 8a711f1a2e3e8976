//! Reads Delta tables that the `deltalake` package wrote, beside Polars.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --features delta --bin delta -- PYTHON [ROWS]
//! ```
//!
//! `PYTHON` needs `peers/requirements-connectors.txt`. Each job runs in a process of its own, and every
//! run of it opens the table anew.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use fuseline::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PEER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/polars_delta.py");
const LAYOUTS: [&str; 2] = ["appended", "partitioned"];
const JOBS: [&str; 4] = ["totals", "cached", "record_batches", "one_week"];
const RUNS: usize = 7;

#[derive(Encoder)]
struct Order {
    id: i64,
    customer: i32,
    month: Date,
    placed: Timestamp,
    city: String,
    status: String,
    note: Option<String>,
    quantity: i32,
    price: f64,
}

/// A few numbers that depend on every column.
fn totals(orders: &Dataset<Order>) -> Result<String> {
    let totals = pipeline!(orders.agg(
        rows = count(),
        ids = sum(_.id),
        customers = sum(i64::from(_.customer)),
        month = max(_.month),
        placed = max(_.placed),
        cities = sum(_.city.len() as i64),
        statuses = sum(_.status.len() as i64),
        notes = sum(_.note?.len() as i64),
        items = sum(i64::from(_.quantity)),
        price = max(_.price)
    ));
    let it = totals.first()?.ok_or("there is no row of totals")?;
    let (month, placed) = (it.month.map(Date::epoch_days), it.placed.map(Timestamp::epoch_micros));
    let cents = it.price.map(|price| (price * 100.0).round() as i64);
    let all = [
        it.ids,
        it.customers,
        month.map(i64::from),
        placed,
        it.cities,
        it.statuses,
        it.notes,
        it.items,
        cents,
    ];
    Ok(all.iter().flatten().fold(it.rows.to_string(), |text, total| format!("{text},{total}")))
}

/// Prints the median seconds, the peak of memory in kB, and the answer.
fn run(job: &str, table: &Path) -> Result<()> {
    let (mut seconds, mut answer) = (Vec::new(), String::new());
    for _ in 0..=RUNS {
        let started = Instant::now();
        let mut orders = read::delta(table).load::<Order>()?;
        if job == "one_week" {
            let (first, last) = (date!("2024-03-04"), date!("2024-03-10"));
            orders = pipeline!(orders.filter(_.placed.date() >= first && _.placed.date() <= last));
        }
        let (mut batches, mut cache) = (None, None);
        match job {
            "totals" => answer = totals(&orders)?,
            "cached" => _ = cache.insert(orders.cache()).count()?,
            _ => batches = Some(orders.to_record_batches()?),
        }
        seconds.push(started.elapsed().as_secs_f64());
        if let Some(rows) = batches.map(Dataset::from_record_batches).transpose()?.or(cache) {
            answer = totals(&rows)?;
        }
    }
    seconds[1..].sort_by(f64::total_cmp);
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    println!("{} {} {answer}", seconds[1 + RUNS / 2], peak.ok_or("no peak of memory")?.trim());
    Ok(())
}

/// Milliseconds, megabytes and the answer.
fn measure(command: &mut Command) -> Result<(f64, f64, String)> {
    let ran = command.output()?;
    match String::from_utf8(ran.stdout)?.split_whitespace().collect::<Vec<_>>()[..] {
        [seconds, peak, answer] => {
            Ok((seconds.parse::<f64>()? * 1e3, peak.parse::<f64>()? / 1e3, answer.into()))
        }
        _ => Err(String::from_utf8(ran.stderr)?.into()),
    }
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (python, rows) = match &arguments[..] {
        [flag, job, table] if flag == "--job" => return run(job, Path::new(table)),
        [python] => (python, 10_000_000),
        [python, rows] => (python, rows.parse::<u64>()?),
        _ => return Err("name a Python that has Polars and deltalake".into()),
    };
    println!(
        "| Table | Rows | Job | fuseline, ms | Polars, ms | Ratio | fuseline, MB | Polars, MB |"
    );
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    for layout in LAYOUTS {
        for (rows, jobs) in [(rows / 10, &JOBS[..1]), (rows, &JOBS)] {
            let table =
                Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("data/delta/{layout}-{rows}"));
            let mut write = Command::new(python);
            if !table.exists()
                && !write.args([PEER, layout, &rows.to_string()]).arg(&table).status()?.success()
            {
                return Err("the table could not be written".into());
            }
            for job in jobs {
                let ours = measure(
                    Command::new(std::env::current_exe()?).args(["--job", job]).arg(&table),
                )?;
                let theirs =
                    measure(Command::new(python).args([PEER, job, &RUNS.to_string()]).arg(&table))?;
                if ours.2 != theirs.2 {
                    return Err(
                        format!("{layout}, {job}: {} is not Polars' {}", ours.2, theirs.2).into()
                    );
                }
                let ((time, peak, _), (their_time, their_peak, _)) = (ours, theirs);
                let ratio = their_time / time;
                println!(
                    "| {layout} | {rows} | {job} | {time:.0} | {their_time:.0} | {ratio:.2} | {peak:.0} | {their_peak:.0} |"
                );
            }
        }
    }
    Ok(())
}
