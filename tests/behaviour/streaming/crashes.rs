//! Kills a process that is running a query, and restarts it.
//!
//! The process is this binary again, running one of these tests in the role of the victim. The
//! library reports each step of a commit as a `tracing` event, and the victim's subscriber halts it
//! at the chosen one, to be killed there.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata};

use super::*;

/// The victim's folder, and the number of the step to halt at. With none, it keeps watching.
const FOLDER: &str = "FUSELINE_TEST_VICTIM_FOLDER";
const STEP: &str = "FUSELINE_TEST_VICTIM_STEP";
const HALTED: &str = "halted at: ";

struct Halt {
    steps_left: AtomicUsize,
}

impl tracing::Subscriber for Halt {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "fuseline::commit"
    }

    fn event(&self, event: &Event<'_>) {
        if self.steps_left.fetch_sub(1, Ordering::Relaxed) == 0 {
            event.record(&mut |_: &tracing::field::Field, step: &dyn std::fmt::Debug| {
                println!("\n{HALTED}{step:?}");
            });
            await_death();
        }
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

/// If the test that started this process fails first, the pipe closes.
fn await_death() -> ! {
    let _ = std::io::stdin().read_line(&mut String::new());
    std::process::exit(1)
}

struct Case {
    test: &'static str,
    start: fn(&Folders, Trigger) -> fuseline::Result<Query>,
    /// Compares the output with the batch job's answer for these sales.
    check: fn(&Folders, &Dataset<Sale>),
    steps: &'static [&'static str],
}

impl Case {
    fn run(&self) {
        match std::env::var_os(FOLDER) {
            Some(folder) => self.be_victim(&Folders::under(folder.as_ref())),
            None => {
                self.kill_at_each_step();
                self.kill_at_random();
            }
        }
    }

    fn be_victim(&self, folders: &Folders) {
        let Ok(step) = std::env::var(STEP) else {
            println!("\n{HALTED}no step");
            let query = (self.start)(folders, Trigger::Interval(Duration::ZERO)).unwrap();
            std::thread::spawn(await_death);
            return query.wait().unwrap();
        };
        let steps_left = AtomicUsize::new(step.parse().unwrap());
        tracing::subscriber::set_global_default(Halt { steps_left }).unwrap();
        (self.start)(folders, Trigger::AvailableNow).unwrap().wait().unwrap();
    }

    /// The victim, and the step that it has halted at, unless it ran to its end.
    fn spawn(&self, folders: &Folders, step: Option<usize>) -> (Child, Option<String>) {
        let module = module_path!().split_once("::").unwrap().1;
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([&format!("{module}::{}", self.test), "--exact", "--nocapture"]);
        command.env(FOLDER, &folders.root).envs(step.map(|step| (STEP, step.to_string())));
        let spawning = SPAWNING.lock();
        let mut victim = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        drop(spawning);
        let mut lines = BufReader::new(victim.stdout.as_mut().unwrap()).lines();
        let halted = lines.find_map(|line| Some(line.ok()?.strip_prefix(HALTED)?.replace('"', "")));
        (victim, halted)
    }

    fn finish(&self, folders: &Folders, files: &[Vec<Sale>]) {
        (self.start)(folders, Trigger::AvailableNow).unwrap().wait().unwrap();
        (self.check)(folders, &Dataset::from(files.concat()));
        let left_over = |name: &String| name.ends_with(".tmp") || name.ends_with(".output");
        assert_eq!(names(&folders.root).into_iter().find(left_over), None);
    }

    fn kill_at_each_step(&self) {
        let (files, mut met) = (files(4), BTreeSet::new());
        for step in 0.. {
            let folders = Folders::new();
            (0..files.len()).for_each(|at| folders.add(&format!("{at:02}.csv"), &files[at]));
            let (mut victim, halted) = self.spawn(&folders, Some(step));
            let Some(halted) = halted else {
                assert!(victim.wait().unwrap().success());
                break;
            };
            kill(victim);
            println!("killed at step {step}, {halted}");
            met.insert(halted);
            // The restart dies too, at the first thing that it does, which may be its recovery.
            kill(self.spawn(&folders, Some(0)).0);
            self.finish(&folders, &files);
        }
        assert_eq!(met, self.steps.iter().map(|&step| step.to_owned()).collect());
    }

