//! Files that land in a folder.

mod inspect;
mod ledger;
mod listing;
mod watch;

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;

use self::inspect::{Fingerprint, Stamp, has_writer};
use self::ledger::{Change, Entry, Ledger};
use self::listing::{Listing, stored_name};
use self::watch::Afterwards;
pub use self::watch::Watch;
use super::{Feed, Poll, arrivals, from_value, to_value};
use crate::data::{Layout, Schema, sort_indirectly};
use crate::formats::file_system;
use crate::formats::read::location::{Location, plan_of_files};
use crate::formats::read::scan::Format;
use crate::streaming::Stream;
use crate::streaming::disk::{at, sync_folder};
use crate::{Encoder, Error, Result};

/// How often the files that have been read are checked for changes.
const AUDIT_INTERVAL: Duration = Duration::from_secs(2);

impl<T: Encoder> Stream<T> {
    /// The files at `location`, each read as a dataset of `format` would read it.
    pub(crate) fn of_files(
        location: &Location,
        format: Arc<dyn Format + Send + Sync>,
        watch: Watch,
    ) -> Result<Stream<T>> {
        let path = &location.path;
        let (listing, schema) =
            (Listing::new(path, location.raw_files)?, Layout::of::<T>().schema());
        if watch.max_files == 0 {
            return Err(Error::invalid_argument("`max_files_per_batch` must not be zero"));
        }
        if let Afterwards::Archive(archive) = &watch.afterwards
            && listing.covers(archive)
        {
            let message =
                "the stream would read this archive; put it elsewhere, or start its name with `_`";
            return Err(Error::invalid_argument(message).in_file(archive));
        }
        let label = format!("{} {}", format.name(), path.display());
        Ok(Stream::from_plan(arrivals(&label, schema.clone(), move || {
            Ok(Box::new(Folder {
                listing: listing.clone(),
                format: format.clone(),
                schema: schema.clone(),
                watch: watch.clone(),
                ledger: Ledger::default(),
                audited: None,
                young: HashMap::new(),
                queue: VecDeque::new(),
                taken: Vec::new(),
                has_end: false,
            }))
        })))
    }
}

struct Folder {
    listing: Listing,
    format: Arc<dyn Format + Send + Sync>,
    schema: Schema,
    watch: Watch,
    ledger: Ledger,
    audited: Option<Instant>,
    /// The files that have yet to settle, and since when they have looked as they do.
    young: HashMap<PathBuf, (Stamp, Instant)>,
    /// The files to read, oldest first. The folder is listed again only once they have been.
    queue: VecDeque<Found>,
    /// The files that have been read, and not yet released.
    taken: Vec<Found>,
    has_end: bool,
}

struct Found {
    relative: PathBuf,
    stamp: Stamp,
}

impl Folder {
    fn path(&self, file: &Found) -> PathBuf {
        self.listing.root.join(&file.relative)
    }

    /// The files that have not been read, oldest first. An empty one may be about to be written.
    fn unread(&mut self) -> Result<Vec<Found>> {
        let audit = self.audited.is_none_or(|last| last.elapsed() > AUDIT_INTERVAL);
        // A run that was killed may have left files that it had committed.
        let tidies = self.audited.is_none() && self.watch.afterwards != Afterwards::Keep;
        let mut unread = Vec::new();
        for relative in self.listing.files()? {
            let path = self.listing.root.join(&relative);
            let is_read = self.ledger.has_read(&stored_name(&relative), &path, audit)?;
            if (tidies || !is_read)
                && let Some(stamp) = Stamp::of(&path)?.filter(|stamp| stamp.bytes > 0)
            {
                if is_read { &mut self.taken } else { &mut unread }.push(Found { relative, stamp });
            }
        }
        self.ledger.end_listing();
        self.audited = if audit { Some(Instant::now()) } else { self.audited };
        self.release()?;
        sort_indirectly(&mut unread, |a, b| {
            (a.stamp.modified, &a.relative).cmp(&(b.stamp.modified, &b.relative))
        });
        Ok(unread)
    }

    /// Queues the files that have settled, and notes those that have not.
    fn look(&mut self) -> Result<()> {
        let earlier = std::mem::take(&mut self.young);
        for file in self.unread()? {
            let unchanged = earlier.get(&file.relative).filter(|(stamp, _)| *stamp == file.stamp);
            let since = unchanged.map_or_else(Instant::now, |&(_, since)| since);
            // Another machine's clock can put a file's time in the future.
            let quiet = file.stamp.modified.elapsed().unwrap_or_default().max(since.elapsed());
            if quiet >= self.watch.settle_time {
                self.queue.push_back(file);
            } else {
                self.young.insert(file.relative, (file.stamp, since));
            }
        }
        Ok(())
    }

