//! The hash join. It builds a table of whichever side turns out smaller, and streams the other.

mod build_side;
mod hashed;
mod index;
mod probe;
mod ranks;
mod shards;

use arrow_array::new_null_array;

use self::build_side::Runner;
use self::index::JoinIndex;
use self::probe::Prober;
use crate::Result;
use crate::data::{Batch, Partition, Schema, concat_batches, concat_present};
use crate::job::Memory;
use crate::kernel::Kernel;
use crate::keys::share_dictionaries;
use crate::plan::{Executor, Join, JoinKind, LEFT, Plan, RIGHT, Request, RuntimeFilters};
use crate::predicate::KeySet;
use crate::spill::{Held, by_hash, fits_in_memory, load_all, replay, working_bytes};

#[derive(Clone)]
pub(crate) struct HashJoin {
    kind: JoinKind,
    sides: [Side; 2],
    conditions: Vec<Kernel>,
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
        let open = |side: usize| executor.open_input(plan, side, request);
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

    fn join(&self, sides: [Runner; 2]) -> Result<Vec<Partition>> {
        let (built, smaller, larger) = build_side::choose(sides)?;
        if fits_in_memory(&smaller)? {
            return self.probe(built, smaller, larger.replay());
        }
        let mut sides = [smaller, larger.drain()?];
        sides.swap(LEFT, built);
        let partitions = by_hash(sides, self.sides.each_ref().map(|side| side.keys.as_slice()))?;
        let join_partition = |mut sides: [Vec<Held>; 2]| {
            let join = self.clone();
            Partition::deferred(move || {
                let is_left_smaller = working_bytes(&sides[LEFT]) < working_bytes(&sides[RIGHT]);
                let built = if is_left_smaller { LEFT } else { RIGHT };
                sides.swap(LEFT, built);
                let [smaller, larger] = sides;
                Ok(join.probe(built, smaller, vec![replay(larger)])?.into_iter().flatten())
            })
        };
        Ok(partitions.into_iter().map(join_partition).collect())
    }

    /// The side's rows as one batch, and their index. If the side can be absent, a last row of nulls
    /// follows, for unmatched rows to pair with.
    fn build(&self, side: usize, held: Vec<Held>) -> Result<(Batch, JoinIndex)> {
        let Side { schema, keys, carried } = &self.sides[side];
        let present = Request::new(carried.clone()).and(keys.iter().copied()).columns;
        let mut batches = load_all(held)?;
        let rows = batches.iter().map(|batch| batch.len).sum();
        if self.kind.can_be_absent(side) {
            let nulls = schema.iter().map(|column| new_null_array(column.data_type(), 1));
            batches.push(Batch::from_arrays(nulls, 1));
        }
        share_dictionaries(&mut batches, schema, carried)?;
        let mut table = concat_batches(&batches, schema, &present)?;
        drop(batches);
        let needs_rows = self.kind.gives_pairs() || !self.conditions.is_empty() || side == LEFT;
        let index = JoinIndex::build(&table.slice(0..rows), keys, needs_rows)?;
        table.retain(carried);
        Ok((table, index))
    }

    /// Builds a table of `held`, which is all of the side `built`, and streams the other side's
    /// partitions past it.
    pub(crate) fn probe(
        &self,
        built: usize,
        held: Vec<Held>,
        probing: Vec<Partition>,
    ) -> Result<Vec<Partition>> {
        let counted = Memory::current()?.hold(working_bytes(&held) / 2);
        let (table, index) = self.build(built, held)?;
        Ok(Prober::new(self, built, table, index, counted).partitions(probing))
    }
}

/// Runs a side, and makes the runtime filters of its keys if they are few enough.
fn publish_keys(side: &mut Runner, filters: &RuntimeFilters) -> Result<()> {
    let Some(held) = side.whole(filters.most_rows)? else { return Ok(()) };
    if !Memory::current()?.allows(held.iter().map(|batch| batch.working_bytes()).sum()) {
        return Ok(());
    }
    let batches = held.into_iter().map(Held::load).collect::<Result<Vec<Batch>>>()?;
    for (filter, key) in &filters.filters {
        let keys: Vec<Batch> = batches.iter().map(|batch| batch.columns_at(&[*key])).collect();
        let keys = (!keys.is_empty()).then(|| concat_present(&keys)).transpose()?;
        filter.keys.get_or_init(|| KeySet::of(keys.map(|keys| keys.column(0).dense())));
    }
    Ok(())
}
