//! Text files as pieces of UTF-8 that hold whole records, whatever their encoding and compression.

mod encoding;
#[cfg_attr(not(feature = "excel"), allow(dead_code))]
mod extract;
mod split;
mod tail;
mod window;

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding::Decoding;
use extract::Extract;
#[cfg(feature = "excel")]
pub(super) use extract::Extracts;
pub(super) use tail::last_lines_of;
use window::Window;

use super::{Limits, input};
use crate::{Error, Result, scheduler};

/// Says where records end in a format whose records can span lines.
pub(super) trait Framing: Send + Sync {
    /// Whether a record is still open after `lines`, which start and end at the start of a line.
    fn ends_inside(&self, lines: &[u8], starts_inside: bool) -> bool;
}

/// The pieces that one task reads, in order.
pub(super) type Chunks = Box<dyn Iterator<Item = Result<Chunk>> + Send>;

/// Zeros after a chunk's text, so that a parser may load a whole vector at any place in it.
const PADDING: usize = 64;
/// How much of a file decides its encoding.
const SNIFFED_BYTES: u64 = 64 * 1024;
const STREAM_CHUNK_BYTES: usize = 1 << 20;
/// A job that has read more chunks than this is unlikely to stop soon, so the next is read ahead.
const LAZY_CHUNKS: usize = 2;

/// Whole records, the last of which ends with a line end like the others.
pub(super) struct Chunk {
    /// The records are `text[start..end]`, and padding follows them.
    pub(super) text: String,
    pub(super) start: usize,
    pub(super) end: usize,
    /// For a file that is [`cut_by`](TextFile::cut_by) its format: how many bytes came before, and
    /// whether none come after.
    pub(super) offset: u64,
    pub(super) is_last: bool,
    /// Whether it is well into a compressed file, whose next chunk will take about as long to get.
    is_costly: bool,
    lines_before: Box<dyn Fn() -> Result<u64> + Send>,
    /// The last place whose line was asked for, and that line.
    counted: Cell<Option<(usize, u64)>>,
}

impl Chunk {
    /// The line of the file, counted from 1, that `offset` is on. Only errors need it, so lines are
    /// not counted until then.
    pub(super) fn line_at(&self, offset: usize) -> Result<u64> {
        let (from, line) = match self.counted.get().filter(|&(from, _)| from <= offset) {
            Some(counted) => counted,
            None => (self.start, (self.lines_before)()? + 1),
        };
        let line = line + count_lines(&self.text.as_bytes()[from..offset]);
        self.counted.set(Some((offset, line)));
        Ok(line)
    }

    /// Gives `error` the line of `offset`.
    pub(super) fn locate(&self, error: Error, offset: usize) -> Error {
        self.line_at(offset).map_or_else(|failure| failure, |line| error.at_line(line))
    }
}

/// Counts `\n`, `\r\n` and a lone `\r`.
pub(super) fn count_lines(text: &[u8]) -> u64 {
    let lone = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone.count()) as u64
}

/// Where the line at `from` ends, and where the next one starts.
pub(super) fn line_end(text: &[u8], from: usize) -> Option<(usize, usize)> {
    let end = from + memchr::memchr2(b'\n', b'\r', text.get(from..)?)?;
    Some((end, end + 1 + usize::from(text[end..].starts_with(b"\r\n"))))
}

/// A text file whose encoding and compression are known.
#[derive(Clone)]
pub(super) struct TextFile {
    pub(super) path: PathBuf,
    pub(super) limits: Limits,
    decoding: Decoding,
    is_compressed: bool,
    mark_len: usize,
    /// Takes out what is no part of the table, when the file is read from its start.
    filter: Option<Filter>,
    /// Where the table ends, if that is before the file's end.
    end: Option<u64>,
    /// What is read in place of the file.
    extract: Option<Extract>,
}

type Filter = Arc<dyn Fn(input::Stream) -> input::Stream + Send + Sync>;

impl TextFile {
    /// `encoding` is the label that the user gave, if any.
    pub(super) fn open(path: &Path, encoding: Option<&str>, limits: Limits) -> Result<TextFile> {
        let (stream, is_compressed) = input::decompressed(path)?;
        let mut start = Vec::new();
        stream.take(SNIFFED_BYTES).read_to_end(&mut start)?;
        if let Some(kind) = input::binary_kind(&start) {
            return Err(Error::data(format!("this is not text: it seems to be {kind}")));
        }
        let is_whole = (start.len() as u64) < SNIFFED_BYTES;
        let (decoding, mark_len) = Decoding::choose(&start, is_whole, encoding)?;
        Ok(TextFile { is_compressed, mark_len, ..TextFile::bare(path, decoding, limits) })
    }

    /// The text that was taken out of the file at `path`.
    #[cfg(feature = "excel")]
    pub(super) fn extracted(path: &Path, extract: Extract, limits: Limits) -> Result<TextFile> {
        let (decoding, _) = Decoding::choose(&[], true, Some("utf-8"))?;
        Ok(TextFile { extract: Some(extract), ..TextFile::bare(path, decoding, limits) })
    }

