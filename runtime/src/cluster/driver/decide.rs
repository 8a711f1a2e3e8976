//! Chooses how each step that needs all of its input is run on a cluster.
//!
//! Nothing rests on an estimate of rows. To learn whether an input is small, the driver asks for
//! it, and each task gives up as soon as it has more than its part of the limit.

use std::rc::Rc;

use super::stages::{StagePlanner, value_of};
use crate::Result;
use crate::cluster::cuts::{Cut, truncated};
use crate::cluster::failure::Failure;
use crate::cluster::frames::{Frame, Kind};
use crate::cluster::graph::Key;
use crate::cluster::incoming::Value;
use crate::cluster::order::{Channel, Gather, Rule, Sink};
use crate::cluster::ranges::range_keys;
use crate::cluster::stage::Opener;
use crate::data::{Batch, Partition, collect_batches, partition_batches};
use crate::exec::run_wide_step;
use crate::partitioning::{Partitioning, RangePartitioner, Sample, Ties};
use crate::plan::{Cache, DistinctBy, Exchange, Join, Keeps, Node, Request};

/// A task may send this many times its even part of the broadcast limit, since rows are seldom even.
const UNEVENNESS: usize = 4;
/// A shuffle has a piece for each task and partition, so their number stops here, and they spill.
const MOST_PARTITIONS_PER_SLOT: usize = 4;
const SAMPLED_KEYS_PER_RANGE: usize = 100;
const LEAST_SAMPLED_KEYS: usize = 64;

impl StagePlanner {
    pub(super) fn decide(self: &Rc<Self>, key: &Key) -> Result<Option<Cut>> {
        let (plan, inputs) = (self.graph.plan(key.node), self.graph.inputs(key));
        let name = plan.describe(&key.request()).into_iter().next();
        let name = name.as_deref().unwrap_or_default();
        Ok(Some(match plan.node() {
            Node::Aggregate(aggregate) => {
                let shuffle_partitions =
                    self.shuffle_partitions_for(&inputs, !aggregate.partial_keys().is_empty())?;
                Cut::Merged(self.shuffle(
                    &inputs[0],
                    Rule::Partials(key.node),
                    shuffle_partitions,
                    name,
                )?)
            }
            Node::Join(join) => self.join(join, key, &inputs, name)?,
            Node::Sort(_) => self.sort(key, &inputs[0], name)?,
            Node::Limit(_) => self.limit(&inputs[0], name)?,
            &Node::Offset(rows) => self.offset(&inputs[0], rows)?,
            Node::Exchange(exchange) => self.exchange(exchange, key, &inputs[0], name)?,
            Node::Cache(cache, _) => self.cache(cache, key.node, name)?,
            Node::Shared(shared) => self.shared(key.node, &shared.demand().0, name)?,
            // A window that nobody reads is passed over, and `explain` does not show it.
            Node::Window(_) if name.is_empty() => return Ok(None),
            Node::Window(window) => self.in_order(&window.partition_by, key, &inputs, name)?,
            Node::DistinctBy(DistinctBy { keys, keeps: Keeps::FirstRow }) => {
                self.in_order(keys, key, &inputs, name)?
            }
            Node::Scan(..)
            | Node::Filter(_)
            | Node::Loop(_)
            | Node::Project(_)
            | Node::TimeWindows(..)
            | Node::DistinctBy(_)
            | Node::Union
            | Node::Coalesce(_)
            | Node::WithinPartitions(..)
            | Node::Opaque(_) => return Ok(None),
            Node::Stream(_) => unreachable!("a stream has no actions"),
        }))
    }

    fn shuffle_partitions_for(self: &Rc<Self>, inputs: &[Key], is_keyed: bool) -> Result<usize> {
        if !is_keyed {
            return Ok(1);
        }
        let weights = inputs.iter().map(|input| Ok(self.layout(input)?.weight));
        let weight = weights.sum::<Result<usize>>()?;
        let by_size = self.tasks_for(weight).min(MOST_PARTITIONS_PER_SLOT * self.slots).min(weight);
        Ok(self.driver.link.settings.shuffle_partitions.unwrap_or(by_size).max(1))
    }

