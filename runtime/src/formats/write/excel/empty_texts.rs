//! Keeps an empty text apart from a null.
//!
//! rust_xlsxwriter writes an empty text as a cell with a format and no value. A null has no cell at
//! all, so every such cell is then given an empty text, in a copy of the workbook.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

use crate::Result;

const SHEET: &str = "xl/worksheets/sheet1.xml";

pub(super) fn fill_in(draft: File, workbook: &File) -> Result<()> {
    let copy = || -> io::Result<()> {
        let mut parts = ZipArchive::new(BufReader::new(draft))?;
        let mut out = ZipWriter::new(BufWriter::new(workbook));
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .last_modified_time(DateTime::default());
        for at in 0..parts.len() {
            let mut part = parts.by_index(at)?;
            let name = part.name()?.into_owned();
            out.start_file(&name, options)?;
            match name == SHEET {
                true => copy_sheet(part, &mut out)?,
                false => drop(io::copy(&mut part, &mut out)?),
            }
        }
        out.finish()?.flush()
    };
    Ok(copy()?)
}

/// A text has its `<` and `>` escaped, so each piece that is read ends with one whole tag.
fn copy_sheet(sheet: impl Read, out: impl Write) -> io::Result<()> {
    let (mut sheet, mut out) = (BufReader::new(sheet), BufWriter::with_capacity(64 << 10, out));
    let mut piece = Vec::new();
    while sheet.read_until(b'>', &mut piece)? > 0 {
        match piece.strip_suffix(b"/>").filter(|tag| tag.starts_with(b"<c ")) {
            Some(cell) => {
                out.write_all(cell)?;
                out.write_all(br#" t="inlineStr"><is><t></t></is></c>"#)?;
            }
            None => out.write_all(&piece)?,
        }
        piece.clear();
    }
    out.flush()
}
