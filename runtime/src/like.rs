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
        matches_by_search(self, pattern).unwrap_or_else(|| matches(self, pattern))
    }

    fn ilike(&self, pattern: &str) -> bool {
        matches(&self.to_lowercase(), &pattern.to_lowercase())
    }
}

/// Most patterns are plain pieces between `%`s, and each piece can be searched for. This gives
/// `None` if it comes to a piece that is not plain.
#[inline(always)]
fn matches_by_search(mut text: &str, mut pattern: &str) -> Option<bool> {
    let mut anchored = true;
    loop {
        let Some(end) = pattern.bytes().position(|byte| matches!(byte, b'%' | b'_' | b'\\')) else {
            return Some(if anchored { text == pattern } else { text.ends_with(pattern) });
        };
        let (piece, rest) = pattern.split_at(end);
        pattern = rest.strip_prefix('%')?;
        let start = if anchored {
            (piece.is_empty() || text.starts_with(piece)).then_some(0)
        } else {
            find(text.as_bytes(), piece.as_bytes())
        };
        let Some(start) = start else { return Some(false) };
        (text, anchored) = (&text[start + piece.len()..], false);
    }
}

/// For strings this short, any search that prepares the needle first loses to one that does not.
#[inline]
fn find(text: &[u8], needle: &[u8]) -> Option<usize> {
    const WIDTH: usize = 16;
    let Some((&first, &last)) = needle.first().zip(needle.last()) else { return Some(0) };
    let starts = (text.len() + 1).checked_sub(needle.len())?;
    let is_at = |&start: &usize| text[start..].iter().zip(needle).all(|(a, b)| a == b);
    if starts < WIDTH {
        return (0..starts).find(|start| text[*start] == first && is_at(start));
    }
    let equal_at = |start: usize, byte| {
        equal_bytes(text[start..].first_chunk().expect("a whole block is left"), byte)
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
