//! Puts each operator that can overflow behind one of the runtime's checks, in the form that its
//! `kernel::arithmetic` explains.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Expr;

use super::calendar::{Adaptation, adaptation_for};
use super::fallible::{assigns, can_repeat, is_place, operation};
use super::operators::without_parentheses;
use super::{private, spanned, variable};
use crate::pipeline::ir::Code;
use crate::pipeline::syntax::Spans;
use crate::pipeline::text::one_line;

/// What a check does when it fails.
#[derive(Clone, Copy, PartialEq)]
pub enum OnFailure {
    /// The loop goes on, and fails at its end.
    Defer,
    Return,
    /// For inside a closure, or a macro that may make one.
    Unwind,
    /// For the key of a join whose matches are checked.
    Wrap,
}

/// The check of one expression. It is decided before the operands are rewritten.
pub enum Check {
    Overflow(OverflowCheck),
    Calendar(Adaptation),
}

pub struct OverflowCheck {
    operation: String,
    text: String,
    /// Whether it is a method of something that cannot be moved.
    has_place_receiver: bool,
}

pub fn check_for(expr: &Expr, code: &Code) -> Option<Check> {
    let Some(operation) = operation(expr) else { return adaptation_for(expr).map(Check::Calendar) };
    let has_place_receiver = matches!(expr, Expr::MethodCall(call) if is_place(&call.receiver));
    let text = one_line(expr, &|number| code.expr.references[number].text.clone());
    Some(Check::Overflow(OverflowCheck { operation, text, has_place_receiver }))
}

/// Puts the variable `name` in the place of `operand`, and gives what that was.
fn bind(operand: &mut Expr, name: &impl ToTokens) -> TokenStream {
    let (value, spans) = (without_parentheses(operand).to_token_stream(), Spans::of(operand));
    *operand = Expr::Verbatim(spanned(name, spans));
    value
}

impl Check {
    /// `unchecked` finishes the expression, once its operands are variables.
    pub fn apply(
        self,
        expr: &mut Expr,
        code: &Code,
        on_failure: OnFailure,
        unchecked: impl FnOnce(&mut Expr),
    ) {
        match self {
            Check::Overflow(check) => check.apply(expr, code, on_failure, unchecked),
            Check::Calendar(adaptation) => adaptation.apply(expr, unchecked),
        }
    }
}

impl OverflowCheck {
    fn apply(
        self,
        expr: &mut Expr,
        code: &Code,
        on_failure: OnFailure,
        unchecked: impl FnOnce(&mut Expr),
    ) {
        let (private, spans) = (private(), Spans::of(expr));
        let [left, right, value] = ["left", "right", "value"].map(variable);
        let (mut pattern, mut done) = (quote!((#left, #right)), quote!(#value));
        let (mut operands, mut is_statement) = (quote!(&#left, &#right), false);
        let bound = match &mut *expr {
            // As for Rust's own numbers, the right side is evaluated first.
            Expr::Binary(binary) if assigns(binary.op) => {
                let place = std::mem::replace(&mut *binary.left, Expr::Verbatim(quote!(*#left)));
                let by = bind(&mut binary.right, &right);
                (pattern, done) = (quote!((#right, #left)), quote!(*#left = #value));
                (operands, is_statement) = (quote!(&*#left, &#right), true);
                quote!((#by, &mut #place))
            }
            Expr::Binary(binary) => {
                let sides = [bind(&mut binary.left, &left), bind(&mut binary.right, &right)];
                quote!((#(#sides),*))
            }
            Expr::Unary(unary) => {
                let operand = bind(&mut unary.expr, &left);
                quote!((#operand, ()))
            }
            Expr::MethodCall(call) => {
                let receiver = call.receiver.to_token_stream();
                let argument = call.args.first_mut().map_or(quote!(()), |only| bind(only, &right));
                if !self.has_place_receiver {
                    let receiver = bind(&mut call.receiver, &left);
                    quote!((#receiver, #argument))
                } else if can_repeat(&call.receiver) {
                    operands = quote!(&#receiver, &#right);
                    quote!(((), #argument))
                } else {
                    let receiver = bind(&mut call.receiver, &left);
                    (*call.receiver, operands) =
                        (Expr::Verbatim(quote!((*#left))), quote!(#left, &#right));
                    quote!((&(#receiver), #argument))
                }
            }
            Expr::Call(call) => {
                let mut given = call
                    .args
                    .iter_mut()
                    .zip([&left, &right])
                    .map(|(value, name)| bind(value, name));
                let [receiver, argument] =
                    [given.next(), given.next()].map(|value| value.unwrap_or(quote!(())));
                quote!((#receiver, #argument))
            }
            _ => unreachable!("nothing else has a check"),
        };
        unchecked(expr);
        if self.operation == "AddDays" {
            let days = quote!(#private::arithmetic::calendar::operands(#operands).days(#right));
            *expr = Expr::Verbatim(quote!(match #days { #right => #expr }));
        }
        let checks = match on_failure {
            OnFailure::Defer => variable("checks").into_token_stream(),
            OnFailure::Wrap => quote!(#private::Checks::new(true)),
            _ => quote!(#private::Checks::new(false)),
        };
        let (operation, stage, text) =
            (format_ident!("{}", self.operation), &code.stage, self.text);
        let attempt =
            quote!(#checks.attempt(#private::arithmetic::#operation, &(#stage, #text), #operands));
        let attempt = match on_failure {
            OnFailure::Unwind => quote!(#private::arithmetic::or_unwind(#attempt)),
            _ => quote!(#attempt?),
        };
        let checked = quote!(match #bound {
            #pattern => match #attempt {
                #private::None => #expr,
                #private::Some(#value) => #done,
            }
        });
        *expr = Expr::Verbatim(if is_statement { checked } else { spanned(&checked, spans) });
    }
}
