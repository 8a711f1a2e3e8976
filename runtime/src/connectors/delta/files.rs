//! The data files that make up one version of a table.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, StructArray};
use delta_kernel::actions::deletion_vector::{DeletionVectorDescriptor, DeletionVectorStorageType};
use delta_kernel::engine::arrow_data::EngineDataArrowExt;
use delta_kernel::scan::{PartitionValuesOptions, StatsOptions};
use delta_kernel::{KernelResult, SnapshotRef};
use fuseline::{Error, ErrorKind, Result};
use percent_encoding::percent_decode_str;

use super::log::{Log, ROOT};

/// A row of the kernel's list of files.
#[derive(Clone)]
pub(super) struct LiveFile {
    list: Arc<StructArray>,
    row: usize,
}

/// The oldest come first, so that rows are read in the order in which they were appended.
pub(super) fn live_files(log: &Log, snapshot: &SnapshotRef) -> Result<Vec<LiveFile>> {
    let replay = || -> KernelResult<Vec<LiveFile>> {
        let scan = snapshot.clone().scan_builder().without_row_transforms();
        let scan = scan.with_partition_values(PartitionValuesOptions::with_struct());
        let scan = scan.with_stats(StatsOptions::all_struct()).build()?;
        let mut files = Vec::new();
        for found in scan.scan_metadata(log.engine.as_ref())? {
            let list = found?.scan_files.apply_selection_vector()?.try_into_record_batch()?;
            let list = Arc::new(StructArray::from(list));
            files.extend((0..list.len()).map(|row| LiveFile { list: list.clone(), row }));
        }
        Ok(files)
    };
    let mut files = replay().map_err(|cause| log.failure(cause))?;
    files.retain(|file| file.value(&["path"]).is_some());
    files.sort_by_cached_key(|file| (file.count(&["modificationTime"]), file.uri().to_owned()));
    Ok(files)
}

impl LiveFile {
    /// The array that has one of its values, and its row there, unless that is absent or null.
    pub(super) fn value(&self, path: &[&str]) -> Option<(&dyn Array, usize)> {
        let mut array: &dyn Array = self.list.as_ref();
        for name in path {
            array =
                array.as_struct_opt()?.column_by_name(name).filter(|it| it.is_valid(self.row))?;
        }
        Some((array, self.row))
    }

    pub(super) fn count(&self, path: &[&str]) -> Option<i64> {
        let (array, row) = self.value(path)?;
        let narrow = || Some(array.as_primitive_opt::<Int32Type>()?.value(row).into());
        array.as_primitive_opt::<Int64Type>().map(|wide| wide.value(row)).or_else(narrow)
    }

    fn text(&self, path: &[&str]) -> Option<&str> {
        self.value(path).and_then(|(array, row)| Some(array.as_string_opt::<i32>()?.value(row)))
    }

    /// Its path as the log spells it.
    pub(super) fn uri(&self) -> &str {
        self.text(&["path"]).unwrap_or_default()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.count(&["size"]).unwrap_or(0).max(0) as u64
    }

    /// How many rows it stores, deleted or not.
    pub(super) fn rows(&self) -> Option<u64> {
        self.count(&["stats_parsed", "numRecords"])?.try_into().ok()
    }

    /// The log's text for the value of a partition column, by its physical name.
    pub(super) fn partition_text(&self, column: &str) -> Option<&str> {
        let (map, row) = self.value(&["fileConstantValues", "partitionValues"])?;
        let map = map.as_map_opt()?;
        let [keys, values] = [map.keys(), map.values()].map(|half| half.as_string_opt::<i32>());
        let (keys, values) = keys.zip(values)?;
        let mut entries = map.offsets()[row] as usize..map.offsets()[row + 1] as usize;
        let at = entries.find(|&at| keys.value(at) == column)?;
        values.is_valid(at).then(|| values.value(at))
    }

    /// The same as an array of one, unless it is null.
    pub(super) fn partition_value(&self, column: &str) -> Option<ArrayRef> {
        self.value(&["partitionValues_parsed", column]).map(|(array, row)| array.slice(row, 1))
    }

    pub(super) fn deletion_vector(&self) -> Option<KernelResult<DeletionVectorDescriptor>> {
        let kind = self.text(&["deletionVector", "storageType"])?;
        let count = |name| self.count(&["deletionVector", name]);
        Some(kind.parse().and_then(|kind: DeletionVectorStorageType| {
            DeletionVectorDescriptor::try_new(
                kind,
                self.text(&["deletionVector", "pathOrInlineDv"]).unwrap_or_default(),
                count("offset").map(|offset| offset as i32),
                count("sizeInBytes").unwrap_or(0) as i32,
                count("cardinality").unwrap_or(0),
            )
        }))
    }
}

/// Where a path in the log of the table at `root` leads. A shallow clone's lead out of its folder.
pub(super) fn resolve(root: &Path, uri: &str) -> Result<PathBuf> {
    let refuse = || {
        Error::new(ErrorKind::Data, "the table's log has a path that leads to no file")
            .with_value(uri)
    };
    if uri.starts_with("file:") {
        return url::Url::parse(uri)
            .ok()
            .and_then(|url| url.to_file_path().ok())
            .ok_or_else(refuse);
    }
    let decoded = percent_decode_str(uri).decode_utf8().map_err(|_| refuse())?;
    Ok(match (root.to_str(), super::log::key_of(root)) {
        _ if uri.contains("://") => decoded.as_ref().into(),
        // `join` would use a backslash on Windows.
        (Some(root), Some(_)) => format!("{}/{decoded}", root.trim_end_matches('/')).into(),
        _ => root.join(decoded.as_ref()),
    })
}

/// The positions of a file's deleted rows, in ascending order.
pub(super) fn deleted_rows(log: &Log, vector: &DeletionVectorDescriptor) -> Result<Vec<u64>> {
    let (mut log, mut vector) = (log.clone(), vector.clone());
    if vector.storage_type == DeletionVectorStorageType::PersistedAbsolute
        && let Some((folder, name)) = vector.path_or_inline_dv.rsplit_once('/')
    {
        log = Log::open(&resolve(&log.path, folder)?)?;
        vector.path_or_inline_dv = format!("{ROOT}{name}");
    }
    let root = url::Url::parse(ROOT).expect("it is a URL");
    let refuse = |why: String| {
        Error::new(ErrorKind::Data, format!("its deletion vector cannot be read: {why}"))
    };
    let rows = vector.row_indexes(log.engine.storage_handler(), &root);
    let rows = rows.map_err(|cause| refuse(cause.to_string()))?;
    match rows.len() as i64 == vector.cardinality {
        true => Ok(rows),
        false => Err(refuse(format!("it has {} rows, not {}", rows.len(), vector.cardinality))),
    }
}
