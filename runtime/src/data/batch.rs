//! A few thousand rows, as columns that are gathered only when somebody reads them.

use std::ops::Range;

use arrow_array::{Array, ArrayRef};
use arrow_buffer::ScalarBuffer;
use arrow_schema::DataType;

use super::{compact, gather, without_slack};
use crate::Result;
use crate::simd::Simd;

/// No batch is longer than this, so that the columns that a loop touches stay in cache.
pub(crate) const BATCH_ROWS: usize = 8192;

const SHORT_ARRAY: usize = 2048;
/// Columns that share their positions are near each other, so a search for them goes no further back.
const RECENT_SELECTIONS: usize = 32;

/// Positions in an array, shared by every column that the same filter or join passed over.
pub(crate) type Rows = ScalarBuffer<u32>;

/// A column of a batch: an array, and optionally which of its values the batch's rows are.
///
/// Filters, joins and sorts only record positions. A payload column that a later stage throws
/// away is therefore never copied. A dictionary is the same thing: few values, many positions.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) array: ArrayRef,
    pub(crate) rows: Option<Rows>,
    /// Whether the array's values are known to be all different, so that `rows` identify them.
    pub(crate) is_coded: bool,
}

impl Column {
    pub(crate) fn picked(array: ArrayRef, rows: Rows) -> Column {
        Column { array, rows: Some(rows), is_coded: false }
    }

    /// No value may be in `dictionary` twice.
    pub(crate) fn coded(dictionary: ArrayRef, codes: Rows) -> Column {
        Column { array: dictionary, rows: Some(codes), is_coded: true }
    }

    /// Other values of the same array.
    pub(crate) fn at(&self, rows: Rows) -> Column {
        Column { array: self.array.clone(), rows: Some(rows), is_coded: self.is_coded }
    }

    /// The same values, holding on to little that they do not use. Strings that are picked from a
    /// dictionary or a short array stay so.
    pub(crate) fn detached(&self) -> Column {
        if self.is_coded || self.picks_from_few() {
            self.clone()
        } else {
            compact(self.dense()).into()
        }
    }

    /// Whether these are strings from so short an array that it may well serve as a dictionary.
    pub(crate) fn picks_from_few(&self) -> bool {
        self.rows.is_some()
            && self.array.len() <= SHORT_ARRAY
            && *self.array.data_type() == DataType::Utf8View
    }

    /// The values in row order, as a plain array.
    pub(crate) fn dense(&self) -> ArrayRef {
        match &self.rows {
            Some(rows) => gather(&self.array, rows),
            None => self.array.clone(),
        }
    }

    pub(crate) fn select(&self, rows: &Rows) -> Column {
        let rows = self.rows.as_ref().map_or_else(|| rows.clone(), |inner| compose(inner, rows));
        self.at(rows)
    }

    pub(crate) fn slice(&self, range: &Range<usize>) -> Column {
        match &self.rows {
            Some(rows) => self.at(rows.slice(range.start, range.len())),
            None if range.len() == self.array.len() => self.clone(),
            None => self.array.slice(range.start, range.len()).into(),
        }
    }
}

fn compose(inner: &[u32], outer: &[u32]) -> Rows {
    Simd::current().gather(inner, outer).into()
}

impl From<ArrayRef> for Column {
    fn from(array: ArrayRef) -> Column {
        Column { array, rows: None, is_coded: false }
    }
}

/// Rows of a plan's output. It has a place for every column of the schema, and those that nobody
/// asked for may be empty.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub(crate) columns: Vec<Option<Column>>,
    pub(crate) len: usize,
}

impl Batch {
    pub(crate) fn from_arrays(arrays: impl IntoIterator<Item = ArrayRef>, len: usize) -> Batch {
        let columns = arrays.into_iter().map(|array| Some(array.into())).collect();
        Batch { columns, len }
    }

    pub(crate) fn column(&self, position: usize) -> &Column {
        (self.columns[position].as_ref()).expect("an operator reads only the columns it asked for")
    }

    /// Every column that is present, gathered.
    pub(crate) fn arrays(&self) -> Vec<ArrayRef> {
        self.columns.iter().flatten().map(Column::dense).collect()
    }

    /// The same rows, with every column gathered but those that have a dictionary.
    pub(crate) fn gathered(mut self) -> Batch {
        for column in self.columns.iter_mut().flatten().filter(|column| !column.is_coded) {
            *column = column.dense().into();
        }
        self
    }

