//! The second half of a write to a store: uploads are completed, and what they replace is deleted.
//!
//! No old object goes until every new one is there, so a job that is killed loses no rows. It
//! leaves its mark, by which readers and writers know that the folder is no whole version.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::time::Duration;

use arrow_schema::Fields;

use super::destination::{Destination, Found};
use super::replaced::Replaced;
use super::{SaveMode, ownership};
use crate::formats::staging_names::{COMMIT_MARK, end_of_commit};
use crate::formats::store::{Entry, EntryKind, Location, Upload};
use crate::job::Context;
use crate::{Error, ErrorKind, Result, scheduler};

/// How long to wait for another job's commit to end, each time that it has not, in milliseconds.
const PAUSES: [u64; 6] = [50, 100, 200, 400, 800, 1600];

pub(super) fn random_id() -> String {
    format!("{:016x}", random())
}

fn random() -> u64 {
    RandomState::new().hash_one(())
}

/// The objects that are at the destination, unless the mode says to leave them and write nothing.
pub(super) fn admitted(
    destination: &Destination,
    location: &Location,
    replaced: Option<&Replaced>,
    uploads: &[Upload],
) -> Result<Option<Vec<PathBuf>>> {
    // A store may show an open upload as an empty object, which must not be taken for an old one.
    let open: HashSet<&Path> = uploads.iter().map(|upload| &*upload.url).collect();
    let is_old = |url: &Path, len: u64| len > 0 || !open.contains(url);
    let (root, mut found) = (location.url(), location.list()?);
    found.retain(|it| it.kind != EntryKind::FolderMark && is_old(&it.url, it.stamp.len));
    let is_object = location.stamp()?.is_some_and(|stamp| is_old(&root, stamp.len));
    if found.is_empty() && !is_object {
        return Ok(Some(Vec::new()));
    }
    if !destination.mode_admits(if is_object { Found::File } else { Found::Folder })? {
        return Ok(None);
    }
    let must_go = |entry: &&Entry| match destination.mode {
        SaveMode::Append => false,
        SaveMode::OverwritePartitions => replaced.is_some_and(|it| it.holds(&entry.within(&root))),
        _ => true,
    };
    let data = found.iter().filter(|entry| entry.is_data_of(&root));
    data.filter(must_go).try_for_each(Entry::check_reachable)?;
    let mut objects = urls(found);
    ownership::check_objects(destination, &root, &objects, replaced)?;
    objects.extend(is_object.then_some(root));
    Ok(Some(objects))
}

fn urls(found: Vec<Entry>) -> Vec<PathBuf> {
    found.into_iter().filter(|it| it.kind == EntryKind::Object).map(|it| it.url).collect()
}

/// Publishes `uploads`, whose folders are named for the columns `keys`. Any that it leaves in the
/// list are to be aborted.
pub(super) fn commit(
    destination: &Destination,
    location: &Location,
    keys: &Fields,
    uploads: &mut Vec<Upload>,
) -> Result<()> {
    if destination.mode == SaveMode::OverwritePartitions && !destination.is_file {
        return commit_partitions(destination, location, keys, uploads);
    }
    // Another program may have put something there while the job ran.
    let Some(before) = admitted(destination, location, None, uploads)? else { return Ok(()) };
    if destination.is_file {
        // One object is replaced in one step, and needs no mark.
        uploads.iter().try_for_each(Upload::complete)?;
        uploads.clear();
        let inside: Vec<_> = before.into_iter().filter(|url| *url != location.url()).collect();
        return location.delete_all(&inside);
    }
    Mark::put(location)?.publish(uploads, before, |_| destination.mode != SaveMode::Append)
}

