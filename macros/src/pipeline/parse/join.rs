//! Reads a join, and sorts the terms of its condition into keys and tests.

use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Error, Expr, ExprBinary, Member, Result, parse_quote};

use super::arguments::{Arguments, refuse_repeats};
use super::mistakes::check_term;
use super::purity::is_plainly_pure;
use super::references::{Context, Scope};
use crate::pipeline::null_safe;
use crate::pipeline::syntax::{
    Join, JoinKey, JoinKind, JoinOn, RowExpr, has_placeholder, unwrapped,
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
    Ok(Join { kind, gives_pairs, right: super::chain(right.clone())?, on })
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
fn only_side(expr: &RowExpr) -> Option<usize> {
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
    let mut tests: Vec<(&Expr, RowExpr)> = Vec::new();
    for term in scope.split_terms(condition)? {
        let analyzed = scope.analyze(term, Context::Row)?;
        check_term(term, &analyzed, false)?;
        if let Some(key) = key(scope, term, &tests)? {
            // As a key it would be computed for the rows that the keys before it remove.
            match term {
                _ if keys.is_empty() || !fails_easily(&analyzed) => keys.push(key),
                Expr::Binary(equation) => {
                    let test = null_safe::same_key(&equation.left, &equation.right);
                    tests.push((term, scope.analyze(&test, Context::Row)?));
                }
                _ => tests.push((term, analyzed)),
            }
        } else if let Some(side) = only_side(&analyzed).filter(|&side| can_filter_first(kind, side))
            && is_plainly_pure(&analyzed.body)
        {
            filters[side].push(analyzed);
        } else {
            tests.push((term, analyzed));
        }
    }
    Ok(JoinOn::Condition {
        keys,
        filters,
        tests: tests.into_iter().map(|(_, test)| test).collect(),
    })
}

/// The key that `term` is, if it equates the two sides.
///
/// A key is computed for every row before any match is tested. So that it never runs on a row that
/// an earlier `&&` rejects, it repeats the `earlier` tests of its own side, and is null if one fails.
fn key(scope: &Scope, term: &Expr, earlier: &[(&Expr, RowExpr)]) -> Result<Option<JoinKey>> {
    let (equation, is_null_safe) = match (null_safe::comparison(term), term) {
        (Some(equation), _) => (equation, true),
        (None, Expr::Binary(equation)) => (equation, false),
        _ => return Ok(None),
    };
    let BinOp::Eq(operator) = equation.op else { return Ok(None) };
    let mut sides = [None, None];
    for operand in [&*equation.left, &*equation.right] {
        let plain = scope.analyze(operand, Context::Row)?;
        let Some(side) = only_side(&plain) else { return Ok(None) };
        let mut value = if is_null_safe { null_safe::key(operand) } else { operand.clone() };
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
    Ok(Some(JoinKey { sides: [left, right], operator: operator.spans[0] }))
}

/// Whether it divides by a column or multiplies two, which fails on ordinary values. Sums are left as
/// keys, since `l.id == r.id && l.day + 1 == r.day` would otherwise test every pair of an id's rows.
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
