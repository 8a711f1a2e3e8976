//! Snappy decompression, for the two kinds of page that Parquet has.
//!
//! In a page of 64-bit numbers nearly every value is a literal for its low bytes and a copy for its
//! high ones, and the two are decoded as one word. Text is a random mix of short literals and
//! copies, which are decoded without a branch on which is which.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

/// The longest element that has its length in its tag.
const LONGEST: usize = 64;

/// Where the text starts, if `elements` is just one literal of `len` bytes.
pub(super) fn only_literal(elements: &[u8], len: usize) -> Option<usize> {
    let mut rest = elements;
    let tag = *rest.split_off_first().filter(|&tag| tag & 3 == 0)?;
    (literal_len(tag, &mut rest)? == len && rest.len() == len).then(|| elements.len() - len)
}

/// Fills `output` exactly from `elements`, which is a block without its leading length.
pub(super) fn decompress(elements: &[u8], output: &mut [u8]) -> Option<()> {
    decompress_from(elements, output, 0)
}

/// The same for two blocks of text, in two thirds of the time. Each element says where the next is, so
/// one block leaves the CPU waiting half of the time.
pub(super) fn decompress_both(mut elements: [&[u8]; 2], mut outputs: [&mut [u8]; 2]) -> Option<()> {
    let mut written = [0; 2];
    loop {
        let [first, second] = &mut outputs;
        let mut cursors = [
            Cursor::new(elements[0], first, written[0]),
            Cursor::new(elements[1], second, written[1]),
        ];
        let (steps, mut stopped) = (cursors[0].safe_steps().min(cursors[1].safe_steps()), None);
        if steps == 0 {
            break;
        }
        for _ in 0..steps {
            // SAFETY: neither takes more than its safe steps.
            if unsafe { !cursors[0].step() } {
                stopped = Some(0);
                break;
            }
            // SAFETY: as above.
            if unsafe { !cursors[1].step() } {
                stopped = Some(1);
                break;
            }
        }
        [(elements[0], written[0]), (elements[1], written[1])] = cursors.map(Cursor::rest);
        if let Some(at) = stopped {
            written[at] = any_element(&mut elements[at], outputs[at], written[at])?;
        }
    }
    (0..2).try_for_each(|at| decompress_from(elements[at], outputs[at], written[at]))
}

fn decompress_from(mut elements: &[u8], output: &mut [u8], mut written: usize) -> Option<()> {
    let mut stretch = 0;
    while !elements.is_empty() {
        let before = written;
        written = words(&mut elements, output, written);
        // The less there is of words, the longer before they are looked for again.
        stretch = if written - before >= 32 { 0 } else { (2 * stretch + 1).min(4096) };
        if stretch >= 4 {
            written = common_elements(&mut elements, output, written, stretch);
        }
        written = any_element(&mut elements, output, written)?;
    }
    (written == output.len()).then_some(())
}

/// What a tag byte says. A literal is given an offset that passes the checks of a copy, and a rare
/// element one that fails them.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Tag {
    len: u16,
    /// The part of the offset that is in the tag.
    offset: u16,
    /// Which bits of the next two bytes are the rest of it.
    mask: u16,
}

static TAGS: [Tag; 256] = {
    let mut tags = [Tag { len: 1, offset: 0, mask: 0 }; 256];
    let mut high = 0;
    while high < 64 {
        let at = 4 * high as usize;
        if high < 60 {
            tags[at] = Tag { len: high + 1, offset: high + 1, mask: 0 };
        }
        tags[at + 1] = Tag { len: 4 + (high & 7), offset: high >> 3 << 8, mask: 0xFF };
        tags[at + 2] = Tag { len: high + 1, offset: 0, mask: 0xFFFF };
        high += 1;
    }
    tags
};

