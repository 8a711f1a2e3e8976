//! One version of a table, as a source.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use arrow_array::new_null_array;
use arrow_schema::{FieldRef, Fields, Schema, SchemaRef};
use delta_kernel::SnapshotRef;
use delta_kernel::schema::StructField;
use delta_kernel::table_features::{ColumnMappingMode, Operation};
use fuseline::source::{
    ColumnStatistics, ParquetFile, ScanRequest, Split, Statistics, TableSource,
};
use fuseline::{Error, ErrorKind, Result};
use object_store::ObjectMeta;

use super::files::{LiveFile, deleted_rows, live_files, resolve};
use super::log::{Log, identity};
use super::{statistics, types};

/// Estimates are made from this many files at most.
const SAMPLED_FILES: usize = 256;

pub(super) struct DeltaSource {
    table: Arc<TableVersion>,
    schema: SchemaRef,
}

struct TableVersion {
    log: Log,
    snapshot: SnapshotRef,
    /// Whether the user asked for this version, and not for the latest.
    is_pinned: bool,
    /// Tells its commit from that of another table, made in the same place since.
    stamp: Option<ObjectMeta>,
    columns: Vec<Column>,
    /// The columns under their physical names.
    stored: Fields,
    /// The log is replayed by the first action.
    files: OnceLock<Vec<(LiveFile, ParquetFile)>>,
}

struct Column {
    field: StructField,
    is_partition: bool,
}

impl DeltaSource {
    pub(super) fn new(log: Log, snapshot: SnapshotRef, is_pinned: bool) -> Result<DeltaSource> {
        let (table, schema) = (snapshot.table_configuration(), snapshot.schema());
        table.ensure_operation_supported(Operation::Scan).map_err(|cause| log.failure(cause))?;
        let column = |field: &StructField| Column {
            field: field.clone(),
            is_partition: table.logical_partition_columns().contains(field.name()),
        };
        let columns = schema.fields().map(column).collect();
        let stored = types::arrow_fields(&schema, table.column_mapping_mode())?;
        let schema = Arc::new(Schema::new(types::arrow_fields(&schema, ColumnMappingMode::None)?));
        let (stamp, files) = (log.commit_stamp(snapshot.version())?, OnceLock::new());
        let table = TableVersion { log, snapshot, is_pinned, stamp, columns, stored, files };
        Ok(DeltaSource { table: Arc::new(table), schema })
    }

    /// Fails if a column that `is_read` has a type that the engine lacks.
    pub(super) fn check_readable(&self, is_read: impl Fn(usize) -> bool) -> Result<()> {
        let mut read = self.table.columns.iter().enumerate().filter(|(at, _)| is_read(*at));
        let Some((_, column)) =
            read.find(|(_, it)| types::any_field(&it.field, &types::is_variant))
        else {
            return Ok(());
        };
        let message =
            "the table feature `variantType` is not supported; load a struct without this column";
        Err(Error::new(ErrorKind::Schema, message)
            .in_file(&self.table.log.path)
            .in_column(column.field.name()))
    }
}

impl TableVersion {
    fn files(&self) -> Result<&[(LiveFile, ParquetFile)]> {
        if let Some(files) = self.files.get() {
            return Ok(files);
        }
        let both = |live: LiveFile| self.parquet_file(&live).map(|file| (live, file));
        let files = live_files(&self.log, &self.snapshot)?.into_iter().map(both);
        let files = files.collect::<Result<_>>()?;
        Ok(self.files.get_or_init(|| files))
    }

