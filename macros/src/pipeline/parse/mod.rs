//! Reads a method chain into stages.

mod across;
mod arguments;
mod asof_join;
mod calls;
mod event_time;
mod grouping;
mod join;
pub mod mistakes;
mod pivot;
pub mod purity;
mod references;
mod reshape;
mod source;
mod tokens;

use quote::ToTokens;
use syn::{Error, Expr, ExprMethodCall, GenericArgument, Result};

use self::arguments::Arguments;
use self::references::Context;
pub use self::tokens::expression;
use super::habits;
use super::syntax::{Chain, JoinKind, Stage, StageKind, unwrapped};

const STAGES: [&str; 28] = [
    "filter",
    "select",
    "with_column",
    "drop",
    "rename",
    "drop_nulls",
    "fill_null",
    "map",
    "flat_map",
    "explode",
    "group_by",
    "rollup",
    "cube",
    "agg",
    "sort_by",
    "limit",
    "distinct",
    "into",
    "window",
    "join",
    "left_join",
    "right_join",
    "full_join",
    "semi_join",
    "anti_join",
    "cross_join",
    "join_with",
    "with_watermark",
];

/// More stages, whose names a released program may use for methods of its source.
const LATER_STAGES: [&str; 12] = [
    "asof_join",
    "pivot",
    "offset",
    "distinct_by",
    "union",
    "except",
    "except_all",
    "intersect",
    "intersect_all",
    "unpivot",
    "update",
    "explode_outer",
];

pub fn chain(expr: Expr) -> Result<Chain> {
    let (source, mut calls) = source::split(expr);
    if let Expr::Try(attempt) = &source
        && references::mentions_row(&attempt.expr)
    {
        // Most likely an action comes before it, which is the better thing to report.
        chain((*attempt.expr).clone())?;
        return Err(Error::new(attempt.question_token.span, "a stage cannot fail: remove the `?`"));
    }
    mistakes::refuse_fields_of_source(&source, &mut calls)?;
    let mut stages = Vec::new();
    let mut calls = calls.iter().peekable();
    while let Some(call) = calls.next() {
        match ["group_by", "rollup", "cube", "pivot"].iter().any(|name| call.method == name) {
            true => stages.extend(grouping::stages(call, &mut calls)?),
            false => stages.push(Stage {
                method: call.method.clone(),
                text: text(call),
                kind: stage(call)?,
            }),
        }
    }
    Ok(Chain { source, stages })
}

/// A chain borrows its source anyway, so a `&` before one that has stages adds nothing.
fn other_side(side: &Expr) -> Result<Chain> {
    match unwrapped(side) {
        Expr::Reference(borrowed) if source::names_columns(&borrowed.expr) => {
            chain((*borrowed.expr).clone())
        }
        _ => chain(side.clone()),
    }
}

fn text(call: &ExprMethodCall) -> String {
    let written = call.paren_token.span.join().source_text().filter(|text| text.starts_with('('));
    let arguments = written.unwrap_or_else(|| format!("({})", call.args.to_token_stream()));
    let one_line = arguments.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("{}{}", call.method, one_line.replace("( ", "(").replace(", )", ")").replace(" )", ")"))
}

fn stage(call: &ExprMethodCall) -> Result<StageKind> {
    let arguments = Arguments::of(call);
    let join = |kind| join::join(kind, arguments).map(StageKind::Join);
    let combine = |operation| -> Result<StageKind> {
        Ok(StageKind::Combine(operation, Box::new(other_side(arguments.only("other")?)?)))
    };
    Ok(match call.method.to_string().as_str() {
        "filter" => {
            let usage = |_| arguments.usage("one condition", "_.a > 0 && _.b < 9");
            StageKind::Filter(references::terms(arguments.only("").map_err(usage)?)?)
        }
        "select" => {
            StageKind::Select(arguments.at_least_one("_.a, b = _.c + 1")?.named(Context::Row)?)
        }
        "with_column" => {
            StageKind::WithColumn(arguments.at_least_one("b = _.a + 1")?.assigned(Context::Row)?)
        }
        "drop" => StageKind::Drop(arguments.at_least_one("_.a")?.columns()?),
        "rename" => StageKind::Rename(arguments.at_least_one("new = _.old")?.renames()?),
        "drop_nulls" => StageKind::DropNulls(arguments.at_least_one("_.a")?.columns()?),
        "fill_null" => {
            StageKind::FillNull(arguments.at_least_one("a = 0")?.assigned(Context::Row)?)
        }
        "map" => {
            StageKind::Map(references::row_expr(arguments.only("(_.a, _.b + 1)")?, Context::Row)?)
        }
        "flat_map" => StageKind::FlatMap(references::row_expr(
            arguments.only("_.line.split(' ')")?,
            Context::Row,
        )?),
        "update" => {
            StageKind::Update(arguments.at_least_one("a = _.a + 1")?.assigned(Context::Row)?)
        }
        "explode" | "explode_outer" => reshape::explode(arguments)?,
        "agg" => grouping::aggregate(None, call)?,
        "sort_by" => StageKind::Sort(arguments.at_least_one("_.a, desc(_.b)")?.sort_keys()?),
        "limit" => StageKind::Limit(references::without_columns(arguments.only("10")?, "`limit`")?),
        "distinct" => {
            arguments.none(
                "it compares whole rows; for each key's first row, write `distinct_by(_.key)`",
            )?;
            StageKind::Distinct
        }
        "offset" => {
            StageKind::Offset(references::without_columns(arguments.only("10")?, "`offset`")?)
        }
        "distinct_by" => StageKind::DistinctBy(arguments.at_least_one("_.a, _.b")?.keys()?),
        "union" => combine("Union")?,
        "except" => combine("Except")?,
        "except_all" => combine("ExceptAll")?,
        "intersect" => combine("Intersect")?,
        "intersect_all" => combine("IntersectAll")?,
        "unpivot" => reshape::unpivot(arguments)?,
        "into" => {
            arguments.none("write `into::<YourStruct>()`")?;
            match call.turbofish.iter().flat_map(|turbofish| &turbofish.args).collect::<Vec<_>>()[..]
            {
                [GenericArgument::Type(target)] => StageKind::Into(target.clone()),
                _ => {
                    return Err(Error::new(
                        call.method.span(),
                        "name the row type: `into::<YourStruct>()`",
                    ));
                }
            }
        }
        "window" => arguments.window()?,
        "with_watermark" => event_time::watermark(arguments)?,
        "join" | "cross_join" | "join_with" => join(JoinKind::Inner)?,
        "asof_join" => StageKind::Join(asof_join::asof_join(arguments)?),
        "left_join" => join(JoinKind::Left)?,
        "right_join" => join(JoinKind::Right)?,
        "full_join" => join(JoinKind::Full)?,
        "semi_join" => join(JoinKind::Semi)?,
        "anti_join" => join(JoinKind::Anti)?,
        unknown => {
            return Err(Error::new(
                call.method.span(),
                habits::stage(unknown, &[&STAGES[..], &LATER_STAGES].concat()),
            ));
        }
    })
}
