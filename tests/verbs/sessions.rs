//! `session(..)` as a key.

use std::time::Duration;

use fuseline::prelude::*;

use crate::support::{assert_rows_in_any_order, assert_spills};

#[derive(Encoder, Clone)]
struct Click {
    user: Option<i32>,
    at: Option<Timestamp>,
}

/// The user, the start and the end in microseconds, and the number of clicks.
type Visit = (Option<i32>, i64, i64, i64);

fn visits(clicks: &[(Option<i32>, Option<i64>)], gap: Duration) -> Dataset<Visit> {
    let click =
        |&(user, at): &(_, Option<i64>)| Click { user, at: at.map(Timestamp::from_epoch_micros) };
    let clicks = Dataset::from(Vec::from_iter(clicks.iter().map(click))).with_partitions(3);
    pipeline!(clicks.group_by(visit = session(_.at, gap), _.user).agg(clicks = count()).map((
        _.user,
        _.visit.start.epoch_micros(),
        _.visit.end.epoch_micros(),
        _.clicks
    )))
}

/// The answer is that of Spark 4's `session_window`.
#[test]
fn a_click_at_the_very_end_extends_a_session_and_one_with_no_time_is_in_none() {
    let (one, two) = (Some(1), Some(2));
    let timed = [(one, 0), (one, 10), (one, 21), (two, 5), (None, 7), (None, 8)];
    let clicks =
        [&timed.map(|(user, at)| (user, Some(at)))[..], &[(one, None), (Some(3), None)]].concat();
    let expected = [(None, 7, 18, 2), (one, 0, 20, 2), (one, 21, 31, 1), (two, 5, 15, 1)];
    assert_rows_in_any_order(&visits(&clicks, Duration::from_micros(10)), &expected);
}

#[test]
fn sessions_match_a_model() {
    let mut random = fastrand::Rng::with_seed(21);
    for (rows, users) in [(0, 1), (1, 1), (60, 1), (15_000, 300)] {
        let click = |_| {
            let user = (random.u8(..50) > 0).then(|| random.i32(0..users));
            (user, (random.u8(..20) > 0).then(|| random.i64(-200..200)))
        };
        let clicks = Vec::from_iter((0..rows).map(click));
        let mut sorted = Vec::from_iter(clicks.iter().filter_map(|&(user, at)| Some((user, at?))));
        sorted.sort_unstable();
        let mut expected: Vec<Visit> = Vec::new();
        for (user, at) in sorted {
            match expected.last_mut().filter(|open| open.0 == user && at <= open.2) {
                Some(open) => (open.2, open.3) = (at + 8, open.3 + 1),
                None => expected.push((user, at, at + 8, 1)),
            }
        }
        let found = visits(&clicks, Duration::from_micros(8));
        assert_rows_in_any_order(&found, &expected);
        if users > 1 {
            assert_spills(&found);
        }
    }
}

#[test]
fn a_computed_time_can_be_the_only_key_and_filters_see_whole_sessions() {
    let seconds = Dataset::from(vec![0i64, 50, 1, 2, 51, 99]);
    let found = pipeline!(
        seconds
            .filter(_.value != 1)
            .group_by(
                run = session(Timestamp::from_epoch_micros(_.value), Duration::from_micros(1))
            )
            .agg(total = sum(_.value))
            .filter(_.run.end > Timestamp::from_epoch_micros(2))
            .map(_.total)
    );
    assert_rows_in_any_order(&found, &[2, 99, 101]);
}

#[test]
fn a_gap_or_an_end_that_cannot_be_stored_is_an_error() {
    let failure = |at, gap| {
        visits(&[(None, Some(i64::MIN)), (None, Some(at))], gap).collect().unwrap_err().to_string()
    };
    assert!(failure(0, Duration::ZERO).contains("at least one"));
    assert!(failure(0, Duration::from_nanos(1500)).contains("whole microseconds"));
    assert!(failure(i64::MAX, Duration::from_secs(1)).contains("beyond what a timestamp holds"));
}