    /// The same rows in buffers of their own, which keep nothing else alive but dictionaries.
    pub(crate) fn copied(&self) -> Batch {
        let is_slice = self.columns.iter().flatten().any(|column| column.rows.is_none());
        let mut copy =
            if is_slice { self.select(&(0..self.len as u32).collect()) } else { self.clone() };
        for column in copy.columns.iter_mut().flatten() {
            *column = match &column.rows {
                Some(codes) if column.is_coded => column.at(codes.to_vec().into()),
                _ => compact(column.dense()).into(),
            };
        }
        copy
    }

    /// The same rows in buffers of their own, which keep nothing else alive.
    pub(crate) fn copied_out(&self) -> Result<Batch> {
        let rows: Rows = (0..self.len as u32).collect();
        let copy = |column: &Column| {
            without_slack(gather(&column.array, column.rows.as_ref().unwrap_or(&rows)))
        };
        let columns = self.columns.iter().map(|column| column.as_ref().map(copy).transpose());
        let columns = columns.map(|array| Ok(array?.map(Column::from))).collect::<Result<_>>()?;
        Ok(Batch { columns, len: self.len })
    }

    /// A batch of only the columns at `positions`.
    pub(crate) fn columns_at(&self, positions: &[usize]) -> Batch {
        Batch {
            columns: positions.iter().map(|&at| self.columns[at].clone()).collect(),
            len: self.len,
        }
    }

    /// See [`Column::detached`].
    pub(crate) fn detached(&self) -> Batch {
        let columns = self.columns.iter().map(|column| column.as_ref().map(Column::detached));
        Batch { columns: columns.collect(), len: self.len }
    }

    /// The same, if these are so few of a batch's rows that they must not keep the others alive.
    pub(crate) fn detached_if_sparse(self) -> Batch {
        if self.len < BATCH_ROWS / 4 { self.detached() } else { self }
    }

    /// Lets go of the rows that a filter or a join has passed over.
    pub(crate) fn trimmed(mut self) -> Batch {
        for column in self.columns.iter_mut().flatten().filter(|column| column.rows.is_some()) {
            *column = column.detached();
        }
        self
    }

    /// Lets go of the columns that are not `wanted`.
    pub(crate) fn retain(&mut self, wanted: &[bool]) {
        self.columns.truncate(wanted.len());
        for (column, _) in self.columns.iter_mut().zip(wanted).filter(|(_, wanted)| !**wanted) {
            *column = None;
        }
    }

    /// A copy that has only the `wanted` columns.
    pub(crate) fn only(&self, wanted: &[bool]) -> Batch {
        let columns = (self.columns.iter().zip(wanted))
            .map(|(column, &wanted)| column.as_ref().filter(|_| wanted).cloned())
            .collect();
        Batch { columns, len: self.len }
    }

    /// The given rows, in the given order. No value is copied.
    pub(crate) fn select(&self, rows: &Rows) -> Batch {
        let mut composed: Vec<(&Rows, Rows)> = Vec::new();
        let mut columns = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            columns.push(column.as_ref().map(|column| {
                let Some(inner) = &column.rows else {
                    return column.at(rows.clone());
                };
                let recent = composed.len().saturating_sub(RECENT_SELECTIONS)..composed.len();
                let known = recent.rev().find(|&at| composed[at].0.ptr_eq(inner));
                let at = known.unwrap_or_else(|| {
                    composed.push((inner, compose(inner, rows)));
                    composed.len() - 1
                });
                column.at(composed[at].1.clone())
            }));
        }
        Batch { columns, len: rows.len() }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Batch {
        if range.len() == self.len {
            return self.clone();
        }
        let slice = |column: &Option<Column>| column.as_ref().map(|column| column.slice(&range));
        Batch { columns: self.columns.iter().map(slice).collect(), len: range.len() }
    }

    /// Cuts a batch of any length into ones that may flow between operators.
    pub(crate) fn split(self) -> impl Iterator<Item = Batch> + Send + use<> {
        self.pieces(BATCH_ROWS)
    }

    /// The same rows, this many at a time.
    pub(crate) fn pieces(self, rows: usize) -> impl Iterator<Item = Batch> + Send + use<> {
        (0..self.len).step_by(rows).map(move |start| self.slice(start..self.len.min(start + rows)))
    }
}
