//! SQL's `LIKE`.

use crate::simd::equal_bytes;

/// SQL's `LIKE` for strings. `pipeline!` has it in scope.
///
/// In a pattern, `%` is any run of characters and `_` is any one. A backslash makes the character
/// after it stand for itself.
///
/// ```
/// use fuseline::Like;
///
/// assert!("special requests".like("%cial%req_ests"));
/// assert!(!"50 off".like(r"50\%%"));
/// assert!("Élan".ilike("él%"));
/// ```
pub trait Like {
    /// Whether the whole string matches `pattern`.
    fn like(&self, pattern: &str) -> bool;

    /// The same, whatever the case of either.
    fn ilike(&self, pattern: &str) -> bool;
}

impl Like for str {
    #[inline(always)]
    fn like(&self, pattern: &str) -> bool {
        matches_by_search::<false>(self, pattern).unwrap_or_else(|| matches(self, pattern))
    }

    #[inline(always)]
    fn ilike(&self, pattern: &str) -> bool {
        let is_ascii = pattern.is_ascii() && self.is_ascii();
        (is_ascii.then(|| matches_by_search::<true>(self, pattern)).flatten())
            .unwrap_or_else(|| matches(&self.to_lowercase(), &pattern.to_lowercase()))
    }
}

#[inline(always)]
fn same<const ANY_CASE: bool>(text: Option<&[u8]>, piece: &[u8]) -> bool {
    text.is_some_and(|text| if ANY_CASE { text.eq_ignore_ascii_case(piece) } else { text == piece })
}

/// Most patterns are plain pieces between `%`s, and each piece can be searched for. This gives
/// `None` if it comes to a piece that is not plain.
#[inline(always)]
fn matches_by_search<const ANY_CASE: bool>(text: &str, pattern: &str) -> Option<bool> {
    let (mut text, mut pattern, mut anchored) = (text.as_bytes(), pattern.as_bytes(), true);
    loop {
        let Some(end) = pattern.iter().position(|byte| matches!(byte, b'%' | b'_' | b'\\')) else {
            let start = if anchored { 0 } else { text.len().saturating_sub(pattern.len()) };
            return Some(same::<ANY_CASE>(text.get(start..), pattern));
        };
        let (piece, rest) = pattern.split_at(end);
        pattern = rest.strip_prefix(b"%")?;
        let start = if anchored {
            (piece.is_empty() || same::<ANY_CASE>(text.get(..piece.len()), piece)).then_some(0)
        } else {
            find::<ANY_CASE>(text, piece)
        };
        let Some(start) = start else { return Some(false) };
        (text, anchored) = (&text[start + piece.len()..], false);
    }
}

/// For strings this short, any search that prepares the needle first loses to one that does not.
#[inline]
fn find<const ANY_CASE: bool>(text: &[u8], needle: &[u8]) -> Option<usize> {
    const WIDTH: usize = 16;
    let Some((&first, &last)) = needle.first().zip(needle.last()) else { return Some(0) };
    let starts = (text.len() + 1).checked_sub(needle.len())?;
    let is_same = |(a, b): (&u8, &u8)| if ANY_CASE { a.eq_ignore_ascii_case(b) } else { a == b };
    let is_at = |&start: &usize| text[start..].iter().zip(needle).all(is_same);
    // The two cases of an ASCII letter differ in one bit.
    let case = if ANY_CASE { b'a' ^ b'A' } else { 0 };
    if starts < WIDTH {
        return (0..starts).find(|start| text[*start] | case == first | case && is_at(start));
    }
    let equal_at = |start: usize, byte: u8| {
        let block: &[u8; WIDTH] = text[start..].first_chunk().expect("a whole block is left");
        equal_bytes(&block.map(|byte| byte | case), byte | case)
    };
    // A start is ruled out by the needle's two ends, for four blocks of starts with no branch on the
    // text's length. Blocks that would pass the end overlap earlier ones.
    for window in (0..starts).step_by(4 * WIDTH) {
        let window = window.min(starts - WIDTH);
        let mut candidates = (0..4).fold(0, |candidates, block| {
            let start = (window + block * WIDTH).min(starts - WIDTH);
            let both = equal_at(start, first) & equal_at(start + needle.len() - 1, last);
            candidates | u64::from(both) << (start - window)
        });
        while candidates != 0 {
            let start = window + candidates.trailing_zeros() as usize;
            if is_at(&start) {
                return Some(start);
            }
            candidates &= candidates - 1;
        }
    }
    None
}

fn matches(mut text: &str, mut pattern: &str) -> bool {
    // Only the latest `%` ever has to take more text, so the work is at most quadratic.
    let mut retry: Option<(&str, &str)> = None;
    loop {
        let (mut text_rest, mut pattern_rest) = (text.chars(), pattern.chars());
        let step_matches = match pattern_rest.next() {
            Some('%') if pattern_rest.as_str().is_empty() => return true,
            Some('%') => {
                retry = Some((text, pattern_rest.as_str()));
                true
            }
            Some('_') => text_rest.next().is_some(),
            Some('\\') => text_rest.next() == Some(pattern_rest.next().unwrap_or('\\')),
            Some(literal) => text_rest.next() == Some(literal),
            None if text.is_empty() => return true,
            None => false,
        };
        if step_matches {
            (text, pattern) = (text_rest.as_str(), pattern_rest.as_str());
            continue;
        }
        let Some((skipped, after_wildcard)) = retry else { return false };
        let mut skipped = skipped.chars();
        if skipped.next().is_none() {
            return false;
        }
        (text, pattern) = (skipped.as_str(), after_wildcard);
        retry = Some((text, pattern));
    }
}
