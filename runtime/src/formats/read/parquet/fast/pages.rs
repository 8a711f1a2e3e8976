//! The pages of one column chunk, read one at a time so that they stay in cache.

use std::ops::Range;
use std::sync::Arc;

use arrow_buffer::Buffer;
use parquet::basic::{Compression, Type};
use parquet::file::metadata::ColumnChunkMetaData;

use super::header::{Header, Kind, PLAIN, RLE};
use super::{Decoded, Stop, codec, damaged, pool};
use crate::formats::read::input::Opened;
use crate::{Error, Result};

/// How far past a page a read goes, to bring the next header with it.
const HEADER_BYTES: usize = 512;
/// Two pages of such a size gain by being decompressed together, and do not take much memory.
const PAIRED_BYTES: Range<usize> = 16 << 10..2 << 20;

/// A page that has been found, and not yet read.
#[derive(Clone, Copy)]
pub(super) struct Page {
    pub(super) header: Header,
    /// Where its header is, and where that ends.
    header_start: u64,
    start: u64,
}

pub(super) struct Pages {
    file: Arc<Opened>,
    codec: Compression,
    /// Where in the file the next header is, and where the chunk ends.
    next: u64,
    end: u64,
    /// What was read last, and where from.
    window: Buffer,
    window_start: u64,
    is_snappy_text: bool,
    /// Where the page after the last one that was read has its header.
    after_last_read: Option<u64>,
    /// Where a page starts that was decompressed together with the one before it, and its bytes.
    ahead: Option<(u64, Buffer)>,
}

