//! Recognizes calls of aggregates and window functions.

use syn::{Error, Expr, ExprMethodCall, Result, parse_quote};

use super::arguments::Arguments;
use super::mistakes::{check_term, refuse_bare_name};
use super::purity::literal_number;
use super::references::{self, Context, Scope, without_columns};
use crate::pipeline::habits::YIELDING;
use crate::pipeline::syntax::{Aggregator, Call, Function, unwrapped};
use crate::{paths, source};

/// The aggregates of one value, and the runtime's type for each.
const SIMPLE: [(&str, &str); 19] = [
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
    ("count_if", "CountIf"),
    ("any", "Any"),
    ("all", "All"),
    ("mode", "Mode"),
    ("stddev_pop", "StddevPop"),
    ("var_pop", "VarPop"),
    ("approx_count_distinct", "ApproxCountDistinct"),
];

const RANKINGS: [(&str, &str); 5] = [
    ("row_number", "RowNumber"),
    ("rank", "Rank"),
    ("dense_rank", "DenseRank"),
    ("percent_rank", "PercentRank"),
    ("cume_dist", "CumeDist"),
];

/// The call that `expr` is, if it is one of ours. Outside `agg` and `window` the names are the
/// user's own, as `min` and `max` of two arguments are everywhere.
pub fn recognize(expr: &Expr, scope: &Scope, context: Context) -> Result<Option<Call>> {
    if context == Context::Row {
        return Ok(None);
    }
    if let Expr::MethodCall(method) = unwrapped(expr)
        && ["rows", "range", "trailing", "when"].iter().any(|name| method.method == name)
        && let Some(call) = recognize(&method.receiver, scope, context)?
        && !is_users_method(method)
    {
        return match method.method == "when" {
            true => with_condition(call, Arguments::of(method), scope).map(Some),
            false => with_frame(call, Arguments::of(method), context),
        };
    }
    let Some(arguments) = Arguments::of_call(expr) else { return Ok(None) };
    if is_the_users(arguments, scope, context) {
        return Ok(None);
    }
    let Some((function, values)) = function(arguments)? else { return Ok(None) };
    let name = arguments.method;
    let misplaced = match (&function, context) {
        (_, Context::Argument) => Some(format!(
            "`{name}` cannot go inside another aggregate: compute it in an earlier stage"
        )),
        (Function::GroupingId, Context::Window) => {
            Some("`grouping_id()` belongs in the `agg` of a `rollup` or `cube`".to_owned())
        }
        (Function::Aggregate(_) | Function::GroupingId, _) | (_, Context::Window) => None,
        _ => Some(format!("`{name}` is a window function: use it in `window(..)`, not in `agg`")),
    };
    if let Some(message) = misplaced {
        return Err(Error::new(name.span(), message));
    }
    let analyze = |value: &Expr| {
        let analyzed = scope.analyze(value, Context::Argument)?;
        refuse_bare_name(value, &analyzed).map(|()| analyzed)
    };
    let (name, arguments) = (name.clone(), values.iter().map(analyze).collect::<Result<_>>()?);
    Ok(Some(Call { name, function, arguments, conditions: Vec::new(), frame: None }))
}

/// Whether this calls a function of the user's that has one of the [`YIELDING`] names. Where ours
/// could not stand, inside or around another aggregate, that is so without a look at their files.
fn is_the_users(call: Arguments<'_>, scope: &Scope, context: Context) -> bool {
    let has_aggregate = |argument: &Expr| {
        // An aggregate is all that a row's expression can have and an argument cannot.
        scope.analyze(argument, Context::Argument).is_err()
            && scope.analyze(argument, Context::Row).is_ok()
    };
    YIELDING.iter().any(|name| call.method == name)
        && (context == Context::Argument
            // These are `std::cmp`'s.
            || call.list.len() == 3 && (call.method == "min_by" || call.method == "max_by")
            || call.list.iter().any(has_aggregate)
            || source::is_declared_with(call.method, call.list.len()))
}

/// Whether this calls a method of an aggregate's result, which may have had the name before we did.
fn is_users_method(call: &ExprMethodCall) -> bool {
    call.method != "rows" && (call.args.is_empty() || source::declares_trait_method(&call.method))
}

