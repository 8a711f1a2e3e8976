//! The as-of join. The right side is sorted within each key, and the left streams past it in order.

use std::sync::Arc;

use super::index::Scratch;
use super::measures::State;
use super::run_layout::RunLayout;
use super::runs::SortedRuns;
use super::words::{Coding, Operand};
use super::{HashJoin, asof_merge};
use crate::Result;
use crate::data::{Batch, Partition, Rows};
use crate::kernel::{Measure, Order, PreparedKernel};
use crate::plan::{LEFT, Nearest, RIGHT};
use crate::simd::Simd;
use crate::spill::{Held, Workspace, fits_in_memory, load_all};

pub(super) struct AsOfJoin {
    pub(super) join: HashJoin,
    pub(super) nearest: Nearest,
    operands: [Operand; 2],
    conditions: Vec<PreparedKernel>,
}

/// Rows of the right side, ready to be searched.
pub(super) struct Timeline {
    /// The last row is of nulls, for the rows that have no match.
    table: Batch,
    coding: Coding,
    runs: SortedRuns,
}

impl AsOfJoin {
    pub(super) fn new(join: &HashJoin, nearest: Nearest) -> Arc<AsOfJoin> {
        let order = Order { is_stored: true, has_nan: false };
        Arc::new(AsOfJoin {
            join: join.clone(),
            nearest,
            operands: nearest.columns.map(|at| Operand { measure: Measure::Column(at), order }),
            conditions: join.conditions.iter().map(|kernel| kernel.prepare([])).collect(),
        })
    }

    pub(super) fn run(
        self: Arc<Self>,
        left: Vec<Partition>,
        right: Vec<Held>,
    ) -> Result<Vec<Partition>> {
        if !fits_in_memory(&right)? {
            return asof_merge::join(self, left, right.into());
        }
        let workspace = Workspace::for_all(&right)?;
        let timeline = self.timeline(load_all(right)?)?;
        let shared = Arc::new((self, timeline, workspace.finish()));
        let probe = |partition: Partition| {
            let (shared, mut scratch) = (shared.clone(), Scratch::default());
            let has_collections = shared.1.table.has_collections();
            let pairs =
                partition.map_batches(move |batch| shared.0.probe(&shared.1, batch, &mut scratch));
            if has_collections { pairs.bounded() } else { pairs }
        };
        Ok(left.into_iter().map(probe).collect())
    }

    pub(super) fn timeline(&self, batches: Vec<Batch>) -> Result<Timeline> {
        let (side, operand) = (&self.join.sides[RIGHT], &self.operands[RIGHT]);
        let batches: Vec<Batch> = batches.into_iter().flat_map(Batch::split).collect();
        let table = self.join.table(RIGHT, batches.clone(), &side.carried)?;
        let coding = Coding::of(operand, &batches)?;
        let words_of = |batch: usize| coding.words(operand, &batches[batch]);
        let layout = RunLayout::new(&batches, &side.schema, &side.keys, &words_of)?;
        drop(batches);
        Ok(Timeline { table, coding, runs: SortedRuns::new(layout)? })
    }

    /// The batch as it is, beside each row's match.
    pub(super) fn probe(
        &self,
        timeline: &Timeline,
        mut batch: Batch,
        scratch: &mut Scratch,
    ) -> Result<Batch> {
        let mut partners = self.partners(timeline, &batch, scratch);
        batch.retain(&self.join.sides[LEFT].carried);
        if !self.conditions.is_empty() {
            partners = self.tested(&timeline.table, &batch, partners)?;
        }
        batch.columns.extend(timeline.table.select(&partners.into()).columns);
        batch.retain(&self.join.wanted);
        Ok(batch)
    }

    fn partners(&self, timeline: &Timeline, batch: &Batch, scratch: &mut Scratch) -> Vec<u32> {
        let (Timeline { table, coding, runs }, Nearest { is_forward, is_strict, .. }) =
            (timeline, self.nearest);
        let (words, states) = coding.words(&self.operands[LEFT], batch);
        let hits = runs.look_up(batch, &self.join.sides[LEFT].keys, scratch);
        // The match is beside the place that divides the run. Equal words lie on its side, if they match.
        let step = u64::from(is_forward != is_strict);
        let sought: Vec<u64> =
            hits.rows.iter().map(|&row| words[row as usize].saturating_sub(step)).collect();
        let divides = runs.search(&hits.keys, &sought);
        let mut partners = vec![table.len as u32 - 1; batch.len];
        for ((row, run), divide) in hits.rows.into_iter().zip(hits.keys).zip(divides) {
            let (row, places) = (row as usize, runs.places(run));
            let divide = if words[row] < step { places.start } else { divide };
            let place = divide.wrapping_sub(u32::from(!is_forward));
            if places.contains(&place) && states[row] == State::Known {
                partners[row] = runs.rows[place as usize];
            }
        }
        partners
    }

    /// The same partners, but for those that fail the join's further terms.
    fn tested(&self, table: &Batch, batch: &Batch, partners: Vec<u32>) -> Result<Vec<u32>> {
        let none = table.len as u32 - 1;
        let has_match: Vec<bool> = partners.iter().map(|&partner| partner != none).collect();
        let mut rows = Rows::from(Simd::current().selection_vector(&has_match));
        for condition in &self.conditions {
            let mut pairs = batch.select(&rows);
            let matches = rows.iter().map(|&row| partners[row as usize]).collect();
            pairs.columns.extend(table.select(&matches).columns);
            rows =
                condition.select(&mut pairs)?.into_iter().map(|pair| rows[pair as usize]).collect();
        }
        let mut kept = vec![none; partners.len()];
        rows.iter().for_each(|&row| kept[row as usize] = partners[row as usize]);
        Ok(kept)
    }
}
