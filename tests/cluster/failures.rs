//! Whatever goes wrong in a task, or is missing on the machine, the driver says what it was.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use fuseline::cluster::{Cluster, ClusterBuilder};
use fuseline::prelude::*;
use fuseline::read::Malformed;
use fuseline::{ErrorKind, Job, Result};

use crate::data::{SALES, Store, sales};
use crate::{Check, processes};

/// Makes the program a driver of [`hang`], with the master from its environment.
pub const HANG_FLAG: &str = "--hang";

pub fn jobs(jobs: ClusterBuilder) -> ClusterBuilder {
    jobs.job("areas of stores", total_area)
        .job("panic", panic_in_a_shuffle)
        .job("exit", exit_quietly)
        .job("hang", hang)
        .job("first rows", first_rows)
        .job("recover", recover)
        .job("skip", skip_bad_rows)
        .job("diverge", diverge)
        .job("effects", leave_marks)
}

pub const EVERYWHERE: &[(&str, Check)] = &[
    ("an error keeps its kind and place", |cluster, data| {
        let file = bad_stores(data)?;
        let error = cluster.run(total_area, file.clone()).unwrap_err();
        assert_eq!(error.to_string(), total_area(file.clone()).unwrap_err().to_string());
        assert_eq!((error.kind(), error.file()), (ErrorKind::Data, Some(&*file)));
        assert_eq!(
            (error.line(), error.column(), error.value()),
            (Some(4), Some("area"), Some("vast"))
        );
        Ok(())
    }),
    ("a panic is raised on the driver", |cluster, data| {
        let run = AssertUnwindSafe(|| cluster.run(panic_in_a_shuffle, data.to_owned()));
        let message = *catch_unwind(run).unwrap_err().downcast::<String>().unwrap();
        assert!(
            message.starts_with("no sale 1234 (in a task, at ") && message.contains("failures.rs")
        );
        Ok(())
    }),
    ("status 0 without the end of the output is a failure", |cluster, data| {
        let message = cluster.run(exit_quietly, data.to_owned()).unwrap_err().to_string();
        assert!(message.contains("ended before its work was done"), "{message}");
        Ok(())
    }),
];

pub const OTHERS: &[(&str, Check)] = &[
    ("a failure beyond a limit does not count", |cluster, data| {
        assert_eq!(cluster.run(first_rows, (data.to_owned(), 600))?, 600);
        let error = cluster.run(first_rows, (data.to_owned(), 2000)).unwrap_err();
        assert_eq!(error.to_string(), "too far");
        Ok(())
    }),
    ("a job goes on after a failed action", |cluster, data| {
        assert_eq!(cluster.run(recover, (bad_stores(data)?, data.to_owned()))?, SALES as usize - 4);
        Ok(())
    }),
    ("skipped rows are listed on the driver", |cluster, data| {
        assert_eq!(
            cluster.run(skip_bad_rows, bad_stores(data)?)?,
            (3, vec![(4, "3,vast".to_owned())])
        );
        Ok(())
    }),
    ("a job that differs in a task is refused", |cluster, _| {
        for (way, how) in [(0, "built another plan"), (1, "built another plan"), (2, "ended early")]
        {
            let message = cluster.run(diverge, (way, std::process::id())).unwrap_err().to_string();
            assert!(message.contains(&format!("the job `diverge` {how}")), "{message}");
        }
        Ok(())
    }),
    ("effects and caches are the tasks' work, done once", |cluster, data| {
        let marks = tempfile::tempdir()?;
        cluster.run(leave_marks, (data.to_owned(), marks.path().to_owned()))?;
        let names = std::fs::read_dir(&marks)?.map(|entry| entry.unwrap().file_name());
        let names: Vec<String> = names.map(|name| name.into_string().unwrap()).collect();
        let count = |start: &str| names.iter().filter(|name| name.starts_with(start)).count();
        assert_eq!([count("computed"), count("row"), count("partition")], [3, 3, 5]);
        assert!(!names.iter().any(|name| name.contains(&format!("-{}-", std::process::id()))));
        Ok(())
    }),
    ("mistakes in setting up are named", |cluster, _| {
        let unlisted = cluster.run(|(): ()| Ok(()), ()).unwrap_err();
        assert!(unlisted.to_string().contains("is not a job of this cluster"));
        let refusal = |jobs: ClusterBuilder| jobs.start().unwrap_err().to_string();
        assert!(refusal(jobs(Cluster::builder()).job("hang", recover)).contains("named twice"));
        let pointer: fn(PathBuf) -> Result<()> = hang;
        assert!(refusal(Cluster::builder().job("x", pointer)).contains("function itself"));
        let halve = |x: f64| Ok(x / 2.0);
        let local = Cluster::builder().job("halve", halve).start()?;
        assert_eq!(local.run(halve, 3.0)?, 1.5);
        assert_eq!(local.run(halve, f64::NAN).unwrap_err().kind(), ErrorKind::InvalidArgument);
        let message = failure_with(&[("PYSPARK_DRIVER_PYTHON", "/no/python")]);
        assert!(message.contains("/no/python") && message.contains("pip install pyspark"));
        assert!(failure_with(&[("FUSELINE_SPARK_CONF", "four cores")]).contains("`key=value`"));
        Ok(())
    }),
];

