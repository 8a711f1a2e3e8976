//! Suggestions for names that do not exist.

/// So that `orderBy` and `order_by` are one name.
pub fn plain(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    within((name.chars().count() / 3).max(1), name, candidates)
}

/// The same among stages and aggregates, where a name that is merely like another, as `max_by` is like
/// `max`, means something else.
pub fn misspelled<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let letters = |name: &str| {
        let mut letters: Vec<char> = plain(name).chars().collect();
        letters.sort_unstable();
        letters
    };
    within(1, name, candidates).filter(|meant| name.len() > 4 || letters(meant) == letters(name))
}

fn within<'a>(
    edits: usize,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    (candidates.into_iter())
        .map(|candidate| (strsim::damerau_levenshtein(&plain(name), &plain(candidate)), candidate))
        .filter(|&(distance, _)| distance <= edits)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// Names in backticks, separated by commas.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}
