//! Writes one task's rows as Parquet files, each of one partition.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, SchemaRef};
use delta_kernel::arrow::compute::partition;
use delta_kernel::engine::arrow_conversion::scalar::extract_primitive_scalar;
use delta_kernel::engine::arrow_expression::evaluate_expression::to_json;
use delta_kernel::expressions::ColumnName;
use delta_kernel::partition::serialization::serialize_partition_value;
use delta_kernel::schema::StructType;
use delta_kernel_default_engine::stats::FileStatsAccumulator;
use fuseline::sink::{PartitionInfo, PartitionWriter};
use fuseline::{Error, ErrorKind, Result};
use object_store::ObjectStoreExt;
use object_store::buffered::BufWriter;
use object_store::path::Path as Key;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;

use super::super::log::Log;
use super::columns::Columns;
use super::layout::Layout;
use super::reached;

pub(super) const FILE_ENDING: &str = ".delta.snappy.parquet";
/// A row group is held in memory until it is full.
const ROW_GROUP_BYTES: usize = 32 << 20;
const FILE_BYTES: usize = 256 << 20;
/// File systems take names of up to 255 bytes, and stores keys of up to 1,024.
const LONGEST_FOLDER: usize = 240;
/// What is escaped in a folder's name, and once more in the log.
pub(super) const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The text of each partition column's value, under its name in the log.
pub(super) type PartitionKey = BTreeMap<String, Option<String>>;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct WrittenFile {
    /// From the table's folder.
    pub(super) path: String,
    pub(super) partition: PartitionKey,
    pub(super) bytes: u64,
    pub(super) rows: u64,
    pub(super) statistics: String,
}

pub(super) struct DataFiles<'a> {
    log: Log,
    layout: &'a Layout,
    columns: Columns,
    task: usize,
    open: Option<OpenFile>,
    /// They are removed again, unless the task finishes.
    written: Vec<WrittenFile>,
}

struct OpenFile {
    file: WrittenFile,
    encoder: ArrowWriter<Vec<u8>>,
    statistics: FileStatsAccumulator,
    /// It is away while a request has it.
    upload: Option<BufWriter>,
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Data, cause.to_string())
}

impl<'a> DataFiles<'a> {
    pub(super) fn new(log: Log, layout: &'a Layout, task: &PartitionInfo) -> Result<DataFiles<'a>> {
        let columns = Columns::new(&task.write.schema, layout)?;
        Ok(DataFiles { log, layout, columns, task: task.index, open: None, written: Vec::new() })
    }

    fn add(&mut self, batch: &RecordBatch) -> Result<()> {
        let (mut rows, layout) = (self.columns.convert(batch)?, self.layout);
        let mut keys = Vec::new();
        for (name, _) in layout.partition_fields() {
            keys.push(rows.remove_column(rows.schema().index_of(name)?));
        }
        let runs = match keys.is_empty() {
            true => std::iter::once(0..rows.num_rows()).collect(),
            false => partition(&keys)?.ranges(),
        };
        for run in runs {
            let text = |((name, field), values): (
                (&str, &delta_kernel::schema::StructField),
                &ArrayRef,
            )| {
                let text =
                    key_text(values, run.start).map_err(|error| error.in_column(field.name()))?;
                Ok((name.to_owned(), text))
            };
            let key =
                layout.partition_fields().zip(&keys).map(text).collect::<Result<PartitionKey>>()?;
            let is_done = |open: &OpenFile| {
                open.file.partition != key || open.encoder.bytes_written() >= FILE_BYTES
            };
            if self.open.as_ref().is_some_and(is_done) {
                self.close()?;
            }
            let open = match self.open.take() {
                Some(open) => open,
                None => self.start(key, rows.schema())?,
            };
            self.open.insert(open).add(&rows.slice(run.start, run.len()), &self.log)?;
        }
        Ok(())
    }

    fn start(&self, partition: PartitionKey, schema: SchemaRef) -> Result<OpenFile> {
        let escaped = |text| utf8_percent_encode(text, ESCAPED);
        let level = |(name, _)| {
            let value = partition[name].as_deref().unwrap_or("__HIVE_DEFAULT_PARTITION__");
            format!("{}={}/", escaped(name), escaped(value))
        };
        // The folders are only for people: readers take the keys from the log.
        let folder: String = self.layout.partition_fields().map(level).collect();
        let folder =
            if self.layout.is_mapped || folder.len() > LONGEST_FOLDER { "" } else { &folder };
        let (task, number, id) = (self.task, self.written.len(), uuid::Uuid::new_v4());
        let path = format!("{folder}part-{task:05}-{number:05}-{id}{FILE_ENDING}");
        let upload = BufWriter::new(self.log.store.clone(), Key::parse(&path).map_err(failure)?);

        // Spark refuses old dates from a file that does not say that its calendar is the Gregorian.
        let calendar = KeyValue::new("org.apache.spark.version".into(), "3.1.0".to_owned());
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(Some(vec![calendar]));
        let options = ArrowWriterOptions::new().with_properties(properties.build());
        let mut indexed = Vec::new();
        schema.fields().iter().for_each(|field| leaves(field, &[], &mut indexed));
        indexed.truncate(self.layout.indexed_columns);
        let physical: StructType =
            self.layout.schema.make_physical(self.layout.mapping()).map_err(failure)?;
        Ok(OpenFile {
            file: WrittenFile { path, partition, bytes: 0, rows: 0, statistics: String::new() },
            encoder: ArrowWriter::try_new_with_options(
                Vec::new(),
                schema,
                options.with_skip_arrow_metadata(true),
            )
            .map_err(failure)?,
            statistics: FileStatsAccumulator::new(&indexed, &physical),
            upload: Some(upload.with_max_concurrency(2)),
        })
    }

    fn close(&mut self) -> Result<()> {
        let Some(open) = &mut self.open else { return Ok(()) };
        open.encoder.finish().map_err(failure)?;
        open.send(&self.log, true)?;
        let OpenFile { mut file, statistics, .. } = self.open.take().expect("it was just used");
        // A value that JSON cannot spell only costs the file its other statistics.
        let statistics = statistics
            .finish()
            .ok()
            .flatten()
            .and_then(|all| to_json(&(Arc::new(all) as ArrayRef)).ok());
        let statistics = statistics.map(|json| json.as_string::<i32>().value(0).to_owned());
        file.statistics = statistics
            .filter(|json| !json.contains("\"ERROR: "))
            .unwrap_or_else(|| serde_json::json!({ "numRecords": file.rows }).to_string());
        self.written.push(file);
        reached("data file written");
        Ok(())
    }
}

impl OpenFile {
    fn add(&mut self, rows: &RecordBatch, log: &Log) -> Result<()> {
        self.file.rows += rows.num_rows() as u64;
        self.statistics.merge(rows).map_err(failure)?;
        self.encoder.write(rows).map_err(failure)?;
        if self.encoder.memory_size() >= ROW_GROUP_BYTES {
            self.encoder.flush().map_err(failure)?;
        }
        if self.encoder.inner().is_empty() { Ok(()) } else { self.send(log, false) }
    }

