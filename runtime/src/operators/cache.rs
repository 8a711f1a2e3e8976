//! Keeps a dataset's columns in memory from its first use.

use std::sync::{Arc, Mutex};

use super::memory::Stored;
use crate::Result;
use crate::data::Schema;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::scheduler::lock;

pub(crate) struct Cache {
    input: Plan,
    /// Locked while it is filled, so that concurrent actions compute the input once. A failure
    /// leaves it empty, and the next action tries again.
    stored: Mutex<Option<Stored>>,
}

impl Cache {
    pub(crate) fn plan(input: Plan) -> Plan {
        Arc::new(Cache { input, stored: Mutex::new(None) })
    }
}

impl Operator for Cache {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, Request::all(self.schema()))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        vec![format!("Cache in memory, reading {}", self.schema().list(request.positions()))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let mut stored = lock(&self.stored);
        let stored = match &mut *stored {
            Some(stored) => stored,
            empty => {
                let partitions = self.input.open(&Request::all(self.schema()))?;
                empty.insert(Stored::collect(partitions, self.schema())?)
            }
        };
        Ok(stored.open(request))
    }
}
