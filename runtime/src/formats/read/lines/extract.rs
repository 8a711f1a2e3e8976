//! Text that was taken out of a file of another format, and is read in that file's place.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use tempfile::SpooledTempFile;

use crate::scheduler::lock;

/// The extracts of one input go to a temporary file once they are larger than this.
const BYTES_IN_MEMORY: usize = 16 << 20;

/// Holds the extracts of all an input's files, so that many files do not take as many handles.
pub(crate) struct Extracts(Arc<Mutex<SpooledTempFile>>);

impl Extracts {
    pub(crate) fn new() -> Extracts {
        let store = tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, crate::spill::folder());
        Extracts(Arc::new(Mutex::new(store)))
    }

    pub(crate) fn add(&self, text: &str) -> io::Result<Extract> {
        let mut store = lock(&self.0);
        let start = store.seek(SeekFrom::End(0))?;
        store.write_all(text.as_bytes())?;
        Ok(Extract { store: self.0.clone(), unread: start..start + text.len() as u64 })
    }
}

#[derive(Clone)]
pub(crate) struct Extract {
    store: Arc<Mutex<SpooledTempFile>>,
    unread: Range<u64>,
}

impl Extract {
    pub(super) fn len(&self) -> u64 {
        self.unread.end.saturating_sub(self.unread.start)
    }

    /// The text after its first `bytes`.
    pub(super) fn after(&self, bytes: u64) -> Extract {
        Extract { store: self.store.clone(), unread: self.unread.start + bytes..self.unread.end }
    }
}

impl Read for Extract {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut store = lock(&self.store);
        store.seek(SeekFrom::Start(self.unread.start))?;
        let read = Read::by_ref(&mut *store).take(self.len()).read(buffer)?;
        self.unread.start += read as u64;
        Ok(read)
    }
}
