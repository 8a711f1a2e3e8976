//! The log that Spark's file sink keeps in `_spark_metadata`.
//!
//! Each batch has a file that is named by its number, with `v1` and then a line of JSON for each data
//! file. Every so often one is named `N.compact` instead, and stands for all before it too.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::tables::{RAW_FILES, Table};
use super::{ListedFile, names_in};
use crate::data::sort_indirectly;
use crate::formats::read::files::{resolved, unescape};
use crate::formats::read::input::{file_len, open_file};
use crate::{Error, Result};

#[derive(Deserialize)]
struct Entry {
    /// An absolute URI.
    path: String,
    size: u64,
    action: Action,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Action {
    Add,
    Delete,
}

/// Leaves out the files of tasks that failed, and of a batch that is not yet committed.
pub(super) fn keep_committed(table: &Table, files: &mut Vec<ListedFile>) -> Result<()> {
    let committed = committed(table)?;
    let listed: BTreeSet<&Path> = files.iter().map(|file| file.path.as_path()).collect();
    let is_lost = |path: &&PathBuf| !listed.contains(path.as_path()) && file_len(path).is_err();
    if let Some(lost) = committed.iter().find(is_lost) {
        return Err(damaged("names this file, which is missing").in_file(lost));
    }
    files.retain(|file| !file.path.starts_with(&table.part) || committed.contains(&file.path));
    Ok(())
}

/// The files that the log has in the part of the table that is being listed.
fn committed(table: &Table) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    let own_keys = partition_folders(&resolved(&table.root));
    for batch in batches(&table.marker)? {
        for entry in entries(&batch).map_err(|error| error.in_file(&batch))? {
            // The folder may have been moved, so only the end of the URI says where a file is.
            let path = PathBuf::from(unescape(&entry.path));
            let folders = partition_folders(path.parent().unwrap_or(&path));
            let folders = folders.strip_prefix(&own_keys).unwrap_or(&folders);
            let Ok(folders) = folders.strip_prefix(&table.within) else { continue };
            let path = table.part.join(folders).join(path.file_name().unwrap_or_default());
            match entry.action == Action::Add && entry.size > 0 {
                true => files.insert(path),
                false => files.remove(&path),
            };
        }
    }
    Ok(files)
}

/// The `key=value` names with which a folder's path ends.
fn partition_folders(folder: &Path) -> PathBuf {
    let names = folder.iter().rev().take_while(|name| name.as_encoded_bytes().contains(&b'='));
    names.collect::<Vec<_>>().into_iter().rev().collect()
}

/// The files of the log that count, in order.
fn batches(log: &Path) -> Result<Vec<PathBuf>> {
    let mut names = names_in(log)?;
    // Should a batch have both kinds of file, the compact one then comes last.
    sort_indirectly(&mut names, String::cmp);
    let numbered = |name: String| Some((name.trim_end_matches(".compact").parse().ok()?, name));
    let names: BTreeMap<u64, String> = names.into_iter().filter_map(numbered).collect();
    let compact = names.iter().rfind(|(_, name)| name.ends_with(".compact"));
    let first = compact.map_or(0, |(&number, _)| number);
    let file = |(expected, (&number, name)): (u64, (&u64, &String))| match number == expected {
        true => Ok(log.join(name)),
        false => Err(damaged(&format!("lacks batch {expected}")).in_file(log)),
    };
    (first..=u64::MAX).zip(names.range(first..)).map(file).collect()
}

fn entries(batch: &Path) -> Result<Vec<Entry>> {
    let mut lines = BufReader::new(open_file(batch)?).lines();
    if lines.next().transpose()?.as_deref() != Some("v1") {
        return Err(damaged("does not start with `v1`, the only version that is known"));
    }
    let entry = |(line, text): (u64, std::io::Result<String>)| {
        let unreadable = |cause| damaged(&format!("cannot be read ({cause})")).at_line(line);
        serde_json::from_str(&text?).map_err(unreadable)
    };
    (2..).zip(lines).map(entry).collect()
}

fn damaged(how: &str) -> Error {
    Error::data(format!("the log of a Spark stream, in `_spark_metadata`, {how}; {RAW_FILES}"))
}
