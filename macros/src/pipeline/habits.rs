//! What Spark, Polars and SQL call things, and what to write here.
//!
//! Whoever follows a hint must get the answer that the name they wrote would have given. Where the
//! nearest thing here differs, the hint says how.

use proc_macro2::Ident;

use crate::spelling::{listed, misspelled, plain};

pub const AGGREGATES: [&str; 29] = [
    "count",
    "count_distinct",
    "sum",
    "avg",
    "min",
    "max",
    "first",
    "last",
    "stddev",
    "variance",
    "corr",
    "median",
    "quantile",
    "collect_list",
    "collect_set",
    "count_if",
    "any",
    "all",
    "min_by",
    "max_by",
    "mode",
    "string_agg",
    "stddev_pop",
    "var_pop",
    "covar",
    "approx_count_distinct",
    "approx_quantile",
    "aggregate",
    "grouping_id",
];

/// The aggregates and window functions whose names are the user's, if they have a function so named.
pub const YIELDING: [&str; 16] = [
    "count_if",
    "any",
    "all",
    "min_by",
    "max_by",
    "mode",
    "string_agg",
    "stddev_pop",
    "var_pop",
    "covar",
    "approx_count_distinct",
    "approx_quantile",
    "ntile",
    "percent_rank",
    "cume_dist",
    "nth_value",
];

/// What to say about a method in the chain that is not one of the `stages`.
pub fn stage(name: &str, stages: &[&str]) -> String {
    let example = match plain(name).as_str() {
        "collect" | "count" | "show" | "first" | "write" | "explain" | "printschema" | "cache"
        | "sample" | "randomsplit" | "repartition" | "describe" | "reduce" | "foreach"
        | "clone" | "unwrap" => {
            return format!(
                "`{name}` is not a stage: call it after the macro, as in `pipeline!(..).{name}(..)`"
            );
        }
        "where" | "having" => "filter(_.a > 0)",
        "orderby" | "sort" | "sortvalues" | "sortbykey" => "sort_by(_.a, desc(_.b))",
        "withcolumns" | "assign" => "with_column(b = _.a + 1, c = _.a * 2)",
        "withcolumnrenamed" => "rename(new = _.old)",
        "selectexpr" => "select(_.a, b = _.c + 1)",
        "dropna" => "drop_nulls(_.a)",
        "fillna" => "fill_null(a = 0)",
        "unique" | "dropduplicates" | "distincton" => {
            return format!(
                "there is no stage `{name}`: write `distinct_by(_.key)` for each key's first row, \
                 or `distinct()` to compare whole rows"
            );
        }
        "unionall" | "unionbyname" | "concat" | "vstack" => "union(other)",
        "minus" => "except(other)",
        "intersection" => "intersect(other)",
        "skip" => "offset(10)",
        "melt" => "unpivot(month, amount, _.jan, _.feb)",
        "posexplode" => "explode(position, item = _.list)",
        "posexplodeouter" => "explode_outer(position, item = _.list)",
        "head" | "take" => "limit(10)",
        "aggregate" => "agg(total = sum(_.a))",
        "innerjoin" => "join(other, using(id))",
        "leftouterjoin" => "left_join(other, using(id))",
        "rightouterjoin" => "right_join(other, using(id))",
        "leftsemijoin" => "semi_join(other, using(id))",
        "leftantijoin" => "anti_join(other, using(id))",
        "outerjoin" | "fullouterjoin" => "full_join(other, using(id))",
        "joinasof" | "mergeasof" => "asof_join(other, |l, r| l.id == r.id && r.at <= l.at)",
        "joinwhere" => "join(other, |l, r| r.low <= l.a && l.a <= r.high)",
        "over" => "window(partition_by(_.a), total = sum(_.b))",
        _ => {
            return match misspelled(name, stages.iter().copied()) {
                Some(stage) => format!("there is no stage `{name}`: did you mean `{stage}`?"),
                None => format!(
                    "there is no stage `{name}`; the stages are {}",
                    listed(stages.iter().copied())
                ),
            };
        }
    };
    format!("there is no stage `{name}`: write `{example}`")
}

