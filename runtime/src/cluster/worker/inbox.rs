//! All that a task is sent, put back in order. What does not fit in memory waits on disk.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::io::BufReader;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use crate::Result;
use crate::cluster::frames::{Address, Frame, Kind};
use crate::cluster::incoming::{ShufflePartition, Value};
use crate::cluster::order::{Channel, Order};
use crate::spill::{Held, Spool};

type Pieces = Arc<Vec<Held>>;

pub(super) struct Inbox {
    values: HashMap<u32, Value>,
    /// The stages that feed this one.
    stages: HashSet<u32>,
    /// Each shuffle partition that is routed here, by its stage and number, even if it is empty.
    shuffled: RefCell<HashMap<(u32, u32), Pieces>>,
}

impl Inbox {
    pub(super) fn receive(socket: &UnixStream, order: &Order, task: usize) -> Result<Inbox> {
        let routes = &order.shares.routes;
        let stages: HashSet<u32> = routes.iter().map(|route| route.stage).collect();
        let (mut socket, spool) = (BufReader::new(socket), Spool::new()?);
        let (mut values, mut pieces) =
            (HashMap::<u32, Value>::new(), Vec::<(Address, Held)>::new());
        loop {
            let frame = Frame::read_from(&mut socket)?;
            if frame.kind == Kind::End {
                break;
            } else if stages.contains(&frame.address.channel) {
                pieces.push((frame.address, spool.hold(frame.rows()?)?));
            } else {
                values.entry(frame.address.channel).or_default().frames.push(frame);
            }
        }
        let own = routes.iter().filter(|route| route.task == task);
        let mut shuffled: HashMap<_, Vec<Held>> =
            own.map(|route| ((route.stage, route.shuffle_partition), Vec::new())).collect();
        pieces.sort_by_key(|(address, _)| *address);
        for (address, held) in pieces {
            shuffled.entry((address.channel, address.shuffle_partition)).or_default().push(held);
        }
        let shuffled = shuffled.into_iter().map(|(place, held)| (place, Arc::new(held))).collect();
        Ok(Inbox { values, stages, shuffled: RefCell::new(shuffled) })
    }

    /// A value with no rows is not sent.
    pub(super) fn value(&self, channel: Channel) -> Value {
        Value {
            shuffle_partitions: channel.shuffle_partitions,
            ..self.values.get(&channel.id).cloned().unwrap_or_default()
        }
    }

    pub(super) fn shuffle_partition(
        &self,
        channel: Channel,
        shuffle_partition: usize,
    ) -> ShufflePartition {
        if self.stages.contains(&channel.id) {
            let held = self.shuffled.borrow().get(&(channel.id, shuffle_partition as u32)).cloned();
            return held.map_or(ShufflePartition::Elsewhere, ShufflePartition::Shuffled);
        }
        let value = self.values.get(&channel.id);
        ShufflePartition::Broadcast(
            value
                .map(|value| value.shuffle_partition(shuffle_partition).to_vec())
                .unwrap_or_default(),
        )
    }

    /// Leaves the rows to the partitions that have them, which free each batch as they read it.
    pub(super) fn release_shuffled(&self) {
        self.shuffled.take();
    }
}
