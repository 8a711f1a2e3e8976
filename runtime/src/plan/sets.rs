//! Steps that treat rows as members of a set or a bag. Here a null equals a null.

use arrow_schema::DataType;

use super::{JoinKind, JoinSide, Node, Plan, Projection, SortKey, WindowColumn};
use crate::aggregates::WindowFunction;
use crate::data::SchemaColumn;

/// Drops rows for the sake of others with the same keys, and leaves the rest in order.
#[derive(Clone)]
pub(crate) struct DistinctBy {
    pub(crate) keys: Vec<usize>,
    pub(crate) keeps: Keeps,
}

#[derive(Clone, Copy)]
pub(crate) enum Keeps {
    FirstRow,
    /// At least the rows that could be first, once they are sorted by this key if there is one.
    /// The optimizer adds it to spare the steps before a `FirstRow` work.
    Contenders(Option<SortKey>),
}

impl DistinctBy {
    pub(crate) fn order(&self) -> Option<SortKey> {
        if let Keeps::Contenders(order) = self.keeps { order } else { None }
    }

    pub(crate) fn reads(&self) -> impl Iterator<Item = usize> {
        self.keys.iter().copied().chain(self.order().map(|(column, _)| column))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetOperation {
    Union,
    Except,
    ExceptAll,
    Intersect,
    IntersectAll,
}

impl Plan {
    pub(crate) fn distinct_by(&self, keys: Vec<usize>) -> Plan {
        self.then(Node::DistinctBy(DistinctBy { keys, keeps: Keeps::FirstRow }))
    }

    /// The two must have columns of the same types, in the same order. Each column of the result
    /// has this plan's name, and is nullable if it is on either side.
    pub(crate) fn combined(&self, operation: SetOperation, other: &Plan) -> Plan {
        let either = |(own, other): (&SchemaColumn, &SchemaColumn)| {
            let widens = other.is_nullable() && !own.is_nullable();
            if widens { own.with_nullable(true) } else { own.clone() }
        };
        let columns: Vec<_> = self.schema().iter().zip(other.schema().iter()).map(either).collect();
        let conformed = |side: &Plan| side.project(in_place(&columns));
        let sides = [self, other].map(conformed);
        let kept = match operation {
            SetOperation::Union => return sides[0].union(&sides[1]),
            SetOperation::Except => matched(JoinKind::Anti, sides),
            SetOperation::Intersect => matched(JoinKind::Semi, sides),
            SetOperation::ExceptAll => matched(JoinKind::Anti, sides.map(with_occurrence)),
            SetOperation::IntersectAll => matched(JoinKind::Semi, sides.map(with_occurrence)),
        };
        match operation {
            SetOperation::Except | SetOperation::Intersect => conformed(&kept).distinct(),
            _ => conformed(&kept),
        }
    }
}

fn in_place(columns: &[SchemaColumn]) -> impl Iterator<Item = (SchemaColumn, Projection)> {
    columns.iter().cloned().zip((0..).map(Projection::Column))
}

/// Numbers the copies of each row, so that one on the right matches only one on the left.
fn with_occurrence(rows: Plan) -> Plan {
    let number = WindowColumn { function: WindowFunction::RowNumber, argument: None };
    let column = SchemaColumn::new("occurrence", DataType::Int64, false);
    rows.window((0..rows.schema().len()).collect(), Vec::new(), vec![(column, number)])
}

/// Joins on every column. One that can be null goes in a struct, which is never null itself.
fn matched(kind: JoinKind, sides: [Plan; 2]) -> Plan {
    let side = |rows: Plan| {
        let mut columns: Vec<_> = in_place(rows.schema()).collect();
        let key = |(at, column): (usize, &SchemaColumn)| {
            if !column.is_nullable() {
                return at;
            }
            let holder = DataType::Struct([column.field.clone()].into());
            let holder = SchemaColumn::new(column.shown_name(), holder, false);
            columns.push((holder, Projection::Struct(vec![at])));
            columns.len() - 1
        };
        let keys = rows.schema().iter().enumerate().map(key).collect();
        JoinSide { keys, plan: rows.project(columns) }
    };
    Plan::join(kind, sides.map(side), Vec::new())
}
