//! Structured streaming. Expected values come from Spark, from plain iterators, or from the batch job.

mod checkpoints;
mod crashes;
mod folders;
mod model;
mod queries;
mod sinks;
mod sources;
mod spark;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use fuseline::prelude::*;
use fuseline::streaming::{Query, StreamWriter, Watch, kind};

const MINUTE: Duration = Duration::from_secs(60);

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Sale {
    at: Timestamp,
    ville: String,
    prix: i64,
}

fn minute(minutes: i64) -> Timestamp {
    Timestamp::from_epoch_micros(minutes * 60_000_000)
}

fn sale(minutes: i64, ville: &str, prix: i64) -> Sale {
    Sale { at: minute(minutes), ville: ville.into(), prix }
}

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Total {
    ville: String,
    total: i64,
    orders: i64,
}

fn totals(sales: &Stream<Sale>) -> Stream<Total, kind::Aggregated> {
    pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix), orders = count()).into::<Total>())
}

fn totals_by_hand<'a>(sales: impl IntoIterator<Item = &'a Sale>) -> Vec<Total> {
    let mut totals = BTreeMap::<&str, (i64, i64)>::new();
    for sale in sales {
        let (total, orders) = totals.entry(&sale.ville).or_default();
        (*total, *orders) = (*total + sale.prix, *orders + 1);
    }
    let row = |(ville, (total, orders)): (&str, _)| Total { ville: ville.into(), total, orders };
    totals.into_iter().map(row).collect()
}

fn sorted<T: Encoder + Ord>(rows: Dataset<T>) -> Vec<T> {
    let mut rows = rows.collect().unwrap();
    rows.sort();
    rows
}

fn csv_of(sales: &[Sale]) -> String {
    let line = |Sale { at, ville, prix }: &Sale| format!("{at},{ville},{prix}\n");
    "at,ville,prix\n".to_owned() + &sales.iter().map(line).collect::<String>()
}

/// A query's three folders. The input exists from the start.
struct Folders {
    input: PathBuf,
    output: PathBuf,
    checkpoint: PathBuf,
    root: PathBuf,
    _removed: Option<tempfile::TempDir>,
}

impl Folders {
    fn new() -> Folders {
        let root = tempfile::tempdir().unwrap();
        let folders = Folders::under(root.path());
        fs::create_dir(&folders.input).unwrap();
        Folders { _removed: Some(root), ..folders }
    }

    fn under(root: &Path) -> Folders {
        let [input, output, checkpoint] = ["in", "out", "checkpoint"].map(|name| root.join(name));
        Folders { input, output, checkpoint, root: root.into(), _removed: None }
    }

    /// Makes a file appear whole, and long settled. All have one age, so they are taken by name.
    fn put(&self, name: &str, contents: impl AsRef<[u8]>) {
        let (draft, path) = (self.root.join("draft"), self.input.join(name));
        fs::write(&draft, contents).unwrap();
        let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_700_000_000);
        let file = File::options().append(true).open(&draft).unwrap();
        file.set_modified(long_ago).unwrap();
        drop(file);
        wait_for_writers();
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::rename(draft, path).unwrap();
    }

    fn add(&self, name: &str, sales: &[Sale]) {
        self.put(name, csv_of(sales));
    }

    /// The input, a file to a batch.
    fn sales(&self) -> Stream<Sale> {
        read::csv(&self.input).stream_with(Watch::new().max_files_per_batch(1)).unwrap()
    }

    fn once<T, Kind>(&self, writer: StreamWriter<T, Kind>) -> StreamWriter<T, Kind> {
        writer.checkpoint(&self.checkpoint).trigger(Trigger::AvailableNow)
    }

    /// Brings the totals in the output up to date, and gives them.
    fn update_totals(&self) -> fuseline::Result<Vec<Total>> {
        self.once(totals(&self.sales()).write().complete()).csv(&self.output)?.wait()?;
        Ok(self.written())
    }

    fn written<T: Encoder + Ord>(&self) -> Vec<T> {
        sorted(read::csv(&self.output).load().unwrap())
    }
}

/// A process that another test is starting shares every open file until it runs its program, and so
/// could pass for a writer of this one. Whoever starts one holds this meanwhile.
static SPAWNING: Mutex<()> = Mutex::new(());

fn wait_for_writers() {
    drop(SPAWNING.lock());
}

/// Every file under `folder`, hidden ones too.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        match path.is_dir() {
            true => files.extend(contents(&path)),
            false => _ = files.insert(path.clone(), fs::read(path).unwrap()),
        }
    }
    files
}

fn names(folder: &Path) -> Vec<String> {
    let name =
        |path: PathBuf| path.strip_prefix(folder).unwrap().to_string_lossy().replace('\\', "/");
    contents(folder).into_keys().map(name).collect()
}

fn copy_folder(from: &Path, to: &Path) {
    for (path, bytes) in contents(from) {
        let path = to.join(path.strip_prefix(from).unwrap());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    wait_for_writers();
}

/// The batches that a sink was given: each one's id, and its rows in order of value.
#[derive(Clone)]
struct Batches<T>(Arc<Mutex<Vec<Batch<T>>>>);

type Batch<T> = (u64, Vec<T>);

impl<T: Encoder + Ord> Batches<T> {
    fn new() -> Batches<T> {
        Batches(Arc::default())
    }

    fn sink(&self) -> impl FnMut(Dataset<T>, u64) -> fuseline::Result<()> + Send + use<T> {
        let batches = self.0.clone();
        move |rows, id| {
            batches.lock().unwrap().push((id, sorted(rows)));
            Ok(())
        }
    }

    fn take(&self) -> Vec<Batch<T>> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

#[track_caller]
fn assert_says(error: &fuseline::Error, parts: &[&str]) {
    for part in parts {
        assert!(error.to_string().contains(part), "{part:?} is not in: {error}");
    }
}

/// The error with which a query is refused or ends.
#[track_caller]
fn failure(started: fuseline::Result<Query>) -> fuseline::Error {
    started.and_then(|query| query.wait()).unwrap_err()
}
