//! Joins of frames, on names or on a condition.

use super::bind::{bind, condition, conjuncts, position, unify};
use super::evaluate::{self, Named, columns_of};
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
    /// equalities between the sides are hash keys, and the rest is tested on each match.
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
    fn new(plans: [&Plan; 2], keys: Vec<(String, [Term; 2])>) -> Result<Keyed> {
        let mut terms: [Vec<Named>; 2] = Default::default();
        for (name, pair) in keys {
            let pair = unify(&pair).map_err(|error| error.in_column(&name))?;
            for (side, term) in terms.iter_mut().zip(pair) {
                side.push(as_key((name.clone(), term))?);
            }
        }
        let sides = [0, 1].map(|side| {
            let (plan, keys) = evaluate::append(plans[side], std::mem::take(&mut terms[side]));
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
        Keyed::new(plans, names.iter().cloned().zip(terms).collect())?.join(how, None);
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
    Ok(evaluate::select(&joined, columns))
}

fn join_on(plans: [&Plan; 2], on: &Expr, how: JoinType) -> Result<Plan> {
    let [left, right] = plans.map(|plan| plan.schema());
    let pair: Schema = left.iter().chain(right.iter()).cloned().collect();
    condition(&bind(on, &pair)?).map_err(|error| error.in_column(on.to_string()))?;
    // Whether an expression reads only the right side, or only the left.
    let is_right = |expr: &Expr| {
        let mut sides = bind(expr, &pair).ok()?.reads().into_iter().map(|at| at >= left.len());
        sides.next().filter(|&first| sides.all(|side| side == first))
    };
    let (mut keys, mut rest) = (Vec::new(), Vec::new());
    for part in if on.is_call("AND") { &on.arguments[..] } else { std::slice::from_ref(on) } {
        let operands = match &part.arguments[..] {
            [one, other] if part.is_call("=") => match (is_right(one), is_right(other)) {
                (Some(false), Some(true)) => Some((one, other)),
                (Some(true), Some(false)) => Some((other, one)),
                _ => None,
            },
            _ => None,
        };
        match operands {
            Some((one, other)) => {
                keys.push((part.to_string(), [bind(one, left)?, bind(other, right)?]))
            }
            None => rest.push(part.clone()),
        }
    }
    let keyed = Keyed::new(plans, keys)?;
    let rest = rest.into_iter().reduce(Expr::and);
    let test = rest.map(|rest| match_test(&rest, &pair, &keyed)).transpose()?;
    let (joined, sides) = keyed.join(how, test);
    Ok(evaluate::select(&joined, sides.concat()))
}

/// `pair` is the two sides' own columns, without the keys that were computed.
fn match_test(test: &Expr, pair: &Schema, keyed: &Keyed) -> Result<Kernel> {
    let place =
        |at: usize| at.checked_sub(keyed.widths[0]).map_or(at, |at| keyed.right_start() + at);
    Ok(evaluate::testing(
        conjuncts(test, pair)?,
        test.to_string(),
        (0..pair.len()).map(place).collect(),
    ))
}
