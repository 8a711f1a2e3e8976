//! Collecting rows that no one struct describes.

use std::collections::BTreeMap;

use fuseline::Result;
use fuseline::prelude::*;

use crate::orders::{Order, in_partitions, orders};
use crate::support::under_tiny_limit;

#[derive(Encoder, Clone)]
struct Customer {
    id: i64,
    city: String,
    rating: Option<i32>,
}

fn customers(count: i64) -> Vec<Customer> {
    let customer = |at: i64| Customer {
        id: at * 2 * 1_000_003,
        city: format!("town {at}"),
        rating: (at % 3 > 0).then_some(at as i32),
    };
    (0..count).map(customer).collect()
}

#[test]
fn added_replaced_and_renamed_columns_are_fields() {
    for seed in 0..4 {
        let model = orders(seed as usize * 7_001, 50, seed);
        let rows = in_partitions(&model, 3);
        let changed = pipeline!(
            rows.with_column(units = _.units > 2, label = format!("#{}", _.id))
                .rename(id = _.tip, tip = _.id)
                .drop(_.weight)
        );
        let changed = pipeline!(changed.filter(_.tip % 3 > 0).with_column(weight = _.city.len()));
        let expected = model.iter().filter(|row| row.id % 3 > 0).map(|row| {
            let label = format!("#{}", row.id);
            (row.tip, row.id, row.units > 2, label, row.city.len(), &row.items)
        });
        let found = changed.collect().unwrap();
        let found =
            found.iter().map(|r| (r.id, r.tip, r.units, r.label.clone(), r.weight, &r.items));
        assert!(found.eq(expected), "seed {seed}");
    }
}

#[test]
fn a_join_has_the_fields_of_both_sides() {
    let (model, people) = (orders(30_000, 20_000, 5), customers(9_000));
    let by_id: BTreeMap<i64, &Customer> = people.iter().map(|one| (one.id, one)).collect();
    let expected = model.iter().map(|order| {
        let customer = order.customer.and_then(|id| by_id.get(&id));
        let (city, rating) = (customer.map(|one| one.city.clone()), customer.map(|one| one.rating));
        (order.id, order.units, city, rating.flatten())
    });
    let expected: Vec<_> = expected.collect();

    let (rows, people) = (in_partitions(&model, 4), Dataset::from(people.clone()));
    // The left side's `city` is gone, so the field is the right side's.
    let (rows, people) = (pipeline!(rows.drop(_.city)), pipeline!(people.rename(customer = _.id)));
    let joined = pipeline!(rows.left_join(people, using(customer)).sort_by(_.id));
    let found = || {
        let rows = joined.collect().unwrap();
        Vec::from_iter(rows.iter().map(|row| (row.id, row.units, row.city.clone(), row.rating)))
    };
    assert_eq!(found(), expected);
    assert_eq!(under_tiny_limit(found), expected);
}

#[test]
fn a_name_on_both_sides_leaves_the_other_fields_readable() -> Result<()> {
    let order = Order { customer: Some(2_000_006), units: 4, ..orders(1, 1, 0).remove(0) };
    let (rows, people) = (Dataset::from(vec![order]), Dataset::from(customers(2)));
    let joined = pipeline!(rows.full_join(people, |l, r| l.customer == r.id).sort_by(_.rating));
    let found: Vec<_> = joined.take(5)?.iter().map(|row| (row.units, row.rating)).collect();
    assert_eq!(found, [(None, None), (Some(4), Some(1))]);
    Ok(())
}

#[test]
fn any_kind_of_row_can_be_extended() -> Result<()> {
    #[derive(Encoder, Debug, PartialEq)]
    enum Side {
        Buy,
        Sell { limit: i32 },
    }
    #[derive(Encoder)]
    struct Generic<T> {
        r#type: T,
        __next: Side,
        #[encoder(skip)]
        _cached: u8,
    }
    #[derive(Encoder)]
    struct Pair(i32, #[encoder(skip)] (), String);
    #[derive(Encoder)]
    struct Id(i64);

    let number = pipeline!(Dataset::range(4..9).with_column(next = _.value + 1)).first()?.unwrap();
    assert_eq!((number.value, number.next), (4, 5));

    let tuples = Dataset::from(vec![(1_i32, 'a', true)]);
    let tuple = &pipeline!(tuples.with_column(n = _.0 + 1).drop(_.1)).collect()?[0];
    assert_eq!((tuple.0, tuple.2, tuple.n), (1, true, 2));

    let pairs = Dataset::from(vec![Pair(7, (), "x".to_owned())]);
    let pair = &pipeline!(pairs.with_column(n = -_.0)).collect()?[0];
    assert_eq!((pair.0, pair.2.as_str(), pair.n), (7, "x", -7));

    let id = &pipeline!(Dataset::from(vec![Id(3)]).with_column(n = _.0 * 2)).collect()?[0];
    assert_eq!((id.0, id.n), (3, 6));

    let sides = [Side::Buy, Side::Sell { limit: 2 }];
    let generic =
        Dataset::from_iter(sides.map(|__next| Generic { r#type: 1.5, __next, _cached: 0 }));
    let row = &pipeline!(generic.with_column(one = 1)).collect()?[1];
    assert_eq!((row.r#type, &row.__next, row.one), (1.5, &Side::Sell { limit: 2 }, 1));

    let selected = pipeline!(tuples.select(a = _.0));
    let row = &pipeline!(selected.with_column(b = _.a * 10)).collect()?[0];
    assert_eq!((row.a, row.b), (1, 10));

    let joined = pipeline!(tuples.select(a = _.0, c = _.1).join(selected, using(a)));
    assert_eq!(joined.first()?.map(|row| (row.a, row.c)), Some((1, 'a')));
    Ok(())
}

#[test]
fn a_struct_whose_column_gained_an_option_can_be_collected() -> Result<()> {
    let people = Dataset::from(customers(1));
    let unnamed = pipeline!(people.select(_.rating, id = _.id + 1, city = None::<String>));
    let all = pipeline!(people.union(unnamed)).collect()?;
    let found: Vec<_> = all.iter().map(|row| (row.id, row.city.as_deref())).collect();
    assert_eq!(found, [(0, Some("town 0")), (1, None)]);
    Ok(())
}

#[test]
fn rows_print_their_columns_in_order_and_outlive_each_other() -> Result<()> {
    let people = Dataset::from(customers(2));
    let rows =
        pipeline!(people.rename(town = _.city).with_column(half = 0.5).drop(_.id)).collect()?;
    let last = rows[1].clone();
    assert_eq!(format!("{:?}", rows[0]), r#"Row { town: "town 0", rating: NULL, half: 0.5 }"#);
    drop(rows);
    assert_eq!(std::thread::spawn(move || last.town.clone()).join().unwrap(), "town 1");
    Ok(())
}

#[test]
fn the_row_type_is_still_inferred_from_what_is_collected() -> Result<()> {
    let nothing: Vec<(i32, String)> = Dataset::from(Vec::new()).collect()?;
    assert_eq!(nothing, []);
    Ok(())
}
