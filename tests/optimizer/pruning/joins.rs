//! What a join lets through to its sides' scans, and what the optimizer makes of the join itself.

use std::collections::BTreeMap;

use fuseline::frame::{JoinType, sum};
use fuseline::prelude::*;

use super::{REGIONS, Sale, check, check_frame, day_of, ids};
use crate::support::{assert_rows, steps};

#[derive(Encoder)]
struct Shop {
    number: i32,
    opened: Date,
    area: String,
    town: i32,
}

#[derive(Encoder)]
struct Town {
    code: i32,
    name: String,
}

fn shops() -> Dataset<Shop> {
    let area = |number: i32| REGIONS[number as usize / 2].to_owned();
    let shop =
        |number| Shop { number, opened: day_of(number), area: area(number), town: number % 5 };
    (0..10).map(shop).collect()
}

fn towns() -> Dataset<Town> {
    (0..5).map(|code| Town { code, name: format!("town {code}") }).collect()
}

#[test]
fn a_filter_after_a_join() {
    let expected = ids(|s| s.region == "south");
    let query = |sales: &Dataset<Sale>| {
        pipeline!(
            sales
                .left_join(shops(), |s, p| s.shop == p.number)
                .filter(_.region == "south")
                .map(_.id)
        )
    };
    check(query, &expected, 2);
    for kind in [JoinType::Inner, JoinType::Left, JoinType::Full, JoinType::Semi] {
        let frame = |sales: &DataFrame| {
            sales.join_on(&shops().to_frame(), "shop = number", kind)?.filter("region = 'south'")
        };
        check_frame(frame, &expected, 2);
    }
}

/// A runtime filter could spare the same rows, so only the plan shows that this was inferred.
#[track_caller]
fn assert_prunes_by(plan: &str, predicate: &str) {
    let reaches = |scan: &&str| scan.split("pruning by").skip(1).any(|by| by.contains(predicate));
    assert!(steps(plan, "Scan").iter().any(reaches), "{plan}");
}

#[test]
fn a_filter_on_one_key_holds_for_the_other() {
    let query = |sales: &Dataset<Sale>| {
        let joined = pipeline!(sales.join(shops(), |s, p| s.shop == p.number));
        let found = pipeline!(joined.filter(_.number > 7).map(_.id));
        assert_prunes_by(&found.explain_string(), "shop > 7");
        found
    };
    check(query, &ids(|s| s.shop > 7), 2);
    let frame = |sales: &DataFrame| {
        let joined = shops().to_frame().join_on(sales, "shop = number", JoinType::Left)?;
        joined.filter("number > 7").inspect(|f| assert_prunes_by(&f.explain_string(), "shop > 7"))
    };
    check_frame(frame, &ids(|s| s.shop > 7), 2);
}

#[test]
fn alternatives_over_two_tables_filter_each() {
    // The key is in every block, so only the filter itself can prune.
    let expected = ids(|s| s.shop == 1 && s.amount == 2 || s.shop == 6 && s.amount == 4);
    let sizes: Dataset<(i64, i64)> = (0..13).map(|size| (size, size * 10)).collect();
    let sizes = pipeline!(sizes.select(size = _.0, price = _.1));
    let query = |sales: &Dataset<Sale>| {
        pipeline!(
            sales
                .join(sizes, |s, z| s.amount == z.size)
                .filter(_.shop == 1 && _.price == 20 || _.shop == 6 && _.price == 40)
                .map(_.id)
        )
    };
    check(query, &expected, 2);
    let frame = |sales: &DataFrame| {
        let joined = sales.join_on(&sizes.to_frame(), "amount = size", JoinType::Inner)?;
        joined.filter("shop = 1 AND price = 20 OR shop = 6 AND price = 40")
    };
    check_frame(frame, &expected, 2);
}

