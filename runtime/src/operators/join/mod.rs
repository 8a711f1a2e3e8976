//! The hash join. It builds a table of whichever side turns out smaller, and streams the other.

mod hashed;
mod index;
#[cfg(feature = "spark")]
mod parts;
mod probe;
mod race;
mod ranks;
mod shards;

use std::sync::Arc;

use arrow_array::new_null_array;

use self::index::JoinIndex;
use self::probe::Prober;
use crate::Result;
use crate::data::{Batch, Schema, concat_batches};
use crate::job::Memory;
use crate::kernel::Kernel;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::spill::{Held, by_hash, fits_in_memory, load_all, replay, working_bytes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    Semi,
    Anti,
}

const LEFT: usize = 0;
const RIGHT: usize = 1;

impl JoinKind {
    /// Whether the result is pairs of rows, rather than rows of the left side.
    fn gives_pairs(self) -> bool {
        !matches!(self, JoinKind::Semi | JoinKind::Anti)
    }

    /// Which rows of `side` are given on their own: those that found a match, or those that did not.
    fn gives_alone(self, side: usize) -> Option<bool> {
        match (self, side) {
            (JoinKind::Semi, LEFT) => Some(true),
            (JoinKind::Left | JoinKind::Anti, LEFT)
            | (JoinKind::Right, RIGHT)
            | (JoinKind::Full, _) => Some(false),
            _ => None,
        }
    }

    fn can_be_absent(self, side: usize) -> bool {
        self.gives_pairs() && self.gives_alone(1 - side).is_some()
    }
}

#[derive(Clone)]
pub(crate) struct JoinSide {
    pub(crate) plan: Plan,
    pub(crate) keys: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct HashJoin {
    kind: JoinKind,
    sides: [JoinSide; 2],
    /// Tests each match. Its inputs are positions in `pair_schema`.
    condition: Option<Kernel>,
    /// The left side's columns, and then the right side's.
    pair_schema: Schema,
    schema: Schema,
}

impl HashJoin {
    pub(crate) fn plan(kind: JoinKind, sides: [JoinSide; 2], condition: Option<Kernel>) -> Plan {
        let columns = |side: usize| {
            let absent = kind.can_be_absent(side);
            (sides[side].plan.schema().iter())
                .map(move |column| column.with_nullable(absent || column.is_nullable()))
        };
        let pair_schema: Schema = columns(LEFT).chain(columns(RIGHT)).collect();
        let schema = if kind.gives_pairs() { pair_schema.clone() } else { columns(LEFT).collect() };
        Arc::new(HashJoin { kind, sides, condition, pair_schema, schema })
    }

    /// The columns of a pair that the output or the condition needs.
    fn carried(&self, request: &Request) -> Vec<bool> {
        let tested = self.condition.iter().flat_map(Kernel::always_read);
        Request::of(&self.pair_schema, request.positions().chain(tested)).columns
    }

    fn of_side<'a, T>(&self, pair: &'a [T], side: usize) -> &'a [T] {
        let (left, right) = pair.split_at(self.sides[LEFT].plan.schema().len());
        [left, right][side]
    }

    fn side_request(&self, request: &Request, side: usize) -> Request {
        let columns = self.of_side(&self.carried(request), side).to_vec();
        Request::new(columns).and(self.sides[side].keys.iter().copied())
    }

    /// The side's rows as one batch, and their index. If the side can be absent, a last row of nulls
    /// follows, for unmatched rows to pair with.
    fn build(&self, side: usize, held: Vec<Held>, request: &Request) -> Result<(Batch, JoinIndex)> {
        let (schema, keys) = (self.sides[side].plan.schema(), &self.sides[side].keys);
        let present = self.side_request(request, side).columns;
        let mut batches = load_all(held)?;
        let rows = batches.iter().map(|batch| batch.len).sum();
        if self.kind.can_be_absent(side) {
            let nulls = schema.iter().map(|column| new_null_array(column.data_type(), 1));
            batches.push(Batch::from_arrays(nulls, 1));
        }
        let mut table = concat_batches(&batches, schema, &present)?;
        drop(batches);
        let needs_rows = self.kind.gives_pairs() || self.condition.is_some() || side == LEFT;
        let index = JoinIndex::build(&table.slice(0..rows), keys, needs_rows)?;
        table.retain(self.of_side(&self.carried(request), side));
        Ok((table, index))
    }

    /// Builds a table of the side `built`, and streams the other side's partitions past it.
    fn probe(
        &self,
        built: usize,
        held: Vec<Held>,
        probing: Vec<Partition>,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let counted = Memory::current()?.hold(working_bytes(&held) / 2);
        let (table, index) = self.build(built, held, request)?;
        Ok(Prober::new(self, built, table, index, counted, request).partitions(probing))
    }
}

impl Operator for HashJoin {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        [LEFT, RIGHT].map(|side| (&self.sides[side].plan, self.side_request(request, side))).into()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        let kind = format!("{:?}", self.kind).to_lowercase();
        let [left, right] =
            self.sides.each_ref().map(|side| side.plan.schema().list(side.keys.iter().copied()));
        let mut line = match self.sides[LEFT].keys.is_empty() {
            true => format!("Join {kind}, every pair"),
            false => format!("Hash join {kind} on {left} = {right}"),
        };
        if let Some(condition) = &self.condition {
            line += &format!(", testing {}", condition.spec.stages.join(" && "));
        }
        vec![line, "Exchange: broadcast the smaller side".to_owned()]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let open = |side: usize| self.sides[side].plan.start(&self.side_request(request, side));
        let (built, smaller, larger) = race::smaller_first(open(LEFT)?, open(RIGHT)?)?;
        if fits_in_memory(&smaller)? {
            return self.probe(built, smaller, larger.replay(), request);
        }
        let mut sides = [smaller, larger.drain()?];
        sides.swap(LEFT, built);
        let buckets = by_hash(sides, self.sides.each_ref().map(|side| side.keys.as_slice()))?;
        let join_bucket = |mut sides: [Vec<Held>; 2]| {
            let (join, request) = (self.clone(), request.clone());
            Partition::deferred(move || {
                let built = if working_bytes(&sides[LEFT]) < working_bytes(&sides[RIGHT]) {
                    LEFT
                } else {
                    RIGHT
                };
                sides.swap(LEFT, built);
                let [smaller, larger] = sides;
                Ok(join
                    .probe(built, smaller, vec![replay(larger)], &request)?
                    .into_iter()
                    .flatten())
            })
        };
        Ok(buckets.into_iter().map(join_bucket).collect())
    }
}
