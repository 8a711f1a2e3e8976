//! The end of a text file: looking at its last lines, and reading it without them.

use std::io::{self, Read};
use std::sync::Arc;

use super::{TextFile, line_end};
use crate::Result;
use crate::formats::read::input::Stream;

/// How much is taken for a file's last lines.
pub(crate) const TAIL_BYTES: usize = 4096;

impl TextFile {
    /// The file without its last `lines` lines that are not blank.
    pub(crate) fn without_last_lines(self, lines: u64) -> Result<TextFile> {
        if lines == 0 {
            return Ok(self);
        }
        let mut bytes = TAIL_BYTES as u64;
        let end = loop {
            let Some((start, tail)) = self.last_bytes(bytes)? else { break None };
            match start_of_last(&tail, lines) {
                0 if (tail.len() as u64) == bytes => bytes *= 4,
                kept => break Some(start + kept as u64),
            }
        };
        let filter = move |stream| -> Stream {
            Box::new(WithoutLast { stream, lines, held: Vec::new(), ready: io::Cursor::default() })
        };
        Ok(TextFile { end, ..self.filtered(Arc::new(filter)) })
    }

    /// The last few lines, or `None` if it takes reading the whole file to reach them.
    pub(crate) fn last_lines(&self) -> Result<Option<String>> {
        let tail = self.last_bytes(TAIL_BYTES as u64)?;
        Ok(tail.map(|(_, tail)| String::from_utf8_lossy(whole_lines(&tail)).into_owned()))
    }

    /// Up to `bytes` bytes, and where they start.
    fn last_bytes(&self, bytes: u64) -> Result<Option<(u64, Vec<u8>)>> {
        if !self.is_seekable() {
            return Ok(None);
        }
        let end = self.len()?;
        let start = end.saturating_sub(bytes).max(self.mark_len as u64);
        let mut tail = Vec::with_capacity(TAIL_BYTES);
        self.bytes_from(start)?.take(end.saturating_sub(start)).read_to_end(&mut tail)?;
        Ok(Some((start, tail)))
    }
}

/// The last few lines of `text`.
pub(crate) fn last_lines_of(text: &str) -> &str {
    let tail = whole_lines(&text.as_bytes()[text.len().saturating_sub(TAIL_BYTES)..]);
    &text[text.len() - tail.len()..]
}

/// A tail of the full size starts in the middle of a line.
fn whole_lines(tail: &[u8]) -> &[u8] {
    match tail.len() < TAIL_BYTES {
        true => tail,
        false => &tail[line_end(tail, 0).map_or(tail.len(), |(_, next)| next)..],
    }
}

/// Where the last `lines` lines that are not blank start, or 0 if there are no more than that.
fn start_of_last(text: &[u8], lines: u64) -> usize {
    let mut start = text.len();
    for _ in 0..lines {
        // DOS programs end a file with Ctrl-Z.
        let is_filled = |byte: &u8| !byte.is_ascii_whitespace() && *byte != 0x1A;
        let Some(filled) = text[..start].iter().rposition(is_filled) else { return 0 };
        start = memchr::memrchr2(b'\n', b'\r', &text[..filled]).map_or(0, |end| end + 1);
    }
    start
}

/// Holds back the lines that may turn out to be the last.
struct WithoutLast {
    stream: Stream,
    lines: u64,
    held: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
}

impl Read for WithoutLast {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 {
            let wanted = self.held.len().max(64 << 10) as u64;
            if self.stream.by_ref().take(wanted).read_to_end(&mut self.held)? == 0 {
                break;
            }
            let last = self.held.split_off(start_of_last(&self.held, self.lines));
            self.ready = io::Cursor::new(std::mem::replace(&mut self.held, last));
        }
        self.ready.read(buffer)
    }
}
