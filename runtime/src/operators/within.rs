//! Runs a plan, such as a sort or a join, on each partition by itself.

use std::sync::{Arc, Mutex};

use crate::Result;
use crate::data::Schema;
use crate::job::Context;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::scheduler::lock;
use crate::shuffle::Exchange;

type Build = dyn Fn(&[Plan]) -> Plan + Send + Sync;

pub(crate) struct WithinPartitions {
    label: String,
    inputs: Vec<Plan>,
    /// The inputs again, where there are several and their partitions must line up.
    exchanges: Vec<Arc<Exchange>>,
    build: Arc<Build>,
    schema: Schema,
}

impl WithinPartitions {
    pub(crate) fn plan(
        label: &str,
        input: Plan,
        build: impl Fn(Plan) -> Plan + Send + Sync + 'static,
    ) -> Plan {
        let build = Arc::new(move |inputs: &[Plan]| build(inputs[0].clone()));
        WithinPartitions::of(label, vec![input], Vec::new(), build)
    }

    pub(crate) fn paired(label: &str, exchanges: Vec<Arc<Exchange>>, build: Arc<Build>) -> Plan {
        let inputs = exchanges.iter().map(|exchange| exchange.clone() as Plan).collect();
        WithinPartitions::of(label, inputs, exchanges, build)
    }

    fn of(
        label: &str,
        inputs: Vec<Plan>,
        exchanges: Vec<Arc<Exchange>>,
        build: Arc<Build>,
    ) -> Plan {
        let schema = build(&inputs).schema().clone();
        Arc::new(WithinPartitions { label: label.to_owned(), inputs, exchanges, build, schema })
    }
}

impl Operator for WithinPartitions {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        self.inputs.iter().map(|input| (input, Request::all(input.schema()))).collect()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("{}, within each partition", self.label)]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let opened = match self.inputs.as_slice() {
            [input] => vec![input.start(&Request::all(input.schema()))?],
            _ => Exchange::open_whole(&self.exchanges)?,
        };
        let count = opened[0].len();
        let mut sides: Vec<_> = opened.into_iter().map(Vec::into_iter).collect();
        let next_partition = |_| {
            let (mut inputs, mut waits) = (Vec::<Plan>::new(), false);
            for (side, input) in sides.iter_mut().zip(&self.inputs) {
                let partition = side.next().expect("the sides have the same count");
                waits |= partition.waits;
                let (schema, partition) = (input.schema().clone(), Mutex::new(Some(partition)));
                inputs.push(Arc::new(OnePartition { schema, partition }));
            }
            let (plan, request) = ((self.build)(&inputs), request.and([]));
            let mut output = Partition::deferred(move || {
                Ok(Context::among(count, || plan.start(&request))?.into_iter().flatten())
            });
            output.waits = waits;
            output
        };
        Ok((0..count).map(next_partition).collect())
    }
}

/// A partition that is already open, as the source of a plan that runs once.
struct OnePartition {
    schema: Schema,
    partition: Mutex<Option<Partition>>,
}

impl Operator for OnePartition {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        Vec::new()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        Vec::new()
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let partition = lock(&self.partition).take().expect("an operator opens its input once");
        let wanted = request.columns.clone();
        Ok(vec![partition.map_batches(move |batch| Ok(batch.only(&wanted)))])
    }
}
