//! Writers that meet. Another's commit is placed inside a write by doing it from the write's own rows.

use std::sync::{Arc, Once};

use super::*;

/// Writes `ours`, during which `theirs` is written and committed.
fn race(
    table: &Table,
    ours: (Vec<Visit>, SaveMode),
    theirs: impl Fn(&Path) + Send + Sync + 'static,
) -> fuseline::Result<()> {
    let (path, once) = (table.path.clone(), Arc::new(Once::new()));
    let rows = Dataset::from(ours.0).map(move |row| {
        once.call_once(|| {
            std::thread::scope(|scope| scope.spawn(|| theirs(&path)).join().unwrap())
        });
        row
    });
    rows.write().mode(ours.1).partition_by(["site"]).delta(table)
}

fn adding(id: i64) -> impl Fn(&Path) + Send + Sync {
    move |table| {
        writer(&visits(id..id + 1), SaveMode::Append).partition_by(["site"]).delta(table).unwrap()
    }
}

fn ids(table: &Table) -> Vec<i64> {
    table.sorted().iter().map(|row| row.id).collect()
}

#[test]
fn a_write_follows_another_unless_it_would_undo_it() {
    use SaveMode::*;
    // The table starts with 0, and we write 4, which is of the same partition. So is 8, but not 9.
    for (mode, theirs, left) in [
        (Append, 8, Ok(&[0, 4, 8][..])),
        (OverwritePartitions, 9, Ok(&[4, 9])),
        (OverwritePartitions, 8, Err(&[0, 8])),
        (Overwrite, 9, Err(&[0, 9])),
    ] {
        let table = Table::new();
        adding(0)(&table.path);
        let outcome = race(&table, (visits(4..5), mode), adding(theirs));
        assert_eq!(ids(&table), left.unwrap_or_else(|left| left), "{mode:?}");
        if left.is_err() {
            assert_eq!(assert_fails(outcome, &["another writer"]).kind(), ErrorKind::InputChanged);
            assert_eq!(table.data_files().len(), 2);
        } else {
            outcome.unwrap();
        }
    }
}

#[test]
fn two_writers_that_create_a_table_follow_their_modes() {
    use SaveMode::*;
    for (mode, succeeds, left) in [
        (Append, true, &[0, 1][..]),
        (Ignore, true, &[1]),
        (ErrorIfExists, false, &[1]),
        (Overwrite, false, &[1]),
    ] {
        let table = Table::new();
        assert_eq!(race(&table, (visits(0..1), mode), adding(1)).is_ok(), succeeds, "{mode:?}");
        assert_eq!(
            (ids(&table), table.data_files().len()),
            (left.to_vec(), left.len()),
            "{mode:?}"
        );
    }
}

#[test]
fn an_append_does_not_follow_a_change_of_schema() {
    let table = Table::new();
    adding(0)(&table.path);
    let replace = |table: &Path| {
        Dataset::range(0..2)
            .write()
            .mode(SaveMode::Overwrite)
            .overwrite_schema(true)
            .delta(table)
            .unwrap();
    };
    assert_fails(
        race(&table, (visits(1..2), SaveMode::Append), replace),
        &["changed the table's schema"],
    );
    assert_eq!(read::delta(&table).load::<i64>().unwrap().collect().unwrap(), [0, 1]);
}

#[test]
fn a_commit_is_not_lost_in_a_log_that_was_trimmed_or_made_anew() {
    let table = Table::new();
    adding(0)(&table.path);
    let trim = |path: &Path| {
        (1..11).for_each(|id| adding(id)(path));
        (0..10).for_each(|old| {
            fs::remove_file(path.join(format!("_delta_log/{old:020}.json"))).unwrap()
        });
    };
    race(&table, (visits(11..12), SaveMode::Append), trim).unwrap();
    assert_eq!(table.sorted(), visits(0..12));

    let make_anew = |path: &Path| {
        fs::remove_dir_all(path).unwrap();
        adding(20)(path);
    };
    assert_fails(race(&table, (visits(12..13), SaveMode::Append), make_anew), &["another table"]);
    assert_eq!((ids(&table), table.data_files().len()), (vec![20], 1));
}

#[test]
fn many_writers_lose_and_double_nothing() {
    let (appended, once, counter) = (Table::new(), Table::new(), Table::new());
    Dataset::from(vec![0i64]).write().delta(&counter).unwrap();
    let increment = || {
        let count = read::delta(&counter).load::<i64>()?;
        count.map(|count| count + 1).write().mode(SaveMode::Overwrite).delta(&counter)
    };
    let work = |thread: i64| {
        for round in 0..6 {
            let id = round * 4 + thread;
            writer(&visits(id..id + 1), SaveMode::Append).delta(&appended).unwrap();
            let shared = writer(&visits(round..round + 1), SaveMode::Append);
            shared.transaction_id("everybody", round as u64).delta(&once).unwrap();
            while let Err(error) = increment() {
                assert_eq!(error.kind(), ErrorKind::InputChanged, "{error}");
            }
        }
    };
    std::thread::scope(|scope| (0..4).for_each(|thread| _ = scope.spawn(move || work(thread))));
    assert_eq!((appended.sorted(), once.sorted()), (visits(0..24), visits(0..6)));
    assert_eq!(read::delta(&counter).load::<i64>().unwrap().collect().unwrap(), [24]);
}