/// Two such commits at once would mix their rows in a partition, and one that went past a killed
/// job's would hide that it is halfway. Each therefore lists the folder after it has put its mark,
/// and steps back if it finds another.
fn commit_partitions(
    destination: &Destination,
    location: &Location,
    keys: &Fields,
    uploads: &mut Vec<Upload>,
) -> Result<()> {
    let root = location.url();
    let inner = |url: &Path| url.strip_prefix(&root).unwrap_or(url).to_owned();
    let replaced = Replaced::by(keys, uploads.iter().map(|upload| inner(&upload.url)));
    let mut pauses = PAUSES.into_iter();
    loop {
        let mark = Mark::put(location)?;
        let list = || -> Result<_> {
            // A long listing could meet some of a commit's objects, and then find its mark gone.
            let marks = location.names(COMMIT_MARK)?.into_iter().map(|name| root.join(name));
            let mut marks: Vec<PathBuf> = marks.collect();
            let mut before =
                admitted(destination, location, Some(&replaced), uploads)?.unwrap_or_default();
            [&mut marks, &mut before].into_iter().for_each(|it| it.retain(|url| *url != mark.url));
            Ok((open_mark(&marks).or_else(|| open_mark(&before)), before))
        };
        let (other, before) = list().inspect_err(|_| drop(mark.remove()))?;
        let Some(other) = other else {
            return mark.publish(uploads, before, |url| replaced.holds(&inner(url)));
        };
        mark.remove()?;
        wait(pauses.next(), &other)?;
    }
}

/// Fails if a commit that shows in the listing `found` does not end soon.
pub(super) fn wait_for_others(location: &Location, found: &[PathBuf]) -> Result<()> {
    let Some(other) = open_mark(found) else { return Ok(()) };
    let mut pauses = PAUSES.into_iter();
    while open_mark(&urls(location.list()?)).as_ref() == Some(&other) {
        wait(pauses.next(), &other)?;
    }
    Ok(())
}

/// The mark of a commit that has not ended.
fn open_mark(objects: &[PathBuf]) -> Option<PathBuf> {
    let is_open = |url: &&PathBuf| {
        url.file_name().is_some_and(|name| name.to_string_lossy().starts_with(COMMIT_MARK))
            && !objects.contains(&end_of_commit(url))
    };
    objects.iter().find(is_open).cloned()
}

/// Time cannot show that the job which put `mark` has died, so with no `pause` left this gives up.
fn wait(pause: Option<u64>, mark: &Path) -> Result<()> {
    let Some(pause) = pause else {
        let message = format!(
            "another job is committing to this folder, or was killed as it did, so nothing was \
             replaced. If it was killed, delete {} and run it again: until then its partitions may \
             hold both old rows and new ones",
            mark.display()
        );
        return Err(Error::new(ErrorKind::Io, message));
    };
    // Two that stepped back together must not come again together.
    std::thread::sleep(Duration::from_millis(pause / 2 + random() % pause));
    Context::check_cancelled()
}

/// The object that says that a folder is being changed.
struct Mark<'a> {
    folder: &'a Location,
    url: PathBuf,
}

impl<'a> Mark<'a> {
    fn put(folder: &'a Location) -> Result<Mark<'a>> {
        let mark = Mark { folder, url: folder.url().join(format!("{COMMIT_MARK}{}", random_id())) };
        // The request may have had its effect all the same.
        Location::of(&mark.url)?.put_empty().inspect_err(|_| drop(mark.remove()))?;
        Ok(mark)
    }

    fn remove(&self) -> Result<()> {
        let deleted = self.folder.delete_all(std::slice::from_ref(&self.url));
        deleted.or_else(|_| Location::of(&end_of_commit(&self.url))?.put_empty())
    }

    /// Completes the uploads, deletes each object of `before` that `is_replaced`, and ends the commit.
    fn publish(
        self,
        uploads: &mut Vec<Upload>,
        mut before: Vec<PathBuf>,
        is_replaced: impl Fn(&Path) -> bool,
    ) -> Result<()> {
        let success = self.folder.url().join("_SUCCESS");
        let mark_whole = || Location::of(&success)?.put_empty();
        let was_whole = before.contains(&success);
        let complete = || {
            if was_whole {
                self.folder.delete_all(std::slice::from_ref(&success))?;
            }
            scheduler::map(&*uploads, Upload::complete)
        };
        if let Err(error) = complete() {
            // Every one of these keys is new.
            let written: Vec<PathBuf> = uploads.iter().map(|upload| upload.url.clone()).collect();
            if self.folder.delete_all(&written).and_then(|()| self.remove()).is_ok() && was_whole {
                let _ = mark_whole();
            }
            return Err(error);
        }
        uploads.clear();
        before.retain(|url| *url != success && is_replaced(url));
        self.folder.delete_all(&before)?;
        self.remove()?;
        mark_whole()
    }
}
