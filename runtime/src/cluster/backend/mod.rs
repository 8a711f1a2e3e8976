//! Whoever runs tasks and carries frames between them. It knows nothing of plans or rows.

mod spark;
mod subprocesses;

use std::ops::Range;

use serde::Serialize;

use super::failure::Failure;
use super::frames::Frame;
use super::order::Shares;
use super::settings::Conf;
use crate::Result;

#[derive(Serialize)]
pub(super) struct Stage {
    pub(super) id: u32,
    pub(super) name: String,
    /// What each task is told first.
    pub(super) order: String,
    pub(super) shares: Shares,
    pub(super) values: Vec<u32>,
    /// Whether its output is to be computed only once, however many stages read it.
    pub(super) is_kept: bool,
}

pub(super) trait Backend: Send {
    /// How many CPUs there are for tasks, as far as is known now.
    fn cores(&mut self) -> Result<usize>;

    /// Takes a value, which goes whole to each task of the stages that name it.
    fn publish(&mut self, id: u32, frames: &[Frame]) -> Result<()>;

    fn define(&mut self, stage: Stage) -> Result<()>;

    /// Runs these tasks, after the stages that feed them. It gives their output, and the last frame
    /// of every task that ran for it.
    fn run(&mut self, stage: u32, tasks: Range<usize>) -> Result<Vec<Frame>, Failure>;

    /// Says that these stages and values, if it has them, will not be named again.
    fn forget(&mut self, ids: &[u32]);
}

/// Also gives the settings that are in force.
pub(super) fn start(master: &str, conf: Conf) -> Result<(Box<dyn Backend>, Conf)> {
    if master == "subprocesses" {
        return Ok((Box::new(subprocesses::Subprocesses::new(&conf)?), conf));
    }
    let (spark, conf) = spark::Spark::start(master, conf)?;
    Ok((Box::new(spark), conf))
}
