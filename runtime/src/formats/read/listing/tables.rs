//! Folders in which a log, and not the listing, says which files count.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::{ListedFile, names_in, spark_log};
use crate::formats::read::files::resolved;
use crate::formats::read::input::file_len;
use crate::formats::{is_object_url, staging_names};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Delta,
    Iceberg,
    Hudi,
    /// Hudi's partition folders may have any names, so each has a marker of its own.
    HudiPartition,
    SparkStream,
    /// The output of one of our streaming queries, whose batches appear a file at a time.
    OwnStream,
    /// A folder in an object store that one of our writes has not finished changing.
    Committing,
}

/// The entry of a folder that shows what the folder is. Iceberg's needs a look inside.
const MARKERS: [(&str, Kind); 7] = [
    ("_delta_log", Kind::Delta),
    ("metadata", Kind::Iceberg),
    (".hoodie", Kind::Hudi),
    (".hoodie_partition_metadata", Kind::HudiPartition),
    (".hoodie_partition_metadata.parquet", Kind::HudiPartition),
    ("_spark_metadata", Kind::SparkStream),
    (staging_names::STREAM_FOLDER, Kind::OwnStream),
];

pub(super) const RAW_FILES: &str = "`.raw_files(true)` reads every file as it lies";

pub(crate) struct Table {
    kind: Kind,
    pub(super) root: PathBuf,
    pub(super) marker: PathBuf,
    /// The part of it that is being listed, as the listing spells it.
    pub(super) part: PathBuf,
    /// The way from the root to that part.
    pub(super) within: PathBuf,
}

impl Table {
    fn kind_named(name: &OsStr) -> Option<Kind> {
        let is_commit = name.as_encoded_bytes().starts_with(staging_names::COMMIT_MARK.as_bytes());
        let known = MARKERS.iter().find(|(marker, _)| name == *marker).map(|&(_, kind)| kind);
        known.or(is_commit.then_some(Kind::Committing))
    }

    #[cfg(feature = "store")]
    pub(super) fn may_be_marked_by(name: &OsStr) -> bool {
        Table::kind_named(name).is_some()
    }

    /// The table that `folder` is, if its entry `name` says so.
    pub(crate) fn marked_by(folder: &Path, name: &OsStr) -> Result<Option<Table>> {
        let Some(kind) = Table::kind_named(name) else { return Ok(None) };
        let marker = folder.join(name);
        let is_void = match kind {
            Kind::Iceberg => !is_iceberg_metadata(&marker)?,
            Kind::Committing => {
                let end = staging_names::end_of_commit(&marker);
                end == marker || file_len(&end).is_ok()
            }
            _ => false,
        };
        if is_void {
            return Ok(None);
        }
        let (root, part) = (folder.to_owned(), folder.to_owned());
        Ok(Some(Table { kind, root, marker, part, within: PathBuf::new() }))
    }

    /// What `folder` itself is.
    pub(crate) fn at(folder: &Path) -> Result<Vec<Table>> {
        let names: Vec<String> = match is_object_url(folder) {
            // The folder may hold millions of objects, of which few have hidden names.
            #[cfg(feature = "store")]
            true => {
                let location = crate::formats::store::Location::of(folder)?;
                crate::scheduler::map(["_", ".", "metadata"], |start| location.names(start))?
                    .concat()
            }
            _ => (MARKERS.iter().map(|(name, _)| (*name).to_owned()))
                .filter(|name| folder.join(name).exists())
                .collect(),
        };
        names
            .iter()
            .filter_map(|name| Table::marked_by(folder, name.as_ref()).transpose())
            .collect()
    }

    /// The tables of which `folder` is a partition, or the `data`. A folder of another name is its
    /// own, so that a stray marker does not claim all that lies below it.
    pub(crate) fn above(folder: &Path) -> Result<Vec<Table>> {
        let whole = if is_object_url(folder) { folder.to_owned() } else { resolved(folder) };
        let mut tables = Vec::new();
        for inner in whole.ancestors() {
            let (Some(name), Some(parent)) = (inner.file_name(), inner.parent()) else { break };
            if !name.as_encoded_bytes().contains(&b'=') {
                if name == "data" {
                    tables.extend(Table::marked_by(parent, "metadata".as_ref())?);
                }
                break;
            }
            tables.extend(Table::at(parent)?);
        }
        for table in &mut tables {
            table.within = whole.strip_prefix(&table.root).unwrap_or(&whole).to_owned();
            table.part = folder.to_owned();
        }
        Ok(tables)
    }

