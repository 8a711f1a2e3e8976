//! Beside the `deltalake` package, whose reading of a table is what ours must equal.

use std::process::{Child, Command};

use super::types::{KEYS, everything};
use super::*;

fn start_peer(command: &str, path: &Path) -> Child {
    let python = std::env::var_os("FUSELINE_TEST_PYTHON").unwrap_or("python3".into());
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("connectors/delta/peer.py");
    Command::new(python).arg(script).arg(command).arg(path).spawn().unwrap()
}

fn peer(command: &str, path: &Path) {
    assert!(start_peer(command, path).wait().unwrap().success(), "{command}");
}

fn lines(rows: &DataFrame) -> Vec<String> {
    let mut json = Vec::new();
    rows.write().json_to(&mut json).unwrap();
    let mut lines: Vec<_> = String::from_utf8(json).unwrap().lines().map(str::to_owned).collect();
    lines.sort();
    lines
}

/// Compares each version of each table in `folder` with the peer's reading, and gives their number.
fn compare_versions(folder: &Path) -> usize {
    peer("read", folder);
    let answers = read::list_files(folder.join("answers")).unwrap();
    for answer in &answers {
        let (name, version) =
            answer.file_stem().unwrap().to_str().unwrap().split_once('@').unwrap();
        let ours =
            read::delta(folder.join(name)).version(version.parse().unwrap()).frame().unwrap();
        let theirs = read::ipc(answer).frame().unwrap();
        assert_eq!(ours.column_names(), theirs.column_names(), "{name}@{version}");
        for condition in ["id >= 0", "id = 7", "id > 19990", "id is null"] {
            let [ours, theirs] = [&ours, &theirs].map(|rows| rows.filter(condition).unwrap());
            assert!(lines(&ours) == lines(&theirs), "{name}@{version}, {condition}");
        }
        assert_eq!(ours.count().unwrap(), theirs.count().unwrap(), "{name}@{version}");
    }
    answers.len()
}

#[test]
#[ignore = "needs Python with deltalake"]
fn its_tables_are_read_and_then_written_to() {
    let folder = tempfile::tempdir().unwrap();
    let table = |name: &str| folder.path().join(name);
    peer("write", folder.path());

    // The rows with no `name` have been deleted, though their file has them still.
    #[derive(Encoder)]
    struct Named {
        id: i64,
        name: String,
    }
    assert_fails(
        read::delta(table("vectors")).version(0).load::<Named>().unwrap().collect(),
        &["row 1,"],
    );
    let named = read::delta(table("vectors")).load::<Named>().unwrap().collect().unwrap();
    assert!(
        !named.is_empty() && named.iter().all(|row| row.name == format!("name {}", row.id % 7))
    );

    for name in ["history", "vectors", "by_name", "by_id", "change_feed", "keys"] {
        let rows = read::delta(table(name)).frame().unwrap();
        let some = rows.filter("id % 5 = 1 and id < 20").unwrap();
        let (all, count) = (rows.count().unwrap(), some.count().unwrap());
        let (old, some) = (lines(&some), some.cache());
        some.write().mode(SaveMode::Append).delta(table(name)).unwrap();
        assert_eq!(rows.count().unwrap(), all + count, "{name}");
        some.write().mode(SaveMode::OverwritePartitions).delta(table(name)).unwrap();
        assert_eq!(lines(&rows.filter("id % 5 = 1 and id < 20").unwrap()), old, "{name}");
        some.write().mode(SaveMode::Overwrite).delta(table(name)).unwrap();
        assert_eq!(lines(&rows), old, "{name}");
    }
    peer("check_change_feed", &table("change_feed"));
    assert_eq!(compare_versions(folder.path()), 26 + 6 * 3);
}

#[test]
#[ignore = "needs Python with deltalake"]
fn it_reads_our_tables_and_then_writes_to_them() {
    let folder = tempfile::tempdir().unwrap();
    let table = |name: &str| folder.path().join(name);
    let rows = Dataset::from(everything());
    rows.write().delta(table("types")).unwrap();
    rows.write().partition_by(KEYS).delta(table("keys")).unwrap();
    for round in 0..12 {
        let mode =
            [SaveMode::Append, SaveMode::Append, SaveMode::OverwritePartitions][round as usize % 3];
        writer(&visits(3 * round..3 * round + 3), mode)
            .partition_by(["site"])
            .delta(table("visits"))
            .unwrap();
    }
    let ids = Dataset::range(0..600_000);
    let long = pipeline!(ids.select(id = _.value - 599_000, noise = format!("{}", _.value * 7919)));
    long.coalesce(1).write().delta(table("long")).unwrap();
    // Only our checkpoint now has the first ten.
    (0..10).for_each(|version| {
        fs::remove_file(table("visits").join(format!("_delta_log/{version:020}.json"))).unwrap()
    });
    peer("check_skipping", &table("types"));
    peer("change", &table("visits"));
    assert_eq!(compare_versions(folder.path()), 3 + 4);
}

#[test]
#[ignore = "needs Python with deltalake"]
fn the_two_append_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let table = Table { path: folder.path().join("shared"), _folder: None };
    writer(&visits(0..1), SaveMode::Append).delta(&table).unwrap();
    let mut peer = start_peer("append", &table.path);
    while table.version() == 0 {
        assert_eq!(peer.try_wait().unwrap().filter(|ended| !ended.success()), None);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    (1..20).for_each(|id| writer(&visits(id..id + 1), SaveMode::Append).delta(&table).unwrap());
    assert!(peer.wait().unwrap().success());
    let ids: Vec<i64> = table.sorted().iter().map(|row| row.id).collect();
    assert_eq!(ids, (0..20).chain(100..130).collect::<Vec<_>>());
}
