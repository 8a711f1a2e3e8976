//! Random samples. Each partition has a stream of random numbers, and its rows draw from it in turn.

use std::ops::Range;

use crate::Result;
use crate::data::{BATCH_ROWS, Partition};
use crate::plan::{Executor, OpaqueLabel, OpaqueStep, Plan, Request, RowPartition, RowType};
use crate::random::Random;

#[derive(Clone)]
pub(crate) enum Draw {
    /// A row is kept if its number, from `0.0..1.0`, is in this range.
    Within(Range<f64>),
    /// A row comes this many times on average.
    Poisson(f64),
}

/// It asks for all of its input whatever is wanted, so that every action sees the same partitions.
pub(crate) struct RandomSample {
    draw: Draw,
    seed: u64,
    /// Set if the input has Rust values, which are then sampled as they are.
    row_type: Option<RowType>,
}

impl RandomSample {
    pub(crate) fn plan<T>(input: &Plan, draw: Draw, seed: u64) -> Plan {
        let (id, contents) = (typeid::of::<T>(), input.contents());
        let row_type = RowType { id, round_trips: !contents.has_fragile_rows };
        let step = RandomSample { draw, seed, row_type: contents.offers_rows.then_some(row_type) };
        Plan::opaque(step, vec![input.clone()], input.schema().clone())
    }

    /// Says how many times each row of a partition is in the sample.
    fn times(&self, partition: usize) -> impl FnMut() -> usize + Send + use<> {
        let (mut random, draw) = (Random::new(self.seed, partition), self.draw.clone());
        move || match &draw {
            Draw::Within(range) => usize::from(range.contains(&random.fraction())),
            &Draw::Poisson(mean) => random.poisson(mean),
        }
    }
}

impl OpaqueStep for RandomSample {
    fn label(&self, _: &Request) -> OpaqueLabel {
        match self.row_type {
            Some(_) => OpaqueLabel::RowLoop("sample", true),
            None => OpaqueLabel::Line("Sample".to_owned()),
        }
    }

    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let input = executor.open_input(plan, 0, request)?.into_iter().enumerate();
        Ok(input
            .map(|(at, rows)| repeated(rows.trimmed(&request.columns), self.times(at)))
            .collect())
    }

    fn row_type(&self) -> Option<RowType> {
        self.row_type
    }

    fn open_rows(&self, executor: &dyn Executor, plan: &Plan) -> Result<Vec<RowPartition>> {
        let row_type = self.row_type.expect("it was asked for the values that it offers");
        let input = executor.open_rows(plan.input(), row_type.id)?.into_iter().enumerate();
        let sampled = |(at, rows)| RowPartition::Repeated(Box::new(rows), Box::new(self.times(at)));
        Ok(input.map(sampled).collect())
    }
}

/// A row may come any number of times, so its copies are made a batch at a time.
fn repeated(rows: Partition, mut times: impl FnMut() -> usize + Send + 'static) -> Partition {
    rows.adapt(|batches| {
        batches.flat_map(move |batch| {
            let counts: Vec<usize> =
                (0..batch.as_ref().map_or(0, |batch| batch.len)).map(|_| times()).collect();
            let mut rows =
                (0..).zip(counts).flat_map(|(row, count)| std::iter::repeat_n(row, count));
            let (batch, failure) =
                batch.map_or_else(|error| (None, Some(Err(error))), |batch| (Some(batch), None));
            let pieces = std::iter::from_fn(move || {
                let rows: Vec<u32> = rows.by_ref().take(BATCH_ROWS).collect();
                batch
                    .as_ref()
                    .filter(|_| !rows.is_empty())
                    .map(|batch| Ok(batch.select(&rows.into())))
            });
            pieces.chain(failure)
        })
    })
}
