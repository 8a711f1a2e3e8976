//! Recognizes `null_safe(a == b)`.

use quote::format_ident;
use syn::{BinOp, Expr, ExprBinary, parse_quote};

use super::marker::Marker;
use super::syntax::unwrapped;
use crate::source;

const OUR_OWN: &str = "__fuseline_null_safe";

/// The comparison inside `null_safe(..)`, unless the user has a function of that name.
pub fn comparison(expr: &Expr) -> Option<&ExprBinary> {
    let Expr::Call(call) = expr else { return None };
    let (Expr::Path(name), Expr::Binary(binary)) = (&*call.func, unwrapped(call.args.first()?))
    else {
        return None;
    };
    let name = name.path.get_ident().filter(|_| call.args.len() == 1)?;
    let is_equation = matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_));
    (is_equation && (name == OUR_OWN || name == "null_safe" && !source::is_declared(name)))
        .then_some(binary)
}

/// `null_safe(left == right)`, whatever functions the user has.
pub fn equation(left: &Expr, right: &Expr) -> Expr {
    let name = format_ident!("{OUR_OWN}");
    let [left, right] = [left, right].map(|side| match side {
        Expr::Path(_) | Expr::Lit(_) | Expr::Call(_) => side.clone(),
        _ => parse_quote!((#side)),
    });
    parse_quote!(#name(#left == #right))
}

/// Whether a `?` inside `expr` makes only a part of it null.
pub fn stops_nulls(expr: &Expr) -> bool {
    comparison(expr).is_some() || matches!(Marker::of(expr), Some((Marker::NullSafeKey, _)))
}
