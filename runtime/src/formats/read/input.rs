//! Opens a file, and undoes the compression that its first bytes announce.

use std::io::{Read, Seek};
use std::path::Path;

use super::guard;
pub(super) use super::opened::Opened;
use crate::{Error, ErrorKind, Result};

pub(super) type Stream = Box<dyn Read + Send>;

/// Opens a file that can be read more than once, as each action does. A reader must open every file
/// through here, on the thread that has called it, which keeps it to [one version](super::guard).
pub(super) fn open_file(path: &Path) -> Result<Opened> {
    let expected = guard::expected(path);
    #[cfg(feature = "store")]
    if crate::formats::is_object_url(path) {
        let stamp = expected.as_ref().and_then(|file| file.object_stamp());
        return Ok(Opened::Object(Box::new(crate::formats::store::Object::open(path, stamp)?)));
    }
    if let Some(file) = expected {
        return guard::open(&file).map(Opened::File);
    }
    regular_file(path)?;
    Ok(Opened::File(std::fs::File::open(path)?.into()))
}

pub(super) fn file_len(path: &Path) -> Result<u64> {
    match guard::expected(path) {
        Some(file) => Ok(file.len()),
        None if crate::formats::is_object_url(path) => Ok(open_file(path)?.len()?),
        None => Ok(regular_file(path)?.len()),
    }
}

fn regular_file(path: &Path) -> Result<std::fs::Metadata> {
    let message = "not a regular file; save what comes from a pipe or a device first";
    let about = Some(std::fs::metadata(path)?).filter(std::fs::Metadata::is_file);
    about.ok_or_else(|| Error::new(ErrorKind::Io, message))
}

/// The file's contents, and whether they were compressed.
pub(super) fn decompressed(path: &Path) -> Result<(Stream, bool)> {
    let mut file = open_file(path)?;
    let mut magic = Vec::new();
    file.by_ref().take(4).read_to_end(&mut magic)?;
    file.rewind()?;
    match magic[..] {
        #[cfg(feature = "compression")]
        [0x1F, 0x8B, ..] => Ok((Box::new(flate2::read::MultiGzDecoder::new(file)), true)),
        #[cfg(feature = "compression")]
        [0x28, 0xB5, 0x2F, 0xFD] | [0x50..=0x5F, 0x2A, 0x4D, 0x18] => {
            Ok((Box::new(zstd::Decoder::new(file)?), true))
        }
        #[cfg(not(feature = "compression"))]
        [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD] => {
            Err(Error::data("the file is compressed; turn on fuseline's `compression` feature"))
        }
        _ => Ok((file.into_stream(), false)),
    }
}

/// What a file that is not text seems to be, going by its first bytes.
pub(super) fn binary_kind(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [b'P', b'A', b'R', b'1', 0x15, ..] => "Parquet; use `read::parquet`",
        [b'O', b'b', b'j', 1, ..] => "Avro; use `read::avro`",
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xFF, 0xFF, 0xFF, 0xFF, ..] => {
            "Arrow IPC; use `read::ipc`"
        }
        [b'P', b'K', 3, 4, ..] => {
            "a ZIP archive or an Excel workbook; unpack it, or use `read::excel`"
        }
        [0xD0, 0xCF, 0x11, 0xE0, ..] => "an Excel workbook; use `read::excel`",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "compressed with bzip2; unpack it first",
        [0xFD, b'7', b'z', b'X', b'Z', ..] => "compressed with xz; unpack it first",
        [0x04, 0x22, 0x4D, 0x18, ..] => "compressed with LZ4; unpack it first",
        [0x1F, 0x8B, ..] => "compressed twice; unpack it first",
        _ => return None,
    })
}
