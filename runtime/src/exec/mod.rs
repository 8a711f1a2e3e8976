//! The local executor: it optimizes a plan, and opens it into partitions for this process's threads.
//!
//! The streaming executor adds to it where a micro-batch's rows come from. The Spark executor opens
//! the wide steps in its own way, and has [`open_step`] open the others.

mod cache;
mod exchange;
mod read_ahead;
mod shared;
mod steps;
mod top_n;
mod watch;
mod within;

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

#[cfg(feature = "async")]
pub(crate) use read_ahead::{Chunk, Lack, Next};
pub(crate) use read_ahead::{Chunks, ReadAhead};
pub(crate) use steps::{open_rows_of_step, open_step, run_wide_step};

use self::shared::SharedRows;
use self::watch::{Analysis, watched};
use crate::data::{Partition, run_partitions};
use crate::job::Memory;
use crate::optimizer::{self, Settings, optimize};
use crate::plan::{Cache, Executor, Node, Plan, Request, RowPartition, Shared, StreamStep, Test};
use crate::shuffle::Shuffle;
use crate::simd::Simd;
use crate::stack::with_room;
use crate::{Result, job};

/// Opens the steps that only a stream's plan has.
pub(crate) trait MicroBatch {
    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        step: &StreamStep,
        request: &Request,
    ) -> Result<Vec<Partition>>;
}

/// Starts a local action.
pub(crate) fn open(plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
    Local::new(None, None)?.start(&plan.pinned()?, request)
}

/// The same for an action that wants Rust values of one type.
pub(crate) fn open_rows(plan: &Plan, row_type: TypeId) -> Result<Vec<RowPartition>> {
    let local = Local::new(None, None)?;
    local.open_rows(&local.optimized(&plan.pinned()?, &Request::all(plan.schema()))?, row_type)
}

/// The same for a piece of a stream's plan.
pub(crate) fn open_micro_batch(
    plan: &Plan,
    request: &Request,
    rows: &dyn MicroBatch,
) -> Result<Vec<Partition>> {
    Local::new(None, Some(rows))?.start(&plan.pinned()?, request)
}

/// The plan that an action would run. Nothing runs, so a cache that is still empty is estimated.
pub(crate) fn explain(plan: &Plan, is_local: bool) -> String {
    let settings = Settings { applies_rules: job::optimizes().unwrap_or(true), is_local };
    // An input that can no longer be read is shown as it was loaded.
    let plan = &plan.pinned().unwrap_or_else(|_| plan.clone());
    optimizer::explain(&optimize(plan, &Request::all(plan.schema()), settings), settings, None)
}

/// Runs the plan, and gives it with each step's figures.
pub(crate) fn explain_analyze(plan: &Plan) -> Result<String> {
    let (analysis, all) = (Analysis::default(), Request::all(plan.schema()));
    let local = Local::new(Some(&analysis), None)?;
    let optimized = local.optimized(&plan.pinned()?, &all)?;
    let discard = |mut partition: Partition| partition.try_for_each(|batch| batch.map(drop));
    run_partitions(local.open(&optimized, &all)?, discard)?;
    Ok(optimizer::explain(&optimized, local.settings, Some(&analysis)))
}

/// Opens one optimized plan.
struct Local<'a> {
    settings: Settings,
    analysis: Option<&'a Analysis>,
    micro_batch: Option<&'a dyn MicroBatch>,
    /// The shared steps that are open, and have uses to come, by address.
    shared: RefCell<HashMap<usize, SharedRows>>,
}

