//! Joins of frames, on names or on a condition.

use std::sync::Arc;

use arrow_array::NullArray;
use arrow_schema::DataType;

use super::bind::{bind, condition, conjuncts, equatable, position, unify};
use super::compute::{Operation, wrapping};
use super::evaluate::{self, Named, Stage, columns_of};
use super::expr::Node;
use super::term::{Form, Term};
use super::transform::as_key;
use super::{DataFrame, Expr, IntoCondition};
use crate::data::Schema;
use crate::kernel::Kernel;
use crate::plan::{JoinKind, JoinSide, Plan};
use crate::{Error, Result};

/// Which rows a join gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JoinType {
    /// Each pair that matches.
    Inner,
    /// Those, and each left row that has no match, with nulls.
    Left,
    /// Those, and each right row that has no match, with nulls.
    Right,
    /// Those, and each row of either side that has no match, with nulls.
    Full,
    /// Each left row that has a match.
    Semi,
    /// Each left row that has none.
    Anti,
}

impl JoinType {
    fn kind(self) -> JoinKind {
        match self {
            JoinType::Inner => JoinKind::Inner,
            JoinType::Left => JoinKind::Left,
            JoinType::Right => JoinKind::Right,
            JoinType::Full => JoinKind::Full,
            JoinType::Semi => JoinKind::Semi,
            JoinType::Anti => JoinKind::Anti,
        }
    }
}

impl DataFrame {
    /// Joins on columns that both sides have. Each comes first in the result, once. A null key
    /// matches nothing.
    ///
    /// ```
    /// use fuseline::frame::JoinType;
    /// use fuseline::prelude::*;
    ///
    /// let (left, right) = (Dataset::from(vec![1, 2]).to_frame(), Dataset::from(vec![2, 3]).to_frame());
    /// assert_eq!(left.join(&right, ["value"], JoinType::Full)?.count()?, 3);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn join(
        &self,
        right: &DataFrame,
        using: impl IntoIterator<Item = impl AsRef<str>>,
        how: JoinType,
    ) -> Result<DataFrame> {
        let names: Vec<String> = using.into_iter().map(|name| name.as_ref().to_owned()).collect();
        join_using([self.plan(), right.plan()], &names, how).map(DataFrame::from_plan)
    }

    /// Joins on a condition over the columns of both sides, all of which the result has. Its
    /// equalities between the sides are hash keys, and the rest is tested on each match. So is an
    /// equality that can fail, such as `a DIV c = b`, after another test of both sides.
    pub fn join_on(
        &self,
        right: &DataFrame,
        on: impl IntoCondition,
        how: JoinType,
    ) -> Result<DataFrame> {
        join_on([self.plan(), right.plan()], &on.into_condition(), how).map(DataFrame::from_plan)
    }
}

/// Two sides that have their keys as columns, after their own if they had to be computed.
struct Keyed {
    sides: [JoinSide; 2],
    /// How many columns each side had before.
    widths: [usize; 2],
}

impl Keyed {
    fn new(stage: Stage, plans: [&Plan; 2], keys: Vec<(String, [Term; 2])>) -> Result<Keyed> {
        let mut terms: [Vec<Named>; 2] = Default::default();
        for (name, pair) in keys {
            let pair = equatable(&pair).map_err(|error| error.in_column(&name))?;
            for (side, term) in terms.iter_mut().zip(pair) {
                side.push(as_key((name.clone(), term))?);
            }
        }
        let sides = [0, 1].map(|side| {
            let (plan, keys) =
                evaluate::append(stage, plans[side], std::mem::take(&mut terms[side]));
            JoinSide { plan, keys }
        });
        Ok(Keyed { sides, widths: plans.map(|plan| plan.schema().len()) })
    }

    /// Where the right side's columns start in a pair.
    fn right_start(&self) -> usize {
        self.sides[0].plan.schema().len()
    }

