//! One run of one loop over one batch.

use std::any::Any;
use std::cell::OnceCell;
use std::marker::PhantomData;

use arrow_array::ArrayRef;

use super::meaning::Description;
use super::{Constant, Kept, Mask, PreparedKernel, Reader, Selection, Slot, Switches, text};
use crate::aggregates::{FoldTable, Folds, States};
use crate::data::{BATCH_ROWS, Batch, Column};
use crate::encoder::{Builder, Cells, Place, Row, RowRange, Value, is_nullable};
use crate::keys::Groups;
use crate::simd::Simd;
use crate::{Encoder, Result};

/// The views of a longer dictionary are gathered before a loop, so that their cache misses overlap.
const CACHED_STRINGS: usize = 32 * 1024;

/// What a loop leaves behind.
#[derive(Default)]
pub(crate) struct Outcome {
    /// The input row behind each output row, unless they are all kept.
    pub(crate) kept: Option<Vec<u32>>,
    pub(crate) outputs: Vec<Option<Column>>,
    /// If the outputs filled up, the rows that passed the leading conditions and were not reached.
    pub(crate) unvisited: Vec<u32>,
    /// If this was asked for instead.
    pub(super) description: Description,
}

/// Takes the rows of a loop that has more of them, from one input row, than a batch holds.
pub(crate) type Overflow<'t> = dyn FnMut(Vec<u32>, Vec<Option<Column>>) -> Result<()> + 't;

/// How large a loop's outputs may grow.
pub(crate) struct OutputBounds<'t> {
    pub(crate) most_bytes: usize,
    /// Whether these rows were left `unvisited`, and so have passed the leading conditions.
    pub(crate) resumes: bool,
    pub(crate) overflow: &'t mut Overflow<'t>,
}

/// The partition's table, for a loop that ends in an aggregate.
pub(crate) struct Grouping<'t> {
    /// The batch's key columns.
    pub(crate) keys: &'t Batch,
    pub(crate) groups: &'t mut Groups,
    pub(crate) states: &'t mut Box<dyn States>,
    pub(crate) numbers: &'t mut Vec<u32>,
}

impl Grouping<'_> {
    pub(super) fn reborrow(&mut self) -> Grouping<'_> {
        Grouping {
            keys: self.keys,
            groups: self.groups,
            states: self.states,
            numbers: self.numbers,
        }
    }

    pub(crate) fn assign(&mut self, rows: Option<&[u32]>) {
        self.groups.assign_selected(self.keys, rows, self.numbers);
        self.states.grow(self.groups.len());
    }
}

/// A column that a loop may read. It is gathered only if its reader needs that.
pub(super) struct Input {
    pub(super) column: Column,
    pub(super) dense: OnceCell<ArrayRef>,
}

pub struct Call<'b, 't> {
    pub(super) number: usize,
    pub(super) simd: Simd,
    pub(super) rows: RowRange<'b>,
    pub(super) inputs: &'b [Input],
    pub(super) switches: Switches,
    pub(super) wanted: &'t [bool],
    pub(super) outcome: &'t mut Outcome,
    pub(super) grouping: Option<Grouping<'t>>,
    pub(super) most_bytes: usize,
    pub(super) overflow: &'t mut Overflow<'t>,
    /// What is being run, unless the loop is only describing itself.
    pub(super) kernel: Option<&'t PreparedKernel>,
}

impl<'b, 't> Call<'b, 't> {
    #[inline(always)]
    pub fn is_loop(&self, number: usize) -> bool {
        self.number == number
    }

    /// The plan asks a loop to describe itself by the complement of its number.
    #[inline(always)]
    pub fn asks_about(&self, number: usize) -> bool {
        self.number == !number
    }

    /// Reports the type of the next input or computed value.
    pub fn kind<T: Encoder>(&mut self, _: Slot<T>) {
        self.outcome.description.kinds.push((T::ENCODED_KIND, is_nullable::<T>()));
    }

    /// Reports the value of the next captured variable.
    pub fn constant(&mut self, constant: Constant) {
        self.outcome.description.constants.push(constant);
    }

    /// Whether any of the conditions whose switches are the bits of `mask` is to be tested here.
    #[inline(always)]
    pub fn tests(&self, mask: u64) -> bool {
        self.switches.conditions & mask != 0
    }

