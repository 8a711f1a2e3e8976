//! `across(_.a, _.b, |x| expression)`: one expression for each of several columns.

use syn::{Expr, Member, Result, parse_quote};

use super::arguments::Arguments;
use super::references::{Context, Scope};
use crate::pipeline::syntax::{Named, unwrapped};

/// The columns that `argument` stands for, if it is a call of `across`. A call with no name before
/// it could never be one of the user's own.
pub fn columns(argument: &Expr, context: Context) -> Option<Result<Vec<Named>>> {
    let arguments = Arguments::of_call(argument).filter(|call| call.method == "across")?;
    Some(expand(arguments, context))
}

fn expand(arguments: Arguments<'_>, context: Context) -> Result<Vec<Named>> {
    let usage = || arguments.usage("columns and then a closure", "_.a, _.b, |x| x + 1");
    let list: Vec<&Expr> = arguments.list.iter().collect();
    let (function, columns) = list.split_last().filter(|_| list.len() > 1).ok_or_else(usage)?;
    let closure = match unwrapped(function) {
        Expr::Closure(closure) if closure.inputs.len() == 1 => closure.clone(),
        Expr::Path(function) => parse_quote!(|value| #function(value)),
        _ => return Err(usage()),
    };
    let each = |column: &&Expr| {
        let name: Member = arguments.column(column)?;
        let value = Scope::of_column(&closure.inputs[0], &name)?.analyze(&closure.body, context)?;
        Ok(Named { name, value })
    };
    columns.iter().map(each).collect()
}