impl<'a> Local<'a> {
    /// A mistake in the process's settings is reported here, before anything runs.
    fn new(
        analysis: Option<&'a Analysis>,
        micro_batch: Option<&'a dyn MicroBatch>,
    ) -> Result<Local<'a>> {
        Simd::chosen()?;
        Memory::current()?;
        let settings = Settings { applies_rules: job::optimizes()?, is_local: true };
        Ok(Local { settings, analysis, micro_batch, shared: RefCell::default() })
    }

    fn start(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
        self.open(&self.optimized(plan, request)?, request)
    }

    /// Caches are filled first. Joins are then planned from what they hold, and in the same way by
    /// the first action as by later ones.
    fn optimized(&self, plan: &Plan, request: &Request) -> Result<Plan> {
        if self.settings.applies_rules && plan.contents().has_cache {
            for cache in empty_caches_under_joins(plan) {
                self.open(&cache, &Request::of(cache.schema(), []).with_limit(Some(0)))?;
            }
        }
        Ok(optimize(plan, request, self.settings))
    }

    fn open_cache(
        &self,
        plan: &Plan,
        cache: &Cache,
        tests: &[Test],
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let local = || Local::new(self.analysis, None);
        let fill = |input: &Plan| {
            let (local, all) = (local()?, Request::all(input.schema()));
            let optimized = local.optimized(input, &all)?;
            self.analysis.iter().for_each(|analysis| analysis.note_filling(cache, &optimized));
            cache::store(cache, local.open(&optimized, &all)?, input.schema())
        };
        match cache.filled(fill)? {
            Some(rows) => steps::scan(rows.as_ref(), plan, tests, request),
            None => local()?.start(&cache.input(), request),
        }
    }

    fn open_shared(&self, shared: &Arc<Shared>, request: &Request) -> Result<Vec<Partition>> {
        let ((demand, uses), address) = (shared.demand(), Arc::as_ptr(shared).addr());
        let known = self.shared.borrow_mut().remove(&address);
        let mut rows = match known {
            Some(rows) => rows,
            None => SharedRows::new(self.open(&shared.plan(), &demand)?, uses)?,
        };
        let partitions = rows.read(request);
        self.shared.borrow_mut().extend(rows.has_uses_left().then_some((address, rows)));
        Ok(partitions)
    }
}

/// Nothing is returned for a plan with no join, since nothing in it rests on an estimate.
fn empty_caches_under_joins(plan: &Plan) -> Vec<Plan> {
    let (mut caches, mut has_join) = (Vec::new(), false);
    plan.visit(|step| {
        has_join |= step.contents().has_join;
        let Node::Cache(cache, _) = step.node() else { return None };
        let is_released = cache.id().is_released();
        caches.extend((!is_released && cache.rows().is_none()).then(|| step.clone()));
        is_released.then(|| cache.input())
    });
    if has_join { caches } else { Vec::new() }
}

impl Executor for Local<'_> {
    fn open(&self, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
        let open = || match plan.node() {
            Node::Cache(cache, tests) => self.open_cache(plan, cache, tests, request),
            Node::Shared(shared) => self.open_shared(shared, request),
            Node::Stream(step) => self
                .micro_batch
                .expect("only a query runs a stream")
                .open(self, plan, step, request),
            _ => open_step(self, plan, request),
        };
        with_room(|| watched(plan, request, self.analysis, open))
    }

    fn open_rows(&self, plan: &Plan, row_type: TypeId) -> Result<Vec<RowPartition>> {
        open_rows_of_step(self, plan, row_type)
    }

    fn open_aligned(&self, exchanges: &[Plan]) -> Result<Vec<Vec<Partition>>> {
        let sides: Vec<_> =
            exchanges.iter().map(|side| (side, Request::all(side.schema()))).collect();
        exchange::open_together(self, &sides)
    }

    fn open_counted(&self, plan: &Plan) -> Result<(Vec<usize>, Vec<Partition>)> {
        let request = Request::all(plan.schema());
        let held = Shuffle::hold(self.open(plan, &request)?, plan.schema(), &request, &|_| {})?;
        Ok((held.offsets(), held.read()))
    }

    fn has_every_partition(&self) -> bool {
        true
    }

    fn applies_rules(&self) -> bool {
        self.settings.applies_rules
    }
}
