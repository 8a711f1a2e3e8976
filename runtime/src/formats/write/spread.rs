//! A write on a cluster: executors make the files, and the driver commits those that it is told of.
//!
//! Every attempt at a partition writes files of its own, and Spark gives the driver the list from
//! just one. So a task that dies, or runs twice, can neither lose a file nor double one.

use std::path::PathBuf;

use super::commit::commit;
use super::destination::Destination;
use super::task::{Scratch, Task};
use crate::Result;
use crate::cluster::Remote;
use crate::operators::Coalesce;
use crate::plan::Plan;

/// One task makes a single file, since joining fragments would take every byte through the driver.
pub(super) fn in_tasks(plan: &Plan, single_file: bool) -> Plan {
    if single_file { Coalesce::plan(plan.clone(), 1) } else { plan.clone() }
}

pub(super) fn write(
    remote: &Remote,
    plan: &Plan,
    task: &Task,
    destination: &Destination,
    single_file: bool,
) -> Result<()> {
    let write_partition = |staging: PathBuf, _, partition| {
        let scratch = tempfile::tempdir_in(&staging).map_err(|cause| {
            let message = format!(
                "an executor cannot write here ({}); output must go to storage that every executor \
                 has at the same path, as the driver's user",
                cause.kind()
            );
            crate::Error::new(crate::ErrorKind::Io, message)
        })?;
        Scratch::synced(&scratch.keep(), |scratch| {
            task.write_all(vec![partition], scratch, single_file)
        })
    };
    remote.conduct(&in_tasks(plan, single_file), write_partition, |on_each_partition| {
        let Some(staging) = destination.claim()? else { return Ok(()) };
        let written = on_each_partition(&staging.files().to_owned())?;
        let mut files: Vec<_> = written.into_iter().flatten().collect();
        if files.is_empty() && destination.keys.is_empty() {
            files.push(Scratch::synced(staging.files(), |scratch| task.write_empty(scratch))?);
        }
        commit(destination, &staging, files)
    })
}
