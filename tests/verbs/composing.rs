//! `update`, `across`, rows that are matched by name, and functions over any row.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use fuseline::Result;
use fuseline::prelude::*;

use crate::orders::{Order, in_partitions, orders};
use crate::support::{assert_rows, assert_rows_in_any_order, assert_spills};

#[test]
fn update_keeps_the_row_type_in_branches_and_loops() {
    let mut model = orders(9_000, 9, 1);
    let mut rows = in_partitions(&model, 2);
    for step in 0..5 {
        if step % 2 == 0 {
            rows =
                pipeline!(rows.update(units = _.units + step, tip = _.units).filter(_.units != 3));
            for row in &mut model {
                (row.units, row.tip) = (row.units + step, Some(row.units));
            }
            model.retain(|row| row.units != 3);
        } else {
            rows = pipeline!(rows.update(city = _.city.trim_start_matches('a'), tip = _.tip? * 2));
            for row in &mut model {
                row.city = row.city.trim_start_matches('a').to_owned();
                row.tip = row.tip.map(|tip| tip * 2);
            }
        }
    }
    assert_rows(&rows, &model);
    assert_eq!(rows.column_names()[4], "Tip");

    let reset: Dataset<Order> = pipeline!(
        rows.update(id = 0, customer = 7, items = None, city = "x").update(id = _.id + 1).limit(1)
    );
    let (city, items) = ("x".to_owned(), None);
    assert_rows(&reset, &[Order { id: 1, customer: Some(7), city, items, ..model[0].clone() }]);
}

#[test]
fn update_works_on_columns_that_the_chain_made_and_is_fused() -> Result<()> {
    let numbers = Dataset::from(vec![(1_i64, Some("a".to_owned())), (2, None)]);
    let mut made = pipeline!(numbers.select(n = _.0, text = _.1).update(n = _.n * 10, text = "b"));
    made = pipeline!(made.update(n = _.n + 1).sort_by(desc(_.n)).update(n = -_.n));
    assert_eq!(pipeline!(made.map((_.n, _.text))).first()?, Some((-21, Some("b".to_owned()))));

    let moved = pipeline!(
        numbers.update(_.0 = _.0 * 2).rename(n = _.0).update(n = _.n + 1).agg(s = sum(_.n))
    );
    assert_eq!(moved.collect()?[0].s, Some(8));
    assert_eq!(moved.explain_string().matches("Fused loop").count(), 1);
    Ok(())
}

#[test]
fn across_is_its_expression_for_each_column() {
    let model = orders(3_000, 9, 2);
    let rows = in_partitions(&model, 2);
    let doubled = pipeline!(rows.update(across(_.id, _.units, |x| x * 2)).map((_.id, _.units)));
    assert_rows(&doubled, &model.iter().map(|row| (row.id * 2, row.units * 2)).collect::<Vec<_>>());

    let missing =
        pipeline!(rows.select(_.id, across(_.tip, _.customer, |x| x.is_none() && _.units > 1)));
    let flags =
        |row: &Order| (row.tip.is_none() && row.units > 1, row.customer.is_none() && row.units > 1);
    assert_rows(
        &pipeline!(missing.map((_.tip, _.customer))),
        &model.iter().map(flags).collect::<Vec<_>>(),
    );

    let totals = pipeline!(
        rows.with_column(across(_.tip, |x| x? + 1))
            .agg(across(_.tip, _.units, sum), across(_.id, _.city, |x| max(x)))
            .map((_.tip, _.units, _.id, _.city))
    );
    let tips = model.iter().filter_map(|row| Some(i64::from(row.tip?) + 1)).sum();
    let units = model.iter().map(|row| i64::from(row.units)).sum();
    let city = model.iter().map(|row| row.city.clone()).max();
    assert_rows(&totals, &[(Some(tips), Some(units), Some(2_999), city)]);
}

#[derive(Encoder, Debug, PartialEq, Eq, Hash, Clone)]
struct Visit {
    city: String,
    customer: Option<i64>,
    tip: Option<i32>,
}

