//! Cuts a file into parts that are read in parallel, each starting exactly at a record.
//!
//! A part is a range of bytes, moved forward to the start of a line. That line may be inside a
//! quoted field, which only the text before it can tell. So each part, as it is read, publishes
//! whether it ends inside a record for both ways in which it could start, and the next part looks
//! that up. Nothing is guessed, and no part is read twice unless its successor gets there first.

use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::window::Window;
use super::{Chunk, Chunks, Framing, TextFile, count_lines, line_end};
use crate::Result;

pub(super) const SMALLEST_PART: u64 = 1 << 20;
const LARGEST_PART: u64 = 8 << 20;
const TARGET_PARTS: u64 = 32;
/// The two ways of starting usually agree after one quoted field, so the end is tried first.
const TAIL_BYTES: usize = 4096;

pub(super) fn runs(
    file: TextFile,
    records: Range<u64>,
    skipped_lines: u64,
    framing: Option<Arc<dyn Framing>>,
) -> Vec<Chunks> {
    let len = records.end.saturating_sub(records.start);
    let part_len = len.div_ceil(TARGET_PARTS).clamp(SMALLEST_PART, LARGEST_PART);
    let parts = (0..len.div_ceil(part_len)).map(|_| Part::default()).collect();
    let split =
        Arc::new(Split { file, start: records.start, part_len, skipped_lines, framing, parts });
    let run = |index| {
        let split = split.clone();
        Box::new(std::iter::once_with(move || split.chunk(index))) as Chunks
    };
    (0..split.parts.len()).map(run).collect()
}

struct Split {
    file: TextFile,
    start: u64,
    part_len: u64,
    skipped_lines: u64,
    framing: Option<Arc<dyn Framing>>,
    parts: Vec<Part>,
}

#[derive(Default)]
struct Part {
    /// Whether it ends inside a record, if it starts outside one and if it starts inside.
    exits: OnceLock<Result<[bool; 2]>>,
    starts_inside: OnceLock<bool>,
    lines: OnceLock<Result<u64>>,
}

impl Split {
    /// A part's bytes, and which of them are its lines.
    fn read(&self, index: usize) -> Result<(Window, Range<usize>)> {
        // The byte before a part shows whether it starts a line.
        let lead = usize::from(index > 0);
        let from = self.start + index as u64 * self.part_len - lead as u64;
        let rest = self.file.bytes_from(from)?;
        let stream = match self.file.end {
            Some(end) => Box::new(rest.take(end - from)),
            None => rest,
        };
        let mut window = Window::new(stream, self.file.limits);
        let len = lead + self.part_len as usize;
        window.fill(len + 1)?;
        let start = match line_end(&window.bytes, 0) {
            _ if index == 0 => 0,
            Some((_, next)) if next < len => next,
            _ => return Ok((window, 0..0)),
        };
        match window.line_start(len) {
            Ok(end) => Ok((window, start..end)),
            Err(error) => Err(window.locate(error, start, self.lines_before(index)?, None)),
        }
    }

    fn chunk(self: Arc<Self>, index: usize) -> Result<Chunk> {
        let mut own = None;
        let exits = self.framing.as_deref().map(|framing| self.exits(index, framing, &mut own));
        let (mut window, lines) = own.map_or_else(|| self.read(index), Ok)?;
        let mut records = lines.clone();
        if let (Some(framing), Some(exits)) = (self.framing.as_deref(), exits.transpose()?)
            && !lines.is_empty()
        {
            let starts_inside = self.starts_inside(index, framing)?;
            let start = window.record_start(lines.start, starts_inside, framing)?;
            let ends_inside = start < lines.end && exits[usize::from(starts_inside)];
            records = match window.record_start(lines.end.max(start), ends_inside, framing) {
                Ok(end) => start..end,
                Err(error) => {
                    let passed = count_lines(&window.bytes[lines.start..start]);
                    return Err(window.locate(
                        error,
                        start,
                        self.lines_before(index)? + passed,
                        Some(framing),
                    ));
                }
            };
        }
        let passed = count_lines(&window.bytes[lines.start..records.start]);
        let split = self.clone();
        self.file.chunk(
            window.bytes,
            records,
            Box::new(move || Ok(split.lines_before(index)? + passed)),
        )
    }

    /// A part's exits. If that takes reading it, the bytes are left in `read`.
    fn exits(
        &self,
        index: usize,
        framing: &dyn Framing,
        read: &mut Option<(Window, Range<usize>)>,
    ) -> Result<[bool; 2]> {
        let find = || {
            let (window, lines) = read.insert(self.read(index)?);
            let lines = &window.bytes[lines.clone()];
            let tail = line_end(lines, lines.len().saturating_sub(TAIL_BYTES));
            let (body, tail) = lines.split_at(tail.map_or(0, |(_, next)| next));
            let exits = |lines| [false, true].map(|inside| framing.ends_inside(lines, inside));
            Ok(match exits(tail) {
                [one, other] if one == other => [one; 2],
                of_tail => exits(body).map(|inside| of_tail[usize::from(inside)]),
            })
        };
        self.parts[index].exits.get_or_init(find).clone()
    }

    fn starts_inside(&self, index: usize, framing: &dyn Framing) -> Result<bool> {
        // Whether this part starts inside, for both ways in which part `from` could start.
        let (mut from, mut outcomes) = (index, [false, true]);
        while from > 0
            && outcomes[0] != outcomes[1]
            && self.parts[from].starts_inside.get().is_none()
        {
            from -= 1;
            outcomes =
                self.exits(from, framing, &mut None)?.map(|exit| outcomes[usize::from(exit)]);
        }
        let known = self.parts[from].starts_inside.get().is_some_and(|&inside| inside);
        Ok(*self.parts[index].starts_inside.get_or_init(|| outcomes[usize::from(known)]))
    }

    fn lines_before(&self, index: usize) -> Result<u64> {
        let count =
            |index| self.read(index).map(|(window, lines)| count_lines(&window.bytes[lines]));
        let counts =
            (0..index).map(|index| self.parts[index].lines.get_or_init(|| count(index)).clone());
        Ok(self.skipped_lines + counts.sum::<Result<u64>>()?)
    }
}
