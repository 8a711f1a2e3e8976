//! Loops that are put together at run time, so that a `DataFrame` can use the same operators.

use std::any::Any;
use std::sync::Arc;

use arrow_array::ArrayRef;

use super::{Call, Kernel, Loop, Program};
use crate::{Error, Result};

const MAX_INPUTS: usize = 4096;

/// A loop's description is static, and these loops read all of their inputs.
static EVERY_INPUT: [usize; MAX_INPUTS] = {
    let (mut inputs, mut at) = ([0; MAX_INPUTS], 0);
    while at < MAX_INPUTS {
        inputs[at] = at;
        at += 1;
    }
    inputs
};

impl Kernel {
    /// A filter. `kept_rows` is given the columns at `inputs`, and their length.
    pub(crate) fn filtering(
        inputs: Vec<usize>,
        kept_rows: impl Fn(Vec<ArrayRef>, usize) -> Result<Vec<u32>> + Send + Sync + 'static,
    ) -> Result<Kernel> {
        Kernel::untyped(&["a condition"], inputs, true, move |call, columns| {
            call.outcome.kept = Some(kept_rows(columns, call.rows.len())?);
            Ok(())
        })
    }

    /// The loop of an aggregation. `update` is given the columns at `inputs`, the partition's
    /// states, and the group of each row.
    pub(crate) fn aggregating(
        inputs: Vec<usize>,
        update: impl Fn(&[ArrayRef], &mut dyn Any, &[u32]) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Kernel> {
        Kernel::untyped(&["agg"], inputs, false, move |call, columns| {
            let mut grouping = call.grouping.expect("this loop belongs to an aggregate");
            match grouping.keys.columns.is_empty() {
                true => grouping.numbers.resize(call.rows.len(), 0),
                false => grouping.assign(None),
            }
            update(&columns, grouping.states.as_mut(), grouping.numbers)
        })
    }

    fn untyped(
        stages: &'static [&'static str],
        inputs: Vec<usize>,
        changes_rows: bool,
        run: impl Fn(Call<'_, '_>, Vec<ArrayRef>) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Kernel> {
        let always_read = EVERY_INPUT.get(..inputs.len()).ok_or_else(|| {
            Error::invalid_argument(format!("one step cannot read more than {MAX_INPUTS} columns"))
        })?;
        let program = Program(Arc::new(move |_, call| {
            if call.asks_for_bounds(0) {
                return Ok(());
            }
            let column = |&input: &usize| call.cells(input).array().slice(0, call.rows.len());
            let columns = always_read.iter().map(column).collect();
            run(call, columns)
        }));
        let spec = Loop { number: 0, stages, inputs: &[], always_read, changes_rows };
        Ok(Kernel::new(&program, spec, inputs))
    }
}
