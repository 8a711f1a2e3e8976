//! Joins. A table is built of whichever side turns out smaller, and the other streams past it.
//!
//! Keys are found by hashing. Among the rows of a key, those that satisfy the condition's inequalities
//! are found in `ranges`, and the nearest one in `asof`.

mod asof;
mod asof_merge;
mod blocks;
mod build_side;
mod hashed;
mod index;
mod measures;
mod probe;
mod ranges;
mod ranks;
mod run_layout;
mod runs;
mod shards;
mod spilled;
mod words;

use std::sync::Arc;

use arrow_array::new_null_array;

use self::asof::AsOfJoin;
use self::index::JoinIndex;
use self::probe::{Index, Prober};
use self::ranges::RangeIndex;
use crate::Result;
use crate::data::{Batch, Partition, Schema, concat_batches, concat_present};
use crate::job::Memory;
use crate::kernel::Kernel;
use crate::keys::{Groups, share_dictionaries};
use crate::plan::{
    Executor, Join, JoinKind, LEFT, Nearest, Plan, RIGHT, Ranges, Request, RuntimeFilters,
};
use crate::predicate::KeySet;
use crate::spill::{
    Held, Runner, Spool, Workspace, fits_in_memory, load_all, open_beside_others,
    replay_in_partitions,
};

/// Up to this many rows of a key are quicker to test than to search.
const FEW_ROWS_PER_KEY: usize = 8;
/// A runtime filter lasts as long as its action, so its keys may take only this fraction of the limit.
const FILTER_SHARE: usize = 256;
const SMALL_FILTER_BYTES: usize = 64 * 1024;
/// So many of a side's first batches show how often its keys repeat.
const SAMPLED_BATCHES: usize = 8;

#[derive(Clone)]
pub(crate) struct HashJoin {
    kind: JoinKind,
    sides: [Side; 2],
    conditions: Vec<Kernel>,
    ranges: Option<Ranges>,
    nearest: Option<Nearest>,
    wanted: Vec<bool>,
}

#[derive(Clone)]
struct Side {
    schema: Schema,
    keys: Vec<usize>,
    /// The columns that the result or the conditions need.
    carried: Vec<bool>,
}

impl HashJoin {
    pub(crate) fn new(plan: &Plan, join: &Join, request: &Request) -> HashJoin {
        let mut carried = join.carried(plan.inputs(), request);
        let sides = [LEFT, RIGHT].map(|side| Side {
            schema: plan.inputs()[side].schema().clone(),
            keys: join.keys[side].clone(),
            carried: std::mem::take(&mut carried[side]),
        });
        HashJoin {
            kind: join.kind,
            sides,
            conditions: join.conditions.clone(),
            ranges: join.ranges(plan.input().schema().len()),
            nearest: join.nearest,
            wanted: request.columns.clone(),
        }
    }

    /// Opens the sides itself, since one may have to run before the other is opened.
    pub(crate) fn open(
        executor: &dyn Executor,
        plan: &Plan,
        join: &Join,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let open = |side: usize| open_beside_others(|| executor.open_input(plan, side, request));
        let Some(filters) = &join.runtime_filters else {
            return HashJoin::new(plan, join, request).run([open(LEFT)?, open(RIGHT)?]);
        };
        let mut first = Runner::new(
            open(filters.from)?.into_iter().map(Partition::with_short_batches_joined).collect(),
        )?;
        publish_keys(&mut first, filters)?;
        let mut sides = [first, Runner::new(open(1 - filters.from)?)?];
        sides.swap(LEFT, filters.from);
        HashJoin::new(plan, join, request).join(sides)
    }

    pub(crate) fn run(&self, [left, right]: [Vec<Partition>; 2]) -> Result<Vec<Partition>> {
        self.join([Runner::new(left)?, Runner::new(right)?])
    }

    fn join(&self, [left, right]: [Runner; 2]) -> Result<Vec<Partition>> {
        if let Some(nearest) = self.nearest {
            return AsOfJoin::new(self, nearest).run(left.replay()?, right.drain()?);
        }
        let (mut built, mut table, mut other) = build_side::choose([left, right])?;
        if self.is_better_streamed(built, &table)? {
            let streamed = std::mem::replace(&mut table, other.drain()?);
            (built, other) = (1 - built, Runner::new(replay_in_partitions(streamed))?);
        }
        if fits_in_memory(&table)? {
            return self.probe_in_memory(built, table, other.replay()?);
        }
        self.join_spilled(built, table, other.drain()?)
    }

    /// Whether the smaller side is the left of a semi or anti join that searches among many rows of
    /// a key. A row that is streamed stops at its first match, where one in the table meets them all.
    fn is_better_streamed(&self, side: usize, held: &[Held]) -> Result<bool> {
        let Side { schema, keys, .. } = &self.sides[side];
        if self.ranges.is_none() || self.kind.gives_pairs() || side != LEFT {
            return Ok(false);
        }
        let sample = &held[..held.len().min(SAMPLED_BATCHES)];
        let columns = Vec::from_iter(keys.iter().map(|&key| schema[key].clone()));
        let (mut groups, mut numbers) = (Groups::new(&columns, 0), Vec::new());
        for batch in sample.iter().filter(|_| !keys.is_empty()) {
            batch.load()?.columns_at(keys).split().for_each(|it| groups.assign(&it, &mut numbers));
        }
        let rows: usize = sample.iter().map(|batch| batch.rows).sum();
        Ok(rows > FEW_ROWS_PER_KEY * groups.len().max(1))
    }

