//! Runs a kernel over batches.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, new_null_array};
use arrow_schema::DataType;

use super::arithmetic::{catching, is_suspected};
use super::call::{Call, Grouping, Input, Outcome, OutputBounds};
use super::code::{Body, Interpretation};
use super::search::Search;
use super::{Images, Kernel, SHARED_SWITCH, Switches};
use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Column};
use crate::encoder::RowRange;
use crate::scheduler::lock;
use crate::simd::{Bitmap, Simd};

pub(crate) struct PreparedKernel {
    kernel: Kernel,
    is_read: Vec<bool>,
    /// Whether no condition comes before whatever reads a column, or is tested on its dictionary instead.
    pub(super) reads_every_row: bool,
    /// A generated loop wants a column even for an input that it will never look at.
    stand_ins: Vec<Option<ArrayRef>>,
    /// Until a false alarm, since more would follow. The results are the same either way.
    defers_checks: AtomicBool,
    /// For each condition, the values of dictionaries that pass it.
    passing: Vec<Images<Vec<u32>, Arc<Bitmap>>>,
}

/// Clearing a batch of nulls takes longer than a small job, so those of flat types are kept.
fn stand_in(data_type: &DataType) -> ArrayRef {
    static KEPT: Mutex<Vec<ArrayRef>> = Mutex::new(Vec::new());
    let mut kept = lock(&KEPT);
    let known = kept.iter().find(|nulls| nulls.data_type() == data_type).cloned();
    known.unwrap_or_else(|| {
        let nulls = new_null_array(data_type, BATCH_ROWS);
        kept.extend((!data_type.is_nested()).then(|| nulls.clone()));
        nulls
    })
}

impl Kernel {
    /// Gets ready for batches that have what it [reads](Kernel::reads), and the inputs `for_outputs`.
    pub(crate) fn prepare(&self, for_outputs: impl IntoIterator<Item = usize>) -> PreparedKernel {
        let mut is_read = vec![false; self.inputs.len()];
        self.read_inputs().chain(for_outputs).for_each(|input| is_read[input] = true);
        let stand_ins = match &self.code.body {
            Body::Generated(_, _, types) => (types.iter().zip(&is_read))
                .map(|(data_type, is_read)| (!is_read).then(|| stand_in(data_type)))
                .collect(),
            Body::Interpreted(_) => Vec::new(),
        };
        let passing = self.code.conjuncts.iter().map(|_| Images::default()).collect();
        let reads_every_row = match self.conjuncts().collect::<Vec<_>>()[..] {
            [] => true,
            [(_, only)] => {
                only.reads.len() > 1 && (!self.switches.body || self.code.body_reads.is_empty())
            }
            _ => false,
        };
        PreparedKernel {
            reads_every_row,
            kernel: self.clone(),
            is_read,
            stand_ins,
            defers_checks: true.into(),
            passing,
        }
    }
}

impl PreparedKernel {
    /// Runs the loop over `batch`, and leaves in it the columns that had to be gathered.
    pub(crate) fn run(
        &self,
        batch: &mut Batch,
        wanted: &[bool],
        grouping: Option<Grouping<'_>>,
    ) -> Result<Outcome> {
        let overflow = &mut |_, _| unreachable!("its outputs have no bound");
        let bounds = OutputBounds { most_bytes: usize::MAX, resumes: false, overflow };
        self.run_within(batch, wanted, grouping, bounds)
    }

