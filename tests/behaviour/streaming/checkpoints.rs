//! What a checkpoint accepts and refuses, and how large it grows.

use std::collections::BTreeSet;

use fuseline::{Error, ErrorKind};

use super::*;
use crate::support::repository_file;

fn many_cities(count: i64) -> Vec<Sale> {
    (0..count).map(|n| sale(n % 20, &format!("city {n}"), n)).collect()
}

/// A checkpoint of the totals, with a snapshot and two changes, and a file that it has yet to read.
fn with_history() -> (Folders, Vec<Sale>) {
    let folders = Folders::new();
    let files = [many_cities(400), many_cities(3), many_cities(2), many_cities(1)];
    (0..3).for_each(|at| folders.add(&format!("{at}.csv"), &files[at]));
    folders.update_totals().unwrap();
    assert_eq!(
        names(&folders.checkpoint),
        ["0000000000.batch", "0000000001.batch", "latest", "lock"]
    );
    folders.add("3.csv", &files[3]);
    (folders, files.concat())
}

#[track_caller]
fn refusal(folders: &Folders, start: impl FnOnce() -> fuseline::Result<Query>) -> Error {
    let before = contents(&folders.root);
    let error = start().unwrap_err();
    assert!(contents(&folders.root) == before, "something changed, though: {error}");
    error
}

fn start_totals(folders: &Folders) -> fuseline::Result<Query> {
    folders.once(totals(&folders.sales()).write().complete()).csv(&folders.output)
}

#[test]
fn any_damage_is_refused_and_changes_nothing() {
    let (mut random, (folders, all)) = (fastrand::Rng::with_seed(5), with_history());
    let records = ["0000000000.batch", "0000000001.batch", "latest"];
    for name in records {
        let path = folders.checkpoint.join(name);
        let whole = fs::read(&path).unwrap();
        let flipped = |at: usize| {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << (at % 8);
            bytes
        };
        let places =
            (0..24).chain([whole.len() - 1]).chain((0..10).map(|_| random.usize(..whole.len())));
        let mut damaged: Vec<Vec<u8>> = places.map(flipped).collect();
        damaged
            .extend([0, 3, 12, whole.len() / 2, whole.len() - 1].map(|len| whole[..len].to_vec()));
        damaged.push([&whole[..], b"\0"].concat());
        for bytes in damaged {
            fs::write(&path, bytes).unwrap();
            let error = refusal(&folders, || start_totals(&folders));
            assert_eq!((error.kind(), error.file()), (ErrorKind::Data, Some(path.as_path())));
            assert_says(&error, &["the checkpoint is damaged"]);
        }
        fs::remove_file(&path).unwrap();
        assert_says(&refusal(&folders, || start_totals(&folders)), &[name, "is missing"]);
        fs::write(&path, whole).unwrap();
    }
    let (other, own) = (with_history().0, folders.checkpoint.join(records[1]));
    let whole = fs::read(&own).unwrap();
    for stranger in [other.checkpoint.join(records[1]), folders.checkpoint.join(records[0])] {
        fs::copy(stranger, &own).unwrap();
        assert_says(&refusal(&folders, || start_totals(&folders)), &["another query's"]);
    }
    fs::write(own, whole).unwrap();
    assert_eq!(folders.update_totals().unwrap(), totals_by_hand(&all));
}

#[test]
fn losing_the_only_record_is_not_taken_for_a_new_checkpoint() {
    let folders = Folders::new();
    folders.add("a.csv", &many_cities(2));
    folders.update_totals().unwrap();
    fs::remove_file(folders.checkpoint.join("latest")).unwrap();
    assert_says(&refusal(&folders, || start_totals(&folders)), &["latest", "is missing"]);
}

/// CRC-32 as `docs/streaming.md` names it.
fn crc32(bytes: &[u8]) -> u32 {
    let bit = |sum: u32, _| (sum >> 1) ^ ((sum & 1) * 0xEDB8_8320);
    !bytes.iter().fold(!0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), bit))
}

#[test]
fn a_later_version_and_a_folder_of_other_things_are_refused() {
    let (folders, _) = with_history();
    let path = folders.checkpoint.join("latest");
    let mut bytes = fs::read(&path).unwrap();
    assert_eq!(&bytes[..12], b"FUSELINE\x01\0\0\0");
    bytes[8] = 2;
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32(&bytes).to_le_bytes());
    fs::write(path, bytes).unwrap();
    assert_says(
        &refusal(&folders, || start_totals(&folders)),
        &["format version 2", "reads version 1"],
    );

    fs::remove_dir_all(&folders.checkpoint).unwrap();
    fs::create_dir(&folders.checkpoint).unwrap();
    fs::write(folders.checkpoint.join("notes.txt"), "mine").unwrap();
    assert_says(&refusal(&folders, || start_totals(&folders)), &["not a checkpoint", "notes.txt"]);
}

#[test]
fn a_second_query_is_refused_until_the_first_ends() {
    let (folders, all) = with_history();
    let writer = totals(&folders.sales()).write().complete().checkpoint(&folders.checkpoint);
    let first = writer.csv(&folders.output).unwrap();
    first.catch_up().unwrap();
    let error = refusal(&folders, || start_totals(&folders));
    assert_says(&error, &["another query is using this checkpoint"]);
    let same_output = || totals(&folders.sales()).write().complete().csv(&folders.output);
    assert_says(&refusal(&folders, same_output), &["another query is using this output folder"]);
    first.stop().unwrap();
    assert_eq!(folders.update_totals().unwrap(), totals_by_hand(&all));
}

