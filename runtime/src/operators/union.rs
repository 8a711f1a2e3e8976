//! The partitions of several datasets, one after another.

use std::sync::Arc;

use crate::Result;
use crate::data::Schema;
use crate::plan::{Operator, Partition, Plan, Request, downcast};

pub(crate) struct Union {
    pub(crate) inputs: Vec<Plan>,
}

impl Union {
    /// Unions of unions are flattened, so that one built in a loop is not as deep as it is long.
    pub(crate) fn plan(sides: [&Plan; 2]) -> Plan {
        let parts = |side: &Plan| match downcast::<Union>(side) {
            Some(union) => union.inputs.clone(),
            None => vec![side.clone()],
        };
        Arc::new(Union { inputs: sides.into_iter().flat_map(parts).collect() })
    }
}

impl Operator for Union {
    fn schema(&self) -> &Schema {
        self.inputs[0].schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        self.inputs.iter().map(|input| (input, request.clone())).collect()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec!["Union".to_owned()]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let mut partitions = Vec::new();
        for input in &self.inputs {
            partitions.extend(input.start(request)?);
        }
        Ok(partitions)
    }
}
