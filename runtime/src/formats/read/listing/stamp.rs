//! Tells whether a file is still the one that a listing found.

use std::fs::{self, File, Metadata};
use std::hash::{Hash, Hasher};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use crate::error::CHANGED_WHILE_READ;
use crate::{Error, Result};

/// File times come from a clock that ticks at least this often.
const TICK: Duration = Duration::from_millis(20);
/// Some file systems keep only whole seconds, and FAT only every other.
const COARSE_TICK: Duration = Duration::from_millis(2020);
/// How much of each end of a file is compared, where its times cannot tell.
const SAMPLED_BYTES: u64 = 64 << 10;

/// What the file system says of a file or a folder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct FileStamp {
    len: u64,
    modified: SystemTime,
    inode: Inode,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Inode {
    device_and_number: (u64, u64),
    /// Unlike the time of modification, no program can set this one back.
    changed: (i64, i64),
    links_and_mode: (u64, u32),
}

impl Inode {
    #[cfg(unix)]
    fn of(about: &Metadata) -> Inode {
        use std::os::unix::fs::MetadataExt;
        Inode {
            device_and_number: (about.dev(), about.ino()),
            changed: (about.ctime(), about.ctime_nsec()),
            links_and_mode: (about.nlink(), about.mode()),
        }
    }

    /// Windows gives a file's number only to a handle, so the time of its making stands in.
    #[cfg(not(unix))]
    fn of(about: &Metadata) -> Inode {
        let made =
            about.created().ok().and_then(|it| it.duration_since(SystemTime::UNIX_EPOCH).ok());
        let made = made.unwrap_or_default();
        Inode {
            device_and_number: (made.as_secs(), made.subsec_nanos().into()),
            ..Inode::default()
        }
    }
}

impl FileStamp {
    pub(super) fn of(about: &Metadata) -> FileStamp {
        let modified = about.modified().unwrap_or(SystemTime::UNIX_EPOCH);
        FileStamp { len: about.len(), modified, inode: Inode::of(about) }
    }

