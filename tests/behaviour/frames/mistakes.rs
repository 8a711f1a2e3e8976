use fuseline::frame::{JoinType, expr, sum};
use fuseline::prelude::*;

use super::{assert_says, stored, table};

#[test]
fn every_method_offers_the_nearest_name() {
    let table = table();
    for result in [
        table.filter("dya > '2020-01-01'"),
        table.filter(col("dya").is_null()),
        table.select(["dya"]),
        table.with_column("x", col("dya") + 1),
        table.with_column_renamed("dya", "x"),
        table.drop(["dya"]),
        table.sort(["dya"]),
        table.group_by(["dya"]).count(),
        table.agg([sum("dya")]),
        table.join(&table, ["dya"], JoinType::Inner),
    ] {
        assert_says(result, &["`dya`", "did you mean `day`?"]);
    }
    assert_says(table.first().unwrap().unwrap().get::<i32>("dya"), &["did you mean `day`?"]);
    assert_says(table.filter("uper(s) = 'A'"), &["did you mean `upper`?"]);
}

#[test]
fn a_bad_value_is_named_with_its_expression() {
    let table = table();
    assert_says(table.filter("s > 5").unwrap().count(), &["(s > 5)", "apple", "BIGINT"]);
    let next = table.with_column("next", col("i") + 1).unwrap();
    assert_says(next.collect(), &["`next`", "2147483647 + 1", "INT"]);
    assert_eq!(next.drop(["next"]).unwrap().collect().unwrap().len(), 7);
}

#[test]
fn misplaced_forms_are_refused_at_once() {
    let table = table();
    let both = table.join(&table, ["id"], JoinType::Inner).unwrap();
    assert_says(both.select(["s"]), &["several columns"]);
    assert_says(table.filter("i + 1"), &["BOOLEAN", "INT"]);
    assert_says(table.filter("sum(i) > 1"), &["aggregate"]);
    assert_says(table.filter("day > INTERVAL 1 DAY"), &["intervals"]);
    assert_says(table.filter("i > 1; DROP TABLE x"), &["not valid SQL"]);
    assert_says(table.select([col("i").desc()]), &["`sort`"]);
    assert_says(table.select([col("i").otherwise(1)]), &["`when`"]);
    assert_says(table.group_by(["s"]).agg([col("i")]), &["`i`", "key"]);
    assert_says(
        table.join_on(&table.select([col("day").alias("x")]).unwrap(), "i = x", JoinType::Left),
        &["INT, DATE"],
    );
}

#[test]
fn long_and_deep_expressions_work_or_are_refused_without_overflowing_the_stack() {
    let table = table();
    let list = |count: i32, item: &dyn Fn(i32) -> String, between| {
        (0..count).map(item).collect::<Vec<_>>().join(between)
    };
    let matching = |text: String| table.filter(text)?.count();
    assert_eq!(matching(list(1000, &|n| format!("i = {n}"), " OR ")).unwrap(), 3);
    assert_eq!(matching(format!("i IN ({})", list(10_000, &|n| n.to_string(), ","))).unwrap(), 3);
    assert_eq!(matching(format!("id{} = 127", " + 1".repeat(126))).unwrap(), 1);
    assert_eq!(matching(format!("{}id{} = 1", "abs(".repeat(14), ")".repeat(14))).unwrap(), 1);
    for repeats in [200, 1300, 100_000] {
        for (before, after) in
            [("(", ")"), ("abs(", ")"), ("NOT ", ""), ("", " + 1"), ("", " IS NULL"), ("", "::INT")]
        {
            assert_says(
                matching(format!("{}id{}", before.repeat(repeats), after.repeat(repeats))),
                // At its limit, the parser tries `NOT` as a name.
                &[if before == "NOT " { "SQL" } else { "cannot" }],
            );
        }
    }
    assert_says(table.select([(0..10_000).fold(col("i"), |sum, _| sum + 1)]), &["128 deep"]);
}

#[test]
fn expressions_with_their_parts_exchanged_never_panic() {
    let (table, lines) = (table().cache(), stored("expressions.txt"));
    let pieces =
        |line: &str| line.split_inclusive([' ', '(']).map(String::from).collect::<Vec<_>>();
    let (lines, columns): (Vec<Vec<String>>, _) =
        (lines.lines().map(pieces).collect(), table.column_names());
    let (mut random, mut ran) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..4000 {
        let mut line = random.choice(&lines).unwrap().clone();
        let at = random.usize(..line.len());
        let tail = line[at].trim_start_matches(|letter| !" ,)".contains(letter)).to_owned();
        line[at] = match random.bool() {
            true => random.choice(&columns).unwrap().clone() + &tail,
            false => format!("({}){tail}", random.choice(&lines).unwrap().concat()),
        };
        ran += usize::from(
            table.select([expr(&line.concat())]).and_then(|frame| frame.show_string(9, 0)).is_ok(),
        );
    }
    assert!(ran > 500, "{ran}");
}