/// Decodes literals of up to four bytes that are each followed by a copy, while the two fit in
/// two words. It leaves at least one byte of `elements`.
#[inline(always)]
fn words(elements: &mut &[u8], output: &mut [u8], mut written: usize) -> usize {
    /// The bytes that a literal of each length takes of a word.
    const LOW: [u64; 4] = [0xFF, 0xFFFF, 0xFF_FFFF, 0xFFFF_FFFF];
    let (read_limit, write_limit) =
        (elements.len().saturating_sub(8), output.len().saturating_sub(16));
    let (input, output) = (elements.as_ptr(), output.as_mut_ptr());
    // SAFETY: the limits leave a word after `read` and two after `written`, and a copy starts
    // between the start of the output and `written`, by the check of its offset.
    let load = |from: *const u8, at: usize| {
        u64::from_le(unsafe { from.add(at).cast::<u64>().read_unaligned() })
    };
    // SAFETY: as above.
    let store = |at: usize, word: u64| unsafe {
        output.add(at).cast::<u64>().write_unaligned(word.to_le())
    };
    let mut read = 0;
    while read < read_limit && written < write_limit {
        let pair = load(input, read);
        if pair & 0xF3 != 0 {
            break;
        }
        let extra = (pair >> 2 & 3) as usize;
        let copy = (pair >> 16).wrapping_shr(2 * (pair as u32 & 0xFF)) as usize;
        let known = &TAGS[copy & 0xFF];
        let len = extra + 1 + usize::from(known.len);
        let offset = usize::from(known.offset | (copy >> 8) as u16 & known.mask);
        if copy & 3 == 0 || len > 16 || offset < len || offset > written {
            break;
        }
        let (low, size) = (LOW[extra], extra + 3 + (copy & 3));
        let high = load(output, written - offset) & !low;
        store(written, high | pair >> 8 & low);
        store(written + 8, load(output, written + 8 - offset));
        (read, written) = (read + size, written + len);
        if offset == 8 {
            // Rising numbers repeat one pair with other literals, so the next is known unread.
            let fixed = u64::MAX >> (64 - 8 * size) & !(low << 8);
            while len == 8 && read < read_limit && written < write_limit {
                let next = load(input, read);
                if (next ^ pair) & fixed != 0 {
                    break;
                }
                store(written, high | next >> 8 & low);
                (read, written) = (read + size, written + 8);
            }
        }
    }
    *elements = &elements[read..];
    written
}

/// Decodes about `most` bytes of short literals and copies that do not overlap themselves, while both
/// buffers have room to move more bytes than an element has. It leaves at least one byte of `elements`.
#[inline(always)]
fn common_elements(elements: &mut &[u8], output: &mut [u8], written: usize, most: usize) -> usize {
    let mut cursor = Cursor::new(elements, output, written);
    let read_limit =
        cursor.input.as_ptr().wrapping_add(cursor.input.len().saturating_sub(LONGEST + 2));
    let write_limit =
        cursor.output.wrapping_add(cursor.room.saturating_sub(LONGEST).min(written + most));
    // SAFETY: the limits leave room for a step.
    while cursor.at < read_limit && cursor.to < write_limit && unsafe { cursor.step() } {}
    let written;
    (*elements, written) = cursor.rest();
    written
}

/// Where a block is being read, and where its text is being written.
struct Cursor<'a, 'o> {
    input: &'a [u8],
    output: *mut u8,
    room: usize,
    at: *const u8,
    to: *mut u8,
    /// The byte at `at`, if there is one.
    tag: usize,
    borrow: PhantomData<&'o mut [u8]>,
}

impl<'a, 'o> Cursor<'a, 'o> {
    #[inline(always)]
    fn new(input: &'a [u8], output: &'o mut [u8], written: usize) -> Cursor<'a, 'o> {
        assert!(written <= output.len());
        let (room, output) = (output.len(), output.as_mut_ptr());
        let (at, tag) = (input.as_ptr(), input.first().map_or(0, |&tag| tag.into()));
        Cursor {
            input,
            output,
            room,
            at,
            to: output.wrapping_add(written),
            tag,
            borrow: PhantomData,
        }
    }

    /// How many steps from the start have room, however long their elements are.
    #[inline(always)]
    fn safe_steps(&self) -> usize {
        let unwritten = self.room - (self.to.addr() - self.output.addr());
        self.input.len().saturating_sub(2).min(unwritten) / (LONGEST + 2)
    }

