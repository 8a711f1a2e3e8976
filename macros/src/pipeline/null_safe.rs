//! Recognizes `null_safe(a == b)`.

use syn::{BinOp, Expr, ExprBinary};

use super::marker::Marker;
use super::syntax::unwrapped;
use crate::source;

/// The comparison inside `null_safe(..)`, unless the user has a function of that name.
pub fn comparison(expr: &Expr) -> Option<&ExprBinary> {
    let Expr::Call(call) = expr else { return None };
    let (Expr::Path(name), Expr::Binary(binary)) = (&*call.func, unwrapped(call.args.first()?))
    else {
        return None;
    };
    let name = name.path.get_ident().filter(|&name| name == "null_safe" && call.args.len() == 1)?;
    let is_equation = matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_));
    (is_equation && !source::is_declared(name)).then_some(binary)
}

/// Whether a `?` inside `expr` makes only a part of it null.
pub fn stops_nulls(expr: &Expr) -> bool {
    comparison(expr).is_some() || matches!(Marker::of(expr), Some((Marker::NullSafeKey, _)))
}
