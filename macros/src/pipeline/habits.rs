//! What Spark, Polars and SQL call things, and what to write here.

use proc_macro2::Ident;

use crate::spelling::{listed, nearest};

const AGGREGATES: [&str; 17] = [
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
    "aggregate",
    "grouping_id",
];

/// So that `orderBy` and `order_by` are one entry.
fn plain(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}

/// What to say about a method in the chain that is not one of the `stages`.
pub fn stage(name: &str, stages: &[&str]) -> String {
    let example = match plain(name).as_str() {
        "collect" | "count" | "show" | "first" | "write" | "explain" | "printschema" | "cache"
        | "union" | "reduce" | "foreach" | "clone" | "unwrap" => {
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
        "unique" | "dropduplicates" => "distinct()",
        "head" | "take" => "limit(10)",
        "aggregate" => "agg(total = sum(_.a))",
        "innerjoin" | "merge" => "join(other, using(id))",
        "outerjoin" => "full_join(other, using(id))",
        "over" => "window(partition_by(_.a), total = sum(_.b))",
        _ => {
            return match nearest(name, stages.iter().copied()) {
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

/// The aggregate that `name` is, or is probably meant to be.
pub fn aggregate(name: &str) -> Option<&'static str> {
    match plain(name).as_str() {
        "mean" | "average" => Some("avg"),
        "std" | "stddevsamp" => Some("stddev"),
        "var" | "varsamp" => Some("variance"),
        "nunique" | "approxcountdistinct" => Some("count_distinct"),
        "percentile" | "percentileapprox" => Some("quantile"),
        "arrayagg" | "implode" => Some("collect_list"),
        _ => nearest(name, AGGREGATES),
    }
}

/// What to say about a call, with this many arguments, of a function that turns out not to exist.
pub fn function(name: &Ident, arguments: usize) -> Option<String> {
    let name = name.to_string();
    let as_method = |method: &str| format!("write `_.a.{method}`, as on any Rust value");
    let advice = match (name.as_str(), arguments) {
        ("min" | "max", 2) => as_method(&format!("{name}(b)")),
        ("row_number" | "rank" | "dense_rank", 0) | ("lag" | "lead", 1 | 2) => {
            return Some(format!(
                "`{name}` is a window function: use it in `window(order_by(..), name = {name}(..))`"
            ));
        }
        ("count" | "grouping_id", 0) | ("corr" | "quantile", 2) => return Some(misplaced(&name)),
        (_, 1) if AGGREGATES.contains(&name.as_str()) => return Some(misplaced(&name)),
        ("col", 1) => {
            return Some("in a pipeline, a column is written `_.name`, with no `col`".into());
        }
        ("lit", 1) => return Some("in a pipeline, a value needs no `lit` around it".into()),
        ("when", 1 | 2) => "write `if condition { a } else { b }`".to_owned(),
        ("coalesce" | "nvl" | "ifnull", 2..) => as_method("unwrap_or(b)"),
        ("concat", 2..) => "join text with `format!`".to_owned(),
        ("upper" | "lower", 1) => as_method(&format!("to_{name}case()")),
        ("year" | "month" | "day" | "hour" | "abs" | "sqrt" | "round" | "trim", 1) => {
            as_method(&format!("{name}()"))
        }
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
        "isin" => "write `[1, 2].contains(&_.a)` or `matches!(_.a, 1 | 2)`",
        "between" | "isbetween" => "write `(low..=high).contains(&_.a)`",
        "alias" => "put `name = ` before the expression",
        "desc" | "asc" => "wrap the key, as in `sort_by(desc(_.a))`",
        "over" => "write `window(partition_by(_.a), total = sum(_.b))`",
        _ => return None,
    };
    Some(format!("a column has no method `{name}`: {advice}"))
}

/// Whether `name` is a method of text, numbers or dates that `Option` lacks.
pub fn needs_value(name: &Ident) -> bool {
    const METHODS: &str = "abs add_days add_months add_years bytes ceil chars contains date day \
        ends_with find floor hour ilike is_empty is_nan len like ln minute month parse pow powf \
        powi quarter round split split_whitespace sqrt starts_with to_lowercase to_string \
        to_uppercase trim trunc_day trunc_month trunc_year year";
    let name = name.to_string();
    METHODS.split(' ').any(|method| method == name)
}
