//! Turns an `s3://` URL into a list of objects, by the rules that folders and patterns have.

use std::path::{Path, PathBuf};

use super::files::{DataFile, alternatives, is_hidden, is_pattern};
use crate::formats::s3::Location;
use crate::{Error, ErrorKind, Result};

pub(super) fn list(url: &Path) -> Result<Vec<DataFile>> {
    if Location::of(url)?.is_object()? {
        return Ok(vec![DataFile::under(url, url.to_owned())]);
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
    found.retain(|(object, _)| matches(&inner(object)));
    if found.is_empty() {
        return Err(Error::new(ErrorKind::Io, "there is no object here").in_file(url));
    }
    // An object of no bytes has no rows, and may only mark an empty folder.
    found.retain(|(object, size)| *size > 0 && !inner(object).iter().any(is_hidden));
    Ok(found.into_iter().map(|(object, _)| DataFile::under(fixed, object)).collect())
}
