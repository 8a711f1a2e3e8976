//! Lets a date be compared with a timestamp, and a `TimeDelta` with a `Duration`, and has a literal `strftime` pattern checked. The runtime's
//! `kernel::arithmetic::calendar` explains why neither changes anything for other types.

use chrono::format::{Item, StrftimeItems};
use quote::quote;
use syn::{BinOp, Expr, ExprBinary, ExprLit, ExprMethodCall, Lit, UnOp};

use super::fallible::{is_place, may_be_packed_field};
use super::operators::{is_comparison, is_literal, without_parentheses};
use super::{checked, private, spanned, variable};
use crate::pipeline::macro_arguments::is_named;
use crate::pipeline::syntax::{Spans, as_placeholder, unwrapped};

/// The methods that give a date or a time.
const METHODS: &str = "add_days add_hours add_micros add_minutes add_months add_seconds add_years \
    assume_zone date in_zone last_day_of_month midnight midnight_in timestamp trunc_day trunc_hour \
    trunc_minute trunc_month trunc_quarter trunc_second trunc_week trunc_year wall_clock";

/// What is to be done to an expression. It is decided before the operands are rewritten.
pub enum Adaptation {
    /// Each side says whether it is a place, which must be borrowed and not moved.
    Comparison([bool; 2]),
    BadPattern,
}

pub fn adaptation_for(expr: &Expr) -> Option<Adaptation> {
    match expr {
        Expr::Binary(ExprBinary { left, op, right, .. }) if is_comparison(*op) => {
            let sides = [&**left, &**right];
            (sides.into_iter().any(has_known_type) && sides.into_iter().all(may_be_time))
                .then(|| Adaptation::Comparison(sides.map(is_place)))
        }
        Expr::MethodCall(call) if has_bad_pattern(call) && has_known_type(&call.receiver) => {
            Some(Adaptation::BadPattern)
        }
        _ => None,
    }
}

/// Whether it may be a date or a time, and rustc has no need of its surroundings to tell.
fn has_known_type(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Try(attempt) => as_placeholder(&attempt.expr).is_some(),
        Expr::Macro(call) => is_named(&call.mac, "date"),
        Expr::Binary(ExprBinary { left, op: BinOp::Sub(_), right, .. }) => {
            has_known_type(left) && has_known_type(right)
        }
        Expr::MethodCall(call) => METHODS.split(' ').any(|name| call.method == name),
        other => as_placeholder(other).is_some(),
    }
}

fn may_be_time(expr: &Expr) -> bool {
    let is_named_as = |path: &syn::ExprPath, test: fn(&str) -> bool| {
        path.path.segments.last().is_some_and(|name| test(&name.ident.to_string()))
    };
    // `None`, `Some(..)` and an enum's variant, but not a constant.
    let is_variant =
        |name: &str| name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase);
    match unwrapped(expr) {
        Expr::Path(path) => !is_named_as(path, is_variant),
        Expr::Call(call) => {
            !matches!(&*call.func, Expr::Path(path) if is_named_as(path, is_variant))
        }
        Expr::Binary(binary) => {
            matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_))
                && may_be_time(&binary.left)
                && !is_literal(&binary.right)
        }
        Expr::Macro(call) => is_named(&call.mac, "date"),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        field @ Expr::Field(_) => !may_be_packed_field(field),
        other => matches!(other, Expr::MethodCall(_) | Expr::Try(_) | Expr::Index(_)),
    }
}

/// A pattern with no directive at all is most likely Spark's.
fn has_bad_pattern(call: &ExprMethodCall) -> bool {
    let Some(Expr::Lit(ExprLit { lit: Lit::Str(pattern), .. })) = call.args.first() else {
        return false;
    };
    let pattern = pattern.value();
    call.method == "format"
        && call.args.len() == 1
        && (!pattern.contains('%') || StrftimeItems::new(&pattern).any(|item| item == Item::Error))
}

impl Adaptation {
    /// `finish` completes the expression, once its operands are adapted.
    pub fn apply(self, expr: &mut Expr, finish: impl FnOnce(&mut Expr)) {
        let (private, spans) = (private(), Spans::of(expr));
        let calendar = quote!(#private::arithmetic::calendar);
        match (self, &mut *expr) {
            (Adaptation::Comparison(are_places), Expr::Binary(binary)) => {
                let [left, right] = ["left", "right"].map(variable);
                let sides = [(&mut *binary.left, &left), (&mut *binary.right, &right)];
                let (mut values, mut borrows) = (Vec::new(), Vec::new());
                for ((side, name), is_place) in sides.into_iter().zip(are_places) {
                    let (value, own) = (without_parentheses(side), Spans::of(side));
                    values.push(if is_place { quote!(&#value) } else { quote!(#value) });
                    borrows.push(if is_place { quote!(#name) } else { quote!(&#name) });
                    *side = Expr::Verbatim(match is_place {
                        true => {
                            let name = spanned(name, own);
                            quote::quote_spanned!(own.first=> *#name)
                        }
                        false => spanned(name, own),
                    });
                }
                finish(expr);
                let compared = quote!(match (#(#values),*) {
                    (#left, #right) => match #calendar::operands(#(#borrows),*).comparable(#left, #right) {
                        (#left, #right) => #expr,
                    }
                });
                *expr = Expr::Verbatim(spanned(&compared, spans));
            }
            (Adaptation::BadPattern, Expr::MethodCall(call)) => {
                let receiver = without_parentheses(&call.receiver);
                let judged = quote!(#calendar::Misformatted(#receiver).judged());
                let (rule, pattern) = ("arithmetic::calendar::Formats", Spans::of(&call.args[0]));
                let receiver = checked(rule, "receiver", &judged, pattern);
                *call.receiver = Expr::Verbatim(receiver);
                finish(expr);
            }
            _ => finish(expr),
        }
    }
}
