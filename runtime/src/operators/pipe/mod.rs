//! Sends each partition through a command, a row to a line.

mod command;
mod process;

use std::sync::Arc;

pub use command::PipeCommand;

use self::process::Process;
use crate::Result;
use crate::data::Partition;
use crate::plan::{Executor, OpaqueLabel, OpaqueStep, Plan, Request};

pub(crate) struct Pipe(Arc<PipeCommand>);

impl Pipe {
    /// `lines` has one column of text.
    pub(crate) fn plan(lines: Plan, command: PipeCommand) -> Plan {
        let schema = lines.schema().clone();
        Plan::opaque(Pipe(Arc::new(command)), vec![lines], schema)
    }
}

impl OpaqueStep for Pipe {
    fn label(&self, _: &Request) -> OpaqueLabel {
        OpaqueLabel::Line(format!("Pipe through {}", self.0.name()))
    }

    fn open(
        &self,
        executor: &dyn Executor,
        plan: &Plan,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        self.0.check()?;
        let run = |partition: Partition| {
            let command = self.0.clone();
            partition.adapt(|input| Partition::deferred(move || Process::start(&command, input)))
        };
        Ok(executor.open_input(plan, 0, request)?.into_iter().map(run).collect())
    }
}