    /// The join, and those of its columns that each side had before.
    fn join(self, how: JoinType, condition: Option<Kernel>) -> (Plan, [Vec<Named>; 2]) {
        let right_start = self.right_start();
        let joined = Plan::join(how.kind(), self.sides, Vec::from_iter(condition));
        let mut left = columns_of(joined.schema());
        let mut right = left.split_off(right_start);
        left.truncate(self.widths[0]);
        right.truncate(self.widths[1]);
        (joined, [left, right])
    }
}

fn join_using(plans: [&Plan; 2], names: &[String], how: JoinType) -> Result<Plan> {
    if names.is_empty() {
        return Err(Error::invalid_argument(
            "`join` needs a column; for every pair, use `join_on`",
        ));
    }
    let [left, right] = plans.map(|plan| plan.schema());
    let place =
        |name: &String| Ok([position(&left.fields(), name)?, position(&right.fields(), name)?]);
    let places = names.iter().map(place).collect::<Result<Vec<_>>>()?;
    let terms = places.iter().map(|at| [Term::column(left, at[0]), Term::column(right, at[1])]);
    let (joined, sides) =
        Keyed::new("join", plans, names.iter().cloned().zip(terms).collect())?.join(how, None);
    let key = |&[left, right]: &[usize; 2]| match how {
        JoinType::Right => Ok(sides[1][right].clone()),
        JoinType::Full => {
            let both = unify(&[sides[0][left].1.clone(), sides[1][right].1.clone()])?;
            let data_type = both[0].data_type.clone();
            Ok((sides[0][left].0.clone(), Term::new(Form::Coalesce, both, data_type, true)))
        }
        _ => Ok(sides[0][left].clone()),
    };
    let mut columns = places.iter().map(key).collect::<Result<Vec<Named>>>()?;
    for (side, own) in sides.iter().enumerate() {
        let others =
            own.iter().enumerate().filter(|(at, _)| places.iter().all(|key| key[side] != *at));
        columns.extend(others.map(|(_, column)| column.clone()));
    }
    Ok(evaluate::select("join", &joined, columns))
}

fn join_on(plans: [&Plan; 2], on: &Expr, how: JoinType) -> Result<Plan> {
    let [left, right] = plans.map(|plan| plan.schema());
    let pair: Schema = left.iter().chain(right.iter()).cloned().collect();
    condition(&bind(on, &pair)?).map_err(|error| error.in_column(on.to_string()))?;
    let parts = if on.is_call("AND") { &on.arguments[..] } else { std::slice::from_ref(on) };
    let (mut keys, mut rest) = (Vec::new(), Vec::new());
    // Each side's own tests so far, until one reads both sides.
    let mut guards = Some([Vec::new(), Vec::new()]);
    for part in parts {
        let operands = equated(part, left.len(), &pair)?;
        let exact =
            operands.map_or(Ok(None), |sides| key(sides, [left, right], guards.as_ref()))?;
        if exact.is_none() {
            rest.push(part.clone());
        }
        let hashed = exact.or_else(|| wrapped_key(operands?, [left, right]));
        keys.extend(hashed.map(|sides| (part.to_string(), sides)));
        match (sides_read(part, &pair, left.len())?, &mut guards) {
            ([true, true], _) | (_, None) => guards = None,
            (reads, Some(guards)) => {
                guards[0].extend((!reads[1]).then_some(part));
                guards[1].extend((!reads[0]).then_some(part));
            }
        }
    }
    let keyed = Keyed::new("join_on", plans, keys)?;
    let rest = rest.into_iter().reduce(Expr::and);
    let test = rest.map(|rest| match_test(&rest, &pair, &keyed)).transpose()?;
    let (joined, sides) = keyed.join(how, test);
    Ok(evaluate::select("join_on", &joined, sides.concat()))
}

/// Whether an expression reads the left side, which has the first `width` columns, and the right.
fn sides_read(expr: &Expr, pair: &Schema, width: usize) -> Result<[bool; 2]> {
    let reads = bind(expr, pair)?.reads();
    Ok([reads.iter().any(|&at| at < width), reads.iter().any(|&at| at >= width)])
}

