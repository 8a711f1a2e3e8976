//! Refuses a schema that is nested too deeply, before the `parquet` crate recurses into it and
//! overflows the stack.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::fast::schema_children;
use crate::Result;
use crate::formats::read::{Limits, input};

/// A footer that cannot be read is left for the crate to describe.
pub(super) fn check(path: &Path, limits: &Limits) -> Result<()> {
    // For each group that is open, how many of its children are still to come.
    let mut open: Vec<usize> = Vec::new();
    for children in footer(path).iter().flat_map(|footer| schema_children(footer)) {
        open.last_mut().into_iter().for_each(|left| *left -= 1);
        open.push(children);
        // A list or a map takes two groups. The exact depth is checked once the schema is known.
        limits.check_nesting((open.len() / 2).saturating_sub(1))?;
        while open.pop_if(|left| *left == 0).is_some() {}
    }
    Ok(())
}

fn footer(path: &Path) -> Option<Vec<u8>> {
    let (mut file, mut len, mut footer) = (input::open_file(path).ok()?, [0; 4], Vec::new());
    let end = file.seek(SeekFrom::End(-8)).ok()?;
    file.read_exact(&mut len).ok()?;
    let len = u32::from_le_bytes(len).into();
    file.seek(SeekFrom::Start(end.checked_sub(len)?)).ok()?;
    file.take(len).read_to_end(&mut footer).ok().map(|_| footer)
}