impl Pages {
    pub(super) fn new(file: Arc<Opened>, len: u64, chunk: &ColumnChunkMetaData) -> Result<Pages> {
        // Some writers give the offset 0 for a dictionary that is not there.
        let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset > 0);
        let range = || {
            let start = u64::try_from(dictionary.unwrap_or(chunk.data_page_offset())).ok()?;
            let end = start + u64::try_from(chunk.compressed_size()).ok()?;
            (end <= len).then_some((start, end))
        };
        let outside = || Error::data("the file is damaged: the column lies outside it");
        let (next, end) = range().ok_or_else(outside)?;
        let (codec, window) = (chunk.compression(), Buffer::default());
        let is_snappy_text =
            codec == Compression::SNAPPY && chunk.column_type() == Type::BYTE_ARRAY;
        let (window_start, after_last_read, ahead) = (next, None, None);
        Ok(Pages {
            file,
            codec,
            next,
            end,
            window,
            window_start,
            is_snappy_text,
            after_last_read,
            ahead,
        })
    }

    /// Finds the next page. It is only called while rows are still to come.
    pub(super) fn next(&mut self) -> Decoded<Page> {
        let left = usize::try_from(self.end - self.next).unwrap_or(usize::MAX);
        if left == 0 {
            return Err(damaged("the column has fewer values than its row group has rows"));
        }
        let mut len = HEADER_BYTES.min(left);
        loop {
            let bytes = self.read(self.next, len)?;
            let mut rest = bytes.as_slice();
            match Header::parse(&mut rest) {
                Some(header) => {
                    let start = self.next + (len - rest.len()) as u64;
                    if header.stored_bytes as u64 > self.end - start {
                        return Err(damaged("a page runs past the end of its column"));
                    }
                    let header_start =
                        std::mem::replace(&mut self.next, start + header.stored_bytes as u64);
                    return Ok(Page { header, header_start, start });
                }
                // Statistics can make a header as long as two values.
                None if len < left => len = len.saturating_mul(8).min(left),
                None => return Err(damaged("a page's header cannot be read")),
            }
        }
    }

    /// A page's definition levels, if it `has_levels`, and its values.
    pub(super) fn contents(&mut self, page: &Page, has_levels: bool) -> Decoded<(Buffer, Buffer)> {
        let header = &page.header;
        let follows = self.after_last_read.replace(page.start + header.stored_bytes as u64)
            == Some(page.header_start);
        let too_long = || damaged("a page's levels are longer than the page");
        match header.kind {
            Kind::DataV2 { repetition_bytes, definition_bytes, is_compressed } => {
                let stored = self.stored(page)?;
                let levels_end = repetition_bytes + definition_bytes;
                if levels_end > stored.len().min(header.plain_bytes) {
                    return Err(too_long());
                }
                let codec = if is_compressed { self.codec } else { Compression::UNCOMPRESSED };
                let len = header.plain_bytes - levels_end;
                let values = codec::decompress(codec, stored.slice(levels_end), len)?;
                Ok((stored.slice_with_length(repetition_bytes, definition_bytes), values))
            }
            Kind::DataV1 { level_encoding: RLE } if has_levels => {
                let plain = self.whole(page, follows)?;
                let len = plain.first_chunk().map(|&len| u32::from_le_bytes(len) as usize);
                let len = len.filter(|&len| len <= plain.len() - 4).ok_or_else(too_long)?;
                Ok((plain.slice_with_length(4, len), plain.slice(4 + len)))
            }
            Kind::DataV1 { .. } if has_levels => Err(Stop::Unsupported),
            _ => Ok((Buffer::default(), self.whole(page, follows)?)),
        }
    }

    fn stored(&mut self, page: &Page) -> Decoded<Buffer> {
        let stored = self.read(page.start, page.header.stored_bytes)?;
        if page.header.checksum.is_some_and(|expected| expected != crc32fast::hash(&stored)) {
            return Err(damaged("a page does not match its checksum"));
        }
        Ok(stored)
    }

    /// A page that is compressed whole. If it `follows` the last that was read, the next is likely to
    /// be wanted too.
    fn whole(&mut self, page: &Page, follows: bool) -> Decoded<Buffer> {
        if let Some((_, plain)) = self.ahead.take().filter(|(start, _)| *start == page.start) {
            return Ok(plain);
        }
        let stored = self.stored(page)?;
        let with_next =
            (follows && self.is_snappy_text).then(|| self.whole_with_next(page, &stored));
        with_next
            .flatten()
            .map_or_else(|| codec::decompress(self.codec, stored, page.header.plain_bytes), Ok)
    }

    /// Whatever is wrong with the next page is found again when its turn comes.
    fn whole_with_next(&mut self, page: &Page, stored: &[u8]) -> Option<Buffer> {
        let suits = |header: &Header| {
            matches!(header.kind, Kind::DataV1 { .. })
                && header.encoding == PLAIN
                && PAIRED_BYTES.contains(&header.plain_bytes)
        };
        let at = Some(self.next)
            .filter(|&next| suits(&page.header) && Some(next) == self.after_last_read)?;
        let next = self.next();
        self.next = at;
        let next = next.ok().filter(|next| suits(&next.header))?;
        let later = self.stored(&next).ok()?;
        let pages =
            [(stored, page.header.plain_bytes), (later.as_slice(), next.header.plain_bytes)];
        let [own, later] = codec::decompress_both(pages)?;
        self.ahead = Some((next.start, later));
        Some(own)
    }

    /// `len` bytes at `start`, which are within the chunk.
    fn read(&mut self, start: u64, len: usize) -> Decoded<Buffer> {
        let window_end = self.window_start + self.window.len() as u64;
        if start < self.window_start || start + len as u64 > window_end {
            let size =
                ((len + HEADER_BYTES).max(self.file.smallest_read()) as u64).min(self.end - start);
            // Letting go first lets the pool give the same memory again.
            self.window = Buffer::default();
            self.window = pool::filled(size as usize, |bytes| self.file.read_at(start, bytes))
                .map_err(Error::from)?;
            self.window_start = start;
        }
        Ok(self.window.slice_with_length((start - self.window_start) as usize, len))
    }
}
