//! The stages that turn rows into columns, and columns or lists into rows.

use syn::{Expr, Member, Result};

use super::arguments::{Arguments, refuse_repeats};
use super::references::Context;
use crate::pipeline::syntax::{StageKind, unwrapped};

/// The name of a new column, which has no `_.` before it.
fn new_name(argument: &Expr) -> Option<Member> {
    let Expr::Path(path) = unwrapped(argument) else { return None };
    path.path.get_ident().cloned().map(Member::Named)
}

pub fn explode(arguments: Arguments<'_>) -> Result<StageKind> {
    let (position, element) = match arguments.list.iter().collect::<Vec<_>>()[..] {
        [position, element] if new_name(position).is_some() => (new_name(position), element),
        [_, _] => {
            return Err(arguments
                .usage("one list, and before it a name for the position", "at, item = _.list"));
        }
        _ => (None, arguments.only("item = _.list")?),
    };
    let element = arguments.one_named(element, Context::Row)?;
    refuse_repeats(position.iter().chain([&element.name]))?;
    Ok(StageKind::Explode { position, element, is_outer: arguments.method == "explode_outer" })
}

pub fn unpivot(arguments: Arguments<'_>) -> Result<StageKind> {
    let usage = || arguments.usage("two new names and then columns", "month, amount, _.jan, _.feb");
    let [label, value, columns @ ..] = &arguments.list.iter().collect::<Vec<_>>()[..] else {
        return Err(usage());
    };
    let (Some(label), Some(value), [_, ..]) = (new_name(label), new_name(value), columns) else {
        return Err(usage());
    };
    let columns = columns.iter().map(|column| arguments.column(column));
    let columns: Vec<Member> = columns.collect::<Result<_>>()?;
    refuse_repeats([&label, &value])?;
    refuse_repeats(&columns)?;
    Ok(StageKind::Unpivot { label, value, columns })
}
