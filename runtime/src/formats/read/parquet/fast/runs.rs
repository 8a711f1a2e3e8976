//! Parquet's mix of repeated and bit-packed runs, which holds dictionary codes and null flags.

use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};

use super::header::varint;
use super::unpack::Unpacker;
use crate::simd::Simd;

#[derive(Clone, Copy)]
enum Run {
    Repeated(u32),
    /// The place of the next value, in bits from the start of all the runs.
    Packed(usize),
}

/// The run at byte `at` and its length. `at` moves to the one after.
#[inline(always)]
fn next_run(bytes: &[u8], at: &mut usize, width: usize) -> Option<(Run, usize)> {
    let mut rest = bytes.get(*at..)?;
    let header = u32::try_from(varint(&mut rest)?).ok()?;
    let (start, count) = (bytes.len() - rest.len(), (header >> 1) as usize);
    if header & 1 == 0 {
        let value = rest.get(..width.div_ceil(8))?;
        *at = start + value.len();
        let value = value.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte));
        return Some((Run::Repeated(value), count));
    }
    let size = count.checked_mul(width)?;
    *at = start.checked_add(size)?;
    // Some writers leave out the padding of the last run.
    let len = if size <= rest.len() { count.checked_mul(8)? } else { rest.len() * 8 / width };
    Some((Run::Packed(start.checked_mul(8)?), len))
}

/// Which of `len` rows have a value, from levels of one bit. The inner `None` is for all of them.
pub(super) fn validity(levels: &[u8], len: usize) -> Option<Option<NullBuffer>> {
    if matches!(next_run(levels, &mut 0, 1), Some((Run::Repeated(1), run)) if run >= len) {
        return Some(None);
    }
    // A bit for each null. Most runs are of values, and then nothing is written.
    let (mut absent, mut at, mut row) = (vec![0u8; len / 8 + 2], 0, 0);
    let mut mark = |row: usize, eight: u8| {
        let [low, high] = (u16::from(eight) << (row % 8)).to_le_bytes();
        absent[row / 8] |= low;
        absent[row / 8 + 1] |= high;
    };
    while row < len {
        let (run, count) = next_run(levels, &mut at, 1)?;
        let (count, start) = (count.min(len - row), row);
        let eights = (0..count).step_by(8);
        match run {
            Run::Repeated(1) => {}
            Run::Repeated(0) => eights
                .for_each(|done| mark(start + done, u8::MAX >> (done + 8).saturating_sub(count))),
            Run::Repeated(_) => return None,
            // Its last byte is whole, unless the rows end within it.
            Run::Packed(bit) => {
                eights.for_each(|done| mark(start + done, !levels[(bit + done) / 8]))
            }
        }
        row += count;
    }
    absent.iter_mut().for_each(|byte| *byte = !*byte);
    let valid = NullBuffer::new(BooleanBuffer::new(absent.into(), 0, len));
    Some(Some(valid).filter(|nulls| nulls.null_count() > 0))
}

/// The dictionary codes of a page.
pub(super) struct Codes {
    bytes: Buffer,
    unpacker: Unpacker,
    /// Where the run after this one is.
    at: usize,
    run: Run,
    left_in_run: usize,
}

impl Codes {
    /// `bytes` starts with the codes' width, unless the page has only nulls.
    pub(super) fn new(bytes: Buffer) -> Option<Codes> {
        let unpacker = Unpacker::new(bytes.first().map_or(0, |&width| width.into()))?;
        Some(Codes { bytes, unpacker, at: 1, run: Run::Repeated(0), left_in_run: 0 })
    }

    /// The next `count` codes, if there are so many and all are below `limit`.
    pub(super) fn take(&mut self, count: usize, limit: usize) -> Option<Vec<u32>> {
        Simd::current().with(
            self,
            #[inline(always)]
            |this: &mut Codes| {
                let codes = this.unchecked(count)?;
                let greatest = codes.iter().fold(0, |greatest, &code| code.max(greatest));
                (count == 0 || (greatest as usize) < limit).then_some(codes)
            },
        )
    }

    /// Passes over the next `count` codes, if there are so many.
    pub(super) fn skip(&mut self, mut count: usize) -> Option<()> {
        let width = self.unpacker.width();
        while count > 0 {
            if self.left_in_run == 0 {
                (self.run, self.left_in_run) = next_run(&self.bytes, &mut self.at, width)?;
            }
            let skipped = self.left_in_run.min(count);
            if let Run::Packed(bit) = &mut self.run {
                *bit += skipped * width;
            }
            (self.left_in_run, count) = (self.left_in_run - skipped, count - skipped);
        }
        Some(())
    }

    #[inline(always)]
    fn unchecked(&mut self, count: usize) -> Option<Vec<u32>> {
        let (bytes, width) = (self.bytes.as_slice(), self.unpacker.width());
        let mut codes = Vec::with_capacity(count + Unpacker::SLACK);
        let (mut run, mut left) = (self.run, self.left_in_run);
        while codes.len() < count {
            if left == 0 {
                (run, left) = next_run(bytes, &mut self.at, width)?;
            }
            let taken = left.min(count - codes.len());
            match &mut run {
                // A fixed length is written without a loop.
                Run::Repeated(code) if taken <= Unpacker::SLACK => {
                    let len = codes.len() + taken;
                    codes.extend_from_slice(&[*code; Unpacker::SLACK]);
                    codes.truncate(len);
                }
                Run::Repeated(code) => codes.resize(codes.len() + taken, *code),
                Run::Packed(bit) => {
                    self.unpacker.extend(&mut codes, bytes, *bit, taken);
                    *bit += taken * width;
                }
            }
            left -= taken;
        }
        (self.run, self.left_in_run) = (run, left);
        Some(codes)
    }
}
