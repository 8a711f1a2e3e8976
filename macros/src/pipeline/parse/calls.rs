//! Recognizes calls of aggregates and window functions.

use syn::{Error, Expr, Result, parse_quote};

use super::arguments::Arguments;
use super::mistakes::refuse_bare_name;
use super::references::{Context, Scope, without_columns};
use crate::pipeline::syntax::{Aggregator, Call, Function, RowExpr, unwrapped};

/// The aggregates of one value, and the runtime's type for each.
const SIMPLE: [(&str, &str); 12] = [
    ("count", "Count"),
    ("count_distinct", "CountDistinct"),
    ("sum", "Sum"),
    ("avg", "Avg"),
    ("min", "Min"),
    ("max", "Max"),
    ("first", "First"),
    ("last", "Last"),
    ("stddev", "Stddev"),
    ("variance", "Variance"),
    ("collect_list", "CollectList"),
    ("collect_set", "CollectSet"),
];

const RANKINGS: [(&str, &str); 3] =
    [("row_number", "RowNumber"), ("rank", "Rank"), ("dense_rank", "DenseRank")];

/// The call that `expr` is, if it is one of ours. Outside `agg` and `window` the names are the
/// user's own, as `min` and `max` of two arguments are everywhere.
pub fn recognize(expr: &Expr, scope: &Scope, context: Context) -> Result<Option<Call>> {
    if context == Context::Row {
        return Ok(None);
    }
    if let Expr::MethodCall(method) = unwrapped(expr)
        && method.method == "rows"
        && let Some(call) = recognize(&method.receiver, scope, context)?
    {
        if context != Context::Window || !matches!(call.function, Function::Aggregate(_)) {
            return Err(Error::new(
                method.method.span(),
                "only an aggregate inside `window` has a frame of rows",
            ));
        }
        let frame = without_columns(Arguments::of(method).only("-2..=0")?, "a frame")?;
        return Ok(Some(Call { frame: Some(frame), ..call }));
    }
    let Some(arguments) = Arguments::of_call(expr) else { return Ok(None) };
    let Some((function, values)) = function(arguments)? else { return Ok(None) };
    let name = arguments.method;
    let misplaced = match (&function, context) {
        (_, Context::Argument) => Some(format!(
            "`{name}` cannot go inside another aggregate: compute it in an earlier stage"
        )),
        (Function::Ranking(_) | Function::Neighbour(_), Context::Aggregate) => {
            Some(format!("`{name}` is a window function: use it in `window(..)`, not in `agg`"))
        }
        (Function::GroupingId, Context::Window) => {
            Some("`grouping_id()` belongs in the `agg` of a `rollup` or `cube`".to_owned())
        }
        _ => None,
    };
    if let Some(message) = misplaced {
        return Err(Error::new(name.span(), message));
    }
    let analyze = |value: &Expr| {
        let analyzed = scope.analyze(value, Context::Argument)?;
        refuse_bare_name(value, &analyzed).map(|()| analyzed)
    };
    let values: Result<Vec<RowExpr>> = values.iter().map(analyze).collect();
    let (name, arguments) = (name.clone(), values?);
    Ok(Some(Call { name, function, arguments, conditions: Vec::new(), frame: None }))
}

/// The function, and those of its arguments that are computed for each row.
fn function(arguments: Arguments<'_>) -> Result<Option<(Function, Vec<Expr>)>> {
    let name = arguments.method.to_string();
    let list: Vec<&Expr> = arguments.list.iter().collect();
    let aggregate = |aggregator, values: &[&Expr]| {
        (Function::Aggregate(aggregator), values.iter().map(|&value| value.clone()).collect())
    };
    let lookup = |table: &[(&str, &'static str)]| {
        table.iter().find(|(known, _)| *known == name).map(|&(_, variant)| variant)
    };
    Ok(Some(match (name.as_str(), &list[..]) {
        ("min" | "max", [_, _]) => return Ok(None),
        ("count", []) => aggregate(Aggregator::BuiltIn("Count"), &[&parse_quote!(true)]),
        ("median", [value]) => aggregate(Aggregator::Quantile(parse_quote!(0.5)), &[value]),
        ("median", _) => return Err(arguments.usage("one argument", "_.a")),
        ("quantile", [value, fraction]) => {
            aggregate(Aggregator::Quantile(checked_fraction(fraction)?), &[value])
        }
        ("quantile", _) => return Err(arguments.usage("a value and a fraction", "_.a, 0.9")),
        ("corr", [x, y]) => aggregate(Aggregator::BuiltIn("Corr"), &[x, y]),
        ("corr", _) => return Err(arguments.usage("two arguments", "_.a, _.b")),
        ("aggregate", [function, value]) => aggregate(
            Aggregator::Custom(without_columns(function, "an aggregate function")?),
            &[value],
        ),
        ("aggregate", _) => {
            return Err(arguments.usage("your function and a value", "YourFunction, _.a"));
        }
        ("lag" | "lead", &[value]) => (Function::Neighbour(parse_quote!(1)), vec![value.clone()]),
        ("lag" | "lead", &[value, rows]) => {
            (Function::Neighbour(without_columns(rows, "a distance")?), vec![value.clone()])
        }
        ("lag" | "lead", _) => {
            return Err(arguments.usage("a value and a number of rows", "_.a, 1"));
        }
        ("grouping_id", _) => {
            arguments.none("it has a bit for each key")?;
            (Function::GroupingId, Vec::new())
        }
        _ => match (lookup(&SIMPLE), lookup(&RANKINGS)) {
            (Some(aggregator), _) => {
                aggregate(Aggregator::BuiltIn(aggregator), &[arguments.only("_.a")?])
            }
            (_, Some(ranking)) => {
                arguments.none("it follows `order_by(..)`")?;
                (Function::Ranking(ranking), Vec::new())
            }
            _ => return Ok(None),
        },
    }))
}

fn checked_fraction(fraction: &Expr) -> Result<Expr> {
    match super::purity::literal_number(fraction) {
        Some(value) if !(0.0..=1.0).contains(&value) => {
            Err(Error::new_spanned(fraction, "`quantile` takes a fraction from 0.0 to 1.0"))
        }
        _ => without_columns(fraction, "the fraction of `quantile`"),
    }
}
