//! A sort under a limit tells its scan which rows can be among the first.

use std::cmp::Reverse;

use fuseline::prelude::*;

use super::{Stored, in_every_form, rows_scanned};

const ROWS: usize = 270_000;

#[derive(Encoder, Clone, Debug)]
struct Event {
    id: i64,
    /// It rises, with ties and some nulls.
    second: Option<i32>,
    score: f64,
    name: String,
}

fn events() -> Vec<Event> {
    let rng = &mut fastrand::Rng::with_seed(11);
    let event = |id: usize| Event {
        id: id as i64,
        second: (id % 100_000 != 77_777).then_some((id / 3) as i32),
        score: if id % 120_000 == 60_000 { f64::NAN } else { f64::from(rng.i32(-5000..5000)) },
        name: format!("the same start {}", rng.u32(0..50_000)),
    };
    (0..ROWS).map(event).collect()
}

fn first_ids<K: Ord>(rows: &[Event], key: impl Fn(&Event) -> Option<K>) -> Vec<i64> {
    let mut keyed: Vec<(K, i64)> =
        rows.iter().filter_map(|row| Some((key(row)?, row.id))).collect();
    keyed.select_nth_unstable(7);
    keyed[..7].sort();
    keyed[..7].iter().map(|&(_, id)| id).collect()
}

fn ids(events: &Dataset<Event>) -> Vec<i64> {
    events.take(7).unwrap().iter().map(|event| event.id).collect()
}

#[test]
fn the_first_rows_are_those_of_a_whole_stable_sort() {
    let rows = events();
    let rank = |score: f64| if score.is_nan() { i64::MAX } else { score as i64 };
    let expected = [
        first_ids(&rows, |row| Some(row.second)),
        first_ids(&rows, |row| row.name.contains("777").then_some(Reverse(row.second))),
        first_ids(&rows, |row| Some((Reverse(rank(row.score)), row.name.clone()))),
        first_ids(&rows, |row| Some((rank(row.score), Reverse(row.second)))),
        first_ids(&rows, |row| Some(Reverse(row.name.clone()))),
    ];
    in_every_form(&rows, 33_000, |events| {
        let found = [
            ids(&pipeline!(events.sort_by(_.second))),
            ids(&pipeline!(events.filter(_.name.contains("777")).sort_by(desc(_.second)))),
            ids(&pipeline!(events.sort_by(desc(_.score), _.name))),
            ids(&pipeline!(events.sort_by(_.score, desc(_.second)))),
            ids(&pipeline!(events.sort_by(desc(_.name)))),
        ];
        assert_eq!(found, expected);
        assert_eq!(
            ids(&pipeline!(events.filter(_.name.contains("none")).sort_by(_.id))),
            [0_i64; 0]
        );
    });
}

#[test]
fn a_file_in_the_order_of_the_key_is_hardly_read() {
    let stored = Stored::new(&Dataset::from(events()), 33_000);
    let events = stored.load::<Event>();
    assert!(rows_scanned(&pipeline!(events.sort_by(_.id).limit(7))) < ROWS / 8);
    assert!(rows_scanned(&pipeline!(events.sort_by(desc(_.id)).limit(7))) < ROWS / 8);
}
