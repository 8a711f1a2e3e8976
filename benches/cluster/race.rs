//! Times queries on the cluster, and then has Spark SQL run them on the same one.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::answer::Answer;
use crate::{Options, Result, SETTINGS, jobs};

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers");
const IDLE_RUNS: usize = 9;

/// Each query, and the columns that its answer is sorted by.
const TIMED: [(&str, &[&str]); 4] = [
    ("q1", &["l_returnflag", "l_linestatus"]),
    ("q3", &["revenue", "o_orderdate"]),
    ("by_part", &["quantity", "key"]),
    ("by_order", &["quantity", "key"]),
];

pub fn run(options: &Options, folder: &Path) -> Result<()> {
    let names = options.queries(TIMED.iter().map(|query| query.0));
    let statements = names.iter().map(|name| sql(name)).collect::<Result<Vec<_>>>()?;
    let cluster = options.start_cluster()?;
    let mut ours = Vec::new();
    for name in &names {
        let argument = (name.to_string(), folder.to_owned(), options.scale);
        let (seconds, batches) =
            timed(options.runs, || cluster.run(jobs::query, argument.clone()))?;
        println!("{name}: {seconds:.2?} s");
        for stage in cluster.last_stages() {
            let (tasks, megabytes) = (stage.tasks, stage.bytes as f64 / 1e6);
            println!("  {tasks:3} tasks {:8.2?} {megabytes:9.3} MB  {}", stage.time, stage.name);
        }
        ours.push((median(seconds), Answer::from_batches(&batches)?));
    }
    let idle = median(timed(IDLE_RUNS, || cluster.run(jobs::idle, ()))?.0);
    println!("a wave of tasks with nothing to do: {:.0} ms\n", idle * 1e3);
    drop(cluster);

    let answers = tempfile::tempdir()?;
    let theirs = spark_sql(options, folder, answers.path(), &statements)?;
    println!("| query | fuseline, s | Spark SQL, s | ratio |\n|---|---|---|---|");
    for (index, (name, (ours, answer))) in names.iter().zip(ours).enumerate() {
        let order = TIMED.iter().find(|query| query.0 == *name).map_or(&[][..], |query| query.1);
        answer.compare(&Answer::read(&answers.path().join(format!("{index}.parquet")))?, order)?;
        let theirs = median(theirs[index].clone());
        println!("| {name} | {ours:.2} | {theirs:.2} | {:.1} |", theirs / ours);
    }
    Ok(())
}

/// The seconds of each run after a first one, and the last result.
fn timed<R>(runs: usize, work: impl Fn() -> fuseline::Result<R>) -> Result<(Vec<f64>, R)> {
    let (mut seconds, mut result) = (Vec::new(), work()?);
    for _ in 0..runs {
        let started = Instant::now();
        result = work()?;
        seconds.push(started.elapsed().as_secs_f64());
    }
    Ok((seconds, result))
}

fn median(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    (seconds[(seconds.len() - 1) / 2] + seconds[seconds.len() / 2]) / 2.0
}

fn sql(name: &str) -> Result<String> {
    let key = match name {
        "by_part" => "l_partkey",
        "by_order" => "l_orderkey",
        _ => {
            let all = std::fs::read_to_string(format!("{PEERS}/tpch.sql"))?;
            let (_, rest) = all.split_once(&format!("-- name: {name}\n")).ok_or("no such query")?;
            return Ok(rest.split(';').next().unwrap_or_default().to_owned());
        }
    };
    Ok(jobs::LARGE_GROUP_BY.replace("{key}", key))
}

/// The seconds of each statement's runs. Their answers are left in `answers`.
fn spark_sql(
    options: &Options,
    tables: &Path,
    answers: &Path,
    statements: &[String],
) -> Result<Vec<Vec<f64>>> {
    let output = Command::new(std::env::var_os("PYSPARK_PYTHON").unwrap_or("python3".into()))
        .arg(format!("{PEERS}/spark_cluster.py"))
        .args([&options.master, &options.runs.to_string()])
        .args([tables, answers])
        .args(statements)
        .args(SETTINGS.map(|(key, value)| format!("--conf={key}={value}")))
        .stderr(Stdio::inherit())
        .output()?;
    if !output.status.success() {
        return Err("Spark SQL failed".into());
    }
    let printed = String::from_utf8(output.stdout)?;
    println!("Spark SQL:\n{printed}");
    let seconds = |line: &str| line.split(' ').map(str::parse::<f64>).collect();
    Ok(printed.lines().map(seconds).collect::<std::result::Result<Vec<Vec<f64>>, _>>()?)
}
