//! The rows that reach a stage from outside it.

use std::sync::{Arc, Mutex};

use super::frames::Frame;
use crate::data::{Batch, Partition};
use crate::scheduler::lock;
use crate::spill::{Held, Spool, replay};
use crate::{Error, ErrorKind, Result};

/// A channel's rows, all in this process.
#[derive(Clone, Default)]
pub(super) struct Value {
    pub(super) shuffle_partitions: usize,
    /// In the order of their addresses.
    pub(super) frames: Vec<Frame>,
}

impl Value {
    pub(super) fn shuffle_partition(&self, shuffle_partition: usize) -> &[Frame] {
        let before = |end: usize| {
            self.frames.partition_point(|frame| (frame.address.shuffle_partition as usize) < end)
        };
        &self.frames[before(shuffle_partition)..before(shuffle_partition + 1)]
    }

    pub(super) fn partitions(&self) -> Vec<Partition> {
        (0..self.shuffle_partitions)
            .map(|shuffle_partition| decode(self.shuffle_partition(shuffle_partition).to_vec()))
            .collect()
    }

    pub(super) fn batches(&self) -> Result<Vec<Batch>> {
        self.frames.iter().map(Frame::rows).collect()
    }
}

fn decode(frames: Vec<Frame>) -> Partition {
    Partition::new(frames.into_iter().map(|frame| frame.rows())).map_batches(Ok)
}

/// One shuffle partition of a channel.
pub(super) enum ShufflePartition {
    /// What a task was sent from an earlier stage. Two operators may read it.
    Shuffled(Arc<Vec<Held>>),
    /// What a task was sent from the driver.
    Broadcast(Vec<Frame>),
    /// Another task has it.
    Elsewhere,
    /// The driver is only planning, though it has the rows if they are one of its values.
    Planned(
        #[expect(dead_code, reason = "it is held until it is dropped")] Need,
        Option<Vec<Frame>>,
    ),
}

/// The channels and shuffle partitions of the [`Need`]s that have been dropped.
pub(super) type Needs = Arc<Mutex<Vec<(u32, u32)>>>;

/// A partition owns those that it pulls from. So dropping one shows which of them it would have
/// read, through any unions and coalescings, with no rule for each operator.
pub(super) struct Need {
    pub(super) needs: Needs,
    pub(super) channel: u32,
    pub(super) shuffle_partition: u32,
}

impl Drop for Need {
    fn drop(&mut self) {
        lock(&self.needs).push((self.channel, self.shuffle_partition));
    }
}

fn out_of_reach() -> Error {
    Error::new(ErrorKind::External, "a step of this plan read rows that belong to another task")
}

impl ShufflePartition {
    pub(super) fn is_in_task(&self) -> bool {
        matches!(self, ShufflePartition::Shuffled(_) | ShufflePartition::Broadcast(_))
    }

    pub(super) fn into_partition(self) -> Partition {
        Partition::deferred(move || match self {
            ShufflePartition::Broadcast(frames) | ShufflePartition::Planned(_, Some(frames)) => {
                Ok(decode(frames))
            }
            other => other.into_held().map(replay),
        })
    }

    pub(super) fn into_held(self) -> Result<Vec<Held>> {
        let spool = Spool::new()?;
        match self {
            ShufflePartition::Shuffled(held) => Arc::try_unwrap(held)
                .or_else(|shared| shared.iter().map(|held| spool.hold(held.load()?)).collect()),
            ShufflePartition::Broadcast(frames) => {
                frames.iter().map(|frame| spool.hold(frame.rows()?)).collect()
            }
            ShufflePartition::Elsewhere | ShufflePartition::Planned(..) => Err(out_of_reach()),
        }
    }
}
