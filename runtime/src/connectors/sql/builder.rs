//! Gathers a database's rows into columns.

use std::sync::Arc;

use fuseline::Result;
use fuseline::arrow::array::builder::{BinaryViewBuilder, StringViewBuilder};
use fuseline::arrow::array::{
    Array, ArrayRef, BooleanArray, NullArray, RecordBatch, RecordBatchOptions, make_array,
};
use fuseline::arrow::buffer::{BooleanBuffer, MutableBuffer, NullBufferBuilder};
use fuseline::arrow::schema::{DataType, Field, Schema, SchemaRef};

use super::{Value, bad_data, json};

const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 2 << 20;

/// A column of one of the engine's types, in which everything but a map's keys is nullable.
pub(crate) struct ColumnBuilder {
    data_type: DataType,
    nulls: NullBufferBuilder,
    /// Values of one width, a byte for each boolean, or where each list ends.
    fixed: MutableBuffer,
    text: StringViewBuilder,
    bytes: BinaryViewBuilder,
    /// A struct's fields, or the items of lists or maps.
    pub(crate) children: Vec<ColumnBuilder>,
}

impl ColumnBuilder {
    fn new(data_type: &DataType) -> ColumnBuilder {
        let mut fixed = MutableBuffer::new(0);
        let children = match data_type {
            DataType::Struct(fields) => &fields[..],
            DataType::List(item) | DataType::Map(item, _) => {
                fixed.push(0i32);
                std::slice::from_ref(item)
            }
            _ => &[],
        };
        ColumnBuilder {
            data_type: data_type.clone(),
            nulls: NullBufferBuilder::new(0),
            fixed,
            text: StringViewBuilder::with_capacity(0),
            bytes: BinaryViewBuilder::with_capacity(0),
            children: children.iter().map(|child| ColumnBuilder::new(child.data_type())).collect(),
        }
    }

    pub(crate) fn data_type(&self) -> &DataType {
        &self.data_type
    }

    /// Text is JSON to a nested column. After a failure the column is of no more use.
    // Inlined, a caller's kind of value leaves just one branch of each conversion.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: Value<'_>) -> Result<()> {
        match self.data_type {
            DataType::Int32 => self.fixed.push(value.to_integer::<i32>()?),
            DataType::Int64 => self.fixed.push(value.to_integer::<i64>()?),
            DataType::Float64 => self.fixed.push(value.to_f64()?),
            DataType::Utf8View => self.text.append_value(value.to_text()?),
            _ => return self.push_other(value),
        }
        self.nulls.append_non_null();
        Ok(())
    }

    fn push_other(&mut self, value: Value<'_>) -> Result<()> {
        match self.data_type {
            DataType::Boolean => self.fixed.push(u8::from(value.to_boolean()?)),
            DataType::Int8 => self.fixed.push(value.to_integer::<i8>()?),
            DataType::Int16 => self.fixed.push(value.to_integer::<i16>()?),
            DataType::UInt8 => self.fixed.push(value.to_integer::<u8>()?),
            DataType::UInt16 => self.fixed.push(value.to_integer::<u16>()?),
            DataType::UInt32 => self.fixed.push(value.to_integer::<u32>()?),
            DataType::UInt64 => self.fixed.push(value.to_integer::<u64>()?),
            DataType::Duration(_) => self.fixed.push(value.to_integer::<i64>()?),
            DataType::Float32 => self.fixed.push(value.to_f32()?),
            DataType::Decimal128(precision, scale) => {
                self.fixed.push(value.to_decimal(precision.into(), scale.into())?)
            }
            DataType::Date32 => self.fixed.push(value.to_date()?),
            DataType::Timestamp(..) => self.fixed.push(value.to_timestamp()?),
            DataType::Time64(_) => self.fixed.push(value.to_time()?),
            DataType::BinaryView => self.bytes.append_value(value.to_bytes()?),
            _ => {
                let Value::Text(text) = value else {
                    return Err(value.does_not_fit("a list, struct or map"));
                };
                return json::push(self, text);
            }
        }
        self.nulls.append_non_null();
        Ok(())
    }

    pub(crate) fn push_null(&mut self) {
        match &self.data_type {
            DataType::Utf8View => self.text.append_null(),
            DataType::BinaryView => self.bytes.append_null(),
            DataType::Struct(_) => self.children.iter_mut().for_each(ColumnBuilder::push_null),
            DataType::List(_) | DataType::Map(..) => self.end_list(),
            other => self.fixed.extend_zeros(other.primitive_width().unwrap_or(1)),
        }
        self.nulls.append_null();
    }

    /// Ends a list, map or struct whose parts have been pushed to the `children`.
    pub(crate) fn end_nested(&mut self) {
        if !matches!(self.data_type, DataType::Struct(_)) {
            self.end_list();
        }
        self.nulls.append_non_null();
    }

    /// A batch has too few bytes for this to overflow.
    fn end_list(&mut self) {
        self.fixed.push(self.children[0].nulls.len() as i32);
    }

    fn finish(mut self) -> Result<ArrayRef> {
        let (len, nulls) = (self.nulls.len(), self.nulls.finish());
        let data = NullArray::new(len).into_data().into_builder();
        let data = match self.data_type {
            DataType::Utf8View => return Ok(Arc::new(self.text.finish())),
            DataType::BinaryView => return Ok(Arc::new(self.bytes.finish())),
            DataType::Boolean => {
                let bits = BooleanBuffer::collect_bool(len, |row| self.fixed.as_slice()[row] == 1);
                return Ok(Arc::new(BooleanArray::new(bits, nulls)));
            }
            DataType::Struct(_) => data,
            _ => data.add_buffer(self.fixed.into()),
        };
        let children = self.children.into_iter().map(|child| Ok(child.finish()?.into_data()));
        let data = data.child_data(children.collect::<Result<_>>()?);
        Ok(make_array(data.data_type(self.data_type).nulls(nulls).align_buffers(true).build()?))
    }
}