/// What to do in place of `name`, if that is an aggregate here or elsewhere, or a misspelled one.
pub fn aggregate(name: &str) -> Option<String> {
    let advice = match plain(name).as_str() {
        "mean" | "average" => "write `avg(_.column)`",
        "std" | "stddevsamp" => "write `stddev(_.column)`",
        "var" | "varsamp" => "write `variance(_.column)`",
        "covarsamp" | "cov" | "covar" => "write `covar(_.a, _.b)`",
        "covarpop" => {
            "`covar(_.a, _.b)` is that of the sample: for n pairs, multiply it by (n - 1) / n"
        }
        "cumsum" => "write `sum(_.column).rows(..=0)` in a `window`",
        "cummax" => "write `max(_.column).rows(..=0)` in a `window`",
        "cummin" => "write `min(_.column).rows(..=0)` in a `window`",
        "countif" => "write `count_if(condition)`",
        "maxby" | "argmax" => {
            "write `max_by(_.column, _.key)`, which skips a row where either is null"
        }
        "minby" | "argmin" => {
            "write `min_by(_.column, _.key)`, which skips a row where either is null"
        }
        "any" | "boolor" => "write `any(condition)`",
        "all" | "every" | "booland" => "write `all(condition)`",
        "stringagg" | "listagg" | "groupconcat" => "write `string_agg(_.column, \", \")`",
        "approxnunique" | "approxdistinct" => {
            "write `approx_count_distinct(_.column)`, which does not count null as a value"
        }
        "approxquantile" | "approxpercentile" | "percentileapprox" => {
            "write `approx_quantile(_.column, 0.9)`"
        }
        "nunique" => "write `count_distinct(_.column)`, which does not count null as a value",
        "percentile" | "quantile" => {
            "write `quantile(_.column, 0.9)`, which interpolates between the two nearest values"
        }
        "arrayagg" | "implode" => "write `collect_list(_.column)`, which leaves out nulls",
        "first" => "write `first(_.column)`, which skips nulls",
        "last" => "write `last(_.column)`, which skips nulls",
        "corr" => "write `corr(_.a, _.b)`",
        "aggregate" | "groupingid" => return None,
        _ => {
            return misspelled(name, AGGREGATES).map(|meant| match plain(meant) == plain(name) {
                true => format!("write `{meant}(_.column)`"),
                false => format!("did you mean `{meant}`?"),
            });
        }
    };
    Some(advice.to_owned())
}

/// Whether a call of `name` is one of the aggregates here.
pub fn is_aggregate(name: &Ident) -> bool {
    AGGREGATES.iter().any(|known| name == known)
}