    /// Whether the loop is to end after its passes.
    #[inline(always)]
    pub fn skips_body(&self) -> bool {
        !self.switches.body
    }

    /// What a first pass gives when it is skipped.
    pub fn every_row(&self) -> Selection<'b> {
        // SAFETY: `self.rows` is never advanced, so these are the rows of the brand.
        unsafe { Selection::new((0..self.rows.len() as u32).collect()) }
    }

    /// `None` if that is every row, for which there are quicker ways.
    fn partly<'s>(&self, chosen: Option<&'s Selection<'b>>) -> Option<&'s [u32]> {
        chosen.map(Selection::indices).filter(|rows| rows.len() < self.rows.len())
    }

    #[inline(always)]
    pub fn rows(&self) -> RowRange<'b> {
        self.rows.clone()
    }

    pub fn cells(&self, input: usize) -> Cells<'b> {
        let Input { column, dense } = &self.inputs[input];
        self.rows.cells(dense.get_or_init(|| column.dense()).as_ref())
    }

    /// The reader of a whole column.
    #[inline(always)]
    pub fn reader<T: Encoder>(&self, ty: Slot<T>, input: usize) -> Result<Reader<'b, T>> {
        ty.reader(match &self.inputs[input].column {
            Column { array, rows: Some(rows), .. }
                if T::READS_PICKED
                    && !(array.len() > CACHED_STRINGS
                        && self.kernel.is_some_and(|it| it.reads_every_row)) =>
            {
                self.rows.picked_cells(array.as_ref(), rows)
            }
            _ => self.cells(input),
        })
    }

    /// The rows on which to test a condition that depends on nothing but the string in `input`.
    pub fn samples(&self, input: usize, chosen: Option<&Selection<'b>>) -> Selection<'b> {
        let (column, chosen) = (&self.inputs[input].column, self.partly(chosen));
        // SAFETY: the samples are some of the chosen rows, or of the batch's.
        unsafe { Selection::new(text::samples(column, self.rows.len(), chosen)) }
    }

    /// The `chosen` rows that pass the condition of this number, if there is a quicker way to find them
    /// than to test each. It reads only `input`.
    pub fn passing_text(
        &self,
        condition: usize,
        input: usize,
        chosen: Option<&Selection<'b>>,
    ) -> Option<Selection<'b>> {
        let (column, chosen, len) =
            (&self.inputs[input].column, self.partly(chosen), self.rows.len());
        let count = chosen.map_or(len, <[u32]>::len);
        let rows = match &column.rows {
            Some(codes) => {
                let passing = self.kernel?.passing_values(condition, input, column, count)?;
                text::rows_with(&passing, &codes[..len], chosen, self.simd)
            }
            None => text::searched(self.kernel?.search(condition)?, column, len, chosen)?,
        };
        // SAFETY: they are some of the rows that were given, or of the batch's.
        Some(unsafe { Selection::new(rows) })
    }

    #[inline(always)]
    pub fn wants(&self, output: usize) -> bool {
        self.wanted[output]
    }

    #[inline(always)]
    pub fn mask(&self) -> Mask<'b> {
        // SAFETY: `self.rows` is never advanced, so it is every row of the brand.
        unsafe { Mask::new(self.rows.len(), self.simd) }
    }

    /// Room to keep any of `rows`.
    #[inline(always)]
    pub fn kept(&self, rows: &impl ExactSizeIterator) -> Kept<'b> {
        Kept::new(rows.len())
    }

    #[inline(always)]
    pub fn keep(&mut self, selection: Selection<'b>) {
        self.outcome.kept = Some(selection.rows);
    }

    /// A column with room for a value for each of `rows`.
    #[inline(always)]
    pub fn output<T: Encoder>(&self, _: Slot<T>, rows: &impl ExactSizeIterator) -> Output<T> {
        Output(T::Builder::with_capacity(rows.len()))
    }

    /// A column with a place for every row of the batch.
    #[inline(always)]
    pub fn full_output<T: Encoder>(&self, _: Slot<T>) -> FullOutput<'b, T> {
        let rows = self.rows.len();
        FullOutput { output: Output(T::Builder::with_capacity(rows)), rows, brand: PhantomData }
    }

    #[inline(always)]
    pub fn emit(&mut self, output: usize, array: ArrayRef) {
        self.outcome.outputs[output] = Some(array.into());
    }

    /// Whether outputs of this size take no further input row.
    #[inline(always)]
    pub fn is_full(&self, bytes: usize) -> bool {
        bytes > self.most_bytes
    }

    /// Leaves `row`, and the `chosen` ones after it, for another call.
    #[cold]
    pub fn stop_at(&mut self, row: Row<'b>, chosen: Option<&Selection<'b>>) {
        let row = row.index() as u32;
        self.outcome.unvisited = match chosen.map(Selection::indices) {
            Some(rows) => rows[rows.partition_point(|&own| own < row)..].to_vec(),
            None => (row..self.rows.len() as u32).collect(),
        };
    }

    /// Whether they must be handed over even in the middle of a row, whose iterator cannot be resumed.
    #[inline(always)]
    pub fn overflows(&self, bytes: usize) -> bool {
        bytes / 2 > self.most_bytes
    }

    /// Hands over the outputs that have been emitted, and the rows behind them.
    #[cold]
    pub fn overflow(&mut self, kept: Kept<'b>) -> Result<()> {
        let outputs = self.outcome.outputs.iter_mut().map(Option::take).collect();
        (self.overflow)(kept.finish().rows, outputs)
    }

    /// The aggregates, every group's states, and the group of each selected row.
    #[inline(always)]
    pub fn groups<F: Folds>(
        &mut self,
        _: Slot<F>,
        selection: Option<&Selection<'b>>,
    ) -> (&'t F, &'t mut [F::Cells], &'t [u32]) {
        let mut grouping = self.grouping.take().expect("this loop belongs to an aggregate");
        grouping.assign(selection.map(Selection::indices));
        let table = typed::<F>(grouping.states);
        (&table.folds, &mut table.cells, grouping.numbers)
    }

    /// The aggregates and their states, where there are no keys.
    #[inline(always)]
    pub fn total<F: Folds>(&mut self, _: Slot<F>) -> (&'t F, &'t mut F::Cells) {
        let grouping = self.grouping.take().expect("this loop belongs to an aggregate");
        assert!(self.rows.len() <= BATCH_ROWS, "a `BatchSum` could overflow");
        let table = typed::<F>(grouping.states);
        (&table.folds, &mut table.cells[0])
    }
}

