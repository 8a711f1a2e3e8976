//! The second half of a write: finished files appear at the destination, all in one step.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use arrow_schema::Fields;

use super::SaveMode;
use super::destination::Destination;
use super::folders::Placement;
use super::kept::Kept;
use super::replaced::Replaced;
use super::staging::{Staging, sync_folder};
use super::task::WrittenFile;
use crate::Result;
use crate::formats::file_system::{check_case, rename};

/// Publishes `files`, which are in the order of their rows and on the destination's file system.
/// Their folders are named for the columns `keys`.
pub(crate) fn commit(
    destination: &Destination,
    staging: &Staging,
    files: Vec<WrittenFile>,
    keys: &Fields,
) -> Result<()> {
    let target = staging.target();
    let replaced = (destination.mode == SaveMode::OverwritePartitions)
        .then(|| Replaced::by(keys, files.iter().map(|file| file.folder.join(part_name(0)))));
    // Another program may have put something there while the job ran.
    if !destination.admits(target, replaced.as_ref())? {
        return Ok(());
    }
    if destination.is_file {
        let [file] = &files[..] else { unreachable!("a single file's fragments were joined") };
        staging.swap_in(&file.path)?;
        return Ok(());
    }
    let new = staging.files().join("output");
    fs::create_dir(&new)?;
    let keeps_files = destination.mode == SaveMode::Append || replaced.is_some();
    let kept = (keeps_files && target.exists()).then(|| Kept::new(replaced, &files));
    if let Some(kept) = &kept {
        kept.link_missing(target, &new)?;
    }
    arrange(files, &new, &destination.extension)?;
    if let Some((old, kept)) = staging.swap_in(&new)?.zip(kept) {
        // Whatever another program added since the links were made must not go with the old folder.
        kept.link_missing(&old, target)?;
    }
    Ok(())
}

/// Moves the files under `root`, with names that sort in their order and after any that are there.
fn arrange(files: Vec<WrittenFile>, root: &Path, extension: &str) -> io::Result<()> {
    let mut by_folder: BTreeMap<PathBuf, Vec<(PathBuf, String)>> = BTreeMap::new();
    for WrittenFile { path, folder } in files {
        let Placement { folder, marks } = Placement::of(&folder);
        by_folder.entry(folder).or_default().push((path, marks));
    }
    for (inner, paths) in by_folder {
        let folder = root.join(&inner);
        fs::create_dir_all(&folder)?;
        check_case(root, &inner)?;
        let mut first = 0;
        for entry in fs::read_dir(&folder)? {
            let taken = part_number(&entry?.file_name().to_string_lossy());
            first = first.max(taken.map_or(0, |taken| u64::from(taken) + 1));
        }
        for ((path, marks), number) in paths.into_iter().zip(first..) {
            rename(path, folder.join(format!("{}{marks}.{extension}", part_name(number))))?;
        }
        folder.ancestors().take_while(|&above| above != root).for_each(sync_folder);
    }
    File::options().append(true).create(true).open(root.join("_SUCCESS"))?;
    sync_folder(root);
    Ok(())
}

/// Spark's five digits. Past them, a letter keeps the names in order.
pub(super) fn part_name(number: u64) -> String {
    if number < 100_000 { format!("part-{number:05}") } else { format!("part-x{number:010}") }
}

/// The number in the name of a part file, ours or Spark's.
pub(super) fn part_number(name: &str) -> Option<u32> {
    let rest = name.strip_prefix("part-")?;
    let rest = ["x", "r-", "m-"].iter().find_map(|mark| rest.strip_prefix(mark)).unwrap_or(rest);
    rest.split(['.', '-']).next().filter(|digits| digits.len() >= 5)?.parse().ok()
}
