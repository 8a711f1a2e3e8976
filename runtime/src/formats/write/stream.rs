//! Formats whose files are a header, the rows' bytes, and a footer: text, CSV, JSON and Avro.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use arrow_array::ArrayRef;

use super::compression::{Compression, Compressor};
use super::format::{FileWriter, Format, Options};
use crate::Result;

pub(crate) trait RowFormat: Send + Sync {
    const EXTENSION: &'static str;

    fn header(&self) -> &[u8] {
        b""
    }

    /// What stands between the bytes of two batches.
    fn separator(&self) -> &[u8] {
        b""
    }

    fn footer(&self) -> &[u8] {
        b""
    }

    fn encode(&self, columns: &[ArrayRef], rows: usize, out: &mut Vec<u8>) -> Result<()>;
}

pub(crate) struct Sequential<R> {
    pub(super) rows: R,
    pub(super) compression: Compression,
}

impl<R: RowFormat> Sequential<R> {
    pub(crate) fn new(rows: R, options: &Options) -> Result<Sequential<R>> {
        let compression = options.compression.or(options.named_compression);
        let compression = compression.unwrap_or(Compression::None).for_stream(R::EXTENSION)?;
        Ok(Sequential { rows, compression })
    }

    fn start<W: Write>(&self, out: W, is_fragment: bool) -> Result<StreamWriter<'_, R, W>> {
        let mut out = Compressor::new(out, self.compression)?;
        if !is_fragment {
            out.write(self.rows.header())?;
        }
        Ok(StreamWriter { format: &self.rows, out, is_fragment, bytes: Vec::new() })
    }

    #[cfg(any(feature = "csv", feature = "json"))]
    pub(crate) fn send(
        &self,
        batches: impl Iterator<Item = Result<crate::data::Batch>>,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut writer = self.start(out, false)?;
        for batch in batches {
            batch.and_then(|batch| writer.add(&batch.arrays(), batch.len))?;
        }
        Ok(writer.end()?.flush()?)
    }

    fn write_between_fragments(&self, bytes: &[u8], file: &mut File) -> io::Result<()> {
        if !bytes.is_empty() {
            let mut out = Compressor::new(file, self.compression)?;
            out.write(bytes)?;
            out.finish()?;
        }
        Ok(())
    }
}

impl<R: RowFormat> Format for Sequential<R> {
    fn extension(&self) -> String {
        format!("{}{}", R::EXTENSION, self.compression.suffix())
    }

    fn create(&self, file: File, is_fragment: bool) -> Result<Box<dyn FileWriter + '_>> {
        Ok(Box::new(self.start(file, is_fragment)?))
    }

    fn join(&self, fragments: &[PathBuf], mut file: File) -> Result<File> {
        let mut before = self.rows.header();
        for fragment in fragments {
            self.write_between_fragments(before, &mut file)?;
            io::copy(&mut File::open(fragment)?, &mut file)?;
            fs::remove_file(fragment)?;
            before = self.rows.separator();
        }
        self.write_between_fragments(self.rows.footer(), &mut file)?;
        Ok(file)
    }
}

struct StreamWriter<'a, R, W: Write> {
    format: &'a R,
    out: Compressor<W>,
    is_fragment: bool,
    /// Between batches, what goes before the next one.
    bytes: Vec<u8>,
}

impl<R: RowFormat, W: Write> StreamWriter<'_, R, W> {
    fn add(&mut self, columns: &[ArrayRef], rows: usize) -> Result<()> {
        self.format.encode(columns, rows, &mut self.bytes)?;
        self.out.write(&self.bytes)?;
        self.bytes.clear();
        self.bytes.extend_from_slice(self.format.separator());
        Ok(())
    }

    fn end(mut self) -> Result<W> {
        if !self.is_fragment {
            self.out.write(self.format.footer())?;
        }
        Ok(self.out.finish()?)
    }
}

impl<R: RowFormat> FileWriter for StreamWriter<'_, R, File> {
    fn write(&mut self, columns: Vec<ArrayRef>, rows: usize) -> Result<()> {
        self.add(&columns, rows)
    }

    fn finish(self: Box<Self>) -> Result<File> {
        self.end()
    }
}