    /// Whether any of these files, which are in path order, lies in it.
    pub(super) fn holds_any(&self, files: &[ListedFile]) -> bool {
        let first = files.get(files.partition_point(|file| file.path < self.part));
        first.is_some_and(|file| file.path.starts_with(&self.part))
    }

    /// What it is called, if it is another engine's.
    fn foreign_name(&self) -> Option<&'static str> {
        match self.kind {
            Kind::Delta => Some("a Delta table"),
            Kind::Iceberg => Some("an Iceberg table"),
            Kind::Hudi => Some("a Hudi table"),
            Kind::HudiPartition => Some("a partition of a Hudi table"),
            Kind::SparkStream => Some("the output of a Spark stream"),
            Kind::OwnStream | Kind::Committing => None,
        }
    }

    fn refuse(&self, why: &str) -> Result<()> {
        let Some(name) = self.foreign_name() else { return Ok(()) };
        let marker = self.marker.file_name().unwrap_or_default().display();
        let root = if self.root.as_os_str().is_empty() { Path::new(".") } else { &self.root };
        Err(Error::invalid_argument(format!("this is {name} (it has `{marker}`), {why}"))
            .in_file(root))
    }

    /// Fails if it is another engine's, for a reader that would take all of its files.
    pub(crate) fn refuse_reading(&self) -> Result<()> {
        let reader = match self.kind {
            Kind::Delta => "`read::delta`, of the feature `delta`, reads the table, and ",
            _ => "",
        };
        self.refuse(&format!(
            "whose files may hold rows that were deleted, replaced or never committed; {reader}{RAW_FILES}"
        ))
    }

    /// Leaves out those of its files that are no part of it, or fails if they cannot be told.
    pub(super) fn keep_committed(&self, files: &mut Vec<ListedFile>) -> Result<()> {
        match self.kind {
            Kind::SparkStream => spark_log::keep_committed(self, files),
            Kind::OwnStream => {
                self.keep_whole_batches(files);
                Ok(())
            }
            Kind::Committing => Err(Error::input_changed(format!(
                "the input changed: a job is committing to this folder, which holds only some of its \
                 files or some old ones too. If the job was killed, overwrite the folder or delete \
                 {}; {RAW_FILES}",
                self.marker.display()
            ))
            .in_file(&self.root)),
            Kind::Delta | Kind::Iceberg | Kind::Hudi | Kind::HudiPartition => self.refuse_reading(),
        }
    }

    /// Leaves out the latest batch for as long as some of its files are still staged.
    fn keep_whole_batches(&self, files: &mut Vec<ListedFile>) {
        let batch_of = |file: &ListedFile| {
            let name = file.path.strip_prefix(&self.part).ok()?.file_name()?.to_str()?;
            staging_names::batch_of(name.strip_prefix("part-")?)
        };
        // The folder goes when its query ends with nothing staged.
        let staged = names_in(&self.marker).unwrap_or_default();
        if let Some(latest) = files.iter().filter_map(batch_of).max()
            && staged.iter().any(|name| staging_names::batch_of(name) == Some(latest))
        {
            files.retain(|file| batch_of(file) != Some(latest));
        }
    }
}

/// Whether the folder has `v3.metadata.json` or `00003-<uuid>.metadata.json`, perhaps compressed.
fn is_iceberg_metadata(folder: &Path) -> Result<bool> {
    let is_version = |name: &String| {
        name.trim_end_matches(".gz").ends_with(".metadata.json")
            && name.trim_start_matches('v').starts_with(|first: char| first.is_ascii_digit())
    };
    match names_in(folder) {
        Err(_) if !is_object_url(folder) => Ok(false),
        names => Ok(names?.iter().any(is_version)),
    }
}

/// Fails if output at `path` would add to, or take from, another engine's table behind its log.
/// Where all that the path holds `may_go`, a table may go as a whole.
pub(crate) fn refuse_writing(path: &Path, is_file: bool, may_go: bool) -> Result<()> {
    let mut tables = Table::at(path)?;
    tables.retain(|table| !may_go || table.kind == Kind::HudiPartition);
    tables.extend(Table::above(path)?);
    if let Some(folder) = path.parent().filter(|_| is_file || path.is_file()) {
        // Iceberg has no data files in its root.
        tables.extend(Table::at(folder)?.into_iter().filter(|table| table.kind != Kind::Iceberg));
        tables.extend(Table::above(folder)?);
    }
    let why = "whose log would not know of files that are added or removed; name another path";
    tables.iter().try_for_each(|table| table.refuse(why))
}
