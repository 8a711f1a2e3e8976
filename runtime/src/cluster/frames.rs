//! What the driver, Python and a task say to each other. `backend/task.py` has the same layout.
//!
//! All of them come from one build of one program, so the format has no version.

use std::io::{self, Read, Write};

use arrow_buffer::Buffer;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::data::Batch;
use crate::spill::{deserialize, serialize};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A batch, as Arrow IPC.
    Rows,
    /// Nothing follows. From a task it carries a report.
    End,
    /// The task or the command has failed.
    Failed,
    /// What a task is to do. Its partition is the task's number, and its source the task's CPUs.
    Order,
    /// Stands among rows, in the place of those that were more than the driver would take.
    TooMany,
    /// Stands among rows: a failure that counts only if the rows before it are too few.
    Fault,
    /// A command to Python, or its answer.
    Command,
    /// Asks Python to stop the command that is running.
    Cancel,
}

const KINDS: [Kind; 8] = {
    use Kind::*;
    [Rows, End, Failed, Order, TooMany, Fault, Command, Cancel]
};

/// Where rows belong. Sorting by it gives an order that owes nothing to timing or retries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    /// The stage that made them, or the number of a value that the driver holds.
    pub(super) channel: u32,
    pub(super) shuffle_partition: u32,
    /// The partition that they came from, or the first of a run of them.
    pub(super) source: u32,
    pub(super) sequence: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub(super) kind: Kind,
    pub(super) address: Address,
    pub(super) body: Buffer,
}

/// The kind, the address and the body's length, little-endian.
const HEADER_BYTES: usize = 1 + 4 * 4 + 8;

impl Frame {
    pub(super) fn mark(kind: Kind, address: Address) -> Frame {
        Frame { kind, address, body: Buffer::default() }
    }

    pub(super) fn of_rows(address: Address, batch: &Batch) -> Result<Frame> {
        Ok(Frame { kind: Kind::Rows, address, body: serialize(batch)?.into() })
    }

    pub(super) fn of_json(kind: Kind, address: Address, value: &impl Serialize) -> Result<Frame> {
        Ok(Frame { kind, address, body: to_json(value)?.into_bytes().into() })
    }

    pub(super) fn rows(&self) -> Result<Batch> {
        deserialize(self.body.clone())
    }

    pub(super) fn json<T: DeserializeOwned>(&self) -> Result<T> {
        from_json(&self.body)
    }

    pub(super) fn write_to(&self, out: &mut impl Write) -> io::Result<()> {
        let Address { channel, shuffle_partition, source, sequence } = self.address;
        let mut header = vec![self.kind as u8];
        header.extend(
            [channel, shuffle_partition, source, sequence].into_iter().flat_map(u32::to_le_bytes),
        );
        header.extend((self.body.len() as u64).to_le_bytes());
        out.write_all(&header)?;
        out.write_all(&self.body)
    }

    /// The end of the input is an error, since every exchange closes with a frame that says so.
    pub(super) fn read_from(input: &mut impl Read) -> io::Result<Frame> {
        let mut header = [0; HEADER_BYTES];
        input.read_exact(&mut header)?;
        let kind = *KINDS.get(usize::from(header[0])).ok_or(io::ErrorKind::InvalidData)?;
        let words = header[1..].as_chunks::<4>().0;
        let [channel, shuffle_partition, source, sequence, low, high] =
            std::array::from_fn(|at| u32::from_le_bytes(words[at]));
        let len = u64::from(high) << 32 | u64::from(low);
        let mut body = Vec::new();
        body.try_reserve_exact(len as usize)?;
        if input.take(len).read_to_end(&mut body)? as u64 != len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(Frame {
            kind,
            address: Address { channel, shuffle_partition, source, sequence },
            body: body.into(),
        })
    }
}

pub(super) fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value)
        .map_err(|cause| Error::invalid_argument(format!("this cannot be sent to a task: {cause}")))
}

pub(super) fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json).map_err(|cause| {
        let message = format!("the driver and its tasks must be builds of one program: {cause}");
        Error::new(ErrorKind::External, message)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_read_whole_or_not_at_all() -> Result<()> {
        let address = Address { channel: 1, shuffle_partition: 2, source: 3, sequence: 4 };
        let mut bytes = Vec::new();
        Frame::of_json(Kind::Fault, address, &7)?.write_to(&mut bytes)?;
        // What Python's `struct.pack("<B4IQ", 5, 1, 2, 3, 4, 1) + b"7"` gives.
        assert_eq!(bytes, b"\x05\x01\0\0\0\x02\0\0\0\x03\0\0\0\x04\0\0\0\x01\0\0\0\0\0\0\x007");
        let frame = Frame::read_from(&mut &bytes[..])?;
        assert_eq!((frame.kind, frame.address, frame.json::<u8>()?), (Kind::Fault, address, 7));
        assert!((0..bytes.len()).all(|cut| Frame::read_from(&mut &bytes[..cut]).is_err()));
        assert!(Frame::read_from(&mut &b"a line that somebody printed\n"[..]).is_err());
        Ok(())
    }
}
