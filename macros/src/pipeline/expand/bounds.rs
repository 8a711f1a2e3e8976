//! Reports a loop's simple comparisons to the plan, so that a scan can skip what they rule out.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{BinOp, Expr, ExprLit, Lit, UnOp};

use super::variable;
use crate::paths::private;
use crate::pipeline::ir::{Binding, Code, Condition, Loop};
use crate::pipeline::macro_arguments::is_named;
use crate::pipeline::parse::purity::is_harmless;
use crate::pipeline::syntax::{as_placeholder, unwrapped};

/// It must come after the loop, which settles the types of the variables that it compares with.
pub fn report(fused: &Loop) -> TokenStream {
    let (private, call, number, reads) = (private(), variable("call"), fused.number, fused.reads());
    let codes = fused.passes.iter().flatten().filter_map(|condition| match condition {
        Condition::Code(code) => Some(code),
        Condition::NotNull(_) => None,
    });
    // Skipping rows ahead of the user's own code would change which rows that code sees.
    let reports: Vec<TokenStream> = (codes
        .take_while(|code| is_harmless(&code.expr.body))
        .flat_map(comparisons))
    .filter_map(|(column, ends, value)| {
        let (input, scalar) = (reads.iter().position(|read| *read == column)?, scalar(value)?);
        Some(quote!(#call.bound(#input, #private::Ends::#ends, #scalar);))
    })
    .collect();
    if reports.is_empty() {
        return quote!();
    }
    quote! {
        if #call.asks_for_bounds(#number) {
            #[allow(unused_imports)]
            use #private::{KnownScalar as _, OtherScalar as _};
            #(#reports)*
        }
    }
}

/// Each column that a condition bounds, at which ends, and by what.
fn comparisons(code: &Code) -> Vec<(&Binding, TokenStream, &Expr)> {
    let column = |expr: &Expr| {
        let inner = match unwrapped(expr) {
            Expr::Try(attempt) => &attempt.expr,
            Expr::Reference(reference) => &reference.expr,
            other => other,
        };
        Some(&code.operands[as_placeholder(inner)?]).filter(|operand| operand.fields.is_empty())
    };
    let (least, greatest) = (quote!(Least), quote!(Greatest));
    match unwrapped(&code.expr.body) {
        Expr::Binary(binary) => {
            let (if_left, if_right) = match binary.op {
                BinOp::Gt(_) | BinOp::Ge(_) => (least, greatest),
                BinOp::Lt(_) | BinOp::Le(_) => (greatest, least),
                BinOp::Eq(_) => (quote!(Both), quote!(Both)),
                _ => return Vec::new(),
            };
            let left = column(&binary.left).map(|column| (column, if_left, &*binary.right));
            left.into_iter()
                .chain(column(&binary.right).map(|column| (column, if_right, &*binary.left)))
                .collect()
        }
        Expr::MethodCall(call) => {
            match (unwrapped(&call.receiver), call.args.first().and_then(column)) {
                (Expr::Range(range), Some(column)) => {
                    let ends = [(least, &range.start), (greatest, &range.end)];
                    ends.into_iter()
                        .filter_map(|(ends, value)| Some((column, ends, &**value.as_ref()?)))
                        .collect()
                }
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    }
}

/// A number that is written out is read here: on its own, rustc would give it another type.
fn scalar(value: &Expr) -> Option<TokenStream> {
    let private = private();
    let (sign, magnitude) = match unwrapped(value) {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            (quote!(-), unwrapped(&unary.expr))
        }
        other => (quote!(), other),
    };
    match magnitude {
        Expr::Lit(ExprLit { lit: Lit::Int(number), .. }) => {
            let number: i128 = number.base10_parse().ok()?;
            Some(quote!(#private::Some(#private::Scalar::Integer(#sign #number))))
        }
        Expr::Lit(ExprLit { lit: Lit::Float(number), .. }) => {
            let number: f64 =
                number.base10_parse().ok().filter(|number: &f64| number.is_finite())?;
            Some(quote!(#private::Some(#private::Scalar::Float(#sign #number))))
        }
        _ => is_constant(value).then(|| quote!((&#private::Compared(&#value)).scalar())),
    }
}

fn is_constant(value: &Expr) -> bool {
    match unwrapped(value) {
        Expr::Lit(_) => true,
        // `None` has no type of its own, nor need `MAX` or a generic constant have one.
        Expr::Path(path) => {
            as_placeholder(value).is_none()
                && path.path.get_ident().is_some_and(|name| name != "None")
        }
        Expr::Field(field) => is_constant(&field.base),
        Expr::Macro(call) => is_named(&call.mac, "date"),
        _ => false,
    }
}
