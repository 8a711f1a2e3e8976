//! Each Rust function means what its SQL does, which `spark` holds to Spark's answers.

use fuseline::frame::Expr;
use fuseline::frame::functions::*;
use fuseline::prelude::*;

use super::{lines, table};

#[track_caller]
fn assert_alike(table: &DataFrame, built: Expr, text: &str) {
    assert_eq!(lines(table.select([built])), lines(table.select([expr(text)])), "{text}");
}

type OfColumn = fn(&'static str) -> Expr;

/// Each function, with its name.
macro_rules! named {
    ($($name:ident)*) => { &[$(($name as OfColumn, stringify!($name))),*][..] };
}

#[test]
fn functions_of_one_column() {
    let table = table().with_column("words", split("s", "a")).unwrap();
    let by_column = [
        ("s", named!(length octet_length upper lower initcap reverse trim ltrim rtrim ascii crc32)),
        ("words", named!(size explode explode_outer posexplode posexplode_outer)),
        ("at", named!(year quarter month dayofmonth dayofweek weekday dayofyear weekofyear)),
        ("at", named!(hour minute second last_day unix_timestamp unix_millis unix_micros)),
        ("i", named!(chr from_unixtime timestamp_seconds timestamp_millis timestamp_micros)),
        ("m", named!(isnan abs signum ceil floor sqrt cbrt exp expm1 ln log2 log10 log1p)),
        ("m", named!(sin cos tan asin acos atan sinh cosh tanh degrees radians)),
        ("b", named!(stddev_pop var_pop mode approx_count_distinct)),
        ("ok", named!(count_if bool_or bool_and collect_list collect_set)),
    ];
    for (column, functions) in by_column {
        for (function, name) in functions {
            assert_alike(&table, function(column), &format!("{name}({column})"));
        }
    }
}

#[test]
fn functions_of_several_arguments() {
    let (table, words) = (table(), || split("s", "a"));
    let pairs = [
        (coalesce(["i", "id"]), "coalesce(i, id)"),
        (greatest(["i", "b"]), "greatest(i, b)"),
        (least(["i", "b"]), "least(i, b)"),
        (concat(["s", "t"]), "s || t"),
        (concat_ws("-", ["s", "t"]), "concat_ws('-', s, t)"),
        (array(["s", "t"]), "array(s, t)"),
        (nullif("i", 10), "nullif(i, 10)"),
        (nanvl("d", 7), "nanvl(d, 7)"),
        (btrim("s", "ae"), "trim(BOTH 'ae' FROM s)"),
        (lpad("s", 8, "*"), "lpad(s, 8, '*')"),
        (rpad("s", col("id"), "*"), "rpad(s, id, '*')"),
        (repeat("s", 2), "repeat(s, 2)"),
        (replace("s", "a", "t"), "replace(s, 'a', 't')"),
        (translate("s", "ap", "1"), "translate(s, 'ap', '1')"),
        (substring("s", 2, 3), "substring(s, 2, 3)"),
        (left("s", 2), "left(s, 2)"),
        (right("s", 2), "right(s, 2)"),
        (substring_index("s", "a", 2), "substring_index(s, 'a', 2)"),
        (split_part("s", "a", 2), "split_part(s, 'a', 2)"),
        (instr("s", "a"), "instr(s, 'a')"),
        (locate("a", "s"), "instr(s, 'a')"),
        (levenshtein("s", "t"), "levenshtein(s, t)"),
        (format_number("m", 1), "format_number(m, 1)"),
        (col("s").rlike("^a"), "s RLIKE '^a'"),
        (regexp_extract("s", "a(.)", 1), "regexp_extract(s, 'a(.)')"),
        (regexp_extract_all("s", "a(.)", 1), "regexp_extract_all(s, 'a(.)')"),
        (regexp_replace("s", "a", "t"), "regexp_replace(s, 'a', 't')"),
        (regexp_count("s", "a"), "regexp_count(s, 'a')"),
        (regexp_substr("s", "a."), "regexp_substr(s, 'a.')"),
        (words().get_item(0), "split(s, 'a')[0]"),
        (array_contains(words(), "n"), "array_contains(split(s, 'a'), 'n')"),
        (array_join(words(), "t"), "replace(s, 'a', 't')"),
        (element_at(words(), 1), "split(s, 'a')[0]"),
        (try_element_at(words(), 3), "get(split(s, 'a'), 2)"),
        (date_add("day", 2), "day + 2"),
        (date_sub("day", 2), "day - 2"),
        (datediff("at", "day"), "datediff(at, day)"),
        (add_months("day", 1), "add_months(day, 1)"),
        (months_between("at", "day"), "months_between(at, day)"),
        (next_day("day", "Mon"), "next_day(day, 'Mon')"),
        (trunc("day", "year"), "trunc(day, 'year')"),
        (date_trunc("hour", "at"), "date_trunc('hour', at)"),
        (timestamp_add("hour", 2, "at"), "timestampadd(HOUR, 2, at)"),
        (timestamp_diff("hour", "day", "at"), "timestampdiff(HOUR, day, at)"),
        (from_utc_timestamp("at", "Asia/Tokyo"), "timestampadd(HOUR, 9, at)"),
        (to_utc_timestamp("at", "Asia/Tokyo"), "timestampadd(HOUR, -9, at)"),
        (make_date("id", "id", "id"), "make_date(id, id, id)"),
        (date_format("at", "d/M"), "date_format(at, 'd/M')"),
        (to_date("id", "d"), "to_date(id, 'd')"),
        (to_timestamp("id", "H"), "to_timestamp(id, 'H')"),
        (try_to_timestamp("t", "yyyy"), "try_to_timestamp(t, 'yyyy')"),
        (round("n", 2), "round(n, 2)"),
        (bround("n", 2), "bround(n, 2)"),
        (pmod("i", 3), "pmod(i, 3)"),
        (try_divide("l", "i"), "try_divide(l, i)"),
        (pow("m", 2), "pow(m, 2)"),
        (log(2, "m"), "log(2, m)"),
        (atan2("m", "i"), "atan2(m, i)"),
        (hypot("m", "i"), "hypot(m, i)"),
        (percentile("i", 0.25), "percentile(i, 0.25)"),
        (approx_percentile("i", 0.25), "approx_percentile(i, 0.25)"),
        (covar_samp("i", "m"), "covar_samp(i, m)"),
        (min_by("s", "l"), "min_by(s, l)"),
        (max_by("s", "l"), "max_by(s, l)"),
        (string_agg("s", "t"), "listagg(s, 't')"),
        (corr("i", "m"), "corr(i, m)"),
        (sum("i").filter("ok"), "sum(i) FILTER (WHERE ok)"),
    ];
    pairs.into_iter().for_each(|(built, text)| assert_alike(&table, built, text));
}

#[test]
fn window_functions() {
    let (table, window) = (table(), Window::new().partition_by(["ok"]).order_by([desc("b")]));
    let pairs = [
        (row_number(), "row_number()"),
        (rank(), "rank()"),
        (dense_rank(), "dense_rank()"),
        (ntile(2), "ntile(2)"),
        (percent_rank(), "percent_rank()"),
        (cume_dist(), "cume_dist()"),
        (nth_value("s", 2), "nth_value(s, 2)"),
        (lag("s", 1), "lag(s)"),
        (lead("s", 2), "lead(s, 2)"),
        (lag_or("s", 1, "t"), "lag(s, 1, 't')"),
        (lead_or("s", 1, col("t")), "lead(s, 1, t)"),
    ];
    for (built, text) in pairs {
        let text = format!("{text} OVER (PARTITION BY ok ORDER BY b DESC)");
        assert_alike(&table, built.over(&window), &text);
    }
}