    /// The same for a loop whose outputs may be large.
    pub(crate) fn run_within(
        &self,
        batch: &mut Batch,
        wanted: &[bool],
        mut grouping: Option<Grouping<'_>>,
        OutputBounds { most_bytes, resumes, overflow }: OutputBounds<'_>,
    ) -> Result<Outcome> {
        let Kernel { code, inputs: positions, switches } = &self.kernel;
        let (program, number, switches) = match &code.body {
            Body::Generated(program, number, _) => {
                let conditions = if resumes { 0 } else { switches.conditions };
                (program, *number, Switches { conditions, ..*switches })
            }
            Body::Interpreted(interpret) => {
                let column =
                    |(&at, is_read): (&usize, &bool)| is_read.then(|| batch.column(at).clone());
                let columns = positions.iter().zip(&self.is_read).map(column).collect();
                let inputs = &Batch { columns, len: batch.len };
                return interpret(Interpretation { inputs, switches: *switches, wanted, grouping });
            }
        };
        let input = |(&position, stand_in): (&usize, &Option<ArrayRef>)| Input {
            column: stand_in.clone().map_or_else(|| batch.column(position).clone(), Into::into),
            dense: OnceCell::new(),
        };
        let inputs: Vec<Input> = positions.iter().zip(&self.stand_ins).map(input).collect();
        let mut outcome = Outcome { outputs: vec![None; wanted.len()], ..Outcome::default() };
        let simd = Simd::current();
        let mut run = |vectorized: Option<Simd>| {
            RowRange::scope(inputs.as_slice(), batch.len, |inputs, rows| {
                let (outcome, grouping) = (&mut outcome, grouping.as_mut().map(Grouping::reborrow));
                let overflow = &mut |kept, outputs| overflow(kept, outputs);
                let call = Call {
                    number,
                    simd,
                    rows,
                    inputs,
                    switches,
                    wanted,
                    outcome,
                    grouping,
                    most_bytes,
                    overflow,
                    kernel: Some(self),
                };
                catching(|| (program.0)(vectorized, call))
            })
        };
        match run(Some(simd).filter(|_| self.defers_checks.load(Ordering::Relaxed))) {
            Err(error) if is_suspected(&error) => {
                run(None)?;
                self.defers_checks.store(false, Ordering::Relaxed);
            }
            ended => ended?,
        }
        for (Input { column, dense }, &position) in inputs.into_iter().zip(positions.iter()) {
            if let Some(array) =
                dense.into_inner().filter(|_| column.rows.is_some() && !column.is_coded)
            {
                batch.columns[position] = Some(array.into());
            }
        }
        Ok(outcome)
    }

    pub(super) fn search(&self, condition: usize) -> Option<Search> {
        self.kernel.code.searches[condition].filter(|_| condition < SHARED_SWITCH)
    }

    /// Which values of the dictionary of `column` pass a condition that reads only that `input`, if
    /// testing so many `rows` makes it worth knowing.
    pub(super) fn passing_values(
        &self,
        condition: usize,
        input: usize,
        column: &Column,
        rows: usize,
    ) -> Option<Arc<Bitmap>> {
        (condition < SHARED_SWITCH && self.kernel.code.conjuncts[condition].is_pure)
            .then_some(())?;
        let of_values = |values: ArrayRef| {
            let switches = Switches { conditions: Switches::bit(condition), body: false };
            let inputs = vec![0; self.kernel.inputs.len()].into();
            let alone =
                Kernel { code: self.kernel.code.clone(), inputs, switches }.prepare([input]);
            let len = values.len();
            alone.select(&mut Batch::from_arrays([values], len)).ok()
        };
        let joined = |pieces: Vec<Vec<u32>>| {
            let pieces = (0..).step_by(BATCH_ROWS).zip(pieces);
            let passing =
                pieces.flat_map(|(first, rows)| rows.into_iter().map(move |row| first + row));
            Some(Arc::new(Bitmap::of(passing, column.array.len() as u32, |words| vec![0; words])))
        };
        self.passing[condition].of(column, rows, &of_values, &joined)
    }

    /// The rows that pass a kernel that has only conditions.
    pub(crate) fn select(&self, batch: &mut Batch) -> Result<Vec<u32>> {
        let kept = self.run(batch, &[], None)?.kept;
        Ok(kept.unwrap_or_else(|| (0..batch.len as u32).collect()))
    }
}
