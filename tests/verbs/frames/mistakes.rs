//! What a frame says of a likely mistake.

use fuseline::Result;
use fuseline::frame::functions::*;
use fuseline::prelude::*;

use super::table;

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn a_mistake_in_an_expression_is_refused_at_once() {
    let table = table();
    let cases: &[(&str, &[&str])] = &[
        ("regexp_extrct(s, 'a')", &["did you mean `regexp_extract`?"]),
        ("dense_rnk() OVER (ORDER BY id)", &["did you mean `dense_rank`?"]),
        ("rank() OVER (ORDER BY dya)", &["did you mean `day`?"]),
        ("lpad(s)", &["`lpad` does not take 1"]),
        ("ceil(m, 1)", &["`ceil` or `floor` to a scale"]),
        ("corr(i)", &["`corr` does not take 1"]),
        ("rank()", &["needs `over`"]),
        ("rank() OVER ()", &["needs a window with an order"]),
        ("(sum(i) + 1) OVER ()", &["not valid SQL"]),
        ("sum(sum(i) OVER ())", &["window function", "`select`"]),
        ("upper(s) FILTER (WHERE ok)", &["only an aggregate"]),
        ("first(s, false)", &["always skip nulls"]),
        ("lag(s) IGNORE NULLS OVER (ORDER BY id)", &["this form of `lag`"]),
        ("upper(explode(split(s, 'a')))", &["whole column"]),
        ("posexplode(split(s, 'a')) AS word", &["2 columns, not 1", "`aliases`"]),
        ("grouping_id()", &["`rollup`"]),
        ("s RLIKE 'a(?=b)'", &["a(?=b)", "look-around"]),
        ("s RLIKE '(?U)a+'", &["flags"]),
        ("s RLIKE 'a++'", &["possessive"]),
        (r"s RLIKE '\\p{L}'", &["not a regular expression that a frame takes"]),
        ("date_format(at, 'YYYY-MM')", &["`YYYY`", "yyyy-MM-dd"]),
        ("date_format(i, 'yyyy')", &["a date or a timestamp, not INT"]),
        ("trunc(day, 'day')", &["year, quarter, month and week"]),
        ("date_trunc('fortnight', at)", &["fortnight", "units"]),
    ];
    for (text, parts) in cases {
        assert_says(table.select([expr(text)]), parts);
    }
    assert_says(table.filter("rank() OVER (ORDER BY id) = 1"), &["`with_column`"]);
    assert_says(table.select([(sum("i") + 1).over(&Window::new())]), &["straight after"]);
    assert_says(table.with_column("x", posexplode(split("s", "a"))), &["several columns"]);
}

#[test]
fn a_mistake_in_a_verb_is_refused_at_once() {
    let (table, pick) = (table(), |names: &[&str]| table().select(names).unwrap());
    assert_says(pick(&["i", "s"]).union(&pick(&["i"])), &["by position", "2 and 1"]);
    assert_says(pick(&["i"]).except(&pick(&["day"])), &["`i`", "INT, DATE"]);
    assert_says(
        pick(&["i"]).union_by_name(&pick(&["i", "day"])),
        &["`day`", "on the left", "no such column"],
    );
    assert_says(table.drop_duplicates(["dya"]), &["did you mean `day`?"]);
    assert_says(table.drop_duplicates([""; 0]), &["`distinct`"]);
    assert_says(table.cube(["*"]).count(), &["1 to 12 keys, not 13"]);
    assert_says(table.rollup(["s"]).agg([grouping("i")]), &["`i`", "key"]);
    assert_says(table.rollup(["s"]).pivot("ok"), &["after `group_by`"]);
    let by_text = table.group_by(["s"]);
    assert_says(by_text.pivot_values("i", [1.5]), &["`i`", "1.5", "INT"]);
    assert_says(by_text.pivot_values("i", [col("b")]), &["constant"]);
    assert_says(by_text.pivot_values("i", [1, 2, 1]).unwrap().count(), &["twice", "\"1\""]);
    assert_says(table.unpivot(["id"], ["i", "dya"], "k", "v"), &["did you mean `day`?"]);
    assert_says(pick(&["id"]).unpivot(["id"], [], "k", "v"), &["a column of values"]);
    assert_says(table.na().fill(0.5), &["`id`", "0.5", "INT"]);
    assert_says(table.na().subset(["s"]).fill(0), &["`s`", "INT cannot fill STRING"]);
    assert_says(table.na().fill(col("i")), &["`coalesce`"]);
}

#[test]
fn a_pivot_discovers_at_most_ten_thousand_values() {
    let pivot = |values| Dataset::range(0..values).to_frame().group_by([lit(0)]).pivot("value");
    assert!(pivot(10_000).is_ok());
    assert_says(pivot(10_001), &["`value`", "over 10000", "`pivot_values`"]);
}

#[test]
fn a_bad_value_is_named_with_its_expression() {
    let run = |text| table().with_column("x", expr(text)).unwrap().collect();
    assert_says(run("to_date(s, 'dd/MM')"), &["`x`", "apple", "`dd/MM`", "`with_column`"]);
    assert_says(run("split(s, 'a')[2]"), &["split(s, a)[2]", "an array of 2", "`get`"]);
    assert_says(run("add_months(day, i)"), &["2024-12-30 and 2147483647", "DATE"]);
    assert_says(run("repeat(s, i)"), &["2 GiB"]);
    assert_says(run("rlike(s, '(' || t)"), &["(12", "regular expression"]);
}

#[test]
fn functions_of_extreme_values_never_panic() {
    let table = table();
    let written = std::fs::read_to_string(super::stored_file("functions.txt")).unwrap();
    let cases: Vec<Vec<&str>> =
        written.lines().map(|line| line.split_inclusive([' ', '(']).collect()).collect();
    let mut values = table.column_names();
    values.extend(
        [
            "NULL",
            "''",
            "'é'",
            "0",
            "-1",
            "-2147483648",
            "-9223372036854775808L",
            "1e308",
            "array(NULL)",
            "split(s, '')",
            "DATE '-5877641-06-23'",
            "DATE '5881580-07-11'",
            "timestamp_micros(l)",
            "timestamp_micros(-9223372036854775808L)",
            "CAST(l AS UBIGINT)",
        ]
        .map(String::from),
    );
    let (mut random, mut ran) = (fastrand::Rng::with_seed(4), 0);
    for _ in 0..1500 {
        let mut line: Vec<String> =
            random.choice(&cases).unwrap().iter().map(|&it| it.into()).collect();
        if line.len() < 2 || ["lpad(", "rpad(", "repeat("].contains(&line[0].as_str()) {
            continue;
        }
        let at = random.usize(1..line.len());
        let tail = line[at].trim_start_matches(|letter| !" ,)".contains(letter)).to_owned();
        line[at] = random.choice(&values).unwrap().clone() + &tail;
        let frame = table.select([expr(&line.concat())]);
        ran += usize::from(frame.and_then(|frame| frame.show_string(9, 0)).is_ok());
    }
    assert!(ran > 400, "{ran}");
}
