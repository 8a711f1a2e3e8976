//! The files that have been read, for as long as they are in the folder.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::inspect::{Fingerprint, Stamp};
use crate::{Error, Result};

/// What a checkpoint stores of a file.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Entry {
    #[serde(flatten)]
    pub(super) fingerprint: Fingerprint,
    /// Only for a file that is to leave the folder once it is committed. Its name can then come
    /// again, even with the same contents, as a new file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) modified: Option<u64>,
}

/// Names are forgotten before others are added.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Change {
    pub(super) forgotten: Vec<String>,
    pub(super) read: BTreeMap<String, Entry>,
}

struct Known {
    entry: Entry,
    /// How the file looked when it was last compared with its entry.
    compared: Option<Stamp>,
    is_listed: bool,
    /// It stays known until the next batch, since a folder that is not mounted looks empty too.
    has_gone: bool,
}

#[derive(Default)]
pub(super) struct Ledger(BTreeMap<String, Known>);

impl Ledger {
    pub(super) fn apply(&mut self, change: &Change) {
        change.forgotten.iter().for_each(|name| _ = self.0.remove(name));
        for (name, &entry) in &change.read {
            let known = Known { entry, compared: None, is_listed: false, has_gone: false };
            self.0.insert(name.clone(), known);
        }
    }

    pub(super) fn whole(&self) -> Change {
        let read = self.0.iter().map(|(name, known)| (name.clone(), known.entry)).collect();
        Change { forgotten: Vec::new(), read }
    }

    pub(super) fn gone(&self) -> Vec<String> {
        self.0.iter().filter(|(_, known)| known.has_gone).map(|(name, _)| name.clone()).collect()
    }

    /// Notes that a file was taken out of the folder.
    pub(super) fn removed(&mut self, name: &str) {
        self.0
            .get_mut(name)
            .into_iter()
            .for_each(|known| (known.has_gone, known.compared) = (true, None));
    }

    /// Whether a file that a listing found has been read. It is compared with its entry if this is an
    /// `audit`, or if it had gone. A file that was written to after it was read is an error.
    pub(super) fn has_read(&mut self, name: &str, path: &Path, audit: bool) -> Result<bool> {
        let Some(known) = self.0.get_mut(name) else { return Ok(false) };
        if audit || known.has_gone {
            let Some(stamp) = Stamp::of(path)? else { return Ok(true) };
            if known.compared != Some(stamp) {
                let Some(found) = Fingerprint::of(path, stamp)? else { return Ok(true) };
                let Entry { fingerprint, modified } = known.entry;
                if found != fingerprint || modified.is_some_and(|at| at != stamp.modified_micros())
                {
                    return match known.has_gone || modified.is_some() {
                        true => Ok(false),
                        false => Err(changed(fingerprint, found).in_file(path)),
                    };
                }
                known.compared = Some(stamp);
            }
        }
        known.is_listed = true;
        Ok(true)
    }

    /// Ends a listing: the files that it did not find have gone.
    pub(super) fn end_listing(&mut self) {
        for known in self.0.values_mut() {
            known.has_gone = !std::mem::take(&mut known.is_listed);
            known.compared.take_if(|_| known.has_gone);
        }
    }
}

fn changed(read: Fingerprint, found: Fingerprint) -> Error {
    Error::data(format!(
        "this file has changed since the stream read its {} bytes, and now has {}; a file is read \
         only once, so take it out of the folder, and put any new rows in a file of another name",
        read.bytes, found.bytes
    ))
}
