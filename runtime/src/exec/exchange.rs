//! Opens the steps at which rows change partitions.

use super::steps::open_one_of_several;
use crate::Result;
use crate::data::Partition;
use crate::plan::{Exchange, Executor, Node, Plan, Request};
use crate::shuffle::repartition;

fn exchange_of(plan: &Plan) -> &Exchange {
    let Node::Exchange(exchange) = plan.node() else { unreachable!("only exchanges are aligned") };
    exchange
}

/// Gives every side the same number of partitions.
pub(super) fn open_together(
    executor: &dyn Executor,
    sides: &[(&Plan, Request)],
) -> Result<Vec<Vec<Partition>>> {
    let inputs = sides.iter().map(|(side, request)| match sides.len() {
        1 => executor.open_input(side, 0, request),
        _ => open_one_of_several(executor, side, 0, request),
    });
    let inputs = inputs.collect::<Result<Vec<_>>>()?;
    let wishes = sides
        .iter()
        .zip(&inputs)
        .map(|((side, _), input)| exchange_of(side).wished_count(input.len()));
    let count = wishes.fold(1, usize::max);
    let run = |((side, request), input): (&(&Plan, Request), Vec<Partition>)| {
        let exchange = exchange_of(side);
        if exchange.in_place && input.len() == count {
            return Ok(input);
        }
        repartition(
            &exchange.partitioning,
            input,
            side.schema(),
            &side.input_request(0, request),
            count,
        )
    };
    sides.iter().zip(inputs).map(run).collect()
}
