//! Parquet's page indexes and Bloom filters rule rows out, and never one that is wanted.

use fuseline::prelude::*;
use parquet::file::properties::WriterProperties;

use super::{Stored, rows_scanned};

const ROWS: usize = 120_000;

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Event {
    number: i64,
    name: String,
    scattered: u32,
    gap: Option<f64>,
}

fn events() -> Vec<Event> {
    let event = |at: usize| Event {
        number: at as i64 - 60_000,
        // Longer than the ends that an index keeps.
        name: format!("{at:06}{}", "é".repeat(40)),
        scattered: (at as u32).wrapping_mul(0x9e37_79b1),
        gap: (!(30_000..70_000).contains(&at)).then_some(at as f64),
    };
    (0..ROWS).map(event).collect()
}

/// With one column there is no other for a scan to spare, so only an index can make it give fewer rows.
#[test]
fn only_the_pages_that_can_have_a_row_are_read() {
    let rows = events();
    let properties = WriterProperties::builder().set_data_page_row_count_limit(3000);
    let stored = Stored::with(&Dataset::from(rows.clone()), properties);
    let events = stored.load::<Event>();

    let numbers = pipeline!(events.map(_.number).filter((-1000..=9000).contains(&_.value)));
    assert_eq!(numbers.collect().unwrap(), Vec::from_iter(-1000..=9000));
    assert!(rows_scanned(&numbers) < ROWS / 4);

    let name = rows[81_920].name.clone();
    let named = pipeline!(events.select(_.name).filter(_.name == name.as_str()));
    assert_eq!(named.count().unwrap(), 1);
    let prefixed = pipeline!(events.select(_.name).filter(_.name.starts_with("08191")));
    assert_eq!(prefixed.count().unwrap(), 10);
    assert!(rows_scanned(&prefixed) < ROWS / 4);

    let present = pipeline!(events.select(_.gap).filter(_.gap? >= 29_999.0 && _.gap? <= 70_000.0));
    assert_eq!(present.count().unwrap(), 2);
    assert!(rows_scanned(&present) < ROWS / 4);

    let either = pipeline!(events.filter(_.gap.is_none() || _.number == 59_999));
    assert!(either.collect().unwrap() == [&rows[30_000..70_000], &rows[ROWS - 1..]].concat());
}

#[test]
fn only_the_row_groups_whose_filters_have_a_value_are_read() {
    let rows = events();
    let properties = WriterProperties::builder()
        .set_bloom_filter_enabled(true)
        .set_bloom_filter_fpp(0.001)
        .set_max_row_group_row_count(Some(20_000));
    let stored = Stored::with(&Dataset::from(rows.clone()), properties);
    let events = stored.load::<Event>();
    // Half of them are negative as the file has them.
    for row in rows.iter().step_by(7001) {
        let wanted = row.scattered;
        let found = pipeline!(events.select(_.scattered).filter(_.scattered == wanted));
        assert_eq!((found.count().unwrap(), rows_scanned(&found)), (1, 20_000));
    }
    let [first, last] = [5, 100_005].map(|at| rows[at].name.clone());
    let named = pipeline!(events.filter(_.name == first || _.name == last || _.name == "050000"));
    assert_eq!(named.collect().unwrap(), [rows[5].clone(), rows[100_005].clone()]);
}
