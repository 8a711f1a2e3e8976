//! Reads an object by ranges, as if it were a file.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use bytes::Bytes;
use object_store::Error::{NotFound, Precondition};
use object_store::GetOptions;

use super::{Location, ObjectStamp};
use crate::{Error, ErrorKind, Result};

/// A reader that goes on where it stopped asks for twice as much each time, between these.
const LEAST_READ_AHEAD: u64 = 64 << 10;
const MOST_READ_AHEAD: u64 = 2 << 20;

#[derive(Clone)]
pub(crate) struct Object {
    location: Location,
    len: u64,
    /// Makes a read fail if the object has been replaced.
    version: Option<String>,
    position: u64,
    window: Bytes,
    window_start: u64,
    read_ahead: u64,
}

impl Object {
    /// Opens the version that is `expected`, or else the one that is there.
    pub(crate) fn open(url: &Path, expected: Option<&ObjectStamp>) -> Result<Object> {
        let location = Location::of(url)?;
        let missing = || Error::new(ErrorKind::Io, "there is no such object").in_file(url);
        let found = expected.cloned().map_or_else(|| location.stamp()?.ok_or_else(missing), Ok)?;
        let (position, window, window_start, read_ahead) = Default::default();
        let (len, version) = (found.len, found.tag);
        Ok(Object { location, len, version, position, window, window_start, read_ahead })
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Exactly `len` bytes, with one request.
    pub(crate) fn fetch(&self, start: u64, len: u64) -> io::Result<Bytes> {
        let end = start.checked_add(len).filter(|&end| end <= self.len);
        let range = start..end.ok_or(io::ErrorKind::UnexpectedEof)?;
        if range.is_empty() {
            return Ok(Bytes::new());
        }
        let (range, if_match) = (Some(range.into()), self.version.clone());
        let options = GetOptions { range, if_match, ..GetOptions::default() };
        let get = self.location.ask(|store, key| async move {
            match store.get_opts(&key, options).await {
                Err(Precondition { .. } | NotFound { .. }) => Ok(None),
                found => found?.bytes().await.map(Some),
            }
        });
        let found = get.map_err(|error| io::Error::other(error.message().to_owned()))?;
        match found.ok_or_else(|| io::Error::other(crate::error::CHANGED_WHILE_READ))? {
            bytes if bytes.len() as u64 == len => Ok(bytes),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}

impl Read for Object {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.len {
            return Ok(0);
        }
        let window_end = self.window_start + self.window.len() as u64;
        if !(self.window_start..window_end).contains(&self.position) {
            let goes_on = (window_end..window_end + MOST_READ_AHEAD).contains(&self.position);
            let doubled = if goes_on { 2 * self.read_ahead } else { 0 };
            self.read_ahead = doubled.clamp(LEAST_READ_AHEAD, MOST_READ_AHEAD);
            let len = self.read_ahead.max(out.len() as u64).min(self.len - self.position);
            (self.window, self.window_start) = (self.fetch(self.position, len)?, self.position);
        }
        let read = (&self.window[(self.position - self.window_start) as usize..]).read(out)?;
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Object {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
