//! Each batch's rows, watermark and state beside PySpark's. `tests/data/streaming/record.py` has the
//! same queries.

use fuseline::streaming::Progress;
use serde::Deserialize;

use super::*;
use crate::support::repository_file;

const FILES: usize = 9;

#[derive(Encoder)]
struct Recorded {
    at: Option<Timestamp>,
    ville: String,
    prix: f64,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Seen {
    rows: Vec<String>,
    watermark: Option<Timestamp>,
    state_rows: u64,
}

type Sink<T> = Box<dyn FnMut(Dataset<T>, u64) -> fuseline::Result<()> + Send>;
type Lines = Arc<Mutex<Vec<Vec<String>>>>;

fn as_lines<T>(batches: Lines) -> Sink<T> {
    Box::new(move |rows, id| {
        let table = rows.show_string(usize::MAX, 0)?;
        let rows =
            table.lines().filter_map(|line| line.strip_prefix('|')?.strip_suffix('|')).skip(1);
        let mut lines: Vec<String> =
            rows.map(|row| row.split('|').map(str::trim).collect::<Vec<_>>().join("|")).collect();
        lines.sort();
        let mut batches = batches.lock().unwrap();
        assert_eq!(id as usize, batches.len());
        batches.push(lines);
        Ok(())
    })
}

/// Runs a case as the recording did, with `start` beginning each query.
fn compare(case: &str, folders: &Folders, start: &dyn Fn(Lines) -> fuseline::Result<Query>) {
    let _ = fs::remove_dir_all(&folders.checkpoint);
    contents(&folders.input).into_keys().for_each(|file| fs::remove_file(file).unwrap());
    let (lines, mut progress) = (Lines::default(), Vec::new());
    for number in 0..FILES {
        let name = format!("{number}.csv");
        folders.put(
            &name,
            fs::read(repository_file("tests/data/streaming/sales").join(&name)).unwrap(),
        );
        if case.ends_with("restarted") || number == FILES - 1 {
            let query = start(lines.clone()).unwrap();
            query.wait().unwrap();
            progress.extend(query.recent_progress());
        }
    }
    let seen =
        |(rows, Progress { watermark, state_rows, .. })| Seen { rows, watermark, state_rows };
    let ours: Vec<Seen> = lines.lock().unwrap().drain(..).zip(progress).map(seen).collect();

    let recording = repository_file(&format!("tests/data/streaming/spark/{case}.jsonl"));
    let parse = |line: &str| {
        let seen: Seen = serde_json::from_str(line).unwrap();
        // Spark calls the watermark 1970 until there is one.
        Seen { watermark: seen.watermark.filter(|time| time.epoch_micros() != 0), ..seen }
    };
    let sparks: Vec<Seen> = fs::read_to_string(recording).unwrap().lines().map(parse).collect();
    for (id, (ours, sparks)) in ours.iter().zip(&sparks).enumerate() {
        assert_eq!(ours, sparks, "{case}, batch {id}");
    }
    assert_eq!(ours.len(), sparks.len(), "{case}");
}

macro_rules! compare {
    ($folders:ident, $stream:ident: $($mode:ident $($variant:literal)?),*) => {$(
        let case = concat!(stringify!($stream), ".", stringify!($mode) $(, ".", $variant)?);
        compare(case, &$folders, &|lines| {
            $folders.once($stream.write().$mode()).for_each_batch(as_lines(lines))
        });
    )*};
}

fn recorded(folders: &Folders) -> (Stream<Recorded>, Stream<Recorded, kind::Watermarked>) {
    let sales = read::csv(&folders.input)
        .stream_with::<Recorded>(Watch::new().max_files_per_batch(1))
        .unwrap();
    (sales.clone(), pipeline!(sales.with_watermark(_.at, 10 * MINUTE)))
}

#[derive(Encoder)]
struct InWindow {
    start: Timestamp,
    end: Timestamp,
    ville: String,
    total: f64,
    orders: i64,
}

fn in_tumbling_windows(
    sales: &Stream<Recorded, kind::Watermarked>,
) -> Stream<InWindow, kind::Windowed> {
    pipeline!(
        sales
            .group_by(window = tumbling(_.at, 10 * MINUTE), _.ville)
            .agg(total = sum(_.prix), orders = count())
            .with_column(start = _.window.start, end = _.window.end)
            .into::<InWindow>()
    )
}

#[test]
fn windows_match_in_every_mode() {
    let folders = Folders::new();
    let (_, marked) = recorded(&folders);
    let tumbling = in_tumbling_windows(&marked);
    compare!(folders, tumbling: append, update, complete, append "restarted", update "restarted");
    let sliding = pipeline!(
        marked
            .group_by(window = sliding(_.at, 10 * MINUTE, 4 * MINUTE, MINUTE), _.ville)
            .agg(total = sum(_.prix), orders = count())
            .select(_.window.start, _.window.end, _.ville, _.total, _.orders)
    );
    compare!(folders, sliding: append, update, complete);
}

#[test]
fn other_aggregates_match() {
    let folders = Folders::new();
    let (sales, _) = recorded(&folders);
    let by_time = pipeline!(
        sales
            .with_watermark(_.at, 10 * MINUTE)
            .group_by(_.at)
            .agg(total = sum(_.prix), orders = count())
    );
    compare!(folders, by_time: append);
    let by_city = pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix), orders = count()));
    compare!(folders, by_city: update, complete);
    let overall = pipeline!(sales.agg(total = sum(_.prix), orders = count()));
    compare!(folders, overall: update, complete);
    let best = pipeline!(by_city.sort_by(desc(_.total), _.ville).limit(2));
    compare!(folders, best: complete);
}

#[test]
fn distinct_rows_and_joins_match() {
    #[derive(Encoder)]
    struct Region {
        ville: String,
        region: String,
    }

    let folders = Folders::new();
    let (sales, marked) = recorded(&folders);
    let distinct = pipeline!(marked.distinct());
    compare!(folders, distinct: append);
    let distinct_tumbling = in_tumbling_windows(&distinct);
    compare!(folders, distinct_tumbling: append);
    let distinct_cities = pipeline!(sales.select(_.ville, _.prix).distinct());
    compare!(folders, distinct_cities: update);
    let region =
        |(ville, region): (&str, &str)| Region { ville: ville.into(), region: region.into() };
    let regions: Dataset<Region> =
        [("Rabat", "north"), ("Fes", "east")].map(region).into_iter().collect();
    let joined = pipeline!(
        sales
            .filter(_.prix > 3.0)
            .with_watermark(_.at, 10 * MINUTE)
            .left_join(regions, using(ville))
    );
    compare!(folders, joined: append);
}
