//! Arrow record batches in and out, sharing their buffers.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions, new_null_array};

use super::Dataset;
use crate::data::{
    Arena, Arenas, Batch, Column, Layout, Partition, partition_batches, run_partitions,
};
use crate::formats::conform::{Narrowing, conform_stored, match_columns};
use crate::operators::MemoryScan;
use crate::plan::Request;
use crate::{Encoder, Result};

impl<T: Encoder> Dataset<T> {
    /// A dataset of the rows of Arrow record batches.
    ///
    /// Columns are matched by name, and others are ignored. A column that already has its field's
    /// type is shared, not copied, and so is the text of a string column of any kind. Others are
    /// widened. It is an error if a column is missing or a value would change.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use fuseline::Dataset;
    /// use fuseline::arrow::array::{ArrayRef, Int32Array, RecordBatch};
    ///
    /// let numbers: ArrayRef = Arc::new(Int32Array::from(vec![1, 2, 3]));
    /// let batch = RecordBatch::try_from_iter([("value", numbers)])?;
    /// assert_eq!(Dataset::<i64>::from_record_batches([batch])?.collect()?, [1, 2, 3]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn from_record_batches(batches: impl IntoIterator<Item = RecordBatch>) -> Result<Self> {
        let schema = Layout::of::<T>().schema();
        let asked = schema.as_source();
        let mut conformed = Vec::new();
        let mut rows_before = 0;
        for batch in batches {
            let positions = match_columns(batch.schema_ref().fields(), &asked, Narrowing::Refused)?;
            let arrays = (positions.into_iter().zip(asked.iter()))
                .map(|(at, column)| {
                    let array = match at {
                        Some(at) => {
                            let stored = batch.schema_ref().field(at);
                            conform_stored(batch.column(at), stored, column, rows_before)?
                        }
                        None => new_null_array(column.data_type(), batch.num_rows()),
                    };
                    Ok(column.admit(array.into(), rows_before)?.dense())
                })
                .collect::<Result<Vec<_>>>()?;
            conformed.push(Batch::from_arrays(arrays, batch.num_rows()));
            rows_before += batch.num_rows() as u64;
        }
        Ok(Dataset::from_plan(MemoryScan::plan(schema, Ok(partition_batches(conformed)))))
    }
}

impl<T> Dataset<T> {
    /// Every row, in order, as Arrow record batches of a few thousand rows each.
    ///
    /// Columns that no stage changed or filtered share their buffers with the source. Strings are
    /// `Utf8View`. A dataset with no rows gives one empty batch, which carries the schema.
    ///
    /// ```
    /// let batches = fuseline::Dataset::from(vec![1.5, 2.5]).to_record_batches()?;
    /// assert_eq!(batches[0].num_rows(), 2);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn to_record_batches(&self) -> Result<Vec<RecordBatch>> {
        let schema = Arc::new(arrow_schema::Schema::new(self.plan.schema().fields()));
        let export = |batch: Batch, arena: &mut Arena| {
            let plain = |column: &Column| match column.rows {
                Some(_) => arena.gather(column),
                None => column.array.clone(),
            };
            let arrays = batch.columns.iter().flatten().map(plain).collect();
            let options = RecordBatchOptions::new().with_row_count(Some(batch.len));
            Ok(RecordBatch::try_new_with_options(schema.clone(), arrays, &options)?)
        };
        let partitions = self.open(&Request::all(self.plan.schema()))?;
        let arenas = Arenas::default();
        let export_all = |partition: Partition| {
            arenas.with(|arena| partition.map(|batch| export(batch?, arena)).collect())
        };
        let mut batches = run_partitions::<Vec<RecordBatch>>(partitions, export_all)?.concat();
        if batches.is_empty() {
            batches.push(RecordBatch::new_empty(schema));
        }
        Ok(batches)
    }
}