    fn shuffle(
        self: &Rc<Self>,
        root: &Key,
        rule: Rule,
        shuffle_partitions: usize,
        name: &str,
    ) -> Result<Channel> {
        let id = self.define(
            root,
            Sink::Shuffle { rule, shuffle_partitions },
            &format!("shuffle for {name}"),
        )?;
        Ok(Channel { id, shuffle_partitions })
    }

    /// The rows, or the first `gather.most_rows` of them, unless they pass the broadcast limit.
    fn gather_if_small(
        self: &Rc<Self>,
        root: &Key,
        gather: Gather,
        name: &str,
    ) -> Result<Option<Vec<Batch>>> {
        let limit = self.driver.link.settings.broadcast_bytes;
        let mut missing = gather.most_rows.unwrap_or(usize::MAX);
        if missing == 0 || self.layout(root)?.shares.partitions == 0 {
            return Ok(Some(Vec::new()));
        }
        if self.is_at_hand(root)? {
            let rows: Vec<Batch> = self.pull(root)?.concat();
            let rows = rows.iter().map(|batch| batch.only(&root.columns)).collect::<Vec<_>>();
            return truncated((rows.into(), &missing)).collect::<Result<_>>().map(Some);
        }
        if limit == 0 {
            return Ok(None);
        }
        let tasks = self.layout(root)?.shares.tasks;
        let most_bytes = Some(limit.min(limit.saturating_mul(UNEVENNESS) / tasks));
        let sink = Sink::Gather(Gather { most_bytes, ..gather });
        let stage = self.define(root, sink, &format!("gather for {name}"))?;
        let (mut batches, mut bytes, mut started) = (Vec::new(), 0, 0);
        // A first wave often has enough rows, or shows that there are too many.
        while started < tasks {
            let wave = started..tasks.min(self.slots.max(4 * started));
            started = wave.end;
            for frame in self.run_tasks(stage, wave)? {
                let batch = match frame.kind {
                    Kind::Rows => frame.rows()?,
                    Kind::Fault => return Err(frame.json::<Failure>()?.raise()),
                    _ => return Ok(None),
                };
                let batch = batch.slice(0..batch.len.min(missing));
                (missing, bytes) = (missing - batch.len, bytes + batch.value_bytes());
                batches.push(batch);
                if bytes > limit || missing == 0 {
                    return Ok((bytes <= limit).then_some(batches));
                }
            }
        }
        Ok(Some(batches))
    }

    fn known(&self, batches: Vec<Batch>) -> Result<Cut> {
        Ok(Cut::Rows(self.driver.hold(value_of(partition_batches(batches))?)))
    }

    fn join(self: &Rc<Self>, join: &Join, key: &Key, sides: &[Key], name: &str) -> Result<Cut> {
        let weights = [self.layout(&sides[0])?.weight, self.layout(&sides[1])?.weight];
        let likelier = usize::from(weights[1] <= weights[0]);
        // No task would know whether another has matched a row that can be given alone.
        let can_copy = |&side: &usize| join.kind.gives_alone(side).is_none();
        let candidates = [likelier, 1 - likelier].into_iter().filter(can_copy);
        // An as-of join's twin is run only once its side has proved too large.
        let twin = self.graph.twin(key.node);
        for built in candidates.clone().filter(|_| join.nearest.is_none() || twin.is_some()) {
            if let Some(rows) = self.gather_if_small(&sides[built], Gather::default(), name)? {
                let table = self.driver.hold(value_of(vec![rows])?);
                return Ok(Cut::Broadcast { built, table });
            }
        }
        let is_keyed = !join.keys[0].is_empty();
        // With no key, every row must meet every other. Spark's shuffle then makes the copies.
        if let Some(built) = candidates.clone().next().filter(|_| !is_keyed) {
            let table = self.shuffle(&sides[built], Rule::Hash(Vec::new()), 1, name)?;
            return Ok(Cut::Broadcast { built, table });
        }
        let shuffle_partitions = self.shuffle_partitions_for(sides, is_keyed)?;
        if let Some(twin) = twin.filter(|_| shuffle_partitions > 1) {
            return self.restored(twin, key, sides, shuffle_partitions, name);
        }
        let shuffle = |at: usize| {
            self.shuffle(&sides[at], Rule::Hash(join.keys[at].clone()), shuffle_partitions, name)
        };
        Ok(Cut::PerShufflePartition(vec![shuffle(0)?, shuffle(1)?]))
    }