fn with_condition(mut call: Call, when: Arguments<'_>, scope: &Scope) -> Result<Call> {
    if !matches!(call.function, Function::Aggregate(_)) {
        let message =
            format!("only an aggregate takes `.when(..)`, and `{}` is not one", call.name);
        return Err(Error::new(when.method.span(), message));
    }
    let condition = when.only("").map_err(|_| when.usage("one condition", "_.a > 0 && _.b < 9"))?;
    // This refuses an aggregate within it.
    scope.analyze(condition, Context::Argument)?;
    if let Expr::Closure(_) = unwrapped(condition) {
        call.conditions.extend(references::terms(condition)?);
        return Ok(call);
    }
    let terms = scope.split_terms(condition)?;
    for term in &terms {
        let analyzed = scope.analyze(term, Context::Row)?;
        check_term(term, &analyzed, terms.len() == 1)?;
        call.conditions.push(analyzed);
    }
    Ok(call)
}

fn with_frame(call: Call, frame: Arguments<'_>, context: Context) -> Result<Option<Call>> {
    let method = frame.method;
    let takes_frame = matches!(call.function, Function::Aggregate(_) | Function::NthValue(_));
    if context != Context::Window || !takes_frame {
        let kind = if method == "rows" { "of rows" } else { "by value" };
        let message = format!("only an aggregate inside `window` has a frame {kind}");
        return Err(Error::new(method.span(), message));
    }
    if let Some((earlier, _)) =
        call.frame.as_ref().filter(|(earlier, _)| earlier != "rows" || method != "rows")
    {
        let message = format!("a function has one frame, and `.{earlier}(..)` has given it that");
        return Err(Error::new(method.span(), message));
    }
    let example = if method == "trailing" { "Duration::from_secs(300)" } else { "-2..=0" };
    let extent = without_columns(frame.only(example)?, "a frame")?;
    Ok(Some(Call { frame: Some((method.clone(), extent)), ..call }))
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
    let private = paths::private();
    Ok(Some(match (name.as_str(), &list[..]) {
        ("min" | "max", [_, _]) => return Ok(None),
        ("count", []) => aggregate(Aggregator::BuiltIn("Count"), &[&parse_quote!(true)]),
        ("median", [value]) => aggregate(Aggregator::Quantile(parse_quote!(0.5)), &[value]),
        ("median", _) => return Err(arguments.usage("one argument", "_.a")),
        ("quantile", [value, fraction]) => {
            aggregate(Aggregator::Quantile(checked_fraction(&name, fraction)?), &[value])
        }
        ("approx_quantile", [value, fraction]) => {
            let fraction = checked_fraction(&name, fraction)?;
            aggregate(
                Aggregator::Custom(parse_quote!(#private::ApproxQuantile(#fraction))),
                &[value],
            )
        }
        ("quantile" | "approx_quantile", _) => {
            return Err(arguments.usage("a value and a fraction", "_.a, 0.9"));
        }
        ("corr", [x, y]) => aggregate(Aggregator::BuiltIn("Corr"), &[x, y]),
        ("covar", [x, y]) => aggregate(Aggregator::BuiltIn("Covar"), &[x, y]),
        ("corr" | "covar", _) => return Err(arguments.usage("two arguments", "_.a, _.b")),
        ("min_by", [value, key]) => aggregate(Aggregator::BuiltIn("MinBy"), &[value, key]),
        ("max_by", [value, key]) => aggregate(Aggregator::BuiltIn("MaxBy"), &[value, key]),
        ("min_by" | "max_by", _) => {
            return Err(arguments.usage("a value and a key", "_.name, _.price"));
        }
        ("string_agg", [text, separator]) => {
            let separator = without_columns(separator, "a separator")?;
            aggregate(
                Aggregator::Custom(parse_quote!(#private::StringAgg::new(&(#separator)))),
                &[text],
            )
        }
        ("string_agg", _) => return Err(arguments.usage("text and a separator", "_.a, \", \"")),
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
        ("ntile", [buckets]) => {
            (Function::Ntile(at_least_one(buckets, "a number of buckets")?), Vec::new())
        }
        ("ntile", _) => return Err(arguments.usage("a number of buckets", "4")),
        ("nth_value", &[value, number]) => {
            (Function::NthValue(at_least_one(number, "a row's number")?), vec![value.clone()])
        }
        ("nth_value", _) => return Err(arguments.usage("a value and a row's number", "_.a, 2")),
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

fn checked_fraction(aggregate: &str, fraction: &Expr) -> Result<Expr> {
    match literal_number(fraction) {
        Some(value) if !(0.0..=1.0).contains(&value) => Err(Error::new_spanned(
            fraction,
            format!("`{aggregate}` takes a fraction from 0.0 to 1.0"),
        )),
        _ => without_columns(fraction, &format!("the fraction of `{aggregate}`")),
    }
}

fn at_least_one(number: &Expr, what: &str) -> Result<Expr> {
    match literal_number(number) {
        Some(..1.0) => Err(Error::new_spanned(number, format!("{what} is at least 1"))),
        _ => without_columns(number, what),
    }
}