fn bad_stores(data: &Path) -> Result<PathBuf> {
    let file = data.join("bad.csv");
    std::fs::write(&file, "store,area\n1,10\n2,20\n3,vast\n4,40\n")?;
    Ok(file)
}

fn total_area(file: PathBuf) -> Result<usize> {
    let stores = read::csv(file).load::<Store>()?;
    pipeline!(stores.group_by(_.store).agg(total = sum(_.area))).count()
}

fn panic_in_a_shuffle(data: PathBuf) -> Result<usize> {
    let check = |id| if id == 1234 { panic!("no sale {id}") } else { id };
    sales(&data)?.map(move |sale| check(sale.id)).repartition(2).count()
}

fn exit_quietly(data: PathBuf) -> Result<usize> {
    sales(&data)?.filter(|sale| sale.id < 2000 || std::process::exit(0)).count()
}

fn first_rows((data, rows): (PathBuf, usize)) -> Result<usize> {
    let near =
        sales(&data)?.try_map(|sale| if sale.id < 700 { Ok(sale.id) } else { Err("too far") });
    Ok(near.take(rows)?.len())
}

fn recover((bad, data): (PathBuf, PathBuf)) -> Result<usize> {
    let line = total_area(bad).unwrap_err().line().unwrap() as i64;
    sales(&data)?.filter(move |sale| sale.id >= line).count()
}

fn skip_bad_rows(file: PathBuf) -> Result<(usize, Vec<(u64, String)>)> {
    let skipped = Malformed::new();
    let stores = read::csv(file).skip_malformed(&skipped).load::<Store>()?;
    let kept = stores.repartition(2).collect()?.len();
    Ok((kept, skipped.rows().into_iter().map(|row| (row.line, row.text)).collect()))
}

fn diverge((way, driver): (u8, u32)) -> Result<usize> {
    let here = i64::from(std::process::id());
    match way {
        0 => Dataset::range(0..here).count(),
        1 => Dataset::from(vec![here]).count(),
        _ if here == i64::from(driver) => Dataset::range(0..1).count(),
        _ => Ok(0),
    }
}

fn leave_marks((data, marks): (PathBuf, PathBuf)) -> Result<()> {
    let mark = move |what: &str| {
        let prefix = format!("{what}-{}-", std::process::id());
        tempfile::Builder::new().prefix(&prefix).tempfile_in(&marks).unwrap().keep().unwrap();
    };
    let (rare, note) = (sales(&data)?.filter(|sale| sale.id % 1000 == 0), mark.clone());
    let cached = rare.map(move |sale| (note("computed"), sale.id).1).cache();
    cached.for_each(|_| mark("row"))?;
    cached.for_each_partition(|_| mark("partition"))
}

/// Its one task makes the file `started`, and never ends.
pub fn hang(started: PathBuf) -> Result<()> {
    Dataset::range(0..1).for_each(|_| {
        std::fs::write(&started, "").unwrap();
        std::thread::sleep(std::time::Duration::from_secs(600));
    })
}

pub fn cancels(cluster: &Cluster, data: &Path) -> Result<()> {
    let (job, started) = (Job::new(), data.join("started"));
    let error = std::thread::scope(|threads| {
        threads.spawn(|| {
            processes::wait_until("the task starts", || started.exists());
            job.cancel();
        });
        job.run(|| cluster.run(hang, started.clone())).unwrap_err()
    });
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert_eq!(cluster.run(first_rows, (data.to_owned(), 5))?, 5);
    Ok(())
}

fn driver(master: &str, started: &Path) -> Command {
    let mut driver = Command::new(std::env::current_exe().unwrap());
    driver.arg(HANG_FLAG).arg(started).env("FUSELINE_SPARK_MASTER", master).stdout(Stdio::null());
    driver
}

pub fn kill_driver(master: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let started = folder.path().join("started");
    let mut driver = driver(master, &started).stderr(Stdio::null()).spawn()?;
    let has_started =
        catch_unwind(|| processes::wait_until("the task starts", || started.exists()));
    let family = processes::descendants(driver.id());
    driver.kill()?;
    driver.wait()?;
    assert!(has_started.is_ok() && !family.is_empty());
    processes::wait_for_end(&family);
    Ok(())
}

/// What a driver that cannot start Spark prints.
fn failure_with(environment: &[(&str, &str)]) -> String {
    let output =
        driver("local[1]", Path::new("unused")).envs(environment.to_vec()).output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

pub fn missing_parts_are_named() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().to_str().unwrap();
    assert!(failure_with(&[("JAVA_HOME", path)]).contains("Install Java 17"));
    std::fs::write(folder.path().join("pyspark.py"), "raise ImportError('hidden')")?;
    assert!(failure_with(&[("PYTHONPATH", path)]).contains("-m pip install pyspark"));
    Ok(())
}