    fn bare(path: &Path, decoding: Decoding, limits: Limits) -> TextFile {
        TextFile {
            path: path.to_owned(),
            limits,
            decoding,
            is_compressed: false,
            mark_len: 0,
            filter: None,
            end: None,
            extract: None,
        }
    }

    /// The bytes from `start` on, of a file that is seekable.
    fn bytes_from(&self, start: u64) -> Result<input::Stream> {
        if let Some(extract) = &self.extract {
            return Ok(Box::new(extract.after(start)));
        }
        let mut file = input::open_file(&self.path)?;
        file.seek(SeekFrom::Start(start))?;
        Ok(file.into_stream())
    }

    /// Where the table ends, in a file that is seekable.
    fn len(&self) -> Result<u64> {
        let known = self.end.or(self.extract.as_ref().map(Extract::len));
        known.map_or_else(|| input::file_len(&self.path), Ok)
    }

    /// The file as it comes through `filter`, which must keep the line ends of what it takes out.
    pub(super) fn filtered(self, filter: Filter) -> TextFile {
        TextFile { filter: Some(filter), ..self }
    }

    /// Whether it is a file of UTF-8 with no byte-order mark.
    pub(super) fn is_plain_utf8(&self) -> bool {
        self.mark_len == 0 && self.guess().is_none() && self.extract.is_none()
    }

    fn is_seekable(&self) -> bool {
        !self.is_compressed && !self.decoding.is_sequential()
    }

    /// The encoding, if it was guessed and is not UTF-8.
    pub(super) fn guess(&self) -> Option<String> {
        self.decoding.guess()
    }

    /// The bytes after the byte-order mark, in UTF-8 or in an encoding that extends ASCII.
    fn window(&self) -> Result<Window> {
        let mut stream = match self.extract {
            Some(_) => self.bytes_from(0)?,
            None => input::decompressed(&self.path)?.0,
        };
        stream.read_exact(&mut [0; 4][..self.mark_len])?;
        let stream =
            self.filter.iter().fold(self.decoding.wrap(stream), |text, filter| filter(text));
        Ok(Window::new(stream, self.limits))
    }

    /// About `len` bytes from the start, in an encoding that extends ASCII.
    pub(super) fn first_bytes(&self, len: usize) -> Result<Vec<u8>> {
        let mut window = self.window()?;
        window.fill(len)?;
        Ok(window.bytes)
    }

    /// The file as one run, for a format whose records have nothing to do with lines. `cut` gives
    /// the last end of a record that has text after it, and is next given that text.
    pub(super) fn cut_by(
        &self,
        mut cut: impl FnMut(&[u8]) -> Option<usize> + Send + 'static,
    ) -> Chunks {
        let file = self.clone();
        let (mut opened, mut lines, mut offset) = (None, 0, 0);
        let mut next = move || {
            let window = match &mut opened {
                Some(window) => window,
                None => opened.insert(file.window()?),
            };
            let mut len = STREAM_CHUNK_BYTES;
            let (end, is_last) = loop {
                if window.is_end(len)? {
                    break (window.bytes.len(), true);
                }
                match cut(&window.bytes[..len]) {
                    Some(end) => break (end, false),
                    None if len > file.limits.field_bytes => {
                        return Err(file.limits.too_long().at_line(lines + 1));
                    }
                    None => len = (2 * len).min(file.limits.field_bytes + 1),
                }
            };
            let (bytes, before) = (window.split_off_front(end), lines);
            lines += count_lines(&bytes);
            let chunk = file.chunk(bytes, 0..end, Box::new(move || Ok(before)))?;
            let chunk = Chunk { offset, is_last, ..chunk };
            offset += chunk.end as u64;
            Ok((end > 0).then_some(chunk))
        };
        Box::new(until_error(move || next().transpose()))
    }

    /// Whole lines from the start, at least `bytes` of them, and whether they are the whole file.
    pub(super) fn head(&self, bytes: usize) -> Result<(Chunk, bool)> {
        let mut window = self.window()?;
        let end = window.line_start(bytes)?;
        let is_whole = window.is_end(end)?;
        Ok((self.chunk(window.bytes, 0..end, Box::new(|| Ok(0)))?, is_whole))
    }

    /// The records after the first `skipped_lines`, as runs that can be read in parallel.
    pub(super) fn runs(
        &self,
        skipped_lines: u64,
        framing: Option<Arc<dyn Framing>>,
    ) -> Result<Vec<Chunks>> {
        let len = self.len()?;
        if !self.is_seekable() || len <= split::SMALLEST_PART {
            return Ok(vec![self.sequential(skipped_lines, framing)]);
        }
        let start = self.mark_len as u64 + self.window()?.skip_lines(skipped_lines)?;
        Ok(split::runs(self.clone(), start..len, skipped_lines, framing))
    }

