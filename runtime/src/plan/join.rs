//! Joins, as a plan has them.

use std::sync::Arc;

use super::{Node, Plan, Request, RuntimeFilter};
use crate::data::Schema;
use crate::kernel::Kernel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    Semi,
    Anti,
}

pub(crate) const LEFT: usize = 0;
pub(crate) const RIGHT: usize = 1;

impl JoinKind {
    /// Whether the result is pairs of rows, rather than rows of the left side.
    pub(crate) fn gives_pairs(self) -> bool {
        !matches!(self, JoinKind::Semi | JoinKind::Anti)
    }

    /// Which rows of `side` are given on their own: those that found a match, or those that did not.
    pub(crate) fn gives_alone(self, side: usize) -> Option<bool> {
        match (self, side) {
            (JoinKind::Semi, LEFT) => Some(true),
            (JoinKind::Left | JoinKind::Anti, LEFT)
            | (JoinKind::Right, RIGHT)
            | (JoinKind::Full, _) => Some(false),
            _ => None,
        }
    }

    /// Whether the rows of `side` that match nothing are in the result.
    pub(crate) fn preserves(self, side: usize) -> bool {
        self.gives_alone(side) == Some(false)
    }

    /// Whether the result can have nulls in the place of a row of `side`.
    pub(crate) fn can_be_absent(self, side: usize) -> bool {
        self.gives_pairs() && self.preserves(1 - side)
    }
}

#[derive(Clone)]
pub(crate) struct Join {
    pub(crate) kind: JoinKind,
    /// Each side's columns that must be equal, in pairs.
    pub(crate) keys: [Vec<usize>; 2],
    /// What each match is tested by, in order. They read the left side's columns and then the right's.
    pub(crate) conditions: Vec<Kernel>,
    pub(crate) runtime_filters: Option<RuntimeFilters>,
}

/// One side runs first, and its keys filter the other side.
#[derive(Clone)]
pub(crate) struct RuntimeFilters {
    pub(crate) from: usize,
    /// If that side has more rows, no filter is made.
    pub(crate) most_rows: usize,
    /// Each filter, and the column of that side that it is made of.
    pub(crate) filters: Vec<(Arc<RuntimeFilter>, usize)>,
}

pub(crate) struct JoinSide {
    pub(crate) plan: Plan,
    pub(crate) keys: Vec<usize>,
}

impl Join {
    /// For each side, the columns that the result or the conditions need.
    pub(crate) fn carried(&self, sides: &[Plan], request: &Request) -> [Vec<bool>; 2] {
        let mut left = request.columns.clone();
        left.resize(sides[LEFT].schema().len() + sides[RIGHT].schema().len(), false);
        self.conditions.iter().flat_map(Kernel::reads).for_each(|column| left[column] = true);
        let right = left.split_off(sides[LEFT].schema().len());
        [left, right]
    }
}

impl Plan {
    pub(crate) fn join(kind: JoinKind, sides: [JoinSide; 2], conditions: Vec<Kernel>) -> Plan {
        let columns = |side: usize| {
            let absent = kind.can_be_absent(side);
            (sides[side].plan.schema().iter())
                .map(move |column| column.with_nullable(absent || column.is_nullable()))
        };
        let schema: Schema = match kind.gives_pairs() {
            true => columns(LEFT).chain(columns(RIGHT)).collect(),
            false => columns(LEFT).collect(),
        };
        let [left, right] = sides;
        let join = Join { kind, keys: [left.keys, right.keys], conditions, runtime_filters: None };
        Plan::new(Node::Join(join), vec![left.plan, right.plan], schema)
    }
}