    /// Hands the store what has been encoded.
    fn send(&mut self, log: &Log, is_last: bool) -> Result<()> {
        let bytes = std::mem::take(self.encoder.inner_mut());
        self.file.bytes += bytes.len() as u64;
        let mut upload = self.upload.take().expect("a file that has failed is not written to");
        self.upload = log.ask(|_| async move {
            if let Err(cause) = upload.put(bytes.into()).await {
                let _ = upload.abort().await;
                return Err(cause);
            } else if !is_last {
                return Ok(Some(upload));
            }
            let failed = |cause: std::io::Error| object_store::Error::Generic {
                store: "upload",
                source: cause.into(),
            };
            upload.shutdown().await.map(|()| None).map_err(failed)
        })?;
        Ok(())
    }
}

impl PartitionWriter<Vec<WrittenFile>> for DataFiles<'_> {
    fn write(&mut self, batch: RecordBatch) -> Result<()> {
        self.add(&batch).map_err(|error| error.in_file(&self.log.path))
    }

    fn finish(mut self) -> Result<Vec<WrittenFile>> {
        self.close().map_err(|error| error.in_file(&self.log.path))?;
        Ok(std::mem::take(&mut self.written))
    }
}

impl Drop for DataFiles<'_> {
    fn drop(&mut self) {
        if let Some(mut upload) = self.open.take().and_then(|open| open.upload) {
            let _ = self.log.ask(|_| async move { upload.abort().await });
        }
        remove(&self.log, &self.written);
    }
}

/// Removes files that no commit names, as far as it can. Those that stay are never read.
pub(super) fn remove(log: &Log, files: &[WrittenFile]) {
    for key in files.iter().filter_map(|file| Key::parse(&file.path).ok()) {
        let _ = log.ask(|store| async move { store.delete(&key).await });
    }
}

/// A partition's value as the log spells it.
pub(super) fn key_text(values: &dyn Array, row: usize) -> Result<Option<String>> {
    let text =
        extract_primitive_scalar(values, row).and_then(|value| serialize_partition_value(&value));
    match text.map_err(failure)? {
        None if values.is_valid(row) => {
            Err(failure("Delta would read this partition's key back as null").with_value(""))
        }
        text => Ok(text),
    }
}

/// Adds the fields that can have statistics, in order.
fn leaves(field: &Field, parents: &[&str], found: &mut Vec<ColumnName>) {
    let path = [parents, &[field.name().as_str()]].concat();
    match field.data_type() {
        DataType::Struct(fields) => fields.iter().for_each(|field| leaves(field, &path, found)),
        _ => found.push(ColumnName::new(path)),
    }
}