    /// The same records as one run.
    pub(super) fn sequential(&self, skipped: u64, framing: Option<Arc<dyn Framing>>) -> Chunks {
        let file = self.clone();
        let (mut opened, mut lines, mut chunks) = (None, skipped, 0);
        let mut next = move || {
            let window = match &mut opened {
                Some(window) => window,
                None => {
                    let window = opened.insert(file.window()?);
                    window.skip_lines(skipped)?;
                    window
                }
            };
            let end = window.line_start(STREAM_CHUNK_BYTES).and_then(|end| {
                let Some(framing) = framing.as_deref() else { return Ok(end) };
                let is_inside = framing.ends_inside(&window.bytes[..end], false);
                window.record_start(end, is_inside, framing)
            });
            let end = end.map_err(|error| window.locate(error, 0, lines, framing.as_deref()))?;
            let (bytes, before) = (window.split_off_front(end), lines);
            lines += count_lines(&bytes);
            chunks += 1;
            let is_costly = file.is_compressed && chunks > LAZY_CHUNKS;
            let chunk = (end > 0).then(|| file.chunk(bytes, 0..end, Box::new(move || Ok(before))));
            Ok(chunk.transpose()?.map(|chunk| Chunk { is_costly, ..chunk }))
        };
        Box::new(until_error(move || next().transpose()))
    }

    fn chunk(
        &self,
        mut bytes: Vec<u8>,
        records: std::ops::Range<usize>,
        lines_before: Box<dyn Fn() -> Result<u64> + Send>,
    ) -> Result<Chunk> {
        let start = records.start;
        bytes.truncate(records.end);
        // What precedes the records can start in the middle of a character.
        bytes[..start].fill(0);
        let mut text = match self.decoding.decode(bytes) {
            Ok(text) => text,
            Err((error, lines)) => return Err(error.at_line(lines_before()? + lines + 1)),
        };
        if text.len() > start && !text.ends_with(['\n', '\r']) {
            text.push('\n');
        }
        let end = text.len();
        text.extend(['\0'; PADDING]);
        Ok(Chunk {
            text,
            start,
            end,
            offset: 0,
            is_last: false,
            is_costly: false,
            lines_before,
            counted: Cell::new(None),
        })
    }
}

/// The items that `next` gives, up to and with the first error.
pub(super) fn until_error<T>(
    mut next: impl FnMut() -> Option<Result<T>>,
) -> impl Iterator<Item = Result<T>> {
    let mut has_ended = false;
    std::iter::from_fn(move || {
        let item = if has_ended { None } else { next() };
        has_ended = !matches!(item, Some(Ok(_)));
        item
    })
}

/// A partition of the batches that `parse` makes of each chunk. It is given the offset to start
/// from, which it must advance, and may give an empty batch.
pub(super) fn partition(
    path: PathBuf,
    mut chunks: Chunks,
    mut parse: impl FnMut(&Chunk, &mut usize) -> Result<crate::data::Batch> + Send + 'static,
) -> crate::data::Partition {
    let mut current: Option<(Chunk, usize)> = None;
    let (mut parsed, mut ahead) = (VecDeque::new(), None);
    let mut next = move || loop {
        if let Some(batch) = parsed.pop_front() {
            return Result::map(batch, Some);
        }
        match &mut current {
            // The file's guard is this thread's, so it is the parsing that goes to another.
            Some((chunk, at)) if *at < chunk.end && chunk.is_costly => {
                let (parse, parsed) = (&mut parse, &mut parsed);
                scheduler::beside(&mut || ahead = Some(chunks.next()), &mut move || {
                    let batches = until_error(|| (*at < chunk.end).then(|| parse(chunk, at)));
                    parsed.extend(
                        batches.filter(|batch| !batch.as_ref().is_ok_and(|it| it.len == 0)),
                    );
                })
            }
            Some((chunk, at)) if *at < chunk.end => match parse(chunk, at)? {
                batch if batch.len == 0 => {}
                batch => return Ok(Some(batch)),
            },
            _ => {
                current = None;
                let next = ahead.take().unwrap_or_else(|| chunks.next());
                let Some(chunk) = next.transpose()? else { return Ok(None) };
                let start = chunk.start;
                current = Some((chunk, start));
            }
        }
    };
    crate::data::Partition::new(until_error(move || {
        next().map_err(|error: Error| error.in_file(&path)).transpose()
    }))
}

/// Surveys runs in parallel, and hands the findings in order to `take`, until it gives `false`.
/// The result is whether every run was surveyed.
pub(super) fn survey_runs<S: Send>(
    runs: Vec<Chunks>,
    survey: impl Fn(Chunks) -> Result<S> + Sync,
    mut take: impl FnMut(S) -> Result<bool>,
) -> Result<bool> {
    const RUNS_AT_ONCE: usize = 8;
    let mut runs = runs.into_iter();
    // One run goes alone first, since it may be all that is wanted.
    let (mut at_once, mut wants_more) = (1, true);
    while runs.len() > 0 && wants_more {
        for findings in scheduler::map(runs.by_ref().take(at_once), &survey)? {
            wants_more = take(findings)?;
        }
        at_once = RUNS_AT_ONCE;
    }
    Ok(runs.len() == 0)
}
