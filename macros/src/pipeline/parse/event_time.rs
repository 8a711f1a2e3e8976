//! `with_watermark`, and the keys `tumbling(..)` and `sliding(..)`.

use syn::{Error, Expr, ExprMethodCall, Result};

use super::arguments::Arguments;
use super::references::without_columns;
use crate::pipeline::syntax::{StageKind, TimeWindows};

pub fn watermark(arguments: Arguments<'_>) -> Result<StageKind> {
    match arguments.list.iter().collect::<Vec<_>>()[..] {
        [time, delay] => {
            Ok(StageKind::Watermark(arguments.column(time)?, without_columns(delay, "a delay")?))
        }
        _ => Err(arguments.usage("a column and a delay", "_.at, Duration::from_secs(60)")),
    }
}

/// Finds the key that is a window, and leaves its time in its place.
pub fn take_windows(group_by: &mut ExprMethodCall) -> Result<Option<Box<TimeWindows>>> {
    let mut found = None;
    for (key, argument) in group_by.args.iter_mut().enumerate() {
        let Expr::Assign(assign) = argument else { continue };
        let Some(call) = Arguments::of_call(&assign.right) else { continue };
        let list: Vec<&Expr> = call.list.iter().collect();
        let (time, size, slide, offset) = match (call.method.to_string().as_str(), &list[..]) {
            ("tumbling", &[time, size]) => (time, size, None, None),
            ("tumbling", &[time, size, offset]) => (time, size, None, Some(offset)),
            ("tumbling", _) => {
                return Err(call.usage("a time and a size", "_.at, Duration::from_secs(600)"));
            }
            ("sliding", &[time, size, slide]) => (time, size, Some(slide), None),
            ("sliding", &[time, size, slide, offset]) => (time, size, Some(slide), Some(offset)),
            ("sliding", _) => {
                let example = "_.at, Duration::from_secs(600), Duration::from_secs(60)";
                return Err(call.usage("a time, a size and a slide", example));
            }
            _ => continue,
        };
        if found.is_some() {
            return Err(Error::new(call.method.span(), "only one key can be a window of time"));
        }
        let length = |length| without_columns(length, "the length of a window");
        found = Some(Box::new(TimeWindows {
            key,
            size: length(size)?,
            slide: slide.map(length).transpose()?,
            offset: offset.map(length).transpose()?,
        }));
        *assign.right = time.clone();
    }
    Ok(found)
}
