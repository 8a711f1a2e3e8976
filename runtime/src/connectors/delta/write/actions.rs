//! The lines of a commit, as Delta's protocol spells them.

use delta_kernel::SnapshotRef;
use delta_kernel::actions::deletion_vector::DeletionVectorDescriptor;
use delta_kernel::table_features::TableFeature;
use percent_encoding::{AsciiSet, utf8_percent_encode};
use serde_json::{Value, json};

use super::super::files::LiveFile;
use super::data_files::{ESCAPED, PartitionKey, WrittenFile};
use super::layout::Layout;

const ESCAPED_IN_PATH: &AsciiSet = &ESCAPED.remove(b'/').remove(b'=');

/// The lowest that the schema allows, so that the most readers can open the table. A `table` keeps the
/// features that it has.
pub(super) fn protocol(layout: &Layout, table: Option<&SnapshotRef>) -> Value {
    if !layout.has_local_times() {
        return json!({ "protocol": { "minReaderVersion": 1, "minWriterVersion": 2 } });
    }
    let old = table.map(|table| table.table_configuration().protocol());
    let with_local_times = |listed: Option<&[TableFeature]>, implied: &[TableFeature]| {
        [listed.unwrap_or(implied), &[TableFeature::TimestampWithoutTimezone]].concat()
    };
    let is_mapped = old.is_some_and(|old| old.min_reader_version() == 2);
    let mapping = Vec::from_iter(is_mapped.then_some(TableFeature::ColumnMapping));
    let of_version_2 = [TableFeature::AppendOnly, TableFeature::Invariants];
    json!({ "protocol": {
        "minReaderVersion": 3,
        "minWriterVersion": 7,
        "readerFeatures": with_local_times(old.and_then(|old| old.reader_features()), &mapping),
        "writerFeatures": with_local_times(old.and_then(|old| old.writer_features()), &of_version_2),
    }})
}

/// A `table` keeps all but its schema and its partitions.
pub(super) fn metadata(layout: &Layout, table: Option<&SnapshotRef>, now: i64) -> Value {
    let old = table.map(|table| table.table_configuration().metadata());
    json!({ "metaData": {
        "id": old.map_or_else(|| uuid::Uuid::new_v4().to_string(), |old| old.id().to_owned()),
        "name": old.and_then(|old| old.name()),
        "description": old.and_then(|old| old.description()),
        "format": { "provider": "parquet", "options": {} },
        "schemaString": json!(layout.schema).to_string(),
        "partitionColumns": layout.partition_columns,
        "createdTime": old.map_or(Some(now), |old| old.created_time()),
        "configuration": old.map(|old| old.configuration().clone()).unwrap_or_default(),
    }})
}

pub(super) fn add(file: &WrittenFile, now: i64) -> Value {
    json!({ "add": {
        "path": utf8_percent_encode(&file.path, ESCAPED_IN_PATH).to_string(),
        "partitionValues": file.partition,
        "size": file.bytes,
        "modificationTime": now,
        "dataChange": true,
        "stats": file.statistics,
    }})
}

pub(super) fn remove(
    file: &LiveFile,
    partition: PartitionKey,
    vector: Option<DeletionVectorDescriptor>,
    now: i64,
) -> Value {
    let vector = vector.map(|vector| {
        json!({
            "storageType": vector.storage_type.to_string(),
            "pathOrInlineDv": vector.path_or_inline_dv,
            "offset": vector.offset,
            "sizeInBytes": vector.size_in_bytes,
            "cardinality": vector.cardinality,
        })
    });
    json!({ "remove": {
        "path": file.uri(),
        "deletionTimestamp": now,
        "dataChange": true,
        "extendedFileMetadata": true,
        "partitionValues": partition,
        "size": file.bytes(),
        "deletionVector": vector,
    }})
}

pub(super) fn transaction(application: &str, version: u64, now: i64) -> Value {
    json!({ "txn": { "appId": application, "version": version, "lastUpdated": now } })
}
