//! Sends each partition through a command, a row to a line.

mod command;
mod process;

use std::sync::Arc;

pub use command::PipeCommand;

use self::process::Process;
use crate::Result;
use crate::data::Schema;
use crate::plan::{Operator, Partition, Plan, Request};

pub(crate) struct Pipe {
    /// One column of text.
    lines: Plan,
    command: Arc<PipeCommand>,
}

impl Pipe {
    pub(crate) fn plan(lines: Plan, command: PipeCommand) -> Plan {
        Arc::new(Pipe { lines, command: Arc::new(command) })
    }
}

impl Operator for Pipe {
    fn schema(&self) -> &Schema {
        self.lines.schema()
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.lines, Request::all(self.schema()))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Pipe through {}", self.command.name())]
    }

    fn open(&self, _: &Request) -> Result<Vec<Partition>> {
        self.command.check()?;
        let run = |partition: Partition| {
            let command = self.command.clone();
            partition.adapt(|input| Partition::deferred(move || Process::start(&command, input)))
        };
        Ok(self.lines.start(&Request::all(self.schema()))?.into_iter().map(run).collect())
    }
}
