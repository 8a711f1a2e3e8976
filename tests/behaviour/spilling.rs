//! Every operator under a limit that forces it to disk gives what it gives in memory.

use std::process::Command;

use fuseline::prelude::*;
use fuseline::{ErrorKind, Job};

use crate::model::{Record, assert_same, records};
use crate::support::with_threads;

const LIMIT: usize = 1 << 20;
const ROWS: usize = 60_000;

/// Rows whose keys are nearly all different, and rows of which two in three share one key.
fn inputs() -> [Dataset<Record>; 2] {
    let mut skewed = records(ROWS, 1_000_000, 2);
    for row in skewed.iter_mut().filter(|row| row.id % 3 != 0) {
        (row.key, row.sparse, row.text) = (Some(7), 7, "the key that most rows have".to_owned());
    }
    [records(ROWS, 1_000_000, 1), skewed].map(Dataset::from)
}

fn limited<R: Send>(threads: usize, actions: impl FnOnce() -> R + Send) -> R {
    with_threads(threads, || Job::new().memory_limit(LIMIT).run(actions))
}

fn spilled_bytes<T>(dataset: &Dataset<T>) -> usize {
    let plan = dataset.explain_analyze_string().unwrap();
    let figure = |line: &str| {
        line.strip_suffix(" bytes spilled)")?.rsplit(' ').next()?.parse::<usize>().ok()
    };
    plan.lines().filter_map(figure).sum()
}

/// The rows with no limit, and then with one. They are text so that NaN equals itself.
fn both_ways<T: Encoder + std::fmt::Debug>(dataset: &Dataset<T>) -> [Vec<String>; 2] {
    let rows = || dataset.collect().unwrap().iter().map(|row| format!("{row:?}")).collect();
    assert!(limited(2, || spilled_bytes(dataset)) > 0, "nothing was spilled");
    let spilled: Vec<String> = limited(1, rows);
    assert_same(&limited(3, rows), &spilled);
    [rows(), spilled]
}

#[track_caller]
fn assert_same_order<T: Encoder + std::fmt::Debug>(dataset: &Dataset<T>) {
    let [in_memory, spilled] = both_ways(dataset);
    assert_same(&spilled, &in_memory);
}

#[track_caller]
fn assert_same_rows<T: Encoder + std::fmt::Debug>(dataset: &Dataset<T>) {
    let [mut in_memory, mut spilled] = both_ways(dataset);
    in_memory.sort_unstable();
    spilled.sort_unstable();
    assert_same(&spilled, &in_memory);
}

#[test]
fn aggregates_spill() {
    for rows in inputs() {
        assert_same_rows(&pipeline!(
            rows.agg(ids = count_distinct(_.id / 2), texts = count_distinct(_.text))
        ));
        assert_same_rows(&pipeline!(rows.group_by(_.text, _.odd).agg(
            n = count(),
            total = sum(_.amount),
            earliest = first(_.id),
            latest = last(_.note),
            ids = collect_list(_.id),
            middle = median(_.amount),
            days = count_distinct(_.day)
        )));
        assert_same_rows(&pipeline!(rows.rollup(_.flag, _.key).agg(
            total = sum(_.small),
            texts = count_distinct(_.text),
            level = grouping_id()
        )));
    }
}

#[test]
fn distinct_spills() {
    for rows in inputs() {
        assert_same_rows(&pipeline!(rows.select(_.text, _.key, _.small).distinct()));
    }
}

#[test]
fn a_spilled_sort_is_stable() {
    for rows in inputs() {
        assert_same_order(&pipeline!(rows.sort_by(desc(_.key)).select(_.id, _.note)));
        assert_same_order(&pipeline!(rows.sort_by(_.text, _.odd).select(_.id, _.day)));
    }
}

#[test]
fn every_kind_of_join_spills() {
    let unique: Dataset<(Option<i32>, String)> =
        (0..ROWS as i32).map(|n| ((n % 9 > 0).then_some(n * 7), format!("row {n}"))).collect();
    let right = pipeline!(unique.select(other = _.0, label = _.1));
    for left in inputs() {
        macro_rules! check {
            ($($join:ident),*) => {$(
                assert_same_rows(&pipeline!(
                    left.$join(right, |l, r| l.key == r.other).select(_.id, _.text, _.label)
                ));
            )*};
        }
        check!(join, left_join, right_join, full_join);
        assert_same_rows(&pipeline!(
            left.semi_join(right, |l, r| l.key == r.other && l.text.len() > r.label.len())
                .select(_.id)
        ));
        assert_same_rows(&pipeline!(left.anti_join(right, |l, r| l.key == r.other).select(_.id)));
    }
}

#[test]
fn windows_spill_and_keep_the_order_of_rows() {
    for rows in inputs() {
        assert_same_order(&pipeline!(
            rows.window(
                partition_by(_.text),
                order_by(_.day),
                place = rank(),
                so_far = sum(_.amount)
            )
            .select(_.id, _.place, _.so_far)
        ));
        assert_same_order(&pipeline!(
            rows.window(partition_by(_.key), order_by(desc(_.amount)), place = row_number())
                .filter(_.place <= 2)
                .select(_.id, _.place)
        ));
    }
}

#[test]
fn nothing_spills_while_there_is_room() {
    let [rows, _] = inputs();
    assert_eq!(spilled_bytes(&pipeline!(rows.sort_by(_.text).distinct())), 0);
}

const DISK_FAULT: &str = "FUSELINE_TEST_DISK_FAULT";

/// The folder and the file size limit belong to a process, so each fault gets one of its own.
#[test]
#[cfg(unix)]
fn a_failing_disk_is_an_error_and_leaves_nothing() {
    if std::env::var_os(DISK_FAULT).is_some() {
        return every_operator_fails();
    }
    let folder = tempfile::tempdir().unwrap();
    let faults = [
        (folder.path().join("missing"), ":"),
        (folder.path().into(), "trap '' XFSZ; ulimit -f 64"),
    ];
    for (spill_folder, fault) in faults {
        let output = Command::new("sh")
            .args(["-c", &format!("{fault}; exec \"$0\" a_failing_disk_is_an_error_and_leaves")])
            .arg(std::env::current_exe().unwrap())
            .envs([(DISK_FAULT, fault.as_ref()), ("FUSELINE_SPILL_DIR", spill_folder.as_os_str())])
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && report.contains("1 passed"), "{report}");
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[cfg(unix)]
fn every_operator_fails() {
    let [rows, _] = inputs();
    let other = pipeline!(rows.select(other = _.sparse));
    let outcomes = limited(2, || {
        [
            pipeline!(rows.group_by(_.text).agg(n = count())).count(),
            pipeline!(rows.distinct()).count(),
            pipeline!(rows.sort_by(_.text)).collect().map(|rows| rows.len()),
            pipeline!(rows.join(other, |l, r| l.sparse == r.other)).count(),
            pipeline!(rows.window(order_by(_.text), place = rank()).filter(_.place > 1)).count(),
        ]
    });
    for error in outcomes.map(Result::unwrap_err) {
        assert_eq!(error.kind(), ErrorKind::Io);
        assert!(error.to_string().contains("FUSELINE_SPILL_DIR"), "{error}");
    }
    assert_eq!(limited(2, || rows.count()).unwrap(), ROWS);
}
