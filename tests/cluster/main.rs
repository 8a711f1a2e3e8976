//! Jobs on a cluster must do what they do in one process.
//!
//! Tasks run this same program, so it has its own `main`. They are plain subprocesses, unless
//! `--spark` asks for two executors of a real Spark on loopback. That takes a few of the
//! comparisons, or with `--all` every one, and each again while an executor is killed.
//! Any other word picks the checks whose names have it.
//! With the `s3` feature it also starts moto, so `PYSPARK_PYTHON` must name a Python that has that.

mod answers;
mod data;
#[cfg(feature = "delta")]
mod delta;
mod failures;
mod folds;
mod frames;
mod joins;
mod processes;
#[cfg(feature = "s3")]
mod s3;
#[cfg(feature = "s3")]
mod s3_versions;
mod sinks;
mod stages;
mod time;
mod versions;
mod writes;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use fuseline::Result;
use fuseline::cluster::{Cluster, ClusterBuilder};

const SPARK: &str = "local-cluster[2,1,1024]";

/// No input is small enough to broadcast or to keep in memory, and each task has two threads.
const STRAINED: [(&str, &str); 5] = [
    ("spark.fuseline.broadcastLimit", "0"),
    ("spark.fuseline.shufflePartitions", "3"),
    ("spark.fuseline.taskMemory", "200k"),
    ("spark.default.parallelism", "4"),
    ("spark.task.cpus", "2"),
];

/// What a check runs on: a cluster, and a folder with the files of [`data`].
type Check = fn(&Cluster, &Path) -> Result<()>;

fn jobs() -> ClusterBuilder {
    let jobs =
        Cluster::builder().job("answer", answers::answer).job("areas", answers::total_by_area);
    #[cfg(feature = "s3")]
    let jobs = jobs.job("through S3", s3::through_s3);
    #[cfg(feature = "delta")]
    let jobs = delta::jobs(jobs);
    versions::jobs(sinks::jobs(writes::jobs(failures::jobs(jobs))))
}

#[derive(Default)]
struct Tally {
    filters: Vec<String>,
    passed: usize,
    failed: usize,
}

impl Tally {
    fn check(&mut self, name: &str, check: impl FnOnce() -> Result<()>) {
        if !self.filters.is_empty() && !self.filters.iter().any(|word| name.contains(word)) {
            return;
        }
        let started = Instant::now();
        let verdict = match catch_unwind(AssertUnwindSafe(check)) {
            Ok(Ok(())) => "ok".to_owned(),
            Ok(Err(error)) => format!("FAILED: {error}"),
            Err(_) => "FAILED".to_owned(),
        };
        *if verdict == "ok" { &mut self.passed } else { &mut self.failed } += 1;
        println!("{name} ({:.1?}) ... {verdict}", started.elapsed());
    }

    fn check_all(&mut self, place: &str, checks: &[(&str, Check)], cluster: &Cluster, data: &Path) {
        for (name, check) in checks {
            self.check(&format!("{place}: {name}"), || check(cluster, data));
        }
    }

    fn compare(&mut self, place: &str, cases: &[answers::Case], cluster: &Cluster, data: &Path) {
        for (name, _) in cases {
            self.check(&format!("{place}: {name}"), || answers::compare(name, cluster, data));
        }
    }
}

fn main() -> Result<ExitCode> {
    // What a task prints must not reach the driver as data. This shows as nothing in the log.
    print!("\r");
    std::io::Write::flush(&mut std::io::stdout())?;
    let named = jobs().start()?;
    let (flags, filters): (Vec<_>, _) =
        std::env::args().skip(1).partition(|word| word.starts_with('-'));
    let has = |flag: &str| flags.iter().any(|word| word == flag);
    if has(failures::HANG_FLAG) {
        return named.run(failures::hang, filters[0].clone().into()).map(|()| ExitCode::FAILURE);
    }
    assert!(named.is_local(), "unset FUSELINE_SPARK_MASTER: these checks choose their own");
    if has("--ignored") || has("--list") {
        return Ok(ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir()?;
    let (data, mut tally) = (folder.path(), Tally { filters, ..Tally::default() });
    #[cfg(feature = "s3")]
    let _server = s3::Server::start()?;
    data::write(data)?;
    time::write(data)?;
    #[cfg(feature = "s3")]
    tally.check_all("s3", s3::LOCAL, &named, data);
    #[cfg(feature = "s3")]
    tally.check_all("s3", s3_versions::LOCAL, &named, data);
    if has("--spark") {
        let spark = jobs().master(SPARK).config("spark.deploy.maxExecutorRetries", "-1");
        let spark = spark.config("spark.log.level", "FATAL").start()?;
        let cases = if has("--all") { answers::CASES } else { &answers::CASES[..2] };
        tally.compare("spark", cases, &spark, data);
        for (name, _) in cases.iter().filter(|_| has("--all")) {
            tally.check(&format!("spark, losing an executor: {name}"), || {
                let compare = || answers::compare(name, &spark, data);
                let (compared, was_killed) = processes::losing_an_executor(compare);
                assert!(was_killed);
                compared
            });
        }
        tally.check_all("spark", failures::EVERYWHERE, &spark, data);
        tally.check_all("spark", writes::EVERYWHERE, &spark, data);
        tally.check_all("spark", versions::EVERYWHERE, &spark, data);
        #[cfg(feature = "s3")]
        tally.check_all("spark", s3::EVERYWHERE, &spark, data);
        tally.check("spark: a job is cancelled", || failures::cancels(&spark, data));
        tally.check("spark: no process outlives the cluster", || processes::end_with(spark));
        tally.check("spark: no process outlives a killed driver", || failures::kill_driver(SPARK));
        tally.check("spark: missing Java and PySpark are named", failures::missing_parts_are_named);
    } else {
        tally.check("no task outlives a killed driver", || failures::kill_driver("subprocesses"));
        let plain = jobs().master("subprocesses").start()?;
        let strain = |jobs: ClusterBuilder, (key, value)| jobs.config(key, value);
        let strained = STRAINED.into_iter().fold(jobs().master("subprocesses"), strain).start()?;
        tally.compare("plain", answers::CASES, &plain, data);
        tally.compare("strained", answers::CASES, &strained, data);
        for checks in [answers::PLANS, failures::EVERYWHERE, failures::OTHERS] {
            tally.check_all("plain", checks, &plain, data);
        }
        #[cfg(feature = "s3")]
        tally.check_all("plain", s3::EVERYWHERE, &plain, data);
        #[cfg(feature = "delta")]
        tally.check_all("plain", delta::CHECKS, &plain, data);
        for checks in [writes::EVERYWHERE, writes::OTHERS, sinks::CHECKS, versions::EVERYWHERE] {
            tally.check_all("plain", checks, &plain, data);
        }
    }
    println!("{} passed, {} failed", tally.passed, tally.failed);
    Ok(if tally.failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
