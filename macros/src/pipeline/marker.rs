//! What a join's condition is rewritten to that Rust has no syntax for. Each is a call of a name that no
//! user has.

use quote::format_ident;
use syn::{Expr, parse_quote};

#[derive(Clone, Copy, Debug)]
pub enum Marker {
    /// A value that is never null, and holds the expression's value or its null.
    NullSafeKey,
    /// The expression is an `==`, which compares as a join's keys do.
    SameKey,
    /// The expression's outermost operator wraps.
    Wrapping,
}

impl Marker {
    fn name(self) -> syn::Ident {
        format_ident!("__fuseline_{}", format!("{self:?}"))
    }

    pub fn around(self, expr: &Expr) -> Expr {
        let name = self.name();
        parse_quote!(#name(#expr))
    }

    /// The marker that `expr` is, and what is inside it.
    pub fn of(expr: &Expr) -> Option<(Marker, &Expr)> {
        let Expr::Call(call) = expr else { return None };
        let Expr::Path(function) = &*call.func else { return None };
        let markers = [Marker::NullSafeKey, Marker::SameKey, Marker::Wrapping];
        markers
            .into_iter()
            .find(|marker| function.path.is_ident(&marker.name()))
            .zip(call.args.first())
    }
}