    pub(super) fn is_at(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|about| FileStamp::of(&about) == *self)
    }

    /// Whether a write between then and now could have left the stamp as it is.
    pub(super) fn is_racy_since(&self, then: SystemTime) -> bool {
        let since_1970 = self.modified.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        let tick = if since_1970.subsec_nanos() == 0 { COARSE_TICK } else { TICK };
        match then.duration_since(self.modified) {
            Ok(age) => age < tick,
            Err(_) => self.modified < SystemTime::now() + tick,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Stamp {
    File(FileStamp),
    #[cfg(feature = "store")]
    Object(crate::formats::store::ObjectStamp),
}

/// One version of a file.
#[derive(Debug)]
pub(crate) struct ListedFile {
    pub(crate) path: PathBuf,
    stamp: Stamp,
    listed_at: SystemTime,
    /// A checksum of a file that had only just been written, as Git compares such files' contents.
    sample: Option<u32>,
    /// Whether the sample has matched at a time when any later write will show in the stamp.
    has_settled: AtomicBool,
}

impl ListedFile {
    /// `listed_at` is a time before `about` was asked for.
    pub(super) fn new(path: PathBuf, about: &Metadata, listed_at: SystemTime) -> ListedFile {
        let stamp = FileStamp::of(about);
        let is_sampled = stamp.is_racy_since(listed_at) && about.is_file() && stamp.len > 0;
        let sample = is_sampled.then(|| sample(&path, stamp.len).ok()).flatten();
        let (stamp, has_settled) = (Stamp::File(stamp), AtomicBool::new(false));
        ListedFile { path, stamp, listed_at, sample, has_settled }
    }

    #[cfg(feature = "store")]
    pub(super) fn object(url: PathBuf, stamp: crate::formats::store::ObjectStamp) -> ListedFile {
        let (stamp, has_settled) = (Stamp::Object(stamp), AtomicBool::new(true));
        ListedFile { path: url, stamp, listed_at: SystemTime::now(), sample: None, has_settled }
    }

    #[cfg(feature = "store")]
    pub(crate) fn object_stamp(&self) -> Option<&crate::formats::store::ObjectStamp> {
        if let Stamp::Object(stamp) = &self.stamp { Some(stamp) } else { None }
    }

    pub(crate) fn len(&self) -> u64 {
        match &self.stamp {
            Stamp::File(stamp) => stamp.len,
            #[cfg(feature = "store")]
            Stamp::Object(stamp) => stamp.len,
        }
    }

    /// Whether a later listing has found this very version.
    pub(super) fn is_same_as(&self, later: &ListedFile) -> bool {
        self.path == later.path && self.stamp == later.stamp && self.sample_matches()
    }

    /// Whether nothing at all has happened to a local file.
    pub(super) fn is_untouched(&self) -> bool {
        matches!(&self.stamp, Stamp::File(stamp) if stamp.is_at(&self.path))
            && self.sample_matches()
    }

    /// Fails if its path no longer leads to the bytes that it had.
    pub(crate) fn check(&self) -> Result<()> {
        let is_intact = match &self.stamp {
            Stamp::File(_) => match fs::metadata(&self.path) {
                Err(error) if is_gone(&error) => false,
                about => self.has_bytes_of(&about.map_err(|error| self.failed(error))?),
            },
            #[cfg(feature = "store")]
            Stamp::Object(stamp) => {
                crate::formats::store::Location::of(&self.path)?.stamp()?.as_ref() == Some(stamp)
            }
        };
        if is_intact { Ok(()) } else { Err(self.changed()) }
    }

    /// The same for the open file, which outlasts its name.
    pub(crate) fn check_open(&self, file: &File) -> Result<()> {
        let about = file.metadata().map_err(|error| self.failed(error))?;
        if self.has_bytes_of(&about) { Ok(()) } else { Err(self.changed()) }
    }

    pub(super) fn changed(&self) -> Error {
        Error::input_changed(CHANGED_WHILE_READ).in_file(&self.path)
    }

    fn failed(&self, error: io::Error) -> Error {
        if is_gone(&error) { self.changed() } else { Error::from(error).in_file(&self.path) }
    }

    fn has_bytes_of(&self, about: &Metadata) -> bool {
        let found = FileStamp::of(about);
        let looks_alike = |listed: &FileStamp| {
            let outline = |it: &FileStamp| (it.len, it.modified, it.inode.device_and_number);
            // An inode also changes when it gains or loses a name, as each file does when an append
            // links it into a new folder. With no such cause, its time was set back after a write.
            outline(listed) == outline(&found)
                && (listed.inode.changed == found.inode.changed
                    || listed.inode.links_and_mode != found.inode.links_and_mode
                    || self.is_in_newer_folder())
        };
        matches!(&self.stamp, Stamp::File(listed) if looks_alike(listed)) && self.sample_matches()
    }

    #[cold]
    fn is_in_newer_folder(&self) -> bool {
        let folder = self.path.parent().and_then(|folder| fs::metadata(folder).ok());
        let made = folder.and_then(|about| about.created().or_else(|_| about.modified()).ok());
        made.is_some_and(|made| made > self.listed_at)
    }

    fn sample_matches(&self) -> bool {
        let unsettled = self.sample.filter(|_| !self.has_settled.load(Ordering::Relaxed));
        let (Some(listed), Stamp::File(stamp)) = (unsettled, &self.stamp) else { return true };
        let is_last_look = !stamp.is_racy_since(SystemTime::now());
        // A file that has lost its name can be read on through its handle.
        let matches = sample(&self.path, stamp.len).map_or(true, |found| found == listed);
        self.has_settled.fetch_or(matches && is_last_look, Ordering::Relaxed);
        matches
    }
}

/// It leaves out what differs between the machines that share a file.
impl Hash for ListedFile {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match &self.stamp {
            Stamp::File(stamp) => (&self.path, stamp.len, stamp.modified).hash(hasher),
            #[cfg(feature = "store")]
            Stamp::Object(stamp) => (&self.path, stamp).hash(hasher),
        }
    }
}

/// What tells a folder from one that has taken its place, whatever is done to its entries.
pub(super) fn identity(about: &Metadata) -> ((u64, u64), Option<SystemTime>) {
    (Inode::of(about).device_and_number, about.created().ok())
}

pub(super) fn is_gone(error: &io::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, StaleNetworkFileHandle};
    matches!(error.kind(), NotFound | NotADirectory | StaleNetworkFileHandle)
}

fn sample(path: &Path, len: u64) -> io::Result<u32> {
    let mut bytes = Vec::with_capacity(len.min(2 * SAMPLED_BYTES) as usize);
    let mut file = File::open(path)?;
    (&file).take(len.min(SAMPLED_BYTES)).read_to_end(&mut bytes)?;
    if len > SAMPLED_BYTES {
        file.seek(SeekFrom::Start(SAMPLED_BYTES.max(len - SAMPLED_BYTES)))?;
        file.take(SAMPLED_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(crc32fast::hash(&bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_leaves_the_stamp_alone_is_told_by_the_contents() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("young.csv");
        for (len, at) in [(9, 4), (200_000, 7), (200_000, 199_990)] {
            let mut bytes = vec![b'1'; len];
            fs::write(&path, &bytes)?;
            // A time in whole seconds, as a coarse file system gives.
            let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap();
            let coarse = SystemTime::UNIX_EPOCH + Duration::from_secs(now.as_secs() + 1);
            File::options().write(true).open(&path)?.set_modified(coarse)?;
            let about = fs::metadata(&path)?;
            let listed = ListedFile::new(path.clone(), &about, SystemTime::now());
            bytes[at] = b'2';
            fs::write(&path, &bytes)?;
            assert!(!listed.has_bytes_of(&about));
        }
        Ok(())
    }
}
