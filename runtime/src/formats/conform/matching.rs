//! Finds wanted columns among those that a source has, and reports all that is wrong at once.

use std::collections::HashMap;

use arrow_schema::Fields;

use super::{Narrowing, check};
use crate::data::{Schema, SchemaColumn};
use crate::{Error, Result};

/// For each column of `target`, its position in `source`. Only one with a default may have none.
pub(crate) fn match_columns(
    source: &Fields,
    target: &Schema,
    narrowing: Narrowing,
) -> Result<Vec<Option<usize>>> {
    let names = Names::of_fields(source);
    let mut problems = Problems::default();
    let positions = names.locate(target, |at| target[at].has_default(), &mut problems);
    for (column, &position) in target.iter().zip(&positions) {
        let Some(position) = position else { continue };
        if let Err(why) = check(source[position].data_type(), column.data_type(), narrowing) {
            problems.add(column, why);
        }
    }
    problems.into_result(&names).map(|()| positions)
}

/// A source's column names. A name matches itself, or else the one name that differs from it only
/// in case, spaces and punctuation.
pub(crate) struct Names {
    names: Vec<String>,
    by_folded: HashMap<String, Vec<usize>>,
}

/// How many of a source's names an error lists.
const LISTED_NAMES: usize = 30;

impl Names {
    pub(crate) fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Names {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let mut by_folded: HashMap<String, Vec<usize>> = HashMap::new();
        for (position, name) in names.iter().enumerate() {
            by_folded.entry(fold(name)).or_default().push(position);
        }
        Names { names, by_folded }
    }

    pub(crate) fn of_fields(fields: &Fields) -> Names {
        Names::new(fields.iter().map(|field| field.name().as_str()))
    }

    pub(crate) fn all(&self) -> &[String] {
        &self.names
    }

    /// The names that differ from `name` at most in case, spaces and punctuation.
    pub(crate) fn similar(&self, name: &str) -> impl Iterator<Item = &str> {
        self.by_folded.get(&fold(name)).into_iter().flatten().map(|&at| self.names[at].as_str())
    }

    /// The position of `name`, or what is wrong if several columns could be it.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>, String> {
        let exact = self.only(name, &|at| self.names[at] == name)?;
        exact.map_or_else(|| self.only(name, &|_| true), |at| Ok(Some(at)))
    }

    /// The one position that `is_candidate` among those of the names like `name`.
    fn only(
        &self,
        name: &str,
        is_candidate: &dyn Fn(usize) -> bool,
    ) -> Result<Option<usize>, String> {
        let similar = self.by_folded.get(&fold(name)).into_iter().flatten().copied();
        match similar.filter(|&at| is_candidate(at)).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref several => {
                let places: Vec<String> = (several.iter())
                    .map(|&at| format!("`{}` (number {})", self.names[at], at + 1))
                    .collect();
                Err(format!("could be {}", places.join(" or ")))
            }
        }
    }

    /// The same for one of a struct's `fields`, which gets no name that is another's very own.
    pub(crate) fn find_among(&self, name: &str, fields: &Fields) -> Result<Option<usize>, String> {
        let is_free =
            |&at: &usize| self.names[at] == name || fields.find(&self.names[at]).is_none();
        Ok(self.find(name)?.filter(is_free))
    }

    /// The position of each of `target`'s columns. One that is absent is a problem, unless excused.
    pub(crate) fn locate(
        &self,
        target: &Schema,
        excused: impl Fn(usize) -> bool,
        problems: &mut Problems,
    ) -> Vec<Option<usize>> {
        let mut found = vec![Ok(None); target.len()];
        // A column that is one field's is not also another's by a name that is less like it.
        let mut claimed = vec![false; self.names.len()];
        let likenesses: [fn(&str, &str) -> bool; 3] =
            [|a, b| a == b, differ_only_in_case, |_, _| true];
        for (round, is_like) in likenesses.into_iter().enumerate() {
            for (column, found) in
                target.iter().zip(&mut found).filter(|(_, found)| **found == Ok(None))
            {
                let name = column.field.name();
                *found = self.only(name, &|at| {
                    (round == 0 || !claimed[at]) && is_like(&self.names[at], name)
                });
                found.iter().flatten().for_each(|&at| claimed[at] = true);
            }
        }
        let unclaimed = || self.names.iter().zip(&claimed).filter(|(_, claimed)| !**claimed);
        let settle = |(at, found): (usize, Result<Option<usize>, String>)| {
            let column = &target[at];
            match &found {
                Ok(None) if !excused(at) => {
                    let others = unclaimed().map(|(name, _)| name.as_str());
                    problems.missing(column, nearest(column.field.name(), others));
                }
                Err(why) => problems.add(column, why),
                Ok(_) => {}
            }
            found.ok().flatten()
        };
        found.into_iter().enumerate().map(settle).collect()
    }

    fn listed(&self) -> String {
        let shown = self
            .names
            .iter()
            .take(LISTED_NAMES)
            .map(|name| name.chars().take(60).flat_map(char::escape_debug).collect::<String>());
        let more = (self.names.len() > LISTED_NAMES).then(|| "...".to_owned());
        shown.chain(more).collect::<Vec<_>>().join(", ")
    }
}

