//! Finds what compiles but seldom means what it says. Whether it does depends on a type, so the
//! runtime's `kernel::traps` has the last word, and the words of each warning.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr};

use super::operators::{is_arithmetic, is_comparison, is_literal, operands};
use super::private;
use crate::editor::in_editor;
use crate::pipeline::ir::{Code, Item, Program, Slot};
use crate::pipeline::macro_arguments::MacroArguments;
use crate::pipeline::marker::Marker;
use crate::pipeline::null_safe;
use crate::pipeline::syntax::{Spans, Target, as_placeholder, unwrapped};

/// The methods of `Option` that give an `Option`.
const OPTION_METHODS: &str = "and_then as_deref as_ref clone filter map max min or or_else";

/// Statements that never run. They come last, when the most is known of the types.
pub fn warnings(program: &Program) -> TokenStream {
    let mut probes = Vec::new();
    for item in program.body.iter().filter(|_| !in_editor()) {
        match item {
            Item::Loop(fused) => fused.codes().for_each(|code| {
                Search { code, probes: &mut probes }.visit_expr_mut(&mut code.expr.body.clone());
            }),
            &Item::Counted(value, span) => probes.push(probe([value; 2], "bools", "counted", span)),
            &Item::Equated(sides, span) => probes.push(probe(sides, "nulls", "equated", span)),
            _ => {}
        }
    }
    if probes.is_empty() {
        return quote!();
    }
    let private = private();
    quote!(if false {
        use #private::traps::*;
        #(#probes)*
    })
}

fn probe([left, right]: [Slot; 2], question: &str, trap: &str, span: Span) -> TokenStream {
    let (question, trap) = (Ident::new(question, Span::call_site()), Ident::new(trap, span));
    quote!((&&&&Probe(#left, #right)).#question().#trap();)
}

fn is_named(function: &Expr, name: &str) -> bool {
    matches!(function, Expr::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}

/// What it is compared with is an `Option`, whatever that looks like.
fn is_some(expr: &Expr) -> bool {
    matches!(unwrapped(expr), Expr::Call(call) if is_named(&call.func, "Some"))
}

fn is_some_column(expr: &Expr) -> bool {
    matches!(unwrapped(expr), Expr::Call(call) if call.args.first().and_then(as_placeholder).is_some())
}

struct Search<'a> {
    code: &'a Code,
    probes: &'a mut Vec<TokenStream>,
}

impl Search<'_> {
    /// The references whose nulls reach the value of `expr` as an `Option`.
    fn sources_of_nulls(&self, expr: &Expr) -> Vec<usize> {
        match unwrapped(expr) {
            Expr::Reference(reference) => self.sources_of_nulls(&reference.expr),
            Expr::MethodCall(call) if OPTION_METHODS.split(' ').any(|name| call.method == name) => {
                self.sources_of_nulls(&call.receiver)
            }
            other if is_arithmetic(other) => (operands(&mut other.clone()).into_iter())
                .flat_map(|operand| self.sources_of_nulls(operand))
                .filter(|&number| {
                    matches!(self.code.expr.references[number].target, Target::Call(_))
                })
                .collect(),
            other => as_placeholder(other).into_iter().collect(),
        }
    }

    /// `equation` is where the `==` or `!=` is, unless the two are being ordered.
    fn compare(&mut self, left: &Expr, right: &Expr, equation: Option<Span>) {
        if let (Expr::Tuple(left), Expr::Tuple(right)) = (unwrapped(left), unwrapped(right)) {
            let pairs = left.elems.iter().zip(&right.elems);
            return pairs.for_each(|(left, right)| self.compare(left, right, equation));
        }
        let [on_left, on_right] = [left, right].map(|side| self.sources_of_nulls(side));
        let slot = |number: usize| self.code.operands[number].ty;
        if let Some(span) = equation {
            for (&left, &right) in on_left.iter().zip(&on_right) {
                self.probes.push(probe([slot(left), slot(right)], "nulls", "equated", span));
            }
            return;
        }
        if on_left.is_empty() && on_right.is_empty() && is_some(left) != is_some(right) {
            let (wrapped, nullable) = if is_some(left) { (left, right) } else { (right, left) };
            // In `Some(_.total) > limit` no column is nullable: the `Option` is the program's own.
            if !(is_some_column(wrapped) && matches!(unwrapped(nullable), Expr::Path(_))) {
                let trap = Ident::new("ordered", Spans::of(nullable).last);
                self.probes.push(quote!(Nulls.#trap();));
            }
            return;
        }
        // Beside what cannot be an `Option`, a nullable column is an error.
        let (suspects, others, other) = match on_left.is_empty() {
            false => (on_left, on_right, right),
            true => (on_right, on_left, left),
        };
        let is_plain = is_literal(other) || is_arithmetic(other) || matches!(other, Expr::Try(_));
        if is_plain && others.is_empty() {
            return;
        }
        for suspect in suspects {
            let partner = as_placeholder(other).unwrap_or(suspect);
            let span = self.code.expr.references[suspect].spans.last;
            self.probes.push(probe([slot(suspect), slot(partner)], "nulls", "ordered", span));
        }
    }
}

impl VisitMut for Search<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(mut wanted) = null_safe::comparison(expr).cloned() {
            return visit_mut::visit_expr_binary_mut(self, &mut wanted);
        }
        if let Some((Marker::SameKey, equation)) = Marker::of(expr) {
            return visit_mut::visit_expr_mut(self, &mut equation.clone());
        }
        match &*expr {
            Expr::Binary(binary) if is_comparison(binary.op) => {
                let equates = matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_));
                let equation = equates.then(|| Spans::of(&binary.op).first);
                self.compare(&binary.left, &binary.right, equation);
            }
            Expr::MethodCall(call) if call.args.len() == 1 => match &*call.method.to_string() {
                "eq" | "ne" => {
                    self.compare(&call.receiver, &call.args[0], Some(call.method.span()))
                }
                "lt" | "le" | "gt" | "ge" | "min" => {
                    self.compare(&call.receiver, &call.args[0], None)
                }
                _ => {}
            },
            Expr::Call(call) if call.args.len() == 2 && is_named(&call.func, "min") => {
                self.compare(&call.args[0], &call.args[1], None);
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let mut arguments = MacroArguments::of(call).expressions;
        arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
    }
}
