//! Has the operators on columns checked by the runtime's rules, which fail in words about columns.
//!
//! No meaning changes. An operator becomes a call only where both operands' types are known by then,
//! since elsewhere rustc infers a literal's type from the operator itself.

use quote::quote;
use syn::{BinOp, Expr, ExprLit, Lit, UnOp};

use super::{call_at, spanned};
use crate::editor::in_editor;
use crate::pipeline::habits::needs_value;
use crate::pipeline::ir::Code;
use crate::pipeline::syntax::{Spans, as_placeholder, unwrapped};

pub fn is_arithmetic(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Binary(binary) => matches!(
            binary.op,
            BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_)
        ),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Neg(_)),
        Expr::Cast(_) => true,
        _ => false,
    }
}

pub fn is_comparison(operator: BinOp) -> bool {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(operator, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

pub fn operands(expr: &mut Expr) -> Vec<&mut Expr> {
    match expr {
        Expr::Binary(binary) => vec![&mut binary.left, &mut binary.right],
        Expr::Unary(unary) => vec![&mut unary.expr],
        Expr::Cast(cast) => vec![&mut cast.expr],
        Expr::Paren(inner) => vec![&mut inner.expr],
        Expr::Group(inner) => vec![&mut inner.expr],
        _ => Vec::new(),
    }
}

/// How an expression is to be checked. It is decided before its operands are rewritten.
#[derive(Default)]
pub struct Rule {
    /// The runtime's function to call in place of the operator.
    function: Option<&'static str>,
    /// Whether an operand that is a plain column must not be an `Option`.
    refuses_null: bool,
}

pub fn rule_for(expr: &Expr) -> Rule {
    let (function, refuses_null) = match expr {
        _ if in_editor() => (None, false),
        Expr::Binary(binary) if is_arithmetic(expr) || is_comparison(binary.op) => {
            let (left, right) = (&*binary.left, &*binary.right);
            // rustc has a better fix than ours for `_.price > 100`.
            let is_clear_as_it_is = is_comparison(binary.op)
                && !matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_))
                && matches!(unwrapped(right), Expr::Lit(ExprLit { lit: Lit::Int(_), .. }));
            let is_typed = has_column_type(left) && (has_column_type(right) || is_literal(right));
            let is_never_option = |operand| is_literal(operand) || is_arithmetic(operand);
            (
                function(binary.op).filter(|_| is_typed && !is_clear_as_it_is),
                is_arithmetic(expr) || is_never_option(left) || is_never_option(right),
            )
        }
        Expr::Unary(unary) => (None, !matches!(unary.op, UnOp::Deref(_))),
        Expr::Cast(_) => (None, true),
        Expr::MethodCall(call) => (None, needs_value(&call.method)),
        _ => (None, false),
    };
    Rule { function, refuses_null }
}

impl Rule {
    pub fn refuse_nulls(&self, expr: &mut Expr, code: &Code) {
        let operands = match expr {
            _ if !self.refuses_null => Vec::new(),
            Expr::MethodCall(call) => vec![&mut *call.receiver],
            other => operands(other),
        };
        operands.into_iter().for_each(|operand| refuse_null(operand, code));
    }

    pub fn call(&self, expr: &mut Expr) {
        if let (Some(function), Expr::Binary(binary)) = (self.function, &*expr) {
            let spans = Spans { last: Spans::of(&binary.right).last, ..Spans::of(&binary.left) };
            let [left, right] = [&binary.left, &binary.right]
                .map(|operand| spanned(&without_parentheses(operand), spans));
            *expr = Expr::Verbatim(call_at(function, &quote!(#left, #right), spans));
        }
    }
}

/// As an argument, an operand needs none, and rustc would warn of them.
pub fn without_parentheses(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => &inner.expr,
        _ => expr,
    }
}

fn refuse_null(operand: &mut Expr, code: &Code) {
    if let Some(number) = as_placeholder(operand) {
        let spans = code.expr.references[number].spans;
        let (column, value) = (spanned(&code.operands[number].ty, spans), unwrapped(operand));
        *operand = Expr::Verbatim(call_at("NeverNull::check", &quote!(#column, #value), spans));
    }
}

fn function(operator: BinOp) -> Option<&'static str> {
    Some(match operator {
        BinOp::Add(_) => "Plus::add",
        BinOp::Sub(_) => "Minus::sub",
        BinOp::Mul(_) => "Times::mul",
        BinOp::Div(_) => "DividedBy::div",
        BinOp::Rem(_) => "Modulo::rem",
        BinOp::Eq(_) => "Equals::eq",
        BinOp::Ne(_) => "Equals::ne",
        BinOp::Lt(_) => "Compares::lt",
        BinOp::Le(_) => "Compares::le",
        BinOp::Gt(_) => "Compares::gt",
        BinOp::Ge(_) => "Compares::ge",
        _ => return None,
    })
}

pub fn is_literal(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Unary(unary) => matches!(unary.op, UnOp::Neg(_)) && is_literal(&unary.expr),
        other => matches!(other, Expr::Lit(_)),
    }
}

/// Whether the type of `expr` follows from those of columns alone.
fn has_column_type(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Try(attempt) => as_placeholder(&attempt.expr).is_some(),
        Expr::Cast(cast) => {
            as_placeholder(&cast.expr).is_some() && !matches!(*cast.ty, syn::Type::Infer(_))
        }
        Expr::Binary(binary) if is_arithmetic(expr) => {
            has_column_type(&binary.left)
                && (has_column_type(&binary.right) || is_literal(&binary.right))
        }
        other => as_placeholder(other).is_some(),
    }
}
