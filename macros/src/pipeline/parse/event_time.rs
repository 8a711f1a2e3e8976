//! `with_watermark`, and the keys `tumbling(..)` and `sliding(..)`.

use syn::{Error, Expr, ExprMethodCall, Result, parse_quote};

use super::arguments::Arguments;
use super::references::{mentions_row, without_columns};
use crate::pipeline::syntax::{Alignment, Spans, StageKind, TimeWindows, unwrapped};

pub fn watermark(arguments: Arguments<'_>) -> Result<StageKind> {
    match arguments.list.iter().collect::<Vec<_>>()[..] {
        [time, delay] => {
            Ok(StageKind::Watermark(arguments.column(time)?, without_columns(delay, "a delay")?))
        }
        _ => Err(arguments.usage("a column and a delay", "_.at, Duration::from_secs(60)")),
    }
}

/// Finds the key that is a window, and leaves its time in its place. A zone that differs from row to
/// row becomes a further key, until the window is planned.
pub fn take_windows(group_by: &mut ExprMethodCall) -> Result<Option<Box<TimeWindows>>> {
    let (mut found, mut zones, keys) = (None, None, group_by.args.len());
    for (key, argument) in group_by.args.iter_mut().enumerate() {
        let Expr::Assign(assign) = argument else { continue };
        let Some(call) = Arguments::of_call(&assign.right) else { continue };
        let list: Vec<&Expr> = call.list.iter().collect();
        let (time, size, slide, rest) = match (call.method.to_string().as_str(), &list[..]) {
            ("tumbling", &[time, size, ref rest @ ..]) if rest.len() <= 2 => {
                (time, size, None, rest)
            }
            ("tumbling", _) => {
                return Err(call.usage("a time and a size", "_.at, Duration::from_secs(600)"));
            }
            ("sliding", &[time, size, slide, ref rest @ ..]) if rest.len() <= 2 => {
                (time, size, Some(slide), rest)
            }
            ("sliding", _) => {
                let example = "_.at, Duration::from_secs(600), Duration::from_secs(60)";
                return Err(call.usage("a time, a size and a slide", example));
            }
            _ => continue,
        };
        if found.is_some() {
            return Err(Error::new(call.method.span(), "only one key can be a window of time"));
        }
        let (time, zone) = without_zone(time);
        let (offset, last) = match (rest, zone) {
            (&[_, again], Some(_)) => {
                return Err(Spans::of(again).error("this window's time has a zone already"));
            }
            (&[offset, zone], None) => (Some(offset), Some((zone, "WindowZone"))),
            (_, Some(zone)) => (rest.first().copied(), Some((zone, "WindowZone"))),
            (_, None) => (None, rest.first().map(|&last| (last, "OffsetOrZone"))),
        };
        let alignment = last.map(|(last, rule)| match mentions_row(last) {
            true => {
                zones = Some(last.clone());
                Alignment::Key(keys)
            }
            false => Alignment::Value(last.clone(), rule),
        });
        let length = |length| without_columns(length, "the length of a window");
        found = Some(Box::new(TimeWindows {
            key,
            size: length(size)?,
            slide: slide.map(length).transpose()?,
            offset: offset.map(length).transpose()?,
            alignment,
        }));
        *assign.right = time.clone();
    }
    group_by.args.extend(zones.map(|zones| -> Expr { parse_quote!(__zone = #zones) }));
    Ok(found)
}

/// Takes `_.at.in_zone(zone)` apart, so that a watermark on `at` closes the windows.
fn without_zone(time: &Expr) -> (&Expr, Option<&Expr>) {
    match unwrapped(time) {
        Expr::MethodCall(call) if call.method == "in_zone" && call.args.len() == 1 => {
            let instant = match unwrapped(&call.receiver) {
                // A null is in no window anyway.
                Expr::Try(attempt) if matches!(*attempt.expr, Expr::Field(_)) => &attempt.expr,
                other => other,
            };
            (instant, call.args.first())
        }
        _ => (time, None),
    }
}
