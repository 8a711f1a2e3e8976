//! Moves rows into one column of a pair and out again, without copying or decoding them.

use arrow_schema::DataType;

use crate::data::{Layout, SchemaColumn};
use crate::plan::{Plan, Projection};

/// The source of a column that holds rows of type `layout`, whose columns start at `first`.
pub(super) fn row_at(first: usize, layout: &Layout) -> Projection {
    match layout.field_names {
        Some(names) => Projection::Struct((first..first + names.len()).collect()),
        None => Projection::Column(first),
    }
}

/// Rows of type `layout`, whose columns are made from `sources`.
pub(super) fn assemble(
    plan: Plan,
    layout: &Layout,
    sources: impl IntoIterator<Item = Projection>,
) -> Plan {
    plan.project(layout.schema().iter().cloned().zip(sources))
}

/// The values of one column, whose type is `layout`, as the rows.
pub(super) fn rows_of_column(plan: Plan, column: usize, layout: &Layout) -> Plan {
    match layout.field_names {
        Some(_) => assemble(plan, layout, (0..).map(|field| Projection::Field { column, field })),
        None => assemble(plan, layout, [Projection::Column(column)]),
    }
}

/// The whole row as one key. It is never null, so rows that hold nulls equal each other.
pub(super) fn row_as_key(plan: &Plan) -> Plan {
    let key = SchemaColumn::new("row", DataType::Struct(plan.schema().fields()), false);
    plan.project([(key, Projection::Struct((0..plan.schema().len()).collect()))])
}

/// Undoes [`row_as_key`], giving the columns of `like`.
pub(super) fn key_as_row(plan: Plan, like: &Plan) -> Plan {
    let fields = (0..).map(|field| Projection::Field { column: 0, field });
    plan.project(like.schema().iter().cloned().zip(fields))
}
