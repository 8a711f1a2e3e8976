//! Tells a folder of job output from one that somebody keeps other things in.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::SaveMode;
use super::destination::Destination;
use super::replaced::Replaced;
use crate::data::sort_indirectly;
use crate::formats::staging_names::COMMIT_MARK;
use crate::{Error, ErrorKind, Result};

/// Checks that the existing `folder` may be replaced, or added to, as the mode says.
pub(super) fn check(
    destination: &Destination,
    folder: &Path,
    replaced: Option<&Replaced>,
) -> Result<()> {
    let inputs: Vec<PathBuf> = destination.inputs.iter().flat_map(fs::canonicalize).collect();
    check_with(destination, folder, &inputs, replaced, |accept| find(folder, 0, accept))
}

/// The same for the `objects` whose URLs start with `folder`.
#[cfg(feature = "store")]
pub(super) fn check_objects(
    destination: &Destination,
    folder: &Path,
    objects: &[PathBuf],
    replaced: Option<&Replaced>,
) -> Result<()> {
    check_with(destination, folder, &destination.inputs, replaced, |accept| {
        let is_stranger = |object: &&PathBuf| {
            let mut path = folder.to_owned();
            object.strip_prefix(folder).into_iter().flatten().enumerate().any(|(depth, name)| {
                path.push(name);
                !accept(&Entry {
                    path: &path,
                    name: &name.to_string_lossy(),
                    is_folder: path != **object,
                    depth,
                })
            })
        };
        Ok(objects.iter().find(is_stranger).cloned())
    })
}

/// `find` gives the first entry under `folder` that its argument does not accept.
fn check_with(
    destination: &Destination,
    folder: &Path,
    inputs: &[PathBuf],
    replaced: Option<&Replaced>,
    find: impl Fn(&dyn Fn(&Entry) -> bool) -> Result<Option<PathBuf>>,
) -> Result<()> {
    let inner = |path: &Path| path.strip_prefix(folder).unwrap_or(path).to_owned();
    let require = |accept: &dyn Fn(&Entry) -> bool, advice: &str| {
        let Some(stranger) = find(accept)? else { return Ok(()) };
        let message = format!("this folder holds {:?}, which {advice}", inner(&stranger));
        Err(Error::new(ErrorKind::Io, message))
    };
    let require_own = |deleted: &str| {
        if destination.replace_other_files {
            return Ok(());
        }
        let inputs: HashSet<&Path> = inputs.iter().flat_map(|file| file.ancestors()).collect();
        let advice = format!(
            "no job wrote, so nothing was replaced; name another folder, \
             or set `.replace_other_files(true)` to delete {deleted}"
        );
        require(&|entry| is_output(entry) || inputs.contains(entry.path), &advice)
    };
    let misfit = format!(
        "does not go with .{} files partitioned by [{}], so the folder would not read back",
        destination.extension,
        destination.keys.join(", "),
    );
    match destination.mode {
        SaveMode::Append => require(&|entry| fits_among(destination, entry), &misfit),
        SaveMode::OverwritePartitions => {
            // Somebody's file in a partition need not fit, unless it turns out to stay.
            let may_go = |entry: &Entry| {
                entry.depth >= destination.keys.len()
                    && !is_output(entry)
                    && (entry.is_folder || replaced.is_none_or(|it| it.holds(&inner(entry.path))))
            };
            require(&|entry| fits_among(destination, entry) || may_go(entry), &misfit)?;
            require_own("all that is in the partitions being written")
        }
        _ => require_own("all that it holds"),
    }
}

struct Entry<'a> {
    path: &'a Path,
    name: &'a str,
    is_folder: bool,
    /// How many folders lie between it and the output's own.
    depth: usize,
}

/// The first entry under `folder` that is not accepted. Links are not followed.
fn find(folder: &Path, depth: usize, accept: &dyn Fn(&Entry) -> bool) -> Result<Option<PathBuf>> {
    let mut entries = fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?;
    sort_indirectly(&mut entries, |one, other| one.file_name().cmp(&other.file_name()));
    for entry in entries {
        let (path, name, is_folder) =
            (entry.path(), entry.file_name(), entry.file_type()?.is_dir());
        if !accept(&Entry { path: &path, name: &name.to_string_lossy(), is_folder, depth }) {
            return Ok(Some(path));
        }
        if is_folder && let Some(stranger) = find(&path, depth + 1, accept)? {
            return Ok(Some(stranger));
        }
    }
    Ok(None)
}

/// Whether this library, Spark or a file manager leaves such an entry in an output folder.
fn is_output(&Entry { name, is_folder, .. }: &Entry) -> bool {
    if is_folder {
        return name.contains('=');
    }
    let name = name.strip_prefix('.').and_then(|name| name.strip_suffix(".crc")).unwrap_or(name);
    super::commit::part_number(name).is_some()
        || ["_SUCCESS", "_metadata", "_common_metadata", ".DS_Store"].contains(&name)
        || ["_started_", "_committed_", COMMIT_MARK].iter().any(|prefix| name.starts_with(prefix))
}

/// Whether a reader could take the entry together with the files that are to be added.
fn fits_among(destination: &Destination, entry: &Entry) -> bool {
    let key = destination.keys.get(entry.depth);
    if entry.is_folder {
        return key.is_some()
            && entry.name.split_once('=').map(|(key, _)| key) == key.map(|key| &**key);
    }
    let format = destination.extension.split('.').next().unwrap_or_default();
    entry.name.starts_with(['.', '_'])
        || (key.is_none() && entry.name.split('.').skip(1).any(|part| part == format))
}
