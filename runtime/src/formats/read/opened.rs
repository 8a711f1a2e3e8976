//! An open input: a file, or an object in a store.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::guard::{note_read, note_stream};

pub(super) enum Opened {
    File(Arc<File>),
    #[cfg(feature = "store")]
    Object(Box<crate::formats::store::Object>),
}

impl Opened {
    pub(super) fn len(&self) -> io::Result<u64> {
        match self {
            Opened::File(file) => Ok(file.metadata()?.len()),
            #[cfg(feature = "store")]
            Opened::Object(object) => Ok(object.len()),
        }
    }

    /// Reading less than this at a time costs more in calls or requests than it saves.
    pub(super) fn smallest_read(&self) -> usize {
        match self {
            Opened::File(_) => 8 << 10,
            #[cfg(feature = "store")]
            Opened::Object(_) => 4 << 20,
        }
    }

    /// The rest as a stream. A bare file can fill a buffer that has not been cleared first.
    pub(super) fn into_stream(self) -> super::input::Stream {
        match self {
            Opened::File(file) => {
                note_stream();
                Box::new(file)
            }
            #[cfg(feature = "store")]
            Opened::Object(object) => object,
        }
    }

    pub(super) fn read_at(&self, start: u64, bytes: &mut [u8]) -> io::Result<()> {
        match self {
            #[cfg(unix)]
            Opened::File(file) => {
                note_read();
                std::os::unix::fs::FileExt::read_exact_at(&**file, bytes, start)
            }
            // Those who share a handle work for one task, so nothing moves it in between.
            #[cfg(not(unix))]
            Opened::File(file) => {
                note_read();
                let mut file: &File = file;
                file.seek(SeekFrom::Start(start))?;
                file.read_exact(bytes)
            }
            #[cfg(feature = "store")]
            Opened::Object(object) => {
                (&object.fetch(start, bytes.len() as u64)?[..]).read_exact(bytes)
            }
        }
    }
}

impl Read for Opened {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Opened::File(file) => {
                note_read();
                file.read(out)
            }
            #[cfg(feature = "store")]
            Opened::Object(object) => object.read(out),
        }
    }
}

impl Seek for Opened {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Opened::File(file) => file.seek(to),
            #[cfg(feature = "store")]
            Opened::Object(object) => object.seek(to),
        }
    }
}

#[cfg(feature = "parquet")]
impl parquet::file::reader::Length for Opened {
    fn len(&self) -> u64 {
        Opened::len(self).unwrap_or(0)
    }
}

#[cfg(feature = "parquet")]
impl parquet::file::reader::ChunkReader for Opened {
    type T = super::input::Stream;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        match self {
            Opened::File(file) => {
                note_stream();
                Ok(Box::new(file.get_read(start)?))
            }
            #[cfg(feature = "store")]
            Opened::Object(object) => {
                let mut rest = object.clone();
                rest.seek(SeekFrom::Start(start))?;
                Ok(rest)
            }
        }
    }

    fn get_bytes(&self, start: u64, len: usize) -> parquet::errors::Result<bytes::Bytes> {
        match self {
            Opened::File(file) => {
                note_read();
                file.get_bytes(start, len)
            }
            #[cfg(feature = "store")]
            Opened::Object(object) => Ok(object.fetch(start, len as u64)?),
        }
    }
}