    fn sort(self: &Rc<Self>, key: &Key, input: &Key, name: &str) -> Result<Cut> {
        let gather = Gather { top: key.limit.map(|_| key.clone()), ..Gather::default() };
        if let Some(rows) = self.gather_if_small(input, gather, name)? {
            let rows = partition_batches(rows).into_iter().map(Partition::from).collect();
            let sorted = run_wide_step(self.graph.plan(key.node), vec![rows], &key.request())?;
            return self.known(collect_batches(sorted)?);
        }
        let shuffle_partitions = self.shuffle_partitions_for(std::slice::from_ref(input), true)?;
        Ok(Cut::PerShufflePartition(vec![self.shuffle_by_range(
            key.node,
            input,
            shuffle_partitions,
            name,
        )?]))
    }

    fn shuffle_by_range(
        self: &Rc<Self>,
        node: usize,
        input: &Key,
        ranges: usize,
        name: &str,
    ) -> Result<Channel> {
        let rows = SAMPLED_KEYS_PER_RANGE * ranges / self.layout(input)?.shares.tasks;
        let sink = Sink::Sample { node, rows: rows.max(LEAST_SAMPLED_KEYS) };
        let sampled = match ranges {
            1 => Value::default(),
            _ => self.run(input, sink, &format!("sample for {name}"))?,
        };
        let sample = |frame: &Frame| Ok(Sample::received(frame.rows()?, frame.address.sequence));
        let samples = sampled.frames.iter().map(sample).collect::<Result<_>>()?;
        let keys = range_keys(self.graph.plan(node));
        let bounds = RangePartitioner::new(&keys, samples, ranges, Ties::Together)?.into_bounds();
        let bounds = self.driver.hold(value_of(vec![Vec::from_iter(bounds)])?);
        self.shuffle(input, Rule::Range { node, bounds }, ranges, name)
    }

    fn limit(self: &Rc<Self>, input: &Key, name: &str) -> Result<Cut> {
        let rows = input.limit.expect("a limit tells its input of itself");
        if rows == 0 {
            return self.known(Vec::new());
        }
        let gather = Gather { most_rows: Some(rows), ..Gather::default() };
        if let Some(rows) = self.gather_if_small(input, gather, name)? {
            return self.known(rows);
        }
        let offsets = self.clone().offsets(input)?;
        let reached = offsets.windows(2).take_while(|ends| ends[0] < rows);
        Ok(Cut::Truncated(reached.map(|ends| ends[1].min(rows) - ends[0]).collect()))
    }

    fn offset(self: &Rc<Self>, input: &Key, rows: usize) -> Result<Cut> {
        let offsets = self.clone().offsets(input)?;
        let partitions = offsets[1..].partition_point(|&end| end <= rows);
        Ok(Cut::Skipped { partitions, rows: rows - offsets[partitions] })
    }