/// The batches of one split. Where they end follows from the rows alone.
pub(crate) struct BatchBuilder {
    schema: SchemaRef,
    columns: Vec<ColumnBuilder>,
    rows: usize,
    bytes: usize,
    rows_before: u64,
}

impl BatchBuilder {
    pub(crate) fn new<'a>(fields: impl IntoIterator<Item = &'a Field>) -> BatchBuilder {
        // The engine has the better message for a null where there must be none.
        let fields: Vec<_> =
            fields.into_iter().map(|own| own.clone().with_nullable(true)).collect();
        let columns = fields.iter().map(|field| ColumnBuilder::new(field.data_type())).collect();
        let schema = Arc::new(Schema::new(fields));
        BatchBuilder { schema, columns, rows: 0, bytes: 0, rows_before: 0 }
    }

    /// `push` gives each column its value, and says how many bytes that had.
    #[inline]
    pub(crate) fn push_row(
        &mut self,
        mut push: impl FnMut(usize, &mut ColumnBuilder) -> Result<usize>,
    ) -> Result<()> {
        self.rows += 1;
        for (at, column) in self.columns.iter_mut().enumerate() {
            self.bytes += push(at, column).map_err(|error| {
                let row = self.rows_before + self.rows as u64;
                error.at_row(row).in_column(self.schema.field(at).name())
            })?;
        }
        Ok(())
    }

    pub(crate) fn is_full(&self) -> bool {
        self.rows >= BATCH_ROWS || self.bytes >= BATCH_BYTES
    }

    /// Takes the rows so far.
    pub(crate) fn finish(&mut self) -> Result<RecordBatch> {
        let take = |column: &mut ColumnBuilder| {
            let mut next = ColumnBuilder::new(&column.data_type);
            next.fixed.reserve(column.fixed.len());
            std::mem::replace(column, next).finish()
        };
        let columns = self.columns.iter_mut().map(take).collect::<Result<_>>()?;
        let options = RecordBatchOptions::new().with_row_count(Some(self.rows));
        (self.rows_before, self.rows, self.bytes) = (self.rows_before + self.rows as u64, 0, 0);
        Ok(RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)?)
    }

    /// A batch of no rows, which leaves those so far where they are.
    pub(crate) fn empty(&self) -> RecordBatch {
        RecordBatch::new_empty(self.schema.clone())
    }
}

/// The rows of a job that only counts them, given the database's count.
pub(crate) fn rows_without_columns(count: Value<'_>) -> Result<RecordBatch> {
    let rows = count.to_integer().map_err(|_| bad_data("the rows could not be counted"))?;
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    Ok(RecordBatch::try_new_with_options(Arc::new(Schema::empty()), Vec::new(), &options)?)
}
