//! Tells from its syntax alone that a condition can neither panic nor have an effect.
//!
//! Such a condition may be reordered, or tested on rows that are already rejected. Anything that
//! calls a function or does arithmetic on a column is left exactly where it was written.

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::{BinOp, Expr, ExprLit, Lit, UnOp};

use crate::pipeline::macro_arguments::{MacroArguments, is_named};
use crate::pipeline::syntax::unwrapped;

pub fn is_plainly_pure(condition: &Expr) -> bool {
    match unwrapped(condition) {
        Expr::Binary(binary) => match binary.op {
            BinOp::And(_) | BinOp::Or(_) => {
                is_plainly_pure(&binary.left) && is_plainly_pure(&binary.right)
            }
            BinOp::Eq(_)
            | BinOp::Ne(_)
            | BinOp::Lt(_)
            | BinOp::Le(_)
            | BinOp::Gt(_)
            | BinOp::Ge(_) => is_operand(&binary.left) && is_operand(&binary.right),
            _ => false,
        },
        Expr::Unary(unary) => matches!(unary.op, UnOp::Not(_)) && is_plainly_pure(&unary.expr),
        Expr::MethodCall(call) => {
            match (call.method.to_string().as_str(), unwrapped(&call.receiver)) {
                ("contains", Expr::Range(range)) => {
                    let ends = range.start.iter().chain(&range.end).map(|end| &**end);
                    ends.chain(&call.args).all(is_operand)
                }
                ("contains", Expr::Array(array)) => {
                    array.elems.iter().chain(&call.args).all(is_operand)
                }
                ("starts_with" | "ends_with" | "contains" | "like" | "ilike", receiver) => {
                    let is_text = |argument| {
                        matches!(unwrapped(argument), Expr::Lit(ExprLit { lit: Lit::Str(_), .. }))
                    };
                    is_column(receiver) && call.args.iter().all(is_text)
                }
                ("is_some" | "is_none", receiver) => {
                    crate::pipeline::syntax::as_placeholder(receiver).is_some()
                }
                _ => false,
            }
        }
        Expr::Macro(call) if is_named(&call.mac, "matches") => {
            let arguments = MacroArguments::of(&call.mac);
            let has_guard = arguments.rest.into_iter().any(|token| token.to_string() == "if");
            !has_guard && arguments.expressions.first().is_some_and(is_operand)
        }
        other => is_operand(other),
    }
}

fn is_column(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Try(attempt) => is_column(&attempt.expr),
        other => crate::pipeline::syntax::as_placeholder(other).is_some(),
    }
}

/// A column, a variable or a constant.
fn is_operand(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Path(_) | Expr::Lit(_) => true,
        Expr::Field(field) => is_operand(&field.base),
        Expr::Reference(reference) => is_operand(&reference.expr),
        Expr::Try(attempt) => is_operand(&attempt.expr),
        Expr::Cast(cast) => is_operand(&cast.expr),
        Expr::Macro(call) => is_named(&call.mac, "date") || is_named(&call.mac, "decimal"),
        Expr::Call(call) => {
            matches!(&*call.func, Expr::Path(path) if path.path.is_ident("Some"))
                && call.args.iter().all(is_operand)
        }
        // Only a float can take a float literal, and float arithmetic never panics.
        Expr::Binary(binary)
            if matches!(
                binary.op,
                BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_)
            ) =>
        {
            let is_float = |side: &Expr| {
                matches!(unwrapped(side), Expr::Lit(ExprLit { lit: Lit::Float(_), .. }))
            };
            (is_float(&binary.left) || is_float(&binary.right))
                && is_operand(&binary.left)
                && is_operand(&binary.right)
        }
        other => literal_number(other).is_some(),
    }
}

/// The value of a number written out, perhaps with a minus sign.
pub fn literal_number(expr: &Expr) -> Option<f64> {
    match unwrapped(expr) {
        Expr::Lit(ExprLit { lit: Lit::Int(number), .. }) => number.base10_parse().ok(),
        Expr::Lit(ExprLit { lit: Lit::Float(number), .. }) => number.base10_parse().ok(),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            literal_number(&unary.expr).map(|number| -number)
        }
        _ => None,
    }
}

/// Whether it is a chain of methods on one column, of which some may have to fetch a string.
pub fn walks_text(expr: &Expr) -> bool {
    const WALKING: &str = "chars contains find ilike len like replace rsplit split split_whitespace \
        splitn to_ascii_lowercase to_ascii_uppercase to_lowercase to_uppercase";
    let (mut expr, mut walks) = (expr, false);
    loop {
        expr = match unwrapped(expr) {
            Expr::Cast(cast) => &cast.expr,
            Expr::MethodCall(call)
                if call.args.iter().all(|argument| matches!(argument, Expr::Lit(_))) =>
            {
                walks |= WALKING.split(' ').any(|name| call.method == name);
                &call.receiver
            }
            other => return walks && is_column(other),
        };
    }
}

/// Whether there is a string literal, other than a date's.
pub fn has_text(tokens: &impl ToTokens) -> bool {
    let tokens: Vec<TokenTree> = tokens.to_token_stream().into_iter().collect();
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Literal(literal) => literal.to_string().contains('"'),
        TokenTree::Group(_) if at >= 2 && tokens[at - 2].to_string() == "date" => false,
        TokenTree::Group(group) => has_text(&group.stream()),
        _ => false,
    })
}
