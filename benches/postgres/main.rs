//! Reads a table from PostgreSQL, beside ConnectorX and ADBC.
//!
//! ```sh
//! tests/connectors/postgres/with_server.sh cargo run --release --manifest-path benches/Cargo.toml \
//!     --features postgres --bin postgres -- PYTHON [ROWS]
//! ```
//!
//! `PYTHON` needs `peers/requirements-connectors.txt`. Every run is a new process, the readers take
//! turns, and each one's totals must be those that the server computes.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use fuseline::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/postgres_peers.py");
const RUNS: usize = 3;
/// The first argument of a process that runs one job of ours.
const JOB: &str = "--job";

const COLUMNS: &str = "id, (id * 7919 % 100000)::int4 AS customer, (id % 50)::int2 AS quantity, \
    (id * 31 % 1000000 / 100.0)::numeric(12, 2) AS price, (id % 4000)::float8 / 4 AS weight, \
    id % 3 = 0 AS paid, date '2020-01-01' + (id % 1500)::int4 AS day, \
    timestamptz '2020-01-01 00:00Z' + id * interval '7s' AS placed, 'city ' || id % 500 AS city, \
    CASE WHEN id % 4 > 0 THEN 'parcel ' || md5(id::text) END AS note";
const TOTALS: &str = "count(*), sum(id), sum(customer), sum(quantity), sum(price * 100)::int8, \
    sum(weight * 4)::int8, count(*) FILTER (WHERE paid), sum(day - date '1970-01-01'), \
    sum(extract(epoch FROM placed))::int8, sum(length(city)), sum(length(note))";

#[derive(Encoder)]
struct Order {
    id: i64,
    customer: i32,
    quantity: i16,
    price: Decimal<2>,
    weight: f64,
    paid: bool,
    day: Date,
    placed: Timestamp,
    city: String,
    note: Option<String>,
}

/// The same numbers as `TOTALS`, as `psql` prints them.
fn totals(orders: &Dataset<Order>) -> Result<String> {
    let sums = pipeline!(orders.agg(
        rows = count(),
        id = sum(_.id),
        customer = sum(_.customer as i64),
        quantity = sum(_.quantity as i64),
        price = sum(_.price.unscaled() as i64),
        weight = sum((_.weight * 4.0) as i64),
        paid = sum(_.paid as i64),
        day = sum(_.day.epoch_days() as i64),
        placed = sum(_.placed.epoch_seconds()),
        city = sum(_.city.len() as i64),
        note = sum(_.note?.len() as i64),
    ));
    let row = sums.to_frame().first()?.ok_or("an aggregate gave no row")?;
    let each = (0..row.len()).map(|at| Ok(row.get::<i64>(at)?.to_string()));
    Ok(each.collect::<Result<Vec<_>>>()?.join("|"))
}

/// Prints the seconds, the peak of memory in kB by then, and the totals.
fn job(name: &str, url: &str, table: &str) -> Result<()> {
    let start = Instant::now();
    let orders = read::postgres(url).table(table).load::<Order>()?;
    let streamed = (name == "totals").then(|| totals(&orders)).transpose()?;
    let batches = if streamed.is_none() { orders.to_record_batches()? } else { Vec::new() };
    let seconds = start.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find(|line| line.starts_with("VmHWM")).unwrap_or_default();
    let answer = streamed.map_or_else(|| totals(&Dataset::from_record_batches(batches)?), Ok)?;
    println!("{seconds} {} {answer}", peak.trim_matches(|letter: char| !letter.is_ascii_digit()));
    Ok(())
}

fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

/// Prints a line for each reader: a name, and a program with the arguments before the URL.
fn compare(url: &str, rows: u64, readers: &[(&str, [&str; 3])]) -> Result<()> {
    let psql = |sql: String| output_of(Command::new("psql").args(["-XAtq", url, "-c", &sql]));
    let table = format!("orders_{rows}");
    psql(format!(
        "CREATE UNLOGGED TABLE IF NOT EXISTS {table} AS \
         SELECT {COLUMNS} FROM generate_series(1::int8, {rows}) id"
    ))?;
    // The first reader would otherwise pay for marking every row as committed.
    psql(format!("VACUUM (FREEZE, ANALYZE) {table}"))?;
    let expected = psql(format!("SELECT {TOTALS} FROM {table}"))?;
    let mut samples = vec![Vec::new(); readers.len()];
    for _ in 0..RUNS {
        for ((name, [program, words @ ..]), samples) in readers.iter().zip(&mut samples) {
            let printed = output_of(Command::new(program).args(words).args([url, &table]))?;
            match printed.split(' ').collect::<Vec<_>>()[..] {
                [seconds, peak, answer] if answer == expected => {
                    samples.push((seconds.parse::<f64>()?, peak.parse::<u64>()?));
                }
                _ => return Err(format!("{name} gave {printed}, and the server {expected}").into()),
            }
        }
    }
    for ((name, _), mut samples) in readers.iter().zip(samples) {
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let peak = samples.iter().map(|sample| sample.1).max().unwrap_or_default();
        println!("| {name} | {rows} | {:.2} | {} |", samples[RUNS / 2].0, peak / 1000);
    }
    Ok(())
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let (python, rows) = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [JOB, name, url, table] => return job(name, url, table),
        [python] => (python, 10_000_000),
        [python, rows] => (python, rows.parse()?),
        _ => return Err("give a Python that has the peers, and perhaps a number of rows".into()),
    };
    let server = std::env::var("FUSELINE_TEST_POSTGRES").map_err(|_| "run under with_server.sh")?;
    let (url, own) = (format!("{server}?sslmode=disable"), std::env::current_exe()?);
    let own = own.to_str().ok_or("this program's path is not UTF-8")?;
    let readers = [
        ("fuseline, totals of all columns", [own, JOB, "totals"]),
        ("fuseline, into memory", [own, JOB, "everything"]),
        ("ConnectorX", [python, PEERS, "connectorx"]),
        ("ConnectorX, a partition for each core", [python, PEERS, "partitioned"]),
        ("ADBC", [python, PEERS, "adbc"]),
    ];
    println!("| Reader | Rows | Seconds | Peak memory, MB |\n|---|--:|--:|--:|");
    compare(&url, rows / 10, &readers[..1])?;
    compare(&url, rows, &readers)
}
