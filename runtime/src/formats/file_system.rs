//! What writers ask of a file system, where Unix and Windows must be asked differently.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::Duration;

/// How long to wait, in milliseconds, each time that Windows says that a file is in use.
const PAUSES: [u64; 8] = [1, 4, 15, 30, 100, 250, 600, 1000];

/// Tries again for two seconds while Windows refuses because another program has the file open, as
/// virus scanners and indexers do with each new one, or because it is being deleted.
pub(crate) fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    const ACCESS_DENIED_AND_SHARING_VIOLATION: [Option<i32>; 2] = [Some(5), Some(32)];
    for pause in PAUSES.into_iter().filter(|_| cfg!(windows)) {
        match attempt() {
            Err(error) if ACCESS_DENIED_AND_SHARING_VIOLATION.contains(&error.raw_os_error()) => {
                std::thread::sleep(Duration::from_millis(pause));
            }
            outcome => return outcome,
        }
    }
    attempt()
}

pub(crate) fn rename(from: impl AsRef<Path>, to: impl AsRef<Path>) -> io::Result<()> {
    patiently(|| fs::rename(&from, &to))
}

/// Makes a file's bytes, or a folder's names, survive a power cut.
#[cfg(not(windows))]
pub(crate) fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Windows flushes only what is open for writing, and opens a folder only with this flag.
#[cfg(windows)]
pub(crate) fn sync(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;

    use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;
    File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?.sync_all()
}

/// Whether `path` still leads to the open `file`.
#[cfg(not(windows))]
pub(crate) fn is_same_file(file: &File, path: &Path) -> io::Result<bool> {
    #[cfg(unix)]
    let number = |about: fs::Metadata| std::os::unix::fs::MetadataExt::ino(&about);
    #[cfg(not(unix))]
    let number = |about: fs::Metadata| about.created().ok();
    let held = number(file.metadata()?);
    Ok(path.metadata().is_ok_and(|named| number(named) == held))
}

#[cfg(windows)]
pub(crate) fn is_same_file(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::windows::io::AsRawHandle;

    use windows_sys::Win32::Storage::FileSystem::{
        BY_HANDLE_FILE_INFORMATION, GetFileInformationByHandle,
    };
    let number = |file: &File| {
        let mut about = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open for as long as `file`, and `about` is what the call fills in.
        match unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut about) } {
            0 => Err(io::Error::last_os_error()),
            _ => Ok((about.dwVolumeSerialNumber, about.nFileIndexHigh, about.nFileIndexLow)),
        }
    };
    let held = number(file)?;
    Ok(File::open(path).and_then(|named| number(&named)).is_ok_and(|named| named == held))
}

/// Fails if the partition folder `inner` of `root` is there in other letters' case. macOS and Windows
/// take the two for one, and its rows would be read back with the other's value.
pub(crate) fn check_case(root: &Path, inner: &Path) -> io::Result<()> {
    if !cfg!(any(windows, target_vendor = "apple")) {
        return Ok(());
    }
    // Some of Windows's drives cannot give a real path.
    fs::canonicalize(root.join(inner)).map_or(Ok(()), |stored| compare_case(inner, &stored))
}

fn compare_case(inner: &Path, stored: &Path) -> io::Result<()> {
    let names = inner.iter().rev().zip(stored.iter().rev());
    let mut names = names.filter_map(|(wanted, stored)| wanted.to_str().zip(stored.to_str()));
    match names.find(|(one, other)| one != other && one.to_lowercase() == other.to_lowercase()) {
        None => Ok(()),
        Some((wanted, stored)) => Err(io::Error::other(format!(
            "this file system takes the folders {wanted:?} and {stored:?} for one; partition by \
             values that differ in more than case"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_partition_in_another_case_is_refused() {
        let compare = |inner: &str, stored: &str| compare_case(inner.as_ref(), stored.as_ref());
        assert!(compare("city=Fès/day=1", "/OUT/city=Fès/day=1").is_ok());
        assert!(compare("city=Fès", "/where/a/link/leads").is_ok());
        let error = compare("city=FÈS/day=1", "/out/city=Fès/day=1").unwrap_err();
        assert!(error.to_string().contains(r#""city=FÈS" and "city=Fès""#), "{error}");
    }
}