#[test]
fn an_outer_join_becomes_inner_under_a_filter_that_rejects_its_nulls() {
    let is_inner = |plan: String| assert_eq!(steps(&plan, "Hash join inner").len(), 1, "{plan}");
    let query = |sales: &Dataset<Sale>| {
        let joined = pipeline!(shops().left_join(sales, |p, s| s.shop == p.number));
        let found = pipeline!(joined.filter(_.region? == "south").map(_.id.unwrap_or(-1)));
        is_inner(found.explain_string());
        found
    };
    check(query, &ids(|s| s.region == "south"), 2);
    let frame = |sales: &DataFrame| {
        let joined = shops().to_frame().join_on(sales, "shop = number", JoinType::Full)?;
        joined.filter("region = 'south' AND town >= 0").inspect(|f| is_inner(f.explain_string()))
    };
    check_frame(frame, &ids(|s| s.region == "south"), 2);
}

#[test]
fn runtime_filters_pass_through_two_joins() {
    macro_rules! by_key {
        ($sale:ident, $shop:ident, $expected:expr, $blocks:expr) => {
            let query = |sales: &Dataset<Sale>| {
                pipeline!(
                    sales
                        .join(shops(), |s, p| s.$sale == p.$shop)
                        .join(towns(), |s, t| s.town == t.code)
                        .filter(_.name == "town 2")
                        .map(_.id)
                )
            };
            check(query, &$expected, $blocks);
            let frame = |sales: &DataFrame| {
                let on = col(stringify!($sale)).eq(col(stringify!($shop)));
                let joined = sales.join_on(&shops().to_frame(), on, JoinType::Inner)?;
                let joined = joined.join_on(&towns().to_frame(), "town = code", JoinType::Inner)?;
                joined.filter("name = 'town 2'")
            };
            check_frame(frame, &$expected, $blocks);
        };
    }
    by_key!(shop, number, ids(|s| s.shop % 5 == 2), 2);
    by_key!(day, opened, ids(|s| s.shop % 5 == 2), 2);
    by_key!(region, area, ids(|s| s.region == "north" || s.region == "south"), 4);
}

#[test]
fn runtime_filters_pass_through_an_aggregate() {
    let total = |keeps: &dyn Fn(&Sale) -> bool| ids(keeps).iter().sum::<i64>();
    let by_shop = [2, 7].map(|shop| total(&|s| s.shop == shop));
    let by_region = ["north", "south"].map(|region| total(&|s| s.region == region));
    let query = |sales: &Dataset<Sale>| {
        pipeline!(
            sales
                .group_by(_.shop)
                .agg(id = sum(_.id))
                .join(shops(), |s, p| s.shop == p.number)
                .filter(_.town == 2)
                .map(_.id)
        )
    };
    check(query, &by_shop, 2);
    let keys = [
        ("shop", "number", by_shop, 2),
        ("day", "opened", by_shop, 2),
        ("region", "area", by_region, 4),
    ];
    for (key, other, expected, blocks) in keys {
        let frame = |sales: &DataFrame| {
            let totals = sales.group_by([key]).agg([sum("id").alias("id")])?;
            let on = col(key).eq(col(other));
            totals.join_on(&shops().to_frame(), on, JoinType::Inner)?.filter("town = 2")
        };
        check_frame(frame, &expected, blocks);
    }
}

#[test]
fn an_equality_after_a_cross_join_is_a_hash_key() {
    let is_hashed = |plan: String| {
        assert_eq!(steps(&plan, "Hash join inner").len(), 2, "{plan}");
        assert!(!plan.contains("every pair"), "{plan}");
    };
    let query = |sales: &Dataset<Sale>| {
        // No key links the first two tables.
        let product = pipeline!(sales.cross_join(towns().limit(3)).cross_join(shops().limit(4)));
        let found = pipeline!(
            product.filter(_.shop == _.number && _.code == _.town && _.code > 1).map(_.id)
        );
        is_hashed(found.explain_string());
        found
    };
    check(query, &ids(|s| s.shop == 2), 1);
    let frame = |sales: &DataFrame| {
        let product = sales.join_on(&towns().limit(3).to_frame(), lit(true), JoinType::Inner)?;
        let product = product.join_on(&shops().limit(4).to_frame(), lit(true), JoinType::Inner)?;
        let found = product.filter("shop = number AND code = town AND code > 1")?;
        is_hashed(found.explain_string());
        Ok(found)
    };
    check_frame(frame, &ids(|s| s.shop == 2), 1);
}