#[test]
fn a_pipeline_whose_state_differs_is_refused() {
    let (folders, all) = with_history();
    let sales = folders.sales();
    macro_rules! assert_refused {
        ($writer:expr, $says:expr) => {
            let error = refusal(&folders, || folders.once($writer).csv(&folders.output));
            assert_eq!(
                (error.kind(), error.file()),
                (ErrorKind::Schema, Some(&*folders.checkpoint))
            );
            assert_says(&error, &$says);
        };
    }
    let held = "holds [aggregate in complete mode; ville: String, total = Sum";
    let other_function =
        pipeline!(sales.group_by(_.ville).agg(total = max(_.prix), orders = count()));
    assert_refused!(other_function.write().complete(), [held, "total = Max"]);
    let other_type =
        pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix as f64), orders = count()));
    assert_refused!(other_type.write().complete(), [held, "total = Sum: f64"]);
    let other_key = pipeline!(sales.group_by(_.prix).agg(total = sum(_.prix), orders = count()));
    assert_refused!(other_key.write().complete(), [held, "prix: i64"]);
    assert_refused!(totals(&sales).write().update(), [held, "update mode"]);
    assert_refused!(totals(&pipeline!(sales.distinct())).write().complete(), [held, "[distinct;"]);
    assert_refused!(sales.write(), [held, "has no state"]);
    let json = read::json(&folders.input).stream().unwrap();
    assert_refused!(totals(&json).write().complete(), ["`csv files`", "`json files`"]);

    // What comes before or after the state may change.
    let totals = totals(&pipeline!(sales.filter(_.prix >= 0)));
    let sorted_totals = pipeline!(totals.sort_by(_.ville));
    folders.once(sorted_totals.write().complete()).csv(&folders.output).unwrap().wait().unwrap();
    assert_eq!(folders.written::<Total>(), totals_by_hand(&all));
}

fn distinct_in_windows(folders: &Folders, size: Duration) -> Stream<Sale, kind::Windowed> {
    let sales = folders.sales();
    pipeline!(
        sales
            .with_watermark(_.at, 10 * MINUTE)
            .distinct()
            .group_by(window = tumbling(_.at, size), _.ville)
            .agg(prix = sum(_.prix))
            .select(at = _.window.start, _.ville, _.prix)
            .into::<Sale>()
    )
}

/// The fixture is what the first release left after three files, when its sink failed on the third.
/// It must never be written again: a new format gets a fixture of its own.
#[test]
fn a_version_1_checkpoint_resumes() {
    let folders = Folders::new();
    copy_folder(&repository_file("tests/data/streaming/version-1"), &folders.root);
    let start = |size, batches: &Batches<Sale>| {
        folders.once(distinct_in_windows(&folders, size).write()).for_each_batch(batches.sink())
    };
    let batches = Batches::new();
    assert_says(
        &refusal(&folders, || start(MINUTE, &batches)),
        &["600000000 us", "of 60000000 us"],
    );

    let stored = read::csv(&folders.input).load::<Sale>().unwrap().collect().unwrap();
    let (repeated, late) = (stored.last().unwrap().clone(), sale(3, "late", 1));
    folders.add("3.csv", &[repeated, late, sale(25, "city 25", 100), sale(500, "the end", 1)]);
    start(10 * MINUTE, &batches).unwrap().wait().unwrap();

    let mut sums = BTreeMap::new();
    let distinct: BTreeSet<Sale> = stored.into_iter().chain([sale(25, "city 25", 100)]).collect();
    for Sale { at, ville, prix } in distinct {
        *sums.entry((at.epoch_seconds() / 600 * 10, ville)).or_insert(0) += prix;
    }
    let starting = |starts: std::ops::Range<i64>| -> Vec<Sale> {
        let sums = sums.iter().filter(|((start, _), _)| starts.contains(start));
        sums.map(|((start, ville), &prix)| sale(*start, ville, prix)).collect()
    };
    assert_eq!(batches.take(), [(2, starting(0..10)), (3, vec![]), (4, starting(10..30))]);
    assert!(!starting(0..10).is_empty());
}

#[test]
fn old_records_and_closed_windows_do_not_pile_up() {
    let folders = Folders::new();
    let (sender, receiver) = std::sync::mpsc::channel();
    let sales = Stream::<Sale>::from_channel(receiver);
    let latest = pipeline!(sales.with_watermark(_.at, 60 * MINUTE).distinct());
    let query =
        latest.write().checkpoint(&folders.checkpoint).for_each_batch(|_, _| Ok(())).unwrap();
    let mut sizes = Vec::new();
    for now in 0..60 {
        many_cities(40)
            .into_iter()
            .for_each(|row| sender.send(Sale { at: minute(now * 5), ..row }).unwrap());
        query.catch_up().unwrap();
        assert!(query.progress().unwrap().state_rows <= 40 * 12);
        sizes.push(contents(&folders.checkpoint).values().map(Vec::len).sum::<usize>());
    }
    let (early, late) = (sizes[..30].iter().max().unwrap(), sizes[30..].iter().max().unwrap());
    assert!(*late < early * 5 / 4, "{sizes:?}");
}
