//! Turns a store's URL into a list of objects, by the rules that folders and patterns have.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Found, ListedFile, Table};
use crate::formats::read::files::{alternatives, is_hidden, is_pattern};
use crate::formats::store::{Entry, EntryKind, Location};
use crate::{Error, ErrorKind, Result};

pub(super) fn find(url: &Path, is_raw: bool) -> Result<Found> {
    if let Some(stamp) = Location::of(url)?.stamp()? {
        let files = vec![ListedFile::object(url.to_owned(), stamp)];
        return Ok(Found { root: url.to_owned(), files, ..Found::default() });
    }
    let fixed = url.ancestors().find(|start| !is_pattern(start.as_os_str())).unwrap_or(url);
    let varying = url.strip_prefix(fixed).unwrap_or(url).to_string_lossy();
    let patterns = (alternatives(&varying).iter().map(|text| glob::Pattern::new(text)))
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| Error::invalid_argument(error.msg).in_file(url))?;
    let options =
        glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
    // A pattern that matches a folder stands for all that is in it.
    let matches = |inner: &Path| {
        let is_match =
            |start| patterns.iter().any(|pattern| pattern.matches_path_with(start, options));
        varying.is_empty()
            || inner.ancestors().filter(|start| start.file_name().is_some()).any(is_match)
    };
    let inner = |object: &PathBuf| object.strip_prefix(fixed).unwrap_or(object).to_owned();
    let mut found = Location::of(fixed)?.list()?;
    let objects = found.iter().filter(|entry| entry.kind != EntryKind::Unreachable);
    let markers: BTreeSet<PathBuf> =
        objects.flat_map(|entry| markers(fixed, &inner(&entry.url))).collect();
    found.retain(|entry| matches(&entry.within(fixed)));
    let is_missing = found.is_empty();
    found.retain(|entry| entry.is_data_of(fixed));
    found.iter().try_for_each(Entry::check_reachable)?;
    let mut tables = if is_raw { Vec::new() } else { Table::above(fixed)? };
    for marker in markers.iter().filter(|_| !is_raw) {
        let (Some(folder), Some(name)) = (marker.parent(), marker.file_name()) else { continue };
        let first_inside = found.get(found.partition_point(|entry| *entry.url < *folder));
        if matches(&inner(marker)) || first_inside.is_some_and(|it| it.url.starts_with(folder)) {
            tables.extend(Table::marked_by(folder, name)?);
        }
    }
    if is_missing {
        // The reason may be a commit to the folder above.
        tables.iter().try_for_each(|table| table.keep_committed(&mut Vec::new()))?;
        return Err(Error::new(ErrorKind::Io, "there is no object here").in_file(url));
    }
    let files = found.into_iter().map(|it| ListedFile::object(it.url, it.stamp)).collect();
    Ok(Found { root: fixed.to_owned(), files, folders: None, tables })
}

/// The entries on the way from `root` to an object that may mark a table.
fn markers(root: &Path, inner: &Path) -> Vec<PathBuf> {
    let is_marker = |entry: &&Path| {
        entry.file_name().is_some_and(Table::may_be_marked_by)
            && !entry.parent().into_iter().flatten().any(is_hidden)
    };
    inner.ancestors().filter(is_marker).map(|entry| root.join(entry)).collect()
}