/// The left side's operand and the right's, if `part` equates the two.
fn equated<'e>(part: &'e Expr, width: usize, pair: &Schema) -> Result<Option<[&'e Expr; 2]>> {
    let ([one, other], true) = (&part.arguments[..], part.is_call("=")) else { return Ok(None) };
    Ok(match (sides_read(one, pair, width)?, sides_read(other, pair, width)?) {
        ([true, false], [false, true]) => Some([one, other]),
        ([false, true], [true, false]) => Some([other, one]),
        _ => None,
    })
}

/// What each side hashes, if the equality of `operands` can be a key.
///
/// A key is computed before any pair is made, yet must not fail on a row that an earlier `AND`
/// rejects. So one that can fail repeats its side's `guards`, and is no key after a test of both sides.
fn key(
    operands: [&Expr; 2],
    schemas: [&Schema; 2],
    guards: Option<&[Vec<&Expr>; 2]>,
) -> Result<Option<[Term; 2]>> {
    let mut sides = [bind(operands[0], schemas[0])?, bind(operands[1], schemas[1])?];
    for (side, converted) in equatable(&sides)?.iter().enumerate() {
        match guards {
            _ if converted.is_pure() => {}
            Some(guards) => {
                sides[side] = bind(&guarded(operands[side], &guards[side]), schemas[side])?
            }
            None => return Ok(None),
        }
    }
    Ok(Some(sides))
}

/// A key that cannot fail, for an equality of sums and products that is also tested on each match.
/// Sides that are equal are so when wrapped too, so a match that overflows is an error, and none is lost.
fn wrapped_key(operands: [&Expr; 2], schemas: [&Schema; 2]) -> Option<[Term; 2]> {
    fn wrapped(expr: &Expr, schema: &Schema) -> Option<Term> {
        let term = bind(expr, schema).ok()?;
        (term.data_type.is_integer() || term.data_type == DataType::Date32).then_some(())?;
        if term.is_pure() {
            return Some(Term::function(vec![term], DataType::Int64, |value| {
                Ok(wrapping(Operation::Add, value))
            }));
        }
        let (_, operation) = WRAPPING.iter().find(|(name, _)| expr.is_call(name))?;
        let [left, right] = &expr.arguments[..] else { return None };
        let operands = vec![wrapped(left, schema)?, wrapped(right, schema)?];
        Some(Term::function(operands, DataType::Int64, |sides| Ok(wrapping(*operation, sides))))
    }
    const WRAPPING: [(&str, Operation); 5] = [
        ("+", Operation::Add),
        ("-", Operation::Subtract),
        ("*", Operation::Multiply),
        ("date_add", Operation::Add),
        ("date_sub", Operation::Subtract),
    ];
    Some([wrapped(operands[0], schemas[0])?, wrapped(operands[1], schemas[1])?])
}

/// `value` where all the `guards` are true, and null elsewhere.
fn guarded(value: &Expr, guards: &[&Expr]) -> Expr {
    if guards.is_empty() {
        return value.clone();
    }
    let null = Expr::new(Node::Literal(Arc::new(NullArray::new(1))), []);
    let rejections =
        guards.iter().flat_map(|&guard| [!guard.clone().eq_null_safe(true), null.clone()]);
    Expr::call("CASE", rejections.chain([value.clone()]))
}

/// `pair` is the two sides' own columns, without the keys that were computed.
fn match_test(test: &Expr, pair: &Schema, keyed: &Keyed) -> Result<Kernel> {
    let place =
        |at: usize| at.checked_sub(keyed.widths[0]).map_or(at, |at| keyed.right_start() + at);
    Ok(evaluate::testing(
        "join_on",
        conjuncts(test, pair)?,
        test.to_string(),
        (0..pair.len()).map(place).collect(),
    ))
}
