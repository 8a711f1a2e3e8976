//! The step of a plan at which rows change partitions.

use std::sync::Arc;

use super::run::repartition;
use crate::Result;
use crate::data::Schema;
use crate::partitioning::{KEY, Partitioning};
use crate::plan::{Operator, Partition, Plan, Request};

/// Unless told otherwise, an exchange gives as many partitions as it takes, up to this many.
const MAX_DEFAULT_PARTITIONS: usize = 200;

pub(crate) struct Exchange {
    pub(crate) input: Plan,
    pub(crate) routing: Partitioning,
    pub(crate) count: Option<usize>,
    /// Whether the input was last routed the same way. It then stays put if its count is right.
    pub(crate) in_place: bool,
    /// Whether another exchange has a say in the count.
    pub(crate) is_paired: bool,
}

impl Exchange {
    pub(crate) fn plan(input: Plan, routing: Partitioning, count: usize) -> Plan {
        Arc::new(Exchange { input, routing, count: Some(count), in_place: false, is_paired: false })
    }

    /// Opens exchanges of the same routing and count, so that equal keys meet at the same index.
    pub(crate) fn open_whole(sides: &[Arc<Exchange>]) -> Result<Vec<Vec<Partition>>> {
        #[cfg(feature = "spark")]
        if crate::cluster::is_opening_stage() {
            let start =
                |side: &Arc<Exchange>| (side.clone() as Plan).start(&Request::all(side.schema()));
            return sides.iter().map(start).collect();
        }
        let sides = sides.iter().map(|side| (side.as_ref(), Request::all(side.schema())));
        Exchange::open_together(&sides.collect::<Vec<_>>())
    }

    fn open_together(sides: &[(&Exchange, Request)]) -> Result<Vec<Vec<Partition>>> {
        let inputs = (sides.iter())
            .map(|(side, request)| side.input.start(&side.input_request(request)))
            .collect::<Result<Vec<_>>>()?;
        let wishes =
            sides.iter().zip(&inputs).map(|((side, _), input)| side.wished_count(input.len()));
        let count = wishes.fold(1, usize::max);
        let run = |((side, request), input): (&(&Exchange, Request), Vec<Partition>)| {
            if side.in_place && input.len() == count {
                return Ok(input);
            }
            repartition(&side.routing, input, side.schema(), &side.input_request(request), count)
        };
        sides.iter().zip(inputs).map(run).collect()
    }

    /// How many partitions it would give by itself, if its input has this many.
    pub(crate) fn wished_count(&self, partitions: usize) -> usize {
        match self.count {
            Some(count) => count,
            None if self.in_place => partitions,
            None => partitions.min(MAX_DEFAULT_PARTITIONS),
        }
    }

    fn input_request(&self, request: &Request) -> Request {
        request.and(self.routing.is_keyed().then_some(KEY))
    }
}

impl Operator for Exchange {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        let routing = self.routing.name();
        let skipped = format!("Exchange skipped: already partitioned by {routing}");
        vec![match (self.in_place, self.count) {
            (true, None) if self.is_paired => {
                format!("{skipped}, unless the other side has more partitions")
            }
            (true, _) => skipped,
            (false, None) => format!("Exchange: {routing}"),
            (false, Some(1)) => format!("Exchange: {routing}, into 1 partition"),
            (false, Some(count)) => format!("Exchange: {routing}, into {count} partitions"),
        }]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        Ok(Exchange::open_together(&[(self, request.clone())])?.remove(0))
    }
}
