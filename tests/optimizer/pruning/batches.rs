//! Values that are scattered over a row group, so that its statistics rule out nothing.

use std::sync::LazyLock;

use fuseline::prelude::*;

use crate::support::{assert_rows, assert_scans, lasting_folder, write_row_groups};

const BATCH_ROWS: usize = 8192;
/// So many that the dictionaries of `id` and `key` fill up, and later pages are plain.
const ROWS: i64 = 25 * BATCH_ROWS as i64;

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    id: i64,
    key: i64,
    user: Option<i32>,
    page: String,
    note: Option<String>,
}

fn visits() -> impl Iterator<Item = Visit> {
    (0..ROWS).map(|id| Visit {
        id,
        key: id * 7919 % ROWS,
        user: (id % 5 > 0).then_some((id * 31 % 70_001) as i32),
        page: format!("page {}", id * 13 % 50_021),
        note: (id % 3 == 0).then(|| format!("a long note on visit {id}")),
    })
}

static STORED: LazyLock<Dataset<Visit>> = LazyLock::new(|| {
    let path = lasting_folder("batches").join("visits.parquet");
    write_row_groups(&visits().collect::<Dataset<Visit>>(), ROWS as usize, &path);
    read::parquet(path).load().unwrap()
});

#[test]
fn a_lookup_decodes_few_batches() {
    // Its row lies in the second batch.
    let key = 10_000 * 7919 % ROWS;
    let found = pipeline!(STORED.filter(_.key == key));
    assert_rows(&found, visits().filter(|visit| visit.key == key));
    assert_scans(&found, BATCH_ROWS);
}

#[test]
fn the_rows_after_a_skipped_batch_are_whole() {
    for seed in 1..=4 {
        let (key, user, page) =
            (seed * 40_009, seed as i32 * 9973, format!("page {}", seed * 4999));
        let expected = visits().filter(|visit| visit.user == Some(user));
        assert_rows(&pipeline!(STORED.filter(_.user? == user)), expected);
        let expected: Vec<_> =
            visits().filter(|visit| visit.page == page || visit.key == key).collect();
        assert_rows(&pipeline!(STORED.filter(_.page == page || _.key == key)), expected);
    }
}

#[test]
fn a_join_finds_its_keys_among_codes_and_plain_values() {
    for step in [3, 997, 30_011] {
        let users: Dataset<i32> = (0..70_001).step_by(step).collect();
        let joined = pipeline!(STORED.join(users, |l, r| l.user == r.value).map((_.id, _.value)));
        let matched =
            |visit: Visit| Some((visit.id, visit.user.filter(|user| user % step as i32 == 0)?));
        assert_rows(&joined, visits().filter_map(matched));

        let keys: Dataset<i64> = (0..ROWS).step_by(step).collect();
        let joined = pipeline!(STORED.join(keys, |l, r| l.key == r.value).map((_.id, _.value)));
        let matched = visits().filter(|visit| visit.key % step as i64 == 0);
        assert_rows(&joined, matched.map(|visit| (visit.id, visit.key)));
    }
}