#[test]
fn sets_and_bags_of_rows_match_by_name_and_nulls_are_equal() {
    for (seed, (count, keys)) in (0..).zip([(0, 1), (400, 6), (12_000, 60)]) {
        let [left, right] = [orders(count + 9, keys, seed), orders(count, keys, seed + 10)];
        let visit =
            |row: &Order, tip| Visit { city: row.city.clone(), customer: row.customer, tip };
        let own: Vec<Visit> = left.iter().map(|row| visit(row, row.tip)).collect();
        let other: Vec<Visit> = right.iter().map(|row| visit(row, Some(row.units))).collect();
        let (a, b) = (Dataset::from(own.clone()), in_partitions(&right, 3));
        let b = pipeline!(b.select(tip = _.units, _.customer, _.city));

        assert_rows(&pipeline!(a.union(b)), &[&own[..], &other].concat());

        let [own_set, other_set] =
            [&own, &other].map(|rows| rows.iter().cloned().collect::<HashSet<_>>());
        let only: Vec<Visit> = own_set.difference(&other_set).cloned().collect();
        assert_rows_in_any_order(&pipeline!(a.except(b)), &only);
        let both: Vec<Visit> = own_set.intersection(&other_set).cloned().collect();
        assert_rows_in_any_order(&pipeline!(a.intersect(b)), &both);

        let mut spare = HashMap::<&Visit, i32>::new();
        other.iter().for_each(|row| *spare.entry(row).or_default() += 1);
        let (matched, unmatched): (Vec<&Visit>, Vec<&Visit>) = own.iter().partition(|&row| {
            let spare = spare.entry(row).or_default();
            *spare -= 1;
            *spare >= 0
        });
        let owned = |rows: Vec<&Visit>| rows.into_iter().cloned().collect::<Vec<_>>();
        assert_rows_in_any_order(&pipeline!(a.intersect_all(b)), &owned(matched));
        let rest = pipeline!(a.except_all(b));
        assert_rows_in_any_order(&rest, &owned(unmatched));
        if count > 10_000 {
            assert_spills(&rest);
        }
    }
}

#[test]
fn a_column_is_an_option_if_it_is_one_on_either_side() -> Result<()> {
    let (plain, nullable) =
        (Dataset::from(vec![(1, 2.5)]), Dataset::from(vec![(None::<i32>, f64::NAN)]));
    let a = pipeline!(plain.select(id = _.0, x = _.1));
    let b = pipeline!(nullable.select(x = _.1, id = _.0));
    let rows = pipeline!(a.union(b)).collect()?;
    assert_eq!((rows[0].id, rows[0].x, rows[1].id), (Some(1), 2.5, None));
    assert_eq!(pipeline!(plain.union(nullable)).collect()?[0], (Some(1), 2.5));
    assert_eq!(pipeline!(plain.map(_.0).union(nullable.map(_.0))).collect()?, [Some(1), None]);
    assert_eq!(pipeline!(b.intersect(b.select(_.id, x = -_.x))).count()?, 1);

    #[derive(Encoder)]
    struct Point {
        id: i32,
        x: f64,
    }

    let points = Dataset::from(vec![Point { id: 3, x: 0.0 }]);
    let tagged = pipeline!(
        points
            .with_column(side = "left", spare = 1)
            .drop(_.spare)
            .union(&b.with_column(side = "right"))
            .union(plain.rename(id = _.0, x = _.1).cross_join(points.select(side = "joined")))
    );
    assert_eq!(tagged.column_names(), ["id", "x", "side"]);
    assert_eq!(pipeline!(tagged.map(_.id)).collect()?, [Some(3), None, Some(1)]);
    Ok(())
}

#[test]
fn a_source_may_still_call_methods_that_have_the_names_of_stages() -> Result<()> {
    fn twice<T: Encoder>(rows: &Dataset<T>) -> Dataset<T> {
        pipeline!(rows.union(rows).limit(3))
    }

    let (numbers, shared) = (Dataset::range(0..2), Arc::new(Dataset::range(5..6)));
    assert_eq!(twice(&numbers).collect()?, [0, 1, 0]);
    assert_eq!(pipeline!(numbers.union(&shared).cache().filter(_.value > 0)).collect()?, [1, 5]);
    assert_eq!(pipeline!(numbers.union(&(7..8).collect()).filter(_.value > 0)).collect()?, [1, 7]);
    assert_eq!(pipeline!(numbers.union(&numbers.filter(|n| *n > 0)).map(_.value)).count()?, 3);
    Ok(())
}

