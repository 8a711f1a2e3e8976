//! The frames that a task sends back, from any of its threads.

use std::os::unix::net::UnixStream;
use std::sync::Mutex;

use crate::Result;
use crate::cluster::frames::{Address, Frame};
use crate::data::Batch;
use crate::scheduler::lock;

/// What a frame of rows should hold: enough that Python and Spark spend little on each.
pub(super) const FRAME_BYTES: usize = 512 << 10;

pub(super) struct Output<'a> {
    /// With the bytes that have gone through it.
    socket: Mutex<(&'a UnixStream, u64)>,
    stage: u32,
}

impl<'a> Output<'a> {
    pub(super) fn new(socket: &'a UnixStream, stage: u32) -> Output<'a> {
        Output { socket: Mutex::new((socket, 0)), stage }
    }

    pub(super) fn address(
        &self,
        shuffle_partition: usize,
        source: usize,
        sequence: u32,
    ) -> Address {
        Address {
            channel: self.stage,
            shuffle_partition: shuffle_partition as u32,
            source: source as u32,
            sequence,
        }
    }

    pub(super) fn send(&self, frame: &Frame) -> Result<()> {
        let (socket, sent) = &mut *lock(&self.socket);
        *sent += frame.body.len() as u64;
        Ok(frame.write_to(socket)?)
    }

    pub(super) fn sent_bytes(&self) -> u64 {
        lock(&self.socket).1
    }
}

/// Batches that wait until they are worth sending.
#[derive(Default)]
pub(super) struct Pending {
    batches: Vec<Batch>,
    pub(super) bytes: usize,
}

impl Pending {
    /// Gives the bytes that were added. Even a row with no columns counts as one.
    pub(super) fn push(&mut self, batch: &Batch) -> usize {
        let (batch, bytes) = (batch.detached(), batch.value_bytes().max(batch.len));
        self.batches.push(batch);
        self.bytes += bytes;
        bytes
    }

    pub(super) fn take(&mut self) -> Result<Option<Batch>> {
        let Pending { batches, .. } = std::mem::take(self);
        (!batches.is_empty()).then(|| crate::data::concat_present(&batches)).transpose()
    }
}