    fn kill_at_random(&self) {
        let (mut random, folders, files) = (fastrand::Rng::with_seed(3), Folders::new(), files(60));
        for (number, pair) in files.chunks(2).enumerate() {
            let (mut victim, _) = self.spawn(&folders, None);
            for (file, name) in pair.iter().zip(["a", "b"]) {
                folders.add(&format!("{number:02}{name}.csv"), file);
                std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
            }
            assert!(victim.try_wait().unwrap().is_none(), "the query failed");
            kill(victim);
        }
        self.finish(&folders, &files);
    }
}

fn kill(mut victim: Child) {
    victim.kill().unwrap();
    victim.wait().unwrap();
}

/// The first file makes a state large enough that the next are stored as changes to it. No row is
/// late, and the last one is so far ahead that it closes every window but its own.
fn files(count: i64) -> Vec<Vec<Sale>> {
    let mut random = fastrand::Rng::with_seed(4);
    let mut file = |number: i64| {
        let row = |_| {
            let ville = format!("city {}", random.u32(..300));
            sale(number * 4 + random.i64(0..8), &ville, random.i64(1..3))
        };
        (0..if number == 0 { 300 } else { 30 }).map(row).collect()
    };
    (0..count - 1).map(&mut file).chain([vec![sale(10_000, "the end", 1)]]).collect()
}

const FILE_STEPS: [&str; 7] = [
    "output prepared",
    "record written",
    "previous record kept",
    "committed",
    "old record removed",
    "file published",
    "input released",
];

#[test]
fn complete_totals_equal_the_batch_answer() {
    Case {
        test: "complete_totals_equal_the_batch_answer",
        start: |folders, trigger| {
            let writer = totals(&folders.sales()).write().complete();
            writer.checkpoint(&folders.checkpoint).trigger(trigger).csv(&folders.output)
        },
        check: |folders, all| {
            let batch = pipeline!(
                all.group_by(_.ville).agg(total = sum(_.prix), orders = count()).into::<Total>()
            );
            assert_eq!(folders.written::<Total>(), sorted(batch));
        },
        steps: &FILE_STEPS,
    }
    .run();
}

macro_rules! in_windows {
    ($sales:ident) => {
        pipeline!(
            $sales
                .with_watermark(_.at, 5 * MINUTE)
                .group_by(window = tumbling(_.at, 10 * MINUTE), _.ville)
                .agg(prix = sum(_.prix))
                .select(at = _.window.start, _.ville, _.prix)
                .into::<Sale>()
        )
    };
}

#[test]
fn windows_appended_from_archived_files_equal_the_batch_answer() {
    Case {
        test: "windows_appended_from_archived_files_equal_the_batch_answer",
        start: |folders, trigger| {
            let watch =
                Watch::new().max_files_per_batch(1).archive_to(folders.root.join("archive"));
            let sales = read::csv(&folders.input).stream_with::<Sale>(watch)?;
            let writer =
                in_windows!(sales).write().file_options(|files| files.partition_by(["prix"]));
            writer.checkpoint(&folders.checkpoint).trigger(trigger).csv(&folders.output)
        },
        check: |folders, all| {
            let mut batch = sorted(in_windows!(all));
            assert_eq!(batch.pop().unwrap().ville, "the end");
            assert_eq!(folders.written::<Sale>(), batch);
            assert_eq!(names(&folders.input), [""; 0]);
            let archive = read::csv(folders.root.join("archive")).load::<Sale>().unwrap();
            assert_eq!(sorted(archive), sorted(all.clone()));
        },
        steps: &FILE_STEPS,
    }
    .run();
}

#[test]
fn distinct_rows_stored_by_batch_id_equal_the_batch_answer() {
    Case {
        test: "distinct_rows_stored_by_batch_id_equal_the_batch_answer",
        start: |folders, trigger| {
            let (sales, output) = (folders.sales(), folders.output.clone());
            let writer = pipeline!(sales.distinct()).write().checkpoint(&folders.checkpoint);
            writer.trigger(trigger).for_each_batch(move |rows, id| {
                let (text, path) = (csv_of(&rows.collect()?), output.join(format!("{id}.csv")));
                if let Ok(first_time) = fs::read_to_string(&path) {
                    assert_eq!(text, first_time);
                }
                fs::create_dir_all(&output)?;
                fs::write(output.join(".draft"), text)?;
                Ok(fs::rename(output.join(".draft"), path)?)
            })
        },
        check: |folders, all| {
            assert_eq!(folders.written::<Sale>(), sorted(pipeline!(all.distinct())))
        },
        steps: &[
            "output prepared",
            "record written",
            "previous record kept",
            "committed",
            "old record removed",
            "sink called",
            "input released",
        ],
    }
    .run();
}
