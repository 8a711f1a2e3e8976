//! Reads a join, and sorts the terms of its condition into keys and tests.

use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Error, Expr, ExprBinary, Member, Result, UnOp, parse_quote};

use super::arguments::{Arguments, refuse_repeats};
use super::mistakes::check_term;
use super::purity::{is_plainly_pure, literal_number};
use super::references::{Context, Scope};
use crate::pipeline::marker::Marker;
use crate::pipeline::null_safe;
use crate::pipeline::syntax::{
    Join, JoinKey, JoinKind, JoinOn, RowExpr, Spans, has_placeholder, unwrapped,
};

const EXAMPLE: &str = "other, |l, r| l.id == r.key";

pub fn join(kind: JoinKind, arguments: Arguments<'_>) -> Result<Join> {
    let gives_pairs = arguments.method == "join_with";
    let (right, on) = match arguments.list.iter().collect::<Vec<_>>()[..] {
        _ if arguments.method == "cross_join" => {
            let every_pair = JoinOn::Condition {
                keys: Vec::new(),
                filters: Default::default(),
                tests: Vec::new(),
            };
            (arguments.only("other")?, every_pair)
        }
        [right, on] => (right, condition(kind, on)?),
        [_, _, kind] => {
            let message = "the kind of a join is its stage: `left_join`, `right_join`, `full_join`, \
                           `semi_join` or `anti_join`";
            return Err(Error::new_spanned(kind, message));
        }
        _ => return Err(arguments.usage("a dataset and a condition", EXAMPLE)),
    };
    Ok(Join { kind, gives_pairs, right: super::chain(right.clone())?, on, nearest: None })
}

fn condition(kind: JoinKind, on: &Expr) -> Result<JoinOn> {
    if let Some(using) = Arguments::of_call(on).filter(|call| call.method == "using") {
        let name = |argument: &Expr| match unwrapped(argument) {
            Expr::Path(path) if path.path.get_ident().is_some() => {
                Ok(path.path.segments[0].ident.clone().into())
            }
            Expr::Lit(_) => Err(Error::new_spanned(argument, "write the name bare: `using(id)`")),
            _ => using.column(argument),
        };
        let names: Vec<Member> =
            using.at_least_one("id")?.list.iter().map(name).collect::<Result<_>>()?;
        refuse_repeats(&names)?;
        return Ok(JoinOn::Using(names));
    }
    match unwrapped(on) {
        Expr::Closure(closure) if closure.inputs.len() == 2 => sort_terms(
            kind,
            &Scope::of_join(&closure.inputs[0], &closure.inputs[1])?,
            &closure.body,
        ),
        _ => Err(Error::new_spanned(
            on,
            "a join's condition is `|l, r| l.id == r.key`, or `using(id)` for a shared name",
        )),
    }
}

/// The one side whose columns an expression uses.
pub(super) fn only_side(expr: &RowExpr) -> Option<usize> {
    let side = expr.columns().next()?.side;
    expr.columns().all(|column| column.side == side).then_some(side)
}

/// Whether dropping a side's rows before the join is the same as their matching nothing.
fn can_filter_first(kind: JoinKind, side: usize) -> bool {
    match kind {
        JoinKind::Inner | JoinKind::Semi => true,
        JoinKind::Left | JoinKind::Anti => side == 1,
        JoinKind::Right => side == 0,
        JoinKind::Full => false,
    }
}

fn sort_terms(kind: JoinKind, scope: &Scope, condition: &Expr) -> Result<JoinOn> {
    let (mut keys, mut filters) = (Vec::new(), <[Vec<RowExpr>; 2]>::default());
    // The terms that are neither keys nor filters, and all that is tested on a match.
    let (mut earlier, mut tests) = (Vec::<(&Expr, RowExpr)>::new(), Vec::new());
    for term in scope.split_terms(condition)? {
        let analyzed = scope.analyze(term, Context::Row)?;
        check_term(term, &analyzed, false)?;
        let key = key(scope, term, &earlier, !keys.is_empty())?;
        if let Some((key, hashing)) = key {
            keys.extend((hashing != Hashing::Impossible).then_some(key));
            if hashing != Hashing::Exact {
                let is_plain = null_safe::comparison(term).is_none();
                let test = if is_plain { &Marker::SameKey.around(term) } else { term };
                tests.push(scope.analyze(test, Context::Row)?);
            }
            earlier.extend((hashing == Hashing::Impossible).then_some((term, analyzed)));
        } else if let Some(side) = only_side(&analyzed).filter(|&side| can_filter_first(kind, side))
            && is_plainly_pure(&analyzed.body)
        {
            filters[side].push(analyzed);
        } else {
            tests.push(analyzed.clone());
            earlier.push((term, analyzed));
        }
    }
    Ok(JoinOn::Condition { keys, filters, tests })
}