#[test]
fn a_large_side_is_aggregated_before_the_join() {
    // Keys from 40 on have no owner, key 7 has two, and owners of keys from 60 on have no facts.
    let facts: Vec<(i64, Option<i64>)> = (0..120_000)
        .map(|at| (at % 50, (at % 50 != 3 && at % 7 > 0).then_some(at % 101)))
        .collect();
    let owners: Vec<(i64, i64)> =
        (0..40).chain(60..63).map(|key| (key, key / 4)).chain([(7, 0)]).collect();
    type Totals = (Option<i64>, i64, i64, Option<i64>);
    let model = |keeps_facts: bool, keeps_owners: bool| -> Vec<Totals> {
        let mut groups = BTreeMap::<Option<i64>, Vec<Option<i64>>>::new();
        for &(key, value) in &facts {
            let own = owners.iter().filter(|owner| owner.0 == key).map(|owner| Some(owner.1));
            own.chain((keeps_facts && key >= 40).then_some(None))
                .for_each(|team| groups.entry(team).or_default().push(value));
        }
        for &(_, team) in owners.iter().filter(|owner| keeps_owners && owner.0 >= 60) {
            groups.entry(Some(team)).or_default().push(None);
        }
        let totals = |(team, values): (_, Vec<Option<i64>>)| {
            let present = || values.iter().flatten().copied();
            (team, values.len() as i64, present().count() as i64, present().reduce(|a, b| a + b))
        };
        groups.into_iter().map(totals).collect()
    };
    let is_early = |plan: String| {
        let below = plan.split_once("Hash join").unwrap().1;
        assert!(below.contains("Merge aggregates"), "{plan}");
    };
    let large = pipeline!(Dataset::from(facts.clone()).select(key = _.0, amount = _.1));
    // It pays because one key then stands for two. A team's floor makes no further groups.
    let small = Dataset::from(owners.clone());
    let small = pipeline!(small.select(key = _.0, team = _.1, floor = _.1 / 2)).cache();
    small.count().unwrap();

    let inner = pipeline!(
        large
            .join(small, using(key))
            .group_by(_.team, _.floor)
            .agg(rows = count(), known = count(_.amount), total = sum(_.amount))
            .map((Some(_.team), _.rows, _.known, _.total))
    );
    is_early(inner.explain_string());
    assert_rows(&inner, model(false, false));

    let every_fact = pipeline!(
        large
            .left_join(small, using(key))
            .group_by(_.team, _.floor)
            .agg(rows = count(), known = count(_.amount), total = sum(_.amount))
            .map((_.team, _.rows, _.known, _.total))
    );
    is_early(every_fact.explain_string());
    assert_rows(&every_fact, model(true, false));

    // An owner with no facts still counts as a row.
    let joined = pipeline!(small.left_join(large, using(key)));
    let with_rows = pipeline!(
        joined
            .group_by(_.team, _.floor)
            .agg(rows = count(), known = count(_.amount), total = sum(_.amount))
            .map((Some(_.team), _.rows, _.known, _.total))
    );
    assert_rows(&with_rows, model(false, true));
    let of_values = pipeline!(
        joined.group_by(_.team, _.floor).agg(known = count(_.amount), total = sum(_.amount)).map((
            Some(_.team),
            _.known,
            _.total
        ))
    );
    assert_rows(&of_values, model(false, true).into_iter().map(|row| (row.0, row.2, row.3)));

    for (kind, keeps_facts) in [(JoinType::Right, false), (JoinType::Full, true)] {
        let joined = large.to_frame().join(&small.to_frame(), ["key"], kind).unwrap();
        let aggregates = ["count(*)", "count(amount)", "sum(amount)"].map(fuseline::frame::expr);
        let rows =
            joined.group_by(["team", "floor"]).agg(aggregates).unwrap().sort(["team"]).unwrap();
        let read = |row: &fuseline::frame::Row| -> fuseline::Result<Totals> {
            Ok((row.get(0)?, row.get(2)?, row.get(3)?, row.get(4)?))
        };
        let found: Vec<Totals> = rows.collect().unwrap().iter().map(|r| read(r).unwrap()).collect();
        assert_eq!(found, model(keeps_facts, true));
    }
}
