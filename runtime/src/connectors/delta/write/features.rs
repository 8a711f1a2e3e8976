//! Which of a table's features a write can honour.

use delta_kernel::SnapshotRef;
use delta_kernel::schema::StructField;
use fuseline::{Error, ErrorKind, Result};

use super::super::types::{any_field, is_variant};

/// These ask nothing more of a writer, or nothing unless the table makes use of them.
const KNOWN: [&str; 21] = [
    "allowColumnDefaults",
    "appendOnly",
    "changeDataFeed",
    "checkConstraints",
    "clustering",
    "columnMapping",
    "deletionVectors",
    "domainMetadata",
    "generatedColumns",
    "identityColumns",
    "inCommitTimestamp",
    "invariants",
    "timestampNtz",
    "typeWidening",
    "typeWidening-preview",
    "v2Checkpoint",
    "vacuumProtocolCheck",
    "variantShredding",
    "variantShredding-preview",
    "variantType",
    "variantType-preview",
];

/// How a column's metadata starts if it uses a feature that needs SQL or a counter.
const COLUMN_MARKS: [(&str, &str); 3] = [
    ("delta.generationExpression", "generatedColumns"),
    ("delta.identity.", "identityColumns"),
    ("delta.invariants", "invariants"),
];

const LATEST_WRITER_VERSION: i32 = 7;

pub(super) fn unsupported(feature: &str) -> Error {
    let message =
        format!("this table uses the feature `{feature}`, which is not supported for writing");
    Error::new(ErrorKind::InvalidArgument, message)
}

pub(super) fn check_writable(table: &SnapshotRef, removes_rows: bool) -> Result<()> {
    let protocol = table.table_configuration().protocol();
    if protocol.min_writer_version() > LATEST_WRITER_VERSION {
        return Err(unsupported(&format!("minWriterVersion {}", protocol.min_writer_version())));
    }
    let mut features = protocol.writer_features().into_iter().flatten().map(ToString::to_string);
    if let Some(feature) = features.find(|feature| !KNOWN.contains(&feature.as_str())) {
        return Err(unsupported(&feature));
    }
    if table.metadata_configuration().keys().any(|key| key.starts_with("delta.constraints.")) {
        return Err(unsupported("checkConstraints"));
    }
    for column in table.schema().fields() {
        let has = |mark: &str| {
            any_field(column, &|it: &StructField| {
                it.metadata().keys().any(|key| key.starts_with(mark))
            })
        };
        let marked = COLUMN_MARKS.iter().find(|(mark, _)| has(mark)).map(|(_, feature)| *feature);
        if let Some(feature) = marked.or(any_field(column, &is_variant).then_some("variantType")) {
            return Err(unsupported(feature).in_column(column.name()));
        }
    }
    if removes_rows && table.table_properties().append_only == Some(true) {
        let message = "this table uses the feature `appendOnly`, so its rows cannot be replaced";
        return Err(Error::new(ErrorKind::InvalidArgument, message));
    }
    Ok(())
}
