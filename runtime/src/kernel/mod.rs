//! What the loops that `pipeline!` generates are written against.
//!
//! One `pipeline!` becomes one closure, the [`Program`], which owns the captured variables and holds
//! every loop of the chain. An operator calls it with a batch and the number of the loop to run.

mod bounds;
mod call;
pub mod checks;
mod explode;
mod expression;
mod rows;
mod slot;
mod text;
mod untyped;

use std::cell::OnceCell;
use std::sync::Arc;

use arrow_array::{ArrayRef, new_null_array};

pub use bounds::{Compared, Ends, KnownScalar, OtherScalar};
pub use call::Call;
pub(crate) use call::{Grouping, Outcome};
pub use expression::*;
pub use rows::{Kept, Mask, Selection};
pub use slot::{Reader, Slot, slot_of};

use self::call::Input;
use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Schema};
use crate::encoder::RowRange;
use crate::plan::{Bound, Scalar};
use crate::simd::Simd;

/// How many independent sums a float aggregate with no keys is dealt into.
pub const LANES: usize = 64;

type Dispatch = dyn Fn(Simd, Call<'_, '_>) -> Result<()> + Send + Sync;

#[derive(Clone)]
pub struct Program(Arc<Dispatch>);

/// Compiles `loops`, which must be `#[inline(always)]`, once for each instruction set.
fn program<F>(loops: F) -> Program
where
    F: Fn(Call<'_, '_>) -> Result<()> + Send + Sync + 'static,
{
    Program(Arc::new(move |simd, call| simd.run(&loops, call)))
}

/// What the macro says of one of its loops.
#[derive(Clone, Copy)]
pub struct Loop {
    pub number: usize,
    /// The stages that were fused into it, as the user wrote them.
    pub stages: &'static [&'static str],
    /// The columns that it can read.
    pub inputs: &'static [&'static str],
    /// Which of `inputs` it reads whichever outputs are wanted.
    pub always_read: &'static [usize],
    /// Whether it drops or repeats rows.
    pub changes_rows: bool,
}

/// One loop of a program, bound to the columns of a schema.
#[derive(Clone)]
pub(crate) struct Kernel {
    program: Program,
    pub(crate) spec: Loop,
    /// The position of each of the loop's inputs.
    pub(crate) inputs: Vec<usize>,
}

impl Kernel {
    pub(crate) fn new(program: &Program, spec: Loop, inputs: Vec<usize>) -> Kernel {
        Kernel { program: program.clone(), spec, inputs }
    }

    pub(crate) fn always_read(&self) -> impl Iterator<Item = usize> + '_ {
        self.spec.always_read.iter().map(|&input| self.inputs[input])
    }

    /// What the loop's leading comparisons say of the columns of `schema`.
    pub(crate) fn bounds(&self, schema: &Schema) -> Vec<Bound> {
        let mut outcome = Outcome::default();
        let asked = RowRange::scope([].as_slice(), 0, |inputs, rows| {
            let (number, simd, outcome) = (!self.spec.number, Simd::current(), &mut outcome);
            (self.program.0)(
                simd,
                Call { number, simd, rows, inputs, wanted: &[], outcome, grouping: None },
            )
        });
        let bound = |(input, ends, value): (usize, Ends, Scalar)| {
            let column = self.inputs[input];
            let value = value.to_array(schema[column].data_type())?;
            let end = |other| (ends != other).then(|| value.clone());
            Some(Bound { column, least: end(Ends::Greatest), greatest: end(Ends::Least) })
        };
        asked.map_or(Vec::new(), |()| outcome.bounds.into_iter().filter_map(bound).collect())
    }

    /// Gets the loop ready for batches that have the columns marked `present`.
    pub(crate) fn prepare(&self, schema: &Schema, present: &[bool]) -> PreparedKernel {
        // An input that only unwanted outputs use is not read from the source. The loop still
        // wants a column there, and never looks at it.
        let stand_in = |&position: &usize| {
            (!present[position]).then(|| new_null_array(schema[position].data_type(), BATCH_ROWS))
        };
        PreparedKernel {
            kernel: self.clone(),
            stand_ins: self.inputs.iter().map(stand_in).collect(),
        }
    }
}

pub(crate) struct PreparedKernel {
    kernel: Kernel,
    stand_ins: Vec<Option<ArrayRef>>,
}

impl PreparedKernel {
    /// Runs the loop over `batch`, and leaves in it the columns that had to be gathered.
    pub(crate) fn run(
        &self,
        batch: &mut Batch,
        wanted: &[bool],
        grouping: Option<Grouping<'_>>,
    ) -> Result<Outcome> {
        let input = |(&position, stand_in): (&usize, &Option<ArrayRef>)| Input {
            column: stand_in.clone().map_or_else(|| batch.column(position).clone(), Into::into),
            dense: OnceCell::new(),
        };
        let inputs: Vec<Input> =
            self.kernel.inputs.iter().zip(&self.stand_ins).map(input).collect();
        let mut outcome = Outcome { outputs: vec![None; wanted.len()], ..Outcome::default() };
        let simd = Simd::current();
        RowRange::scope(inputs.as_slice(), batch.len, |inputs, rows| {
            let number = self.kernel.spec.number;
            let outcome = &mut outcome;
            let grouping = grouping.map(Grouping::shorten);
            (self.kernel.program.0)(
                simd,
                Call { number, simd, rows, inputs, wanted, outcome, grouping },
            )
        })?;
        for (Input { column, dense }, &position) in inputs.into_iter().zip(&self.kernel.inputs) {
            if let Some(array) =
                dense.into_inner().filter(|_| column.rows.is_some() && !column.is_coded)
            {
                batch.columns[position] = Some(array.into());
            }
        }
        Ok(outcome)
    }
}
