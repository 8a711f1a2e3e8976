//! Searches a column's strings for a literal all at once, in the buffers that they lie in side by side.
//!
//! A search of each short string by itself spends most of its time starting and ending.

use arrow_array::StringViewArray;
use arrow_buffer::ToByteSlice;
use memchr::memmem::Finder;

use super::Term;
use crate::Like;
use crate::data::INLINE_BYTES;
use crate::simd::Simd;

/// A shorter literal is in too many strings.
const MIN_NEEDLE_BYTES: usize = 3;
/// So many bytes are searched at a time.
const WINDOW_BYTES: usize = 16 * 1024;
/// Strings are taken to be scattered if their windows have this many times their bytes.
const MAX_WASTE: usize = 4;
/// The two cases of an ASCII letter differ in this bit.
const CASE_BIT: u8 = b'a' ^ b'A';

/// A condition that is `contains`, `like` or `ilike` of one input and a literal, or its negation.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    method: Method,
    literal: &'static str,
    is_negated: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Contains,
    Like,
    AnyCase,
}

impl Search {
    /// The term must be pure, so that its receiver is known to be text.
    pub(super) fn of(term: &Term) -> Option<Search> {
        let (name, literal) = match *term {
            Term::Not(inner) => {
                return Search::of(inner).map(|it| Search { is_negated: !it.is_negated, ..it });
            }
            Term::Method(
                name,
                [Term::Value(_) | Term::Present(Term::Value(_)), Term::Text(literal)],
            ) => (name, *literal),
            _ => return None,
        };
        let method = match name {
            "contains" => Method::Contains,
            "like" if !literal.contains('\\') => Method::Like,
            "ilike" if !literal.contains('\\') && literal.is_ascii() => Method::AnyCase,
            _ => return None,
        };
        Some(Search { method, literal, is_negated: false })
            .filter(|search| search.needle().len() >= MIN_NEEDLE_BYTES)
    }

    /// What every string that matches has in it.
    fn needle(&self) -> &'static str {
        match self.method {
            Method::Contains => self.literal,
            _ => self.literal.split(['%', '_']).max_by_key(|piece| piece.len()).unwrap_or_default(),
        }
    }

    fn matches(&self, text: &str) -> bool {
        match self.method {
            Method::Contains => text.contains(self.literal),
            Method::Like => text.like(self.literal),
            Method::AnyCase => text.ilike(self.literal),
        }
    }

    /// Which of the first `len` strings pass, unless they are scattered. None may be null.
    pub(super) fn select(&self, strings: &StringViewArray, len: usize) -> Option<Vec<u32>> {
        let case = if self.method == Method::AnyCase { CASE_BIT } else { 0 };
        let needle: Vec<u8> = self.needle().bytes().map(|byte| byte | case).collect();
        let mut window = Window::new(&needle, case);
        let (mut may_match, mut bytes) = (vec![false; len], 0);
        let (views, mut short) = (&strings.views()[..len], Vec::new());
        for (row, (&view, may_match)) in views.iter().zip(&mut may_match).enumerate() {
            let (own, start) = (view as u32 as usize, (view >> 96) as usize);
            if own <= INLINE_BYTES as usize {
                short.extend((own >= needle.len()).then_some(row));
                continue;
            }
            let buffer = (view >> 64) as u32;
            if buffer != window.buffer || start < window.start || start + own > window.end {
                (window.searched <= MAX_WASTE * (bytes + WINDOW_BYTES)).then_some(())?;
                window.search(buffer, &strings.data_buffers()[buffer as usize], start, own);
            }
            bytes += own;
            *may_match = window.has_hit(start, start + own);
        }
        // Short strings are in their views, which are side by side too.
        if !short.is_empty() {
            window.search(u32::MAX, views.to_byte_slice(), 0, size_of_val(views));
            for row in short {
                let start = row * size_of::<u128>();
                may_match[row] = window.has_hit(start, start + size_of::<u128>());
            }
        }
        let simd = Simd::current();
        let mut passing = simd.selection_vector(&may_match);
        passing.retain(|&row| self.matches(strings.value(row as usize)));
        if !self.is_negated {
            return Some(passing);
        }
        may_match.fill(true);
        passing.into_iter().for_each(|row| may_match[row as usize] = false);
        Some(simd.selection_vector(&may_match))
    }
}

/// A part of a buffer, and the places in it at which a match may start.
struct Window<'a> {
    finder: Finder<'a>,
    /// What is set in every byte before it is compared.
    case: u8,
    buffer: u32,
    /// No string that is asked about may start before the last one did.
    start: usize,
    end: usize,
    /// The last first.
    hits: Vec<usize>,
    folded: Vec<u8>,
    searched: usize,
}

impl Window<'_> {
    fn new(needle: &[u8], case: u8) -> Window<'_> {
        let (finder, (hits, folded)) = (Finder::new(needle), Default::default());
        Window { finder, case, buffer: 0, start: 0, end: 0, hits, folded, searched: 0 }
    }

    /// Moves to at least `len` bytes from `start`.
    fn search(&mut self, buffer: u32, bytes: &[u8], start: usize, len: usize) {
        (self.buffer, self.start, self.end) =
            (buffer, start, bytes.len().min(start + len.max(WINDOW_BYTES)));
        let mut text = &bytes[start..self.end];
        self.searched += text.len();
        self.hits.clear();
        if self.case != 0 {
            // The Kelvin sign and a dotted I have ASCII letters for their lower case.
            self.hits.extend(memchr::memchr2_iter(0xE2, 0xC4, text).map(|at| start + at));
            self.folded.clear();
            self.folded.extend(text.iter().map(|byte| byte | CASE_BIT));
            text = &self.folded;
        }
        let mut from = 0;
        while let Some(at) = self.finder.find(&text[from..]) {
            self.hits.push(start + from + at);
            from += at + 1;
        }
        self.hits.sort_unstable_by(|a, b| b.cmp(a));
    }

    #[inline(always)]
    fn has_hit(&mut self, first: usize, end: usize) -> bool {
        self.start = first;
        while self.hits.last().is_some_and(|&hit| hit < first) {
            self.hits.pop();
        }
        self.hits.last().is_some_and(|&hit| hit < end)
    }
}
