//! The calls that make one aggregate: its keys, a pivot, and `agg`.

use std::iter::Peekable;
use std::slice::Iter;

use syn::{Error, ExprMethodCall, Result};

use super::arguments::{Arguments, refuse_repeats};
use super::pivot::Pivot;
use super::references::Context;
use super::{event_time, text};
use crate::editor::in_editor;
use crate::pipeline::syntax::{Grouping, Named, Stage, StageKind, TimeWindows};

/// The most keys whose every subset is worth computing, and the most that a grouping id can hold.
const MAX_CUBE_KEYS: usize = 12;
const MAX_ROLLUP_KEYS: usize = 62;

/// `first` is the call that names the keys or the pivot. The others are taken from `rest`.
pub fn stages<'a>(
    first: &'a ExprMethodCall,
    rest: &mut Peekable<Iter<'a, ExprMethodCall>>,
) -> Result<Vec<Stage>> {
    let (keys, pivot) = match first.method == "pivot" {
        true => (None, Some(first)),
        false => (Some(first), rest.next_if(|next| next.method == "pivot")),
    };
    let Some(agg) = rest.next_if(|next| next.method == "agg") else {
        if in_editor() {
            let kind = StageKind::Select(Arguments::of(first).named(Context::Row)?);
            return Ok(vec![Stage { method: first.method.clone(), text: text(first), kind }]);
        }
        let last = &pivot.unwrap_or(first).method;
        let message = format!("`{last}` must be followed by `agg`, as in `.agg(rows = count())`");
        return Err(Error::new(last.span(), message));
    };
    let kinds = match pivot {
        None => vec![aggregate(keys, agg)?],
        Some(pivot) if grouping(keys) != Grouping::Keys => {
            return Err(Error::new(
                pivot.method.span(),
                "`pivot` follows `group_by`, and has no subtotals",
            ));
        }
        Some(pivot) => {
            let (keys, windows) = self::keys(keys)?;
            Pivot::parse(pivot, agg)?.stages(keys, windows)?
        }
    };
    let text = keys.into_iter().chain(pivot).chain([agg]).map(text).collect::<Vec<_>>().join(".");
    let stage = |kind| Stage { method: agg.method.clone(), text: text.clone(), kind };
    Ok(kinds.into_iter().map(stage).collect())
}

pub fn aggregate(keys: Option<&ExprMethodCall>, agg: &ExprMethodCall) -> Result<StageKind> {
    let (grouping, (keys, windows)) = (grouping(keys), self::keys(keys)?);
    let results =
        Arguments::of(agg).at_least_one("total = sum(_.a)")?.assigned(Context::Aggregate)?;
    refuse_repeats(keys.iter().chain(&results).map(|named| &named.name))?;
    Ok(StageKind::Aggregate { grouping, keys, windows, results })
}

fn grouping(keys: Option<&ExprMethodCall>) -> Grouping {
    match keys {
        Some(call) if call.method == "rollup" => Grouping::Rollup,
        Some(call) if call.method == "cube" => Grouping::Cube,
        _ => Grouping::Keys,
    }
}

fn keys(call: Option<&ExprMethodCall>) -> Result<(Vec<Named>, Option<Box<TimeWindows>>)> {
    let most = match grouping(call) {
        Grouping::Keys => usize::MAX,
        Grouping::Rollup => MAX_ROLLUP_KEYS,
        Grouping::Cube => MAX_CUBE_KEYS,
    };
    let Some(mut call) = call.cloned() else { return Ok((Vec::new(), None)) };
    let windows = event_time::take_windows(&mut call)?;
    let keys = Arguments::of(&call).at_least_one("_.a")?.named(Context::Row)?;
    if keys.len() > most {
        let message = format!("`{}` takes at most {most} keys", call.method);
        return Err(Error::new(call.method.span(), message));
    }
    Ok((keys, windows))
}