    /// The `present` columns of a side's rows, as one batch. If the side can be absent, a last row
    /// of nulls follows, for unmatched rows to pair with.
    fn table(&self, side: usize, mut batches: Vec<Batch>, present: &[bool]) -> Result<Batch> {
        let Side { schema, carried, .. } = &self.sides[side];
        if self.kind.can_be_absent(side) {
            let nulls = schema.iter().map(|column| new_null_array(column.data_type(), 1));
            batches.push(Batch::from_arrays(nulls, 1));
        }
        share_dictionaries(&mut batches, schema, carried)?;
        concat_batches(&batches, schema, present)
    }

    fn index(&self, side: usize, table: Batch) -> Result<Index> {
        let Side { schema, keys, .. } = &self.sides[side];
        let needs_rows = self.kind.gives_pairs() || !self.conditions.is_empty() || side == LEFT;
        let Some(Ranges { inequalities, .. }) = &self.ranges else {
            return JoinIndex::build(&table, keys, needs_rows).map(Index::Keys);
        };
        let hashed =
            (!keys.is_empty()).then(|| JoinIndex::build(&table, keys, true)).transpose()?;
        match hashed.filter(|index| !index.has_key_with_more(2 * FEW_ROWS_PER_KEY)) {
            Some(index) => Ok(Index::Keys(index)),
            None => RangeIndex::build(table, (schema, keys), inequalities, side).map(Index::Ranges),
        }
    }

    /// Builds a table of `batches`, which are of the side `built`.
    fn prober(&self, built: usize, workspace: Workspace, batches: Vec<Batch>) -> Result<Prober> {
        let Side { keys, carried, .. } = &self.sides[built];
        let present = Request::new(carried.clone()).and(keys.iter().copied()).columns;
        let rows = batches.iter().map(|batch| batch.len).sum();
        let mut table = self.table(built, batches, &present)?;
        let index = self.index(built, table.slice(0..rows))?;
        table.retain(carried);
        Ok(Prober::new(self, built, table, index, workspace.finish()))
    }

    fn probe_in_memory(
        &self,
        built: usize,
        held: Vec<Held>,
        probing: Vec<Partition>,
    ) -> Result<Vec<Partition>> {
        Ok(self.prober(built, Workspace::for_all(&held)?, load_all(held)?)?.partitions(probing))
    }

    /// Joins each of the other side's partitions, when it is pulled, with all of the side `built`.
    /// No row of that side may be given alone.
    pub(crate) fn probe(
        &self,
        built: usize,
        held: Vec<Held>,
        probing: Vec<Partition>,
    ) -> Result<Vec<Partition>> {
        let asof = self.nearest.map(|nearest| AsOfJoin::new(self, nearest));
        if fits_in_memory(&held)? {
            return match asof {
                Some(asof) => asof.run(probing, held),
                None => self.probe_in_memory(built, held, probing),
            };
        }
        let (held, task_bytes) = (Arc::<[Held]>::from(held), Memory::current()?.task_bytes());
        let join_alone = |rows: Partition| {
            let (join, asof, held) = (self.clone(), asof.clone(), held.clone());
            Partition::deferred(move || {
                let joined = match asof {
                    Some(asof) => asof_merge::join(asof, vec![rows], held)?,
                    None => {
                        let sides = [held, Spool::drain(vec![rows])?.into()];
                        vec![blocks::join(join, built, sides, task_bytes)]
                    }
                };
                Ok(joined.into_iter().flatten())
            })
        };
        Ok(probing.into_iter().map(|rows| rows.adapt(join_alone)).collect())
    }
}

/// Runs a side, and makes the runtime filters of its keys if they are few enough.
fn publish_keys(side: &mut Runner, filters: &RuntimeFilters) -> Result<()> {
    let Some(held) = side.whole(filters.most_rows)? else { return Ok(()) };
    let most_bytes = (Memory::current()?.limit() / FILTER_SHARE).max(SMALL_FILTER_BYTES);
    'filters: for (filter, key) in &filters.filters {
        let (mut keys, mut bytes) = (Vec::new(), 0);
        for batch in &held {
            keys.push(batch.load_columns(&[*key])?);
            bytes += keys[keys.len() - 1].estimated_bytes();
            if bytes > most_bytes {
                continue 'filters;
            }
        }
        let keys = (!keys.is_empty()).then(|| concat_present(&keys)).transpose()?;
        filter.keys.get_or_init(|| KeySet::of(keys.map(|keys| keys.column(0).dense())));
    }
    Ok(())
}