/// How a key that follows another avoids failing on a row that the other removes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hashing {
    Exact,
    /// Its sums and products wrap, and each match is tested again. Sides that are equal are so when
    /// wrapped too, so a match that overflows is an error, and none is lost.
    Wrapped,
    /// It is only tested on each match.
    Impossible,
}

/// The key that `term` is, if it equates the two sides.
///
/// A key is computed for every row before any match is tested. So that it never runs on a row that
/// an earlier `&&` rejects, it repeats the `earlier` tests of its own side, and is null if one fails.
pub(super) fn key(
    scope: &Scope,
    term: &Expr,
    earlier: &[(&Expr, RowExpr)],
    follows_key: bool,
) -> Result<Option<(JoinKey, Hashing)>> {
    let (equation, is_null_safe) = match (null_safe::comparison(term), term) {
        (Some(equation), _) => (equation, true),
        (None, Expr::Binary(equation)) => (equation, false),
        _ => return Ok(None),
    };
    let BinOp::Eq(_) = equation.op else { return Ok(None) };
    operands(scope, equation, earlier, follows_key, is_null_safe)
}

/// Each side's operand of a comparison, as a value that is computed before any pair is made.
pub(super) fn operands(
    scope: &Scope,
    comparison: &ExprBinary,
    earlier: &[(&Expr, RowExpr)],
    follows_key: bool,
    is_null_safe: bool,
) -> Result<Option<(JoinKey, Hashing)>> {
    let (mut sides, mut hashing) = ([None, None], Hashing::Exact);
    for operand in [&*comparison.left, &*comparison.right] {
        let plain = scope.analyze(operand, Context::Row)?;
        let Some(side) = only_side(&plain) else { return Ok(None) };
        let mut value = operand.clone();
        if follows_key {
            hashing = hashing.max(wrap(&mut value, scope));
        }
        if is_null_safe {
            value = Marker::NullSafeKey.around(&value);
        }
        if plain.as_column().is_none() {
            let uses_side = |test: &RowExpr| test.columns().all(|column| column.side == side);
            if earlier.iter().any(|(_, test)| only_side(test).is_none() && !uses_side(test)) {
                return Ok(None);
            }
            for (guard, _) in earlier.iter().rev().filter(|(_, test)| uses_side(test)) {
                value =
                    parse_quote!(if (#guard,).0 { #value } else { ::core::option::Option::None? });
            }
        }
        sides[side] = Some(RowExpr { spans: plain.spans, ..scope.analyze(&value, Context::Row)? });
    }
    let [Some(left), Some(right)] = sides else { return Ok(None) };
    Ok(Some((JoinKey { sides: [left, right], operator: Spans::of(&comparison.op).first }, hashing)))
}

/// Makes the sums and products at the top of `expr` wrap.
fn wrap(expr: &mut Expr, scope: &Scope) -> Hashing {
    let below = match expr {
        Expr::Paren(inner) => return wrap(&mut inner.expr, scope),
        Expr::Binary(binary)
            if matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_)) =>
        {
            wrap(&mut binary.left, scope).max(wrap(&mut binary.right, scope))
        }
        Expr::Unary(unary)
            if matches!(unary.op, UnOp::Neg(_)) && literal_number(&unary.expr).is_none() =>
        {
            wrap(&mut unary.expr, scope)
        }
        Expr::MethodCall(call) if call.method == "add_days" => wrap(&mut call.receiver, scope),
        other => {
            let fails = scope.analyze(other, Context::Row).is_ok_and(|value| fails_easily(&value));
            return if fails { Hashing::Impossible } else { Hashing::Exact };
        }
    };
    *expr = Marker::Wrapping.around(expr);
    below.max(Hashing::Wrapped)
}

/// Whether it divides by a column or multiplies two, which fails on ordinary values.
fn fails_easily(expr: &RowExpr) -> bool {
    struct Search(bool);

    impl VisitMut for Search {
        fn visit_expr_binary_mut(&mut self, binary: &mut ExprBinary) {
            self.0 |= match binary.op {
                BinOp::Div(_) | BinOp::Rem(_) => has_placeholder(&binary.right),
                BinOp::Mul(_) => has_placeholder(&binary.left) && has_placeholder(&binary.right),
                _ => false,
            };
            visit_mut::visit_expr_binary_mut(self, binary);
        }
    }

    let mut search = Search(false);
    search.visit_expr_mut(&mut expr.body.clone());
    search.0
}