#[derive(Encoder)]
struct Counted {
    customer: Option<i64>,
    units: i32,
}

#[derive(Encoder)]
struct Scored {
    units: i32,
    weight: i32,
}

fn largest<T: Has<Counted>>(rows: &Dataset<T>) -> Dataset<T> {
    let rows =
        pipeline!(rows.update(units = _.units + 1).sort_by(desc(_.units)).distinct_by(_.customer));
    pipeline!(rows.filter(_.units > 2).union(rows.filter(_.units <= 2)))
}

/// An order has a `weight` of its own, of which this function knows nothing.
fn scored<T: Has<Counted>>(rows: &Dataset<T>) -> Dataset<impl Has<Scored> + use<T>> {
    pipeline!(rows.with_column(weight = _.units * 3))
}

fn by_weight<T: Has<Counted>>(rows: &Dataset<T>, scores: &Dataset<Scored>) -> Result<Vec<i32>> {
    let crossed = pipeline!(rows.cross_join(scores.drop(_.units)).limit(1).map(_.weight));
    let joined =
        pipeline!(rows.filter(_.units == 0).join(scores, using(units)).limit(1).map(_.weight));
    Ok([crossed.collect()?, joined.collect()?].concat())
}

#[test]
fn a_function_takes_any_rows_that_have_its_columns() -> Result<()> {
    let mut model = orders(300, 200, 5);
    let rows = in_partitions(&model, 2);
    let first = model[0].units;
    model.iter_mut().for_each(|row| row.units += 1);
    model.sort_by_key(|row| -row.units);
    let mut seen = HashSet::new();
    model.retain(|row| seen.insert(row.customer));
    assert_rows(&largest(&rows), &model);

    let untyped = largest(&pipeline!(rows.drop(_.items).with_column(next = _.id + 1)));
    assert_rows(
        &pipeline!(untyped.map(_.next)),
        &model.iter().map(|row| row.id + 1).collect::<Vec<_>>(),
    );

    let scores = scored(&rows);
    assert_eq!(
        scores.column_names(),
        ["id", "customer", "city", "Tip", "units", "items", "weight"]
    );
    assert_eq!(pipeline!(scores.map(_.weight)).first()?, Some(first * 3));
    assert_eq!(by_weight(&rows, &Dataset::from(vec![Scored { units: 0, weight: 9 }]))?, [9, 9]);
    Ok(())
}

#[test]
fn a_column_that_is_added_and_dropped_leaves_the_rows_as_they_were() {
    /// An order has a `weight` of its own.
    fn top_two<T: Has<Counted>>(rows: &Dataset<T>) -> Dataset<T> {
        pipeline!(
            rows.window(partition_by(_.customer), order_by(desc(_.units)), weight = row_number())
                .filter(_.weight <= 2)
                .update(units = -_.units)
                .drop(_.weight)
        )
    }

    let model = orders(200, 9, 6);
    let outranks =
        |a: &Order, b: &Order| a.customer == b.customer && (a.units, -a.id) > (b.units, -b.id);
    let top =
        model.iter().filter(|row| model.iter().filter(|other| outranks(other, row)).count() < 2);
    let expected: Vec<_> = top.map(|row| Order { units: -row.units, ..row.clone() }).collect();
    let rows = in_partitions(&model, 2);
    assert_rows(&top_two(&rows), &expected);

    let same = pipeline!(rows.with_column(n = _.id % 2).filter(_.n >= 0).drop(_.n));
    assert_rows(&same, &model);
    let fewer = pipeline!(rows.with_column(city = _.id % 2).filter(_.city >= 0).drop(_.city));
    assert_eq!(fewer.column_names(), ["id", "customer", "weight", "Tip", "units", "items"]);
}
