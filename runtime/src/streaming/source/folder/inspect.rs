//! Tells whether a file is finished, and whether it is still the file that was read.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// `None` for a file that has gone, which can happen at any moment.
fn unless_gone<T>(path: &Path, result: io::Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).map_err(|error| Error::from(error).in_file(path)),
    }
}

/// What changes whenever a file is written to.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stamp {
    pub(super) bytes: u64,
    pub(super) modified: SystemTime,
}

impl Stamp {
    pub(super) fn of(path: &Path) -> Result<Option<Stamp>> {
        let stamp =
            |found: fs::Metadata| Ok(Stamp { bytes: found.len(), modified: found.modified()? });
        unless_gone(path, fs::metadata(path).and_then(stamp))
    }

    pub(super) fn modified_micros(self) -> u64 {
        let since_1970 = self.modified.duration_since(SystemTime::UNIX_EPOCH);
        since_1970.map_or(0, |since| since.as_micros() as u64)
    }
}

const SAMPLE_BYTES: u64 = 4096;

/// Enough of a file's contents to know it again, even after it has been copied.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub(super) bytes: u64,
    /// Of its first 4,096 bytes.
    crc32: u32,
}

impl Fingerprint {
    pub(super) fn of(path: &Path, stamp: Stamp) -> Result<Option<Fingerprint>> {
        let mut sample = Vec::with_capacity(SAMPLE_BYTES as usize);
        let read =
            File::open(path).and_then(|file| file.take(SAMPLE_BYTES).read_to_end(&mut sample));
        let fingerprint = |_| Fingerprint { bytes: stamp.bytes, crc32: crc32fast::hash(&sample) };
        Ok(unless_gone(path, read)?.map(fingerprint))
    }
}

/// Whether some process is known to have the file open for writing.
///
/// Linux grants a lease for reading only if none has. It answers for files that this user owns, on
/// a local file system.
#[cfg(target_os = "linux")]
pub(super) fn has_writer(path: &Path) -> bool {
    use std::os::fd::AsRawFd;
    const F_SETSIG: libc::c_int = 10;

    let Ok(file) = File::open(path) else { return false };
    // SAFETY: these commands take an integer, and the descriptor is open for as long as `file`.
    let ask =
        |command, value: libc::c_int| unsafe { libc::fcntl(file.as_raw_fd(), command, value) };
    // A writer that arrives during the lease sends a signal. The default one would end the process,
    // and this one is ignored.
    if ask(F_SETSIG, libc::SIGURG) != 0 {
        return false;
    }
    if ask(libc::F_SETLEASE, libc::F_RDLCK) == 0 {
        ask(libc::F_SETLEASE, libc::F_UNLCK);
        return false;
    }
    // NFS and SMB give the same answer when they merely cannot tell.
    io::Error::last_os_error().raw_os_error() == Some(libc::EAGAIN) && !is_remote(&file)
}

#[cfg(target_os = "linux")]
fn is_remote(file: &File) -> bool {
    const NFS_CIFS_AND_SMB2: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];
    rustix::fs::fstatfs(file)
        .is_ok_and(|system| NFS_CIFS_AND_SMB2.contains(&(system.f_type as u32)))
}

/// Windows refuses to open a file on terms that keep writers out, if it has one already.
#[cfg(windows)]
pub(super) fn has_writer(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
    use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_DELETE, FILE_SHARE_READ};
    let opened =
        File::options().read(true).share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE).open(path);
    opened.is_err_and(|error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32))
}

#[cfg(not(any(target_os = "linux", windows)))]
pub(super) fn has_writer(_: &Path) -> bool {
    false
}
