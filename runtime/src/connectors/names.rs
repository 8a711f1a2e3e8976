//! Finds a written column among a table's.

/// The position of `name`, or else of the only name that differs from it just in case, spaces, `_`,
/// `-` and `.`, as for the columns of a file.
pub(super) fn find_name<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    name: &str,
) -> Option<usize> {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|&letter| !" _-.".contains(letter)).flat_map(char::to_lowercase)
    }
    names.clone().position(|own| own == name).or_else(|| {
        let mut alike = names.enumerate().filter(|(_, own)| letters(own).eq(letters(name)));
        alike.next().filter(|_| alike.next().is_none()).map(|(at, _)| at)
    })
}
