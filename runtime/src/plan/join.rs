//! Joins, as a plan has them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Node, Plan, Projection, Request, RuntimeFilter};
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
    /// Makes a left join an as-of join, whose conditions are tested only on the nearest match.
    pub(crate) nearest: Option<Nearest>,
    pub(crate) runtime_filters: Option<RuntimeFilters>,
}

/// Which of the right side's rows with its keys a left row is paired with.
#[derive(Clone, Copy)]
pub(crate) struct Nearest {
    /// Each side's column that is compared. They have one type.
    pub(crate) columns: [usize; 2],
    /// Whether it is the first with the least value above the left's, or the last with the greatest below.
    pub(crate) is_forward: bool,
    /// Whether an equal value is no match.
    pub(crate) is_strict: bool,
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

    /// The columns of a side by which its matches are found.
    pub(crate) fn compared(&self, side: usize) -> impl Iterator<Item = usize> {
        self.keys[side].iter().copied().chain(self.nearest.map(|nearest| nearest.columns[side]))
    }

    /// How it finds its pairs, as `explain` says.
    pub(crate) fn method(&self, sides: &[Plan]) -> String {
        let list =
            |side: usize, columns: &[usize]| sides[side].schema().list(columns.iter().copied());
        let on = match self.keys[LEFT].is_empty() {
            true => String::new(),
            false => {
                format!(" on {} = {}", list(LEFT, &self.keys[LEFT]), list(RIGHT, &self.keys[RIGHT]))
            }
        };
        if let Some(Nearest { columns, is_forward, is_strict }) = self.nearest {
            let [left, right] = [LEFT, RIGHT].map(|side| list(side, &[columns[side]]));
            let (sign, equal) =
                (if is_forward { "<" } else { ">" }, if is_strict { "" } else { "=" });
            return format!("As-of join{on}, nearest with {left} {sign}{equal} {right}");
        }
        let kind = format!("{:?}", self.kind).to_lowercase();
        let searched = self.ranges(sides[LEFT].schema().len()).map(|ranges| {
            let [left, right] = [LEFT, RIGHT].map(|side| {
                let each = ranges.inequalities.iter().flat_map(|it| it.measure(side).reads());
                list(side, &Vec::from_iter(BTreeSet::from_iter(each)))
            });
            format!(", searching by {left} and {right}")
        });
        match (on.is_empty(), searched) {
            (true, None) => format!("Join {kind}, every pair"),
            (true, Some(searched)) => format!("Range join {kind}{searched}"),
            (false, searched) => format!("Hash join {kind}{on}{}", searched.unwrap_or_default()),
        }
    }

    /// The same join of `sides`, but that its left side has one more column at its end.
    #[allow(dead_code, reason = "only the cluster needs it")]
    pub(crate) fn with_wider_left(&self, sides: [Plan; 2]) -> Plan {
        let added = sides[LEFT].schema().len() - 1;
        let moved = |kernel: &Kernel| kernel.remapped(&|at| Some(at + usize::from(at >= added)));
        let conditions = self.conditions.iter().filter_map(moved).collect();
        Join { conditions, ..self.clone() }.of(sides)
    }

    fn of(self, sides: [Plan; 2]) -> Plan {
        let columns = |side: usize| {
            let absent = self.kind.can_be_absent(side);
            (sides[side].schema().iter())
                .map(move |column| column.with_nullable(absent || column.is_nullable()))
        };
        let schema: Schema = match self.kind.gives_pairs() {
            true => columns(LEFT).chain(columns(RIGHT)).collect(),
            false => columns(LEFT).collect(),
        };
        Plan::new(Node::Join(self), sides.into(), schema)
    }
}

impl Plan {
    pub(crate) fn join(kind: JoinKind, sides: [JoinSide; 2], conditions: Vec<Kernel>) -> Plan {
        let [left, right] = sides;
        let keys = [left.keys, right.keys];
        Join { kind, keys, conditions, nearest: None, runtime_filters: None }
            .of([left.plan, right.plan])
    }

    /// Makes this left join an as-of join, by the column of each side that is named. The right
    /// side's columns that have one of the `shared` names are dropped.
    pub(crate) fn as_of(
        &self,
        names: [&str; 2],
        (is_forward, is_strict): (bool, bool),
        shared: &[&str],
    ) -> Plan {
        let Node::Join(join) = self.node() else { unreachable!("the last step is the join") };
        let position = |side: usize| self.inputs()[side].schema().position(names[side]);
        let columns =
            [LEFT, RIGHT].map(|side| position(side).expect("rustc checked that it exists"));
        let join =
            Join { nearest: Some(Nearest { columns, is_forward, is_strict }), ..join.clone() };
        let width = self.input().schema().len();
        let kept = (self.schema().iter().enumerate())
            .filter(|(at, column)| *at < width || !shared.contains(&&*column.name))
            .map(|(at, column)| (column.clone(), Projection::Column(at)));
        self.replaced(Node::Join(join), self.inputs().to_vec()).project(kept)
    }
}
