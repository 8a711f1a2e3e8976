//! Reads an `asof_join`, and sorts the terms of its condition into keys, a direction and tests.

use syn::{BinOp, Error, Expr, Member, Result};

use super::arguments::Arguments;
use super::join::{key, only_side, operands};
use super::mistakes::check_term;
use super::purity::is_plainly_pure;
use super::references::{Context, Scope};
use crate::names;
use crate::pipeline::syntax::{Join, JoinKey, JoinKind, JoinOn, Nearest, RowExpr, unwrapped};

const CONDITION: &str = "|l, r| l.id == r.id && r.at <= l.at";

pub fn asof_join(arguments: Arguments<'_>) -> Result<Join> {
    let [right, on] = arguments.list.iter().collect::<Vec<_>>()[..] else {
        return Err(arguments.usage("a dataset and a condition", &format!("other, {CONDITION}")));
    };
    let closure = match unwrapped(on) {
        Expr::Closure(closure) if closure.inputs.len() == 2 => closure,
        _ => {
            let message = format!("the condition of `asof_join` is a closure, as in `{CONDITION}`");
            return Err(Error::new_spanned(on, message));
        }
    };
    let scope = Scope::of_join(&closure.inputs[0], &closure.inputs[1])?;
    let (mut keys, mut nearest, mut tests) = (Vec::new(), None, Vec::new());
    // A computed value repeats the `guards`, so as not to run where they fail. It cannot repeat a
    // test of the right side, since a row that is left out lets another be the nearest.
    let (mut guards, mut right_test, mut compared) = (Vec::new(), None, Vec::new());
    for term in scope.split_terms(&closure.body)? {
        let analyzed = scope.analyze(term, Context::Row)?;
        check_term(term, &analyzed, false)?;
        if let Some((key, _)) = key(&scope, term, &guards, false)? {
            refuse_as_guard(right_test, &key)?;
            keys.push(key);
        } else if nearest.is_none()
            && let Some(found) = inequality(&scope, term, &guards)?
        {
            refuse_as_guard(right_test, &found.0)?;
            nearest = Some(found);
        } else {
            if analyzed.columns().all(|column| column.side == 0) {
                guards.push((term, analyzed.clone()));
            } else {
                right_test = right_test.or(Some(term));
            }
            tests.push(analyzed);
            continue;
        }
        compared.push(analyzed);
    }
    let Some((values, is_forward, is_strict)) = nearest else {
        let message = "`asof_join` needs an inequality with a value of each side, to say which \
                       match is nearest: `r.at <= l.at` for the latest, or `r.at >= l.at` for the next";
        return Err(Error::new_spanned(&closure.body, message));
    };
    let nearest = Nearest { values, is_forward, is_strict, shared: shared_names(&compared) };
    Ok(Join {
        kind: JoinKind::Left,
        gives_pairs: false,
        right: super::chain(right.clone())?,
        on: JoinOn::Condition { keys, filters: Default::default(), tests },
        nearest: Some(Box::new(nearest)),
    })
}

/// `test` reads the right side, and comes before `values`.
fn refuse_as_guard(test: Option<&Expr>, values: &JoinKey) -> Result<()> {
    let message = "`asof_join` tests this only on the nearest match, so it cannot guard the value \
                   that is computed after it: write it last, or `filter` the right side before the \
                   join to choose among the rows that pass";
    let guard = test.filter(|_| !is_plainly_pure(&values.sides[1].body));
    guard.map_or(Ok(()), |guard| Err(Error::new_spanned(guard, message)))
}

/// The values that `term` orders, whether the right side's is the greater, and whether it is strict.
fn inequality(
    scope: &Scope,
    term: &Expr,
    guards: &[(&Expr, RowExpr)],
) -> Result<Option<(JoinKey, bool, bool)>> {
    let Expr::Binary(comparison) = term else { return Ok(None) };
    let (greater, is_strict) = match comparison.op {
        BinOp::Lt(_) => (&comparison.right, true),
        BinOp::Le(_) => (&comparison.right, false),
        BinOp::Gt(_) => (&comparison.left, true),
        BinOp::Ge(_) => (&comparison.left, false),
        _ => return Ok(None),
    };
    let is_forward = only_side(&scope.analyze(greater, Context::Row)?) == Some(1);
    let values = operands(scope, comparison, guards, false, false)?;
    Ok(values.map(|(values, _)| (values, is_forward, is_strict)))
}

/// The columns that one of the terms reads on both sides.
fn shared_names(terms: &[RowExpr]) -> Vec<Member> {
    let mut shared: Vec<Member> = Vec::new();
    for term in terms {
        let of_side = |side| {
            term.columns().filter(move |path| path.side == side).filter_map(|it| it.members.first())
        };
        for name in of_side(0) {
            let is_same = |other: &Member| names::text(other) == names::text(name);
            if of_side(1).any(is_same) && !shared.iter().any(is_same) {
                shared.push(name.clone());
            }
        }
    }
    shared
}