#[inline(always)]
fn typed<F: Folds>(states: &mut Box<dyn States>) -> &mut FoldTable<F> {
    let states: &mut dyn Any = states.as_mut();
    states.downcast_mut().expect("the states were made by this loop's aggregates")
}

pub struct Output<T: Encoder>(T::Builder);

impl<T: Encoder> Output<T> {
    #[inline(always)]
    pub fn push(&mut self, value: &impl Value<Column = T>) {
        value.append(&mut self.0);
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.0.bytes_built()
    }

    /// Its size, unless the number of rows bounds that. Then it is a constant, and costs the loop nothing.
    #[inline(always)]
    pub fn variable_bytes(&self) -> usize {
        if T::Builder::IS_FIXED_SIZE { 0 } else { self.0.bytes_built() }
    }

    #[inline(always)]
    pub fn finish(self) -> Result<ArrayRef> {
        self.0.finish(None)
    }
}

/// An output that is set at every row, in order.
pub struct FullOutput<'b, T: Encoder> {
    output: Output<T>,
    rows: usize,
    brand: PhantomData<Row<'b>>,
}

impl<'b, T: Encoder> FullOutput<'b, T> {
    #[inline(always)]
    pub fn set(&mut self, row: Row<'b>, value: &impl Value<Column = T>) {
        // SAFETY: `rows` is the number of rows of the brand.
        self.output.0.seek(unsafe { Place::new(row, self.rows) });
        self.output.push(value);
    }

    #[inline(always)]
    pub fn variable_bytes(&self) -> usize {
        self.output.variable_bytes()
    }

    #[inline(always)]
    pub fn finish(self) -> Result<ArrayRef> {
        self.output.finish()
    }
}