    fn parquet_file(&self, live: &LiveFile) -> Result<ParquetFile> {
        let mut file = ParquetFile::new(resolve(&self.log.path, live.uri())?, live.bytes());
        if let Some(rows) = live.rows() {
            file = file.with_rows(rows);
        }
        for (at, stored) in
            self.stored.iter().enumerate().filter(|(at, _)| self.columns[*at].is_partition)
        {
            let value =
                match (live.partition_value(stored.name()), live.partition_text(stored.name())) {
                    (Some(value), _) => value,
                    (None, None | Some("")) => new_null_array(stored.data_type(), 1),
                    (None, Some(text)) => {
                        let error = Error::new(
                            ErrorKind::Data,
                            "the log has a partition of another type than its column",
                        );
                        return Err(error
                            .in_column(self.columns[at].field.name())
                            .with_value(text));
                    }
                };
            file = file.with_constant(at, value);
        }
        if let Some(vector) = live.deletion_vector() {
            let (vector, log) =
                (vector.map_err(|cause| self.log.failure(cause))?, self.log.clone());
            file = file.without_rows(move || deleted_rows(&log, &vector));
        }
        Ok(file)
    }

    fn known(&self, file: &LiveFile, column: usize) -> ColumnStatistics {
        let (Column { field, is_partition }, name) =
            (&self.columns[column], self.stored[column].name());
        match is_partition {
            true => statistics::of_partition_column(file, name),
            false => statistics::of_stored_column(file, name, field),
        }
    }
}

impl TableSource for DeltaSource {
    fn name(&self) -> String {
        self.table.log.path.display().to_string()
    }

    fn explain(&self, reading: &str) -> String {
        let files = match self.table.files().map(<[_]>::len) {
            Ok(1) => ", 1 file".to_owned(),
            Ok(files) => format!(", {files} files"),
            Err(_) => String::new(),
        };
        format!(
            "Scan delta {} (version {}{files}), {reading}",
            self.name(),
            self.table.snapshot.version()
        )
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn with_wanted_types(
        &self,
        wanted: &[Option<FieldRef>],
    ) -> Result<Option<Arc<dyn TableSource>>> {
        self.check_readable(|column| wanted[column].is_some())?;
        let field = |(field, wanted): (&FieldRef, &Option<FieldRef>)| {
            wanted
                .as_ref()
                .map_or_else(|| field.clone(), |wanted| types::with_unsigned(field, wanted))
        };
        let fields: Fields = self.schema.fields().iter().zip(wanted).map(field).collect();
        Ok(Some(Arc::new(DeltaSource {
            table: self.table.clone(),
            schema: Arc::new(Schema::new(fields)),
        })))
    }

    fn newer_version(&self) -> Result<Option<Arc<dyn TableSource>>> {
        let TableVersion { log, snapshot, is_pinned, stamp, .. } = &*self.table;
        let version = snapshot.version();
        // The log loses its oldest commits first, so the next one cannot be gone before this one is.
        let has_next = || Ok::<_, Error>(log.commit_stamp(version + 1)?.is_some());
        if *is_pinned || stamp.is_some() && !has_next()? && log.commit_stamp(version)? == *stamp {
            return Ok(None);
        }
        let latest = log.snapshot(None)?;
        if identity(&latest) == identity(snapshot) {
            return Ok(None);
        }
        Ok(Some(Arc::new(DeltaSource::new(log.clone(), latest, false)?)))
    }

    fn version(&self) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        identity(&self.table.snapshot).hash(&mut hasher);
        Ok(hasher.finish())
    }

    fn statistics(&self) -> Statistics {
        let mut known = Statistics::default();
        // A log that cannot be replayed fails the scan.
        let rows = |files: &[(LiveFile, _)]| {
            files.iter().try_fold(0u64, |rows, (file, _)| rows.checked_add(file.rows()?))
        };
        (known.rows, known.is_cheap_to_reread) = (self.table.files().ok().and_then(rows), true);
        known
    }

    fn column_statistics(&self, column: usize) -> ColumnStatistics {
        let files = self.table.files().unwrap_or_default();
        let sampled = files.iter().step_by(files.len().div_ceil(SAMPLED_FILES).max(1));
        let known = sampled.map(|(file, _)| self.table.known(file, column));
        known.reduce(ColumnStatistics::merged).unwrap_or_default()
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let may_match =
            |file| request.predicate().may_match(&|column| self.table.known(file, column));
        let needed = self.table.files()?.iter().filter(|(file, _)| may_match(file));
        request.parquet_splits(&self.table.stored, needed.map(|(_, file)| file))
    }
}
