//! SQL's `LIKE`.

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
    #[inline]
    fn like(&self, pattern: &str) -> bool {
        matches(self, pattern)
    }

    fn ilike(&self, pattern: &str) -> bool {
        matches(&self.to_lowercase(), &pattern.to_lowercase())
    }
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
