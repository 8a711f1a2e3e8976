//! Tells a chain's source from its stages. The source may have method calls of its own.

use syn::{Expr, ExprMethodCall};

use super::references::mentions_row;
use super::{LATER_STAGES, STAGES};
use crate::pipeline::syntax::unwrapped;
use crate::source::declares_source_method;

/// The source, and the calls from the first stage on.
pub fn split(expr: Expr) -> (Expr, Vec<ExprMethodCall>) {
    let mut calls = Vec::new();
    let mut receiver = unwrapped(&expr);
    while let Expr::MethodCall(call) = receiver {
        calls.push(call);
        receiver = &call.receiver;
    }
    calls.reverse();
    let certain = calls.iter().position(|call| is_certainly_stage(call)).unwrap_or(calls.len());
    let likely = calls[..certain].iter().rev().take_while(|call| is_likely_stage(call)).count();
    let stages = &calls[certain - likely..];
    let Some(first) = stages.first() else { return (expr, Vec::new()) };
    let detached = |call: &&ExprMethodCall| ExprMethodCall {
        attrs: Vec::new(),
        receiver: Box::new(Expr::PLACEHOLDER),
        dot_token: call.dot_token,
        method: call.method.clone(),
        turbofish: call.turbofish.clone(),
        paren_token: call.paren_token,
        args: call.args.clone(),
    };
    ((*first.receiver).clone(), stages.iter().map(detached).collect())
}

/// Whether `chain` has a call that only a stage can be, and no method of a dataset.
pub fn names_columns(chain: &Expr) -> bool {
    let Expr::MethodCall(call) = unwrapped(chain) else { return false };
    let is_named =
        |argument| matches!(unwrapped(argument), Expr::Assign(_)) || mentions_row(argument);
    call.method == "into" && call.turbofish.is_some()
        || call.args.iter().any(is_named)
        || names_columns(&call.receiver)
}

fn is_named(call: &ExprMethodCall, names: &[&str]) -> bool {
    names.iter().any(|name| call.method == name)
}

fn is_certainly_stage(call: &ExprMethodCall) -> bool {
    is_named(call, &STAGES) || call.args.iter().any(mentions_row)
}

/// A source could call a method of this name before there was such a stage, and it still can.
fn is_likely_stage(call: &ExprMethodCall) -> bool {
    is_named(call, &LATER_STAGES)
        && !call.args.iter().any(is_only_an_argument)
        && !declares_source_method(&call.method)
}

/// Whether it could go to the method `union`, but not to the stage. In `a.union(&rows.collect())`, only
/// the method can say what is collected, and `a.union(all.iter().map(f).next().unwrap())` is no chain.
fn is_only_an_argument(argument: &Expr) -> bool {
    let Expr::Reference(reference) = unwrapped(argument) else {
        return !names_columns(argument) && super::chain(argument.clone()).is_err();
    };
    match unwrapped(&reference.expr) {
        Expr::MethodCall(call) => call.turbofish.is_none() && is_named(call, &["collect", "into"]),
        Expr::Call(call) => matches!(&*call.func, Expr::Path(path)
            if ["From", "FromIterator", "Into"].iter().any(|name| path.path.segments[0].ident == name)),
        _ => false,
    }
}
