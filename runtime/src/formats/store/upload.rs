//! A multipart upload that has all of its bytes, but that nobody can see until it is completed.
//!
//! In Azure the parts are a blob's uncommitted blocks. They have random names, so two attempts at
//! a task do not mix theirs. They cannot be aborted, and expire after a week.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use object_store::multipart::PartId;
use serde::{Deserialize, Serialize};

use super::Location;
use crate::Result;
use crate::formats::provider::Provider;
use crate::job::Context;

const PART_BYTES: u64 = 16 << 20;
/// The limit of S3 and of Google. Azure's is higher.
const MOST_PARTS: u64 = 10_000;

/// Any process can complete it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Upload {
    pub(crate) url: PathBuf,
    id: String,
    parts: Vec<String>,
}

impl Upload {
    pub(crate) fn of_file(file: &Path, url: PathBuf) -> Result<Upload> {
        let location = Location::of(&url)?;
        let id = location.ask(|store, key| async move { store.create_multipart(&key).await })?;
        let mut upload = Upload { url, id, parts: Vec::new() };
        upload.send(file, &location).inspect_err(|_| upload.abort())?;
        Ok(upload)
    }

    fn send(&mut self, file: &Path, location: &Location) -> Result<()> {
        let file = File::open(file)?;
        let len = file.metadata()?.len();
        let part_bytes = len.div_ceil(MOST_PARTS).max(PART_BYTES);
        // Azure refuses an empty block, and the others an upload with no part.
        let least_parts = u64::from(Provider::of(&self.url) != Some(Provider::Azure));
        for index in 0..len.div_ceil(part_bytes).max(least_parts) as usize {
            Context::check_cancelled()?;
            let (id, mut bytes) = (self.id.clone(), Vec::new());
            (&file).take(part_bytes).read_to_end(&mut bytes)?;
            let part = location.ask(|store, key| async move {
                store.put_part(&key, &id, index, bytes.into()).await
            })?;
            self.parts.push(part.content_id);
        }
        Ok(())
    }

    /// Makes the object appear, in place of any that has its key.
    pub(crate) fn complete(&self) -> Result<()> {
        let parts = self.parts.iter().map(|part| PartId { content_id: part.clone() }).collect();
        let id = self.id.clone();
        Location::of(&self.url)?
            .ask(|store, key| async move { store.complete_multipart(&key, &id, parts).await })
            .map(drop)
    }

    /// Frees the bytes if it can. They are invisible in any case.
    pub(crate) fn abort(&self) {
        let id = self.id.clone();
        let _ = Location::of(&self.url).and_then(|location| {
            location.ask(|store, key| async move { store.abort_multipart(&key, &id).await })
        });
    }
}