    /// Decodes the next element, if it is a short literal or a copy that does not overlap itself.
    ///
    /// # Safety
    /// More than `LONGEST + 2` bytes of the input must be left, and `LONGEST` of the output.
    #[inline(always)]
    unsafe fn step(&mut self) -> bool {
        let Cursor { at, to, tag, .. } = *self;
        // SAFETY: the caller leaves room for the longest element and the next tag. A copy starts within
        // what has been written, by the check of its offset. `tag` is a byte.
        unsafe {
            let known = TAGS.get_unchecked(tag);
            let trailer = u16::from_le(at.add(1).cast::<u16>().read_unaligned());
            let (len, offset) =
                (usize::from(known.len), usize::from(known.offset | trailer & known.mask));
            if offset < len || offset > to.addr() - self.output.addr() {
                return false;
            }
            let kind = tag & 3;
            let from = select_unpredictable(kind == 0, at.add(1), to.sub(offset));
            std::ptr::copy(from, to, 16);
            if len > 16 {
                std::ptr::copy(from.add(16), to.add(16), LONGEST - 16);
            }
            // Both places where the next tag can be are read before it is known which is right.
            let (after_literal, after_copy) = ((tag >> 2) + 2, kind + 1);
            let next = [at.add(after_literal).read_volatile(), at.add(after_copy).read_volatile()];
            self.tag = select_unpredictable(kind == 0, usize::from(next[0]), usize::from(next[1]));
            self.at = at.add(select_unpredictable(kind == 0, after_literal, after_copy));
            self.to = to.add(len);
        }
        true
    }

    /// The elements that are left, and how many bytes have been written.
    #[inline(always)]
    fn rest(self) -> (&'a [u8], usize) {
        (
            &self.input[self.at.addr() - self.input.as_ptr().addr()..],
            self.to.addr() - self.output.addr(),
        )
    }
}

#[inline(always)]
fn any_element(elements: &mut &[u8], output: &mut [u8], written: usize) -> Option<usize> {
    let tag = *elements.split_off_first()?;
    let high = usize::from(tag >> 2);
    let (len, offset) = match tag & 3 {
        0 => {
            let len = literal_len(tag, elements)?;
            output[written..].get_mut(..len)?.copy_from_slice(elements.split_off(..len)?);
            return Some(written + len);
        }
        1 => (4 + (high & 7), high >> 3 << 8 | little_endian(elements, 1)?),
        2 => (high + 1, little_endian(elements, 2)?),
        _ => (high + 1, little_endian(elements, 4)?),
    };
    let from = written.checked_sub(offset).filter(|_| offset > 0)?;
    if let Some(span) = output.get_mut(from..written + LONGEST + 8) {
        copy_words(span, offset, len);
        return Some(written + len);
    }
    let span = output.get_mut(from..written + len)?;
    for at in offset..span.len() {
        span[at] = span[at - offset];
    }
    Some(written + len)
}

/// Writes at least `len` bytes from `offset` on, each the same as the one `offset` before it.
#[inline(always)]
fn copy_words(span: &mut [u8], offset: usize, len: usize) {
    let word_at = |span: &[u8], at: usize| *span[at..].first_chunk::<8>().expect("a word is left");
    if offset > 8 {
        for at in (0..len).step_by(8) {
            let word = word_at(span, at);
            span[offset + at..][..8].copy_from_slice(&word);
        }
        return;
    }
    /// For each offset, what repeats its bytes across a word, and how many bytes are whole repeats.
    const REPEATS: [(u64, usize); 8] = [
        (0x0101_0101_0101_0101, 8),
        (0x0001_0001_0001_0001, 8),
        (0x0001_0000_0100_0001, 6),
        (1 << 32 | 1, 8),
        (1 << 40 | 1, 5),
        (1 << 48 | 1, 6),
        (1 << 56 | 1, 7),
        (1, 8),
    ];
    let (factor, step) = REPEATS[offset - 1];
    let pattern = u64::from_le_bytes(word_at(span, 0)) & u64::MAX >> (64 - 8 * offset);
    let (word, mut at) = (pattern.wrapping_mul(factor).to_le_bytes(), offset);
    while at < offset + len {
        span[at..][..8].copy_from_slice(&word);
        at += step;
    }
}

fn literal_len(tag: u8, elements: &mut &[u8]) -> Option<usize> {
    match usize::from(tag >> 2) {
        short @ ..60 => Some(short + 1),
        long => little_endian(elements, long - 59)?.checked_add(1),
    }
}

#[inline(always)]
fn little_endian(bytes: &mut &[u8], len: usize) -> Option<usize> {
    Some(bytes.split_off(..len)?.iter().rfold(0, |value, &byte| value << 8 | usize::from(byte)))
}