pub(crate) fn differ_only_in_case(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.trim().to_lowercase()
}

fn fold(name: &str) -> String {
    let is_spacing = |letter: char| letter.is_whitespace() || "_-.".contains(letter);
    // A leading mark matters: `_1` is a tuple's column, and `1` or `-1` is a value.
    let kept = name.trim().char_indices().filter(|&(at, letter)| at == 0 || !is_spacing(letter));
    kept.flat_map(|(_, letter)| letter.to_lowercase()).collect()
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let name = fold(name);
    let allowed = name.chars().count().div_ceil(3).min(name.chars().count().saturating_sub(1));
    (candidates.into_iter())
        .filter(|candidate| candidate.len() <= 4 * name.len() + 16)
        .map(|candidate| (strsim::osa_distance(&name, &fold(candidate)), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// Everything that keeps a source from being read as a type.
#[derive(Default)]
pub(crate) struct Problems {
    found: Vec<(String, String)>,
    any_missing: bool,
    hint: Option<String>,
}

impl Problems {
    /// `why` continues a sentence that starts with the column's name.
    pub(crate) fn add(&mut self, column: &SchemaColumn, why: impl Into<String>) {
        self.found.push((column.field.name().clone(), why.into()));
    }

    pub(crate) fn missing(&mut self, column: &SchemaColumn, near: Option<&str>) {
        self.any_missing = true;
        match near {
            Some(near) => self.add(column, format!("is missing (did you mean `{near}`?)")),
            None => self.add(column, "is missing"),
        }
    }

    /// Adds a last line to the error, if there is one.
    #[cfg(any(feature = "csv", feature = "json"))]
    pub(crate) fn hint(&mut self, hint: impl Into<String>) {
        self.hint = Some(hint.into());
    }

    pub(crate) fn into_result(self, source: &Names) -> Result<()> {
        let present = self.any_missing.then(|| format!("the columns are [{}]", source.listed()));
        let notes = present.into_iter().chain(self.hint);
        match &self.found[..] {
            [] => Ok(()),
            [(column, why)] => {
                let parts: Vec<String> = [format!("it {why}")].into_iter().chain(notes).collect();
                Err(Error::schema(parts.join("; ")).in_column(column))
            }
            several => {
                let lines = several.iter().map(|(column, why)| format!("`{column}` {why}"));
                let lines: Vec<String> = lines.chain(notes).collect();
                let count = several.len();
                Err(Error::schema(format!("{count} columns do not fit:\n  {}", lines.join("\n  "))))
            }
        }
    }
}
