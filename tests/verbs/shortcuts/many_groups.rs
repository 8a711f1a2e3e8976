//! Rows are partitioned before they are aggregated, where their keys are many.

use std::collections::{BTreeMap, BTreeSet};

use fuseline::Job;
use fuseline::prelude::*;

use super::{in_every_form, skewed};
use crate::support::with_threads;

#[derive(Encoder, Clone)]
struct Visit {
    user: Option<i64>,
    page: Option<String>,
    seconds: i32,
    note: String,
}

fn visits(count: usize, note_bytes: impl Fn(usize) -> usize) -> Vec<Visit> {
    let rng = &mut fastrand::Rng::with_seed(17);
    let visit = |at: usize| {
        let (user, page) = (skewed(1 << 40, rng) % 90_000, skewed(1 << 32, rng) % 40_000);
        Visit {
            user: (user != 1).then(|| user.wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64),
            page: (page != 2).then(|| "/a/long/path".repeat(page as usize % 2) + &page.to_string()),
            seconds: rng.i32(0..9),
            note: rng.alphabetic().to_string().repeat(note_bytes(at)),
        }
    };
    (0..count).map(visit).collect()
}

fn grouped<'a, K: Ord>(
    visits: impl IntoIterator<Item = &'a Visit>,
    key: impl Fn(&Visit) -> K,
) -> BTreeMap<K, Vec<&'a Visit>> {
    let mut groups = BTreeMap::<K, Vec<_>>::new();
    visits.into_iter().for_each(|visit| groups.entry(key(visit)).or_default().push(visit));
    groups
}

fn total(visits: &[&Visit]) -> i64 {
    visits.iter().map(|visit| i64::from(visit.seconds)).sum()
}

#[test]
fn each_user_has_the_aggregates_of_their_own_rows() {
    let rows = visits(170_000, |_| 1);
    let kept = grouped(rows.iter().filter(|visit| visit.seconds != 4), |visit| visit.user);
    let summary = |(user, own): (&Option<i64>, &Vec<&Visit>)| {
        let mut seconds: Vec<i32> = own.iter().map(|visit| visit.seconds).collect();
        seconds.sort();
        let middle = f64::from(seconds[own.len() / 2] + seconds[(own.len() - 1) / 2]) / 2.0;
        let pages: BTreeSet<_> = own.iter().filter_map(|visit| visit.page.as_ref()).collect();
        (*user, total(own), middle, pages.len() as i64)
    };
    let expected: Vec<_> = kept.iter().map(summary).collect();
    in_every_form(&rows, 33_000, |visits| {
        let users = pipeline!(
            visits
                .filter(_.seconds != 4)
                .group_by(_.user)
                .agg(
                    total = sum(_.seconds),
                    middle = median(_.seconds),
                    pages = count_distinct(_.page)
                )
                .sort_by(_.user)
        );
        let found = users.collect().unwrap().into_iter();
        assert!(found.map(|row| (row.user, row.total, row.middle, row.pages)).eq(expected.clone()));
    });
}

#[test]
fn pairs_of_text_and_numbers_come_in_one_order_on_any_threads() {
    let rows = visits(170_000, |_| 1);
    let groups = grouped(&rows, |visit| (visit.page.clone(), visit.user));
    let expected: Vec<_> = groups.iter().map(|(key, own)| (key.clone(), total(own))).collect();
    in_every_form(&rows, 33_000, |visits| {
        let pairs = pipeline!(
            visits.filter(_.seconds >= 0).group_by(_.page, _.user).agg(total = sum(_.seconds))
        );
        let [mut one, three] = [1, 3].map(|threads| {
            let found = with_threads(threads, || pairs.collect().unwrap()).into_iter();
            Vec::from_iter(found.map(|row| ((row.page, row.user), row.total)))
        });
        assert!(one == three);
        one.sort();
        assert!(one == expected);
    });
}

#[test]
fn a_partition_that_outgrows_its_room_sends_all_rows_the_usual_way() {
    let rows = visits(200_000, |at| if (70_000..140_000).contains(&at) { 150 } else { 1 });
    let least = |own: &[&Visit]| own.iter().map(|visit| visit.note.clone()).min().unwrap();
    let groups = grouped(&rows, |visit| visit.user);
    let visits = Dataset::from(rows.clone());
    let users = pipeline!(
        visits.group_by(_.user).agg(total = sum(_.seconds), note = min(_.note)).sort_by(_.user)
    );
    let found = Job::new().memory_limit(256 << 20).run(|| users.collect().unwrap()).into_iter();
    let expected = groups.iter().map(|(user, own)| (*user, total(own), least(own)));
    assert!(found.map(|row| (row.user, row.total, row.note)).eq(expected));
}

#[test]
fn whole_columns_have_their_distinct_counts() {
    let rows = visits(200_000, |_| 1);
    let users: BTreeSet<_> = rows.iter().filter_map(|visit| visit.user).collect();
    let pages: BTreeSet<_> = rows.iter().filter_map(|visit| visit.page.as_ref()).collect();
    let by_seconds = grouped(&rows, |visit| visit.seconds).into_values();
    let each = by_seconds.map(|own| BTreeSet::from_iter(own.iter().filter_map(|it| it.user)).len());
    let each: Vec<usize> = each.collect();
    in_every_form(&rows, 100_000, |visits| {
        let all =
            pipeline!(visits.agg(users = count_distinct(_.user), pages = count_distinct(_.page)));
        let all = all.first().unwrap().unwrap();
        assert_eq!([all.users, all.pages], [users.len() as i64, pages.len() as i64]);
        let split = pipeline!(
            visits.group_by(_.seconds).agg(users = count_distinct(_.user)).sort_by(_.seconds)
        );
        assert!(split.collect().unwrap().iter().map(|row| row.users as usize).eq(each.clone()));
    });
}

#[test]
fn both_zeros_and_all_nans_count_once_among_many_floats() {
    let odd = [0.0, -0.0, f64::NAN, -f64::NAN];
    let values = (1..150_000).map(f64::from).chain(odd).chain((1..50_000).map(f64::from));
    let values = Dataset::from(values.collect::<Vec<_>>());
    let counted = pipeline!(values.agg(n = count_distinct(_.value)));
    assert_eq!(counted.collect().unwrap()[0].n, 149_999 + 2);
}

#[test]
fn close_keys_keep_their_groups_when_a_filter_has_made_the_batches_short() {
    let rng = &mut fastrand::Rng::with_seed(3);
    // The last keys lie outside of the range that the first ones suggest.
    let visit = |at: i64| Visit {
        user: (at % 97 != 0).then(|| rng.i64(-20_000..if at < 45_000 { 40_000 } else { 300_000 })),
        page: None,
        seconds: rng.i32(0..40),
        note: String::new(),
    };
    let rows: Vec<Visit> = (0..60_000).map(visit).collect();
    let kept = grouped(rows.iter().filter(|visit| visit.seconds == 7), |visit| visit.user);
    let expected: Vec<_> = kept.iter().map(|(user, own)| (*user, total(own))).collect();
    in_every_form(&rows, 60_000, |visits| {
        let short = pipeline!(visits.filter(_.seconds == 7));
        let users = pipeline!(short.group_by(_.user).agg(total = sum(_.seconds)).sort_by(_.user));
        let found = users.collect().unwrap().into_iter().map(|row| (row.user, row.total));
        assert_eq!(found.collect::<Vec<_>>(), expected);
    });
}
