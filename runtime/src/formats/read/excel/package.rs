//! Tells which kind of workbook a file is, and that it is safe to open.
//!
//! calamine inflates whatever it is given, and a ZIP archive can lie about its sizes. So every part
//! is first inflated here, counted and thrown away.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use calamine::{Dimensions, Ods, Reader, Sheets, Xls, XlsError, XlsOptions, Xlsb, Xlsx, XlsxError};
use zip::ZipArchive;

use super::ods;
use crate::formats::read::{Limits, input};
use crate::job::Context;
use crate::{Error, Result};

pub(super) type Bytes = Cursor<Vec<u8>>;

const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls`, and of any workbook that Excel has encrypted.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
/// What calamine takes for each cell of an `.xls` or `.ods` sheet's rectangle, filled or not.
pub(super) const CELL_BYTES: u64 = size_of::<calamine::Data>() as u64;

/// What a workbook's parts show that calamine does not tell, or only at a cost.
#[derive(Default)]
pub(super) struct Findings {
    /// Whether an XML sheet has merged cells. They come after all its rows.
    pub(super) has_merges: bool,
    /// Whether it asks to be computed when it is opened, as libraries do that compute nothing.
    pub(super) awaits_calculation: bool,
    /// For each sheet of an `.ods`.
    pub(super) ods_merges: Vec<Vec<Dimensions>>,
}

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::data(format!("the workbook is damaged, or is none: {cause}"))
}

fn protected() -> Error {
    Error::data("the workbook is protected by a password; save a copy that has none")
}

/// Whether there is a file at `path` that starts as a workbook does.
pub(super) fn is_at(path: &Path) -> bool {
    let mut start = [0; 4];
    input::open_file(path).is_ok_and(|mut file| file.read_exact(&mut start).is_ok())
        && [ZIP, COMPOUND_FILE].contains(&&start[..])
}

/// Goes by the contents, since names are often wrong.
pub(super) fn open(path: &Path, limits: Limits) -> Result<(Sheets<Bytes>, Findings)> {
    let (file, mut bytes) = (input::open_file(path)?, Vec::new());
    limits.check_workbook(file.len()?)?;
    file.into_stream().read_to_end(&mut bytes)?;
    if bytes.starts_with(ZIP) {
        return open_archive(bytes, limits);
    }
    if !bytes.starts_with(COMPOUND_FILE) {
        let kind = match bytes.trim_ascii_start() {
            [] => "empty",
            [b'<', ..] | [0xEF, 0xBB, 0xBF, b'<', ..] => "HTML or XML; save it as .xlsx first",
            [0x1F, 0x8B, ..] => "compressed with gzip; unpack it first",
            _ => input::binary_kind(&bytes).unwrap_or("text; use `read::csv`"),
        };
        return Err(Error::data(format!("this is not a workbook: it seems to be {kind}")));
    }
    let mut options = XlsOptions::default();
    options.max_cells = usize::try_from(limits.workbook_bytes / CELL_BYTES).unwrap_or(usize::MAX);
    match Xls::new_with_options(Cursor::new(bytes.clone()), options) {
        Ok(workbook) => Ok((Sheets::Xls(workbook), Findings::default())),
        Err(XlsError::Password) => Err(protected()),
        Err(XlsError::CellLimitExceeded { .. }) => Err(limits.too_large_workbook()),
        Err(cause) => {
            // With no archive in it to inflate, this only looks for an encrypted package.
            let start = Cursor::new(&bytes[..]);
            let is_encrypted = ZipArchive::new(start.clone()).is_err()
                && matches!(Xlsx::new(start), Err(XlsxError::Password));
            Err(if is_encrypted { protected() } else { damaged(cause) })
        }
    }
}

fn open_archive(bytes: Vec<u8>, limits: Limits) -> Result<(Sheets<Bytes>, Findings)> {
    let mut archive = ZipArchive::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let mut declared = 0u64;
    for at in 0..archive.len() {
        declared = declared.saturating_add(archive.by_index_raw(at).map_err(damaged)?.size());
    }
    limits.check_workbook(declared)?;
    let mut inflater = Inflater { limits, total: 0, buffer: vec![0; 64 << 10] };
    let (mut findings, mut is_binary) = (Findings::default(), false);
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        let name = part.name_raw().to_ascii_lowercase();
        is_binary |= name.ends_with(b"workbook.bin");
        if name.ends_with(b"workbook.xml") {
            findings.awaits_calculation |= inflater.finds(part, b"fullCalcOnLoad=\"1\"")?;
        } else if name.ends_with(b"manifest.xml") {
            if inflater.finds(part, b"encryption-data")? {
                return Err(protected());
            }
        } else {
            findings.has_merges |= inflater.finds(part, b"mergeCell")?;
        }
    }
    let workbook = if archive.index_for_name("content.xml").is_some() {
        findings.ods_merges =
            ods::measure(archive.by_name("content.xml").map_err(damaged)?, limits)?;
        Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?)
    } else if is_binary {
        Sheets::Xlsb(Xlsb::new(Cursor::new(bytes)).map_err(damaged)?)
    } else {
        Sheets::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?)
    };
    Ok((workbook, findings))
}

struct Inflater {
    limits: Limits,
    total: u64,
    buffer: Vec<u8>,
}

impl Inflater {
    /// Counts a part against the limit, and gives whether it has `mark`.
    fn finds(&mut self, mut part: impl Read, mark: &[u8]) -> Result<bool> {
        let (mut kept, mut is_found) = (0, false);
        loop {
            Context::check_cancelled()?;
            let read = part.read(&mut self.buffer[kept..]).map_err(damaged)?;
            if read == 0 {
                return Ok(is_found);
            }
            self.total += read as u64;
            self.limits.check_workbook(self.total)?;
            let end = kept + read;
            is_found = is_found || memchr::memmem::find(&self.buffer[..end], mark).is_some();
            // The mark may lie across two reads.
            kept = end.min(mark.len());
            self.buffer.copy_within(end - kept..end, 0);
        }
    }
}