    /// Whether a queued file is as it was, and nobody is writing to it. Otherwise it is left for a
    /// later listing.
    fn is_ready(&self, file: &Found) -> Result<bool> {
        let (path, modified) = (self.path(file), file.stamp.modified);
        if self.has_end {
            let quiet = modified.elapsed().unwrap_or_default();
            let waited = self.audited.map_or(Duration::ZERO, |listed| listed.elapsed());
            std::thread::sleep(self.watch.settle_time.saturating_sub(quiet.max(waited)));
        }
        Ok(!has_writer(&path) && Stamp::of(&path)? == Some(file.stamp))
    }

    /// Takes a file out of the folder.
    fn remove(&self, file: &Found) -> Result<()> {
        let path = self.path(file);
        let Afterwards::Archive(archive) = &self.watch.afterwards else {
            return at(&path, fs::remove_file(&path));
        };
        let wanted = archive.join(&file.relative);
        let folder = wanted.parent().unwrap_or(archive);
        at(folder, fs::create_dir_all(folder))?;
        let name = wanted.file_name().unwrap_or_default().to_string_lossy();
        let numbered = (1_u64..).map(|number| folder.join(format!("{number}-{name}")));
        let mut places = std::iter::once(wanted.clone()).chain(numbered);
        let free = places.find(|place| !place.exists()).expect("the numbers do not end");
        at(&path, file_system::rename(&path, free))
    }
}

impl Feed for Folder {
    fn name(&self) -> String {
        format!("{} files", self.format.name())
    }

    fn restore(&mut self, change: Value) -> Result<()> {
        self.ledger.apply(&from_value(change)?);
        Ok(())
    }

    fn position(&self) -> Result<Value> {
        to_value(&self.ledger.whole())
    }

    fn would_read(&self, folder: &Path) -> bool {
        self.listing.covers(folder)
    }

    fn destroys_input(&self) -> bool {
        self.watch.afterwards != Afterwards::Keep
    }

    fn end_here(&mut self) -> Result<()> {
        self.queue = self.unread()?.into();
        self.has_end = true;
        Ok(())
    }

    fn poll(&mut self) -> Result<Poll> {
        if self.queue.is_empty() && !self.has_end {
            self.look()?;
        }
        let mut change = Change::default();
        while self.taken.len() < self.watch.max_files
            && let Some(file) = self.queue.pop_front()
        {
            if self.is_ready(&file)?
                && let Some(fingerprint) = Fingerprint::of(&self.path(&file), file.stamp)?
            {
                let modified = self.destroys_input().then(|| file.stamp.modified_micros());
                change.read.insert(stored_name(&file.relative), Entry { fingerprint, modified });
                self.taken.push(file);
            }
        }
        if self.taken.is_empty() {
            return Ok(match () {
                () if self.has_end => Poll::Ended,
                () if self.young.is_empty() => Poll::Nothing,
                () => Poll::Soon,
            });
        }
        change.forgotten = self.ledger.gone();
        self.ledger.apply(&change);
        sort_indirectly(&mut self.taken, |a, b| a.relative.cmp(&b.relative));
        let files = self.taken.iter().map(|file| self.path(file)).collect();
        let plan = plan_of_files(self.format.as_ref(), &self.listing.root, files, &self.schema)?;
        Ok(Poll::Rows { plan, change: to_value(&change)? })
    }

    fn confirm(&self) -> Result<()> {
        for file in &self.taken {
            if Stamp::of(&self.path(file))?.is_some_and(|stamp| stamp != file.stamp) {
                let message = "this file changed while it was being read, so none of it was kept; \
                    write files under a hidden name and rename them, or lengthen `settle_time`";
                return Err(Error::input_changed(message).in_file(self.path(file)));
            }
        }
        Ok(())
    }

    fn release(&mut self) -> Result<()> {
        let taken = std::mem::take(&mut self.taken);
        if !self.destroys_input() {
            return Ok(());
        }
        let mut folders = BTreeSet::new();
        for file in taken {
            // Another file may have taken the name since.
            if Stamp::of(&self.path(&file))? == Some(file.stamp) {
                self.remove(&file)?;
                folders.extend(self.path(&file).parent().map(Path::to_owned));
            }
            self.ledger.removed(&stored_name(&file.relative));
        }
        // The next commit forgets these files, so a power cut must not bring them back.
        folders.iter().try_for_each(|folder| sync_folder(folder))
    }
}
