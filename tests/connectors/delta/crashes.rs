//! Kills a writer at each step that it reports, and at random. The writer is this binary again.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicIsize, Ordering};
use std::time::{Duration, Instant};

use tracing::{Event, Metadata, Subscriber, span};

use super::*;

const TABLE: &str = "FUSELINE_TEST_VICTIM_TABLE";
const STEP: &str = "FUSELINE_TEST_VICTIM_STEP";

/// Ends the process, with no destructor run, once so many steps have passed.
struct Fuse(AtomicIsize);

impl Subscriber for Fuse {
    fn event(&self, event: &Event<'_>) {
        if self.0.fetch_sub(1, Ordering::Relaxed) == 0 {
            event.record(&mut |_: &tracing::field::Field, step: &dyn std::fmt::Debug| {
                eprint!("{step:?}")
            });
            std::process::exit(9);
        }
    }
    fn enabled(&self, about: &Metadata<'_>) -> bool {
        about.target() == "fuseline::commit"
    }
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
}

/// Kills `work` on a table that `prepare` has set up, which is then `check`ed. Gives the steps met.
fn kill(
    test: &str,
    prepare: fn(&Table),
    work: fn(&Table),
    check: impl Fn(&Table),
) -> Option<BTreeSet<String>> {
    if let Some(path) = std::env::var_os(TABLE) {
        let steps = std::env::var(STEP).unwrap().parse().unwrap();
        tracing::subscriber::set_global_default(Fuse(AtomicIsize::new(steps))).unwrap();
        work(&Table { path: path.into(), _folder: None });
        return None;
    }
    let start = |step: isize| {
        let (table, mut victim) = (Table::new(), Command::new(std::env::current_exe().unwrap()));
        prepare(&table);
        victim.args([&format!("delta::crashes::{test}"), "--exact", "--nocapture"]);
        victim.env(TABLE, &table.path).env(STEP, step.to_string());
        (
            victim.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(),
            table,
            Instant::now(),
        )
    };
    let (mut met, mut whole_run) = (BTreeSet::new(), Duration::ZERO);
    for step in 0.. {
        let (victim, table, started) = start(step);
        let ended = victim.wait_with_output().unwrap();
        whole_run = started.elapsed();
        check(&table);
        let said = String::from_utf8(ended.stderr).unwrap().replace('"', "");
        match ended.status.code() {
            Some(0) => break,
            Some(9) => met.insert(said),
            _ => panic!("{said}"),
        };
    }
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..8 {
        let (mut victim, table, _) = start(-1);
        std::thread::sleep(whole_run.mul_f64(random.f64()));
        victim.kill().unwrap();
        victim.wait().unwrap();
        check(&table);
    }
    Some(met)
}

#[track_caller]
fn assert_met(met: Option<BTreeSet<String>>, steps: &[&str]) {
    if let Some(met) = met {
        assert!(steps.iter().all(|step| met.contains(*step)), "only {met:?}");
    }
}

#[test]
fn a_killed_creation_leaves_the_table_or_room_for_it() {
    let create: fn(&Table) = |table| {
        writer(&visits(0..3), SaveMode::Ignore).partition_by(["site"]).delta(table).unwrap()
    };
    let check = |table: &Table| {
        if let Ok(files) = read::parquet(table).load::<Visit>() {
            assert_eq!(files.count().unwrap(), 0, "its files passed for plain ones");
        }
        create(table);
        assert_eq!((table.sorted(), table.version()), (visits(0..3), 0));
    };
    let met = kill("a_killed_creation_leaves_the_table_or_room_for_it", |_| {}, create, check);
    assert_met(met, &["data file written", "data files written", "table committed"]);
}

#[test]
fn a_killed_overwrite_leaves_the_old_rows_or_the_new() {
    let prepare: fn(&Table) = |table| {
        writer(&visits(0..4), SaveMode::Append).partition_by(["site"]).delta(table).unwrap();
        table.alter([&[], &[]], |table, _| {
            table["configuration"]["delta.checkpointInterval"] = "2".into()
        });
    };
    let overwrite: fn(&Table) =
        |table| writer(&visits(4..7), SaveMode::Overwrite).delta(table).unwrap();
    let check = |table: &Table| {
        assert_eq!(table.sorted(), if table.version() == 1 { visits(0..4) } else { visits(4..7) });
        overwrite(table);
        assert_eq!(table.sorted(), visits(4..7));
    };
    let met = kill("a_killed_overwrite_leaves_the_old_rows_or_the_new", prepare, overwrite, check);
    assert_met(met, &["data file written", "table committed", "table checkpointed"]);
}

#[test]
fn a_killed_stream_commits_each_batch_once() {
    let run: fn(&Table) = |table| streams::start(table).unwrap().wait().unwrap();
    let check = |table: &Table| {
        run(table);
        assert_eq!((table.sorted(), table.version()), (visits(0..6), 1));
    };
    let met = kill(
        "a_killed_stream_commits_each_batch_once",
        |table| streams::land(table, 0..2),
        run,
        check,
    );
    assert_met(met, &["output prepared", "data file written", "table committed", "sink called"]);
}
