//! Lowers each kind of step to the operator that runs it.

use std::any::TypeId;

use super::{exchange, top_n, within};
use crate::Result;
use crate::data::Partition;
use crate::job::Memory;
use crate::operators::{self, Aggregation, DistinctByOperator, HashJoin, WindowOperator};
use crate::plan::source::{ScanRequest, Split, TableSource};
use crate::plan::{Executor, FilterTest, Node, Plan, Request, RowPartition, Test};
use crate::spill::open_beside_others;
use crate::stack::with_room;

/// Opens a step in this process, and its inputs through `executor`.
pub(crate) fn open_step(
    executor: &dyn Executor,
    plan: &Plan,
    request: &Request,
) -> Result<Vec<Partition>> {
    // These steps cut their results into partitions afresh.
    let is_regrouped =
        matches!(plan.node(), Node::Aggregate(_) | Node::Sort(_)) && executor.applies_rules();
    let regrouped = is_regrouped.then(|| Request { may_split: true, ..request.clone() });
    let request = regrouped.as_ref().unwrap_or(request);
    let input = || executor.open_input(plan, 0, request);
    Ok(match plan.node() {
        Node::Scan(source, tests) => scan(source.as_ref(), plan, tests, request)?,
        Node::Filter(tests) => operators::filter(tests, input()?, request)?,
        Node::Loop(fused) => operators::run_loop(plan, fused, input()?, request)?,
        Node::Project(sources) => operators::project(plan.schema(), sources, input()?, request),
        Node::TimeWindows(time, lengths) => {
            operators::assign_time_windows(plan, (*time, lengths.clone()?), input()?, request)
        }
        Node::Join(join) => {
            narrowed(HashJoin::open(executor, plan, join, request)?, plan, request)?
        }
        Node::Aggregate(aggregate) => {
            let dictionary_of = |column: usize| {
                let origin =
                    plan.input().origin(column).filter(|_| executor.has_every_partition())?;
                Some(origin.source.cached_dictionary(origin.column)?.0)
            };
            Aggregation::new(plan, aggregate).run_on_codes(&dictionary_of, input()?, request)?
        }
        Node::Window(window) => WindowOperator::new(plan, window).run(input()?, request)?,
        Node::Sort(keys) => {
            operators::sort(top_n::open_input(executor, plan, keys, request)?, keys, request)?
        }
        &Node::Limit(rows) => match request.limit.map_or(rows, |limit| limit.min(rows)) {
            0 => Vec::new(),
            rows => operators::first_rows(input()?, rows)?,
        },
        &Node::Offset(rows) => operators::later_rows(input()?, rows)?,
        Node::DistinctBy(step) => DistinctByOperator::new(plan, step).run(
            input()?,
            request,
            executor.has_every_partition(),
        )?,
        Node::Union => {
            let mut partitions = Vec::new();
            for at in 0..plan.inputs().len() {
                let opened = open_one_of_several(executor, plan, at, request)?;
                if partitions.is_empty() { partitions = opened } else { partitions.extend(opened) }
            }
            partitions
        }
        Node::Exchange(_) => {
            exchange::open_together(executor, &[(plan, request.clone())])?.remove(0)
        }
        &Node::Coalesce(count) => operators::coalesce(input()?, count),
        Node::WithinPartitions(node, _) => within::open(executor, plan, node, request)?,
        Node::Opaque(opaque) => opaque.step.open(executor, plan, request)?,
        Node::Cache(..) | Node::Shared(_) | Node::Stream(_) => {
            unreachable!("each executor keeps such rows in its own way")
        }
    })
}

pub(super) fn scan(
    source: &dyn TableSource,
    plan: &Plan,
    tests: &[Test],
    request: &Request,
) -> Result<Vec<Partition>> {
    let splits = source.scan(&ScanRequest::new(plan.schema(), request.clone(), tests))?;
    let rows =
        narrowed(splits.into_iter().map(|Split(partition)| partition).collect(), plan, request)?;
    if request.needed.is_true() {
        return Ok(rows);
    }
    let test = FilterTest { test: Test::Implied(request.needed.clone()), is_optional: true };
    operators::filter(&[test], rows, request)
}

/// Cuts the batches of a step that can have very many columns.
fn narrowed(partitions: Vec<Partition>, plan: &Plan, request: &Request) -> Result<Vec<Partition>> {
    let rows = plan.schema().batch_rows(&request.columns, Memory::current()?.batch_bytes());
    Ok(partitions.into_iter().map(|partition| partition.in_batches_of(rows)).collect())
}

pub(super) fn open_one_of_several(
    executor: &dyn Executor,
    plan: &Plan,
    input: usize,
    request: &Request,
) -> Result<Vec<Partition>> {
    let open = || executor.open_input(plan, input, request);
    if executor.has_every_partition() { open_beside_others(open) } else { open() }
}

/// Runs a join, an aggregate, a window, a sort or a `distinct_by` on other rows than its inputs'. They have at
/// least the columns that it needs.
pub(crate) fn run_wide_step(
    plan: &Plan,
    inputs: Vec<Vec<Partition>>,
    request: &Request,
) -> Result<Vec<Partition>> {
    let mut inputs = inputs.into_iter().enumerate().map(|(at, partitions)| {
        let wanted = plan.input_request(at, request).columns;
        partitions.into_iter().map(|partition| partition.trimmed(&wanted)).collect()
    });
    let mut input = || inputs.next().expect("it was given each of its inputs");
    match plan.node() {
        Node::Join(join) => HashJoin::new(plan, join, request).run([input(), input()]),
        Node::Aggregate(aggregate) => Aggregation::new(plan, aggregate).run(input(), request),
        Node::Window(window) => WindowOperator::new(plan, window).run(input(), request),
        Node::Sort(keys) => operators::sort(input(), keys, request),
        Node::DistinctBy(step) => DistinctByOperator::new(plan, step).run(input(), request, true),
        _ => unreachable!("no other step holds its input"),
    }
}

/// Opens a step for a consumer of Rust values, which are decoded only if it has nothing but columns.
pub(crate) fn open_rows_of_step(
    executor: &dyn Executor,
    plan: &Plan,
    row_type: TypeId,
) -> Result<Vec<RowPartition>> {
    with_room(|| match plan.node() {
        Node::Opaque(opaque) if opaque.step.row_type().is_some_and(|own| own.id == row_type) => {
            opaque.step.open_rows(executor, plan)
        }
        Node::Union => {
            let open = |(at, input): (usize, &Plan)| match input.contents().offers_rows {
                true => executor.open_rows(input, row_type),
                false => {
                    let opened =
                        open_one_of_several(executor, plan, at, &Request::all(plan.schema()))?;
                    Ok(opened.into_iter().map(RowPartition::Columns).collect())
                }
            };
            let each = plan.inputs().iter().enumerate().map(open);
            Ok(each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        }
        &Node::Coalesce(count) => {
            let partitions = executor.open_rows(plan.input(), row_type)?;
            Ok(operators::neighbours(partitions, count).map(RowPartition::Chain).collect())
        }
        // Values that columns might not hold are made again for each use.
        Node::Shared(shared) if plan.contents().has_fragile_rows => {
            executor.open_rows(&shared.plan(), row_type)
        }
        _ => {
            let partitions = executor.open(plan, &Request::all(plan.schema()))?;
            Ok(partitions.into_iter().map(RowPartition::Columns).collect())
        }
    })
}