    /// Rows are brought together by their keys for the step, and then sent back into order.
    fn in_order(
        self: &Rc<Self>,
        keys: &[usize],
        key: &Key,
        input: &[Key],
        name: &str,
    ) -> Result<Cut> {
        let keys = keys.to_vec();
        let shuffle_partitions = self.shuffle_partitions_for(input, !keys.is_empty())?;
        let Some(twin) = self.graph.twin(key.node).filter(|_| shuffle_partitions > 1) else {
            return Ok(Cut::PerShufflePartition(vec![self.shuffle(
                &input[0],
                Rule::Hash(keys),
                shuffle_partitions,
                name,
            )?]));
        };
        self.restored(twin, key, input, shuffle_partitions, name)
    }

    /// Runs a step's twin, and puts its rows back in the order of the first input.
    fn restored(
        self: &Rc<Self>,
        twin: usize,
        key: &Key,
        input: &[Key],
        shuffle_partitions: usize,
        name: &str,
    ) -> Result<Cut> {
        let (column, mut columns) = (input[0].columns.len(), key.columns.clone());
        columns.insert(column, true);
        let rule = Rule::Origin { column, partitions: self.layout(&input[0])?.shares.partitions };
        let twin = Key { node: twin, columns, limit: None };
        Ok(Cut::Restored(self.shuffle(
            &twin,
            rule,
            shuffle_partitions,
            &format!("the order after {name}"),
        )?))
    }

    fn exchange(
        self: &Rc<Self>,
        exchange: &Exchange,
        key: &Key,
        input: &Key,
        name: &str,
    ) -> Result<Cut> {
        // Paired exchanges are all that their one reader has as inputs, and must agree on a count.
        let sides = match self.graph.reader(key.node).filter(|_| exchange.is_paired) {
            Some(node) => {
                let columns = vec![true; self.graph.plan(node).schema().len()];
                self.graph.inputs(&Key { node, columns, limit: None })
            }
            None => vec![key.clone()],
        };
        let mut count = 1;
        for side in &sides {
            let partitions = self.layout(&self.graph.inputs(side)[0])?.shares.partitions;
            if let Node::Exchange(side) = self.graph.plan(side.node).node() {
                count = count.max(side.wished_count(partitions));
            }
        }
        if exchange.in_place && self.layout(input)?.shares.partitions == count {
            return Ok(Cut::Passed);
        }
        match exchange.partitioning {
            Partitioning::Range(_) => {
                return self.shuffle_by_range(key.node, input, count, name).map(Cut::Rows);
            }
            Partitioning::Slices => drop(self.clone().offsets(input)?),
            _ => {}
        }
        self.shuffle(input, Rule::Exchange(key.node), count, name).map(Cut::Rows)
    }

    /// A stage whose output Spark keeps, partition for partition.
    fn kept(self: &Rc<Self>, input: &Key, name: &str) -> Result<Channel> {
        self.shuffle(input, Rule::InPlace, self.layout(input)?.shares.partitions, name)
    }

    /// Later actions name a cache's stage again.
    fn cache(self: &Rc<Self>, cache: &Cache, node: usize, name: &str) -> Result<Cut> {
        let (caches, id) = (&self.driver.caches, cache.id());
        if let Some((_, channel)) =
            caches.borrow().iter().find(|(known, _)| known.address() == id.address())
        {
            return Ok(Cut::Rows(*channel));
        }
        let input = self.graph.inner(node);
        let channel = self.kept(&self.graph.key(input, &Request::all(input.schema())), name)?;
        caches.borrow_mut().push((id.clone(), channel));
        Ok(Cut::Rows(channel))
    }

    /// One stage serves all the uses of a shared step.
    fn shared(self: &Rc<Self>, node: usize, demand: &Request, name: &str) -> Result<Cut> {
        let input = self.graph.key(self.graph.inner(node), demand);
        let known = self.shared.borrow().get(&input).copied();
        let channel = known.map_or_else(|| self.kept(&input, name), Ok)?;
        self.shared.borrow_mut().insert(input, channel);
        Ok(Cut::Rows(channel))
    }
}
