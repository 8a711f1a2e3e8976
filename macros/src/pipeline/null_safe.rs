//! Recognizes `null_safe(a == b)`, and the two forms that a join's keys are rewritten to.

use quote::format_ident;
use syn::{BinOp, Expr, ExprBinary, ExprCall, parse_quote};

use super::syntax::unwrapped;
use crate::source;

const KEY: &str = "__fuseline_null_safe_key";
const SAME_KEY: &str = "__fuseline_same_key";

fn call_of<'e>(expr: &'e Expr, name: &str) -> Option<&'e ExprCall> {
    let Expr::Call(call) = expr else { return None };
    matches!(&*call.func, Expr::Path(path) if path.path.is_ident(name)).then_some(call)
}

/// The comparison inside `null_safe(..)`, unless the user has a function of that name.
pub fn comparison(expr: &Expr) -> Option<&ExprBinary> {
    let call = call_of(expr, "null_safe").filter(|call| call.args.len() == 1)?;
    let (Expr::Path(name), Expr::Binary(binary)) = (&*call.func, unwrapped(&call.args[0])) else {
        return None;
    };
    let is_equation = matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_));
    (is_equation && !source::is_declared(&name.path.segments[0].ident)).then_some(binary)
}

/// One side of a `null_safe` key: a value that is never null, and holds `side` or its null.
pub fn key(side: &Expr) -> Expr {
    let marker = format_ident!("{KEY}");
    parse_quote!(#marker(#side))
}

pub fn inside_key(expr: &Expr) -> Option<&Expr> {
    call_of(expr, KEY)?.args.first()
}

/// Whether a `?` inside `expr` makes only a part of it null.
pub fn stops_nulls(expr: &Expr) -> bool {
    comparison(expr).is_some() || inside_key(expr).is_some()
}

/// A test that two values match as keys do.
pub fn same_key(left: &Expr, right: &Expr) -> Expr {
    let marker = format_ident!("{SAME_KEY}");
    parse_quote!(#marker(#left, #right))
}

pub fn is_same_key(expr: &Expr) -> bool {
    call_of(expr, SAME_KEY).is_some()
}
