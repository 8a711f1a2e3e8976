//! Reads a method chain into stages.

mod arguments;
mod asof_join;
mod calls;
mod event_time;
mod join;
pub mod mistakes;
pub mod purity;
mod references;
mod tokens;

use quote::ToTokens;
use syn::{Error, Expr, ExprMethodCall, GenericArgument, Result};

use self::arguments::Arguments;
use self::references::Context;
pub use self::tokens::expression;
use super::habits;
use super::syntax::{Chain, Grouping, JoinKind, Stage, StageKind, unwrapped};
use crate::editor::in_editor;

const STAGES: [&str; 29] = [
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
    "asof_join",
    "join_with",
    "with_watermark",
];

/// The most keys whose every subset is worth computing, and the most that a grouping id can hold.
const MAX_CUBE_KEYS: usize = 12;
const MAX_ROLLUP_KEYS: usize = 62;

pub fn chain(expr: Expr) -> Result<Chain> {
    let (source, mut calls) = split_source(expr);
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
        let grouping = match call.method.to_string().as_str() {
            "group_by" => Grouping::Keys,
            "rollup" => Grouping::Rollup,
            "cube" => Grouping::Cube,
            _ => {
                stages.push(Stage {
                    method: call.method.clone(),
                    text: text(call),
                    kind: stage(call)?,
                });
                continue;
            }
        };
        let Some(agg) = calls.next_if(|next| next.method == "agg") else {
            if in_editor() {
                let kind = StageKind::Select(Arguments::of(call).named(Context::Row)?);
                stages.push(Stage { method: call.method.clone(), text: text(call), kind });
                continue;
            }
            let message = format!(
                "`{}` must be followed by `agg`, as in `.agg(rows = count())`",
                call.method
            );
            return Err(Error::new(call.method.span(), message));
        };
        let (text, kind) =
            (format!("{}.{}", text(call), text(agg)), aggregate(grouping, Some(call), agg)?);
        stages.push(Stage { method: agg.method.clone(), text, kind });
    }
    Ok(Chain { source, stages })
}

/// The source is whatever comes before the first stage: it may have method calls of its own.
fn split_source(expr: Expr) -> (Expr, Vec<ExprMethodCall>) {
    let mut calls = Vec::new();
    let mut receiver = unwrapped(&expr);
    while let Expr::MethodCall(call) = receiver {
        calls.push(call);
        receiver = &call.receiver;
    }
    let is_stage = |call: &&ExprMethodCall| {
        STAGES.iter().any(|stage| call.method == stage)
            || call.args.iter().any(references::mentions_row)
    };
    let Some(first) = calls.iter().rposition(is_stage) else { return (expr, Vec::new()) };
    let detached = |call: &&ExprMethodCall| ExprMethodCall {
        attrs: Vec::new(),
        receiver: Box::new(Expr::PLACEHOLDER),
        dot_token: call.dot_token,
        method: call.method.clone(),
        turbofish: call.turbofish.clone(),
        paren_token: call.paren_token,
        args: call.args.clone(),
    };
    ((*calls[first].receiver).clone(), calls[..=first].iter().rev().map(detached).collect())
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
        "explode" => {
            arguments.only("item = _.list")?;
            StageKind::Explode(arguments.named(Context::Row)?.remove(0))
        }
        "agg" => aggregate(Grouping::Keys, None, call)?,
        "sort_by" => StageKind::Sort(arguments.at_least_one("_.a, desc(_.b)")?.sort_keys()?),
        "limit" => StageKind::Limit(references::without_columns(arguments.only("10")?, "`limit`")?),
        "distinct" => {
            arguments.none(
                "it compares whole rows; `select` the columns first if the others are not needed",
            )?;
            StageKind::Distinct
        }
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
        unknown => return Err(Error::new(call.method.span(), habits::stage(unknown, &STAGES))),
    })
}

fn aggregate(
    grouping: Grouping,
    keys: Option<&ExprMethodCall>,
    agg: &ExprMethodCall,
) -> Result<StageKind> {
    let mut keys = keys.cloned();
    let windows = keys.as_mut().map(event_time::take_windows).transpose()?.flatten();
    let keys = match &keys {
        Some(call) => {
            let keys = Arguments::of(call).at_least_one("_.a")?.named(Context::Row)?;
            let most = match grouping {
                Grouping::Keys => usize::MAX,
                Grouping::Rollup => MAX_ROLLUP_KEYS,
                Grouping::Cube => MAX_CUBE_KEYS,
            };
            if keys.len() > most {
                return Err(Error::new(
                    call.method.span(),
                    format!("`{}` takes at most {most} keys", call.method),
                ));
            }
            keys
        }
        None => Vec::new(),
    };
    let results =
        Arguments::of(agg).at_least_one("total = sum(_.a)")?.assigned(Context::Aggregate)?;
    arguments::refuse_repeats(keys.iter().chain(&results).map(|named| &named.name))?;
    Ok(StageKind::Aggregate { grouping, keys, windows, results })
}