/// What to say about a call, with this many arguments, of a function that turns out not to exist.
pub fn function(name: &Ident, arguments: usize) -> Option<String> {
    let yields = name == "session" || YIELDING.iter().any(|known| name == known);
    if yields && crate::source::is_declared(name) {
        return None;
    }
    let name = name.to_string();
    let as_method = |method: &str| format!("write `_.a.{method}`, as on any Rust value");
    let advice = match (name.as_str(), arguments) {
        ("min" | "max", 2) | ("least" | "greatest", 2..) => {
            let method = if matches!(&*name, "min" | "least") { "min" } else { "max" };
            format!(
                "write `_.a.{method}(b)`, or to skip nulls `[_.a, _.b].into_iter().flatten().reduce(|a, b| a.{method}(b))`"
            )
        }
        ("round", 1) => "write `_.a.round()`, or `_.a.rescale::<0>()` for a `Decimal`".to_owned(),
        ("length", 1) => "write `_.a.chars().count()`, since `len()` counts bytes".to_owned(),
        ("row_number" | "rank" | "dense_rank" | "percent_rank" | "cume_dist", 0)
        | ("lag" | "lead", 1 | 2)
        | ("ntile", 1)
        | ("nth_value", 2) => {
            return Some(format!(
                "`{name}` is a window function: use it in `window(partition_by(..), order_by(..), name = {name}(..))`"
            ));
        }
        (_, 1 | 2) if YIELDING.contains(&name.as_str()) => {
            return Some(format!(
                "`{name}` is an aggregate: it goes in `agg(..)` or `window(..)`, with no other inside or around it"
            ));
        }
        ("session", 2) => {
            return Some("`session` is a whole key of `group_by`, as in `group_by(_.user, visit = session(_.at, gap))`".into());
        }
        ("count" | "grouping_id", 0) | ("corr" | "quantile", 2) => return Some(misplaced(&name)),
        (_, 1) if AGGREGATES.contains(&name.as_str()) => return Some(misplaced(&name)),
        ("col", 1) => {
            return Some("in a pipeline, a column is written `_.name`, with no `col`".into());
        }
        ("lit", 1) => return Some("in a pipeline, a value needs no `lit` around it".into()),
        ("when", 1 | 2) => "write `if condition { a } else { b }`; for a null to take the `else`, \
                            test with `_.x.is_some_and(|x| ..)`, not with `?`"
            .to_owned(),
        ("coalesce" | "nvl" | "ifnull", 2..) => {
            "write `_.a.unwrap_or(b)`, or `_.a.or(_.b)` if that can be null too".to_owned()
        }
        ("concat", 2..) => {
            "join text with `format!`, and put `?` after what can be null".to_owned()
        }
        ("trim", 1) => {
            "write `_.a.trim_matches(' ')`, or `_.a.trim()` for all white space".to_owned()
        }
        ("null_safe", 1 | 2) => {
            return Some(
                "`null_safe` goes around an `==` or a `!=`: `null_safe(l.a == r.a)`".into(),
            );
        }
        ("upper" | "lower", 1) => as_method(&format!("to_{name}case()")),
        ("year" | "month" | "day" | "hour" | "abs" | "sqrt", 1) => as_method(&format!("{name}()")),
        _ => return None,
    };
    Some(format!("there is no function `{name}`: {advice}"))
}

fn misplaced(aggregate: &str) -> String {
    format!(
        "`{aggregate}` is an aggregate, and this stage sees one row at a time: \
         compute it first, in `agg(..)` or `window(..)`"
    )
}

/// The same for a method of a column.
pub fn method(name: &Ident) -> Option<String> {
    let advice = match plain(&name.to_string()).as_str() {
        "isnull" => "write `is_none()`, since a nullable column is an `Option`",
        "isnotnull" => "write `is_some()`, since a nullable column is an `Option`",
        "fillnull" => "write `unwrap_or(..)`, or use the stage `fill_null(a = ..)`",
        "isin" => {
            "write `[1, 2].contains(&_.a)` or `matches!(_.a, 1 | 2)`, with `?` after a nullable column"
        }
        "between" | "isbetween" => "write `(low..=high).contains(&_.a)`",
        "length" => "write `chars().count()`, since `len()` counts bytes",
        "alias" => "put `name = ` before the expression",
        "desc" => "wrap the key, as in `sort_by(desc(_.a))`",
        "asc" => "leave it out, since `sort_by(_.a)` ascends",
        "eqnullsafe" | "eqmissing" => "write `null_safe(_.a == _.b)`",
        "over" => "write `window(partition_by(_.a), total = sum(_.b))`",
        _ => return None,
    };
    Some(format!("a column has no method `{name}`: {advice}"))
}

/// Whether `name` is a method of text, numbers or dates that `Option` lacks.
pub fn needs_value(name: &Ident) -> bool {
    const METHODS: &str = "abs add_days add_months add_years bytes ceil chars contains date day \
        ends_with find floor hour ilike in_zone is_empty is_nan len like ln minute month parse pow powf \
        powi quarter round split split_whitespace sqrt starts_with to_lowercase to_string \
        to_uppercase trim trunc_day trunc_month trunc_year year";
    let name = name.to_string();
    METHODS.split(' ').any(|method| method == name)
}
