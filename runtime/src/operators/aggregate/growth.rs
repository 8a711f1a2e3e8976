//! Estimates how much the states of a partial aggregate grow, if they own memory.
//!
//! They are taken to keep what their input has. A value that the loop computes can be far larger than
//! that, so the states of the first few rows are measured.

use std::ops::Range;

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use crate::Result;
use crate::aggregates::States;
use crate::data::{BATCH_ROWS, Batch, has_variable_size, rows_within};

const MEASURED_ROWS: usize = 32;
/// A row's share of a state is believed from this size on. Below it, it is mostly the empty state.
const LARGE_BYTES: usize = 128;
/// What a state owns is there with room to grow, and again once it is encoded.
const COPIES: usize = 2;

pub(super) struct Growth {
    kind: Kind,
    batch_bytes: usize,
    /// It doubles for as long as the loop's filters let no row through.
    rows_to_measure: usize,
    /// What one row adds to a new state, once that has been measured.
    row_bytes: Option<usize>,
}

#[derive(PartialEq)]
enum Kind {
    Fixed,
    /// Such as the greatest of some strings.
    OneValue,
    /// Such as a list of values, or the bytes of a sketch.
    EveryValue,
}

impl Growth {
    /// `states` only show the types.
    pub(super) fn of(states: &[ArrayRef], batch_bytes: usize) -> Growth {
        let any = |test: fn(&DataType) -> bool| states.iter().any(|it| test(it.data_type()));
        let kind = match (any(can_grow), any(has_variable_size)) {
            (true, _) => Kind::EveryValue,
            (false, true) => Kind::OneValue,
            (false, false) => Kind::Fixed,
        };
        let row_bytes = (kind == Kind::Fixed).then_some(0);
        Growth { kind, batch_bytes, rows_to_measure: MEASURED_ROWS, row_bytes }
    }

    pub(super) fn states_vary(&self) -> bool {
        self.kind != Kind::Fixed
    }

    /// Takes as many rows off `rest` as may be aggregated before the table's size is looked at.
    pub(super) fn next_rows(&self, rest: &mut Batch) -> Batch {
        let rows = match self.row_bytes {
            None => self.rows_to_measure,
            Some(0) => BATCH_ROWS,
            Some(bytes) => rows_within(self.batch_bytes, bytes),
        };
        if rows >= rest.len {
            return std::mem::replace(rest, Batch { columns: Vec::new(), len: 0 });
        }
        let first = rest.slice(0..rows);
        *rest = rest.slice(rows..rest.len);
        first
    }

    /// What `rows` have added to the `states`, of which they made those of `new_groups`.
    pub(super) fn added_bytes(
        &mut self,
        rows: &Batch,
        states: &mut dyn States,
        new_groups: Range<usize>,
    ) -> Result<usize> {
        let values = if self.kind == Kind::EveryValue { rows.len } else { new_groups.len() };
        self.rows_to_measure = (2 * self.rows_to_measure).min(BATCH_ROWS);
        if self.kind == Kind::Fixed || values == 0 {
            return Ok(0);
        }
        if self.row_bytes.is_none() && !new_groups.is_empty() {
            let measured = Batch::from_arrays(states.encode(new_groups.clone())?, new_groups.len());
            let bytes = measured.value_bytes() / values;
            self.row_bytes = Some(if bytes < LARGE_BYTES { 0 } else { bytes });
        }
        let row_bytes = self.row_bytes.unwrap_or(0).max(rows.estimated_bytes() / rows.len);
        Ok(COPIES * values * row_bytes)
    }
}

fn can_grow(state: &DataType) -> bool {
    match state {
        DataType::Struct(fields) => fields.iter().any(|field| can_grow(field.data_type())),
        DataType::BinaryView => true,
        other => other.is_nested(),
    }
}
