//! Writes generated rows as a Parquet file.

use std::fmt::{Display, Write};
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::types::{
    Date32Type, Float64Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray, RecordBatch, StringArray,
    TimestampMicrosecondArray,
};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use crate::Result;

const ROW_GROUP_ROWS: usize = 250_000;

/// A column's name, and how to take its values from some rows.
pub struct Column<'a, R> {
    name: &'static str,
    values: Box<Values<'a, R>>,
}

type Values<'a, R> = dyn Fn(&[R]) -> ArrayRef + 'a;

fn primitive<'a, T: ArrowPrimitiveType, R>(
    name: &'static str,
    value: impl Fn(&R) -> T::Native + 'a,
) -> Column<'a, R> {
    let values = move |rows: &[R]| -> ArrayRef {
        Arc::new(PrimitiveArray::<T>::from_iter_values(rows.iter().map(&value)))
    };
    Column { name, values: Box::new(values) }
}

fn nullable<'a, T: ArrowPrimitiveType, R>(
    name: &'static str,
    value: impl Fn(&R) -> Option<T::Native> + 'a,
) -> Column<'a, R> {
    let values = move |rows: &[R]| -> ArrayRef {
        Arc::new(PrimitiveArray::<T>::from_iter(rows.iter().map(&value)))
    };
    Column { name, values: Box::new(values) }
}

pub fn int16<'a, R>(name: &'static str, value: impl Fn(&R) -> i16 + 'a) -> Column<'a, R> {
    primitive::<Int16Type, R>(name, value)
}

pub fn int32<'a, R>(name: &'static str, value: impl Fn(&R) -> i32 + 'a) -> Column<'a, R> {
    primitive::<Int32Type, R>(name, value)
}

pub fn int64<'a, R>(name: &'static str, value: impl Fn(&R) -> i64 + 'a) -> Column<'a, R> {
    primitive::<Int64Type, R>(name, value)
}

pub fn nullable_int16<'a, R>(
    name: &'static str,
    value: impl Fn(&R) -> Option<i16> + 'a,
) -> Column<'a, R> {
    nullable::<Int16Type, R>(name, value)
}

pub fn nullable_int32<'a, R>(
    name: &'static str,
    value: impl Fn(&R) -> Option<i32> + 'a,
) -> Column<'a, R> {
    nullable::<Int32Type, R>(name, value)
}

pub fn nullable_int64<'a, R>(
    name: &'static str,
    value: impl Fn(&R) -> Option<i64> + 'a,
) -> Column<'a, R> {
    nullable::<Int64Type, R>(name, value)
}

pub fn nullable_float<'a, R>(
    name: &'static str,
    value: impl Fn(&R) -> Option<f64> + 'a,
) -> Column<'a, R> {
    nullable::<Float64Type, R>(name, value)
}

pub fn float<'a, R>(name: &'static str, value: impl Fn(&R) -> f64 + 'a) -> Column<'a, R> {
    primitive::<Float64Type, R>(name, value)
}

pub fn boolean<'a, R>(name: &'static str, value: impl Fn(&R) -> bool + 'a) -> Column<'a, R> {
    let values = move |rows: &[R]| -> ArrayRef {
        Arc::new(BooleanArray::from_iter(rows.iter().map(|row| Some(value(row)))))
    };
    Column { name, values: Box::new(values) }
}

pub fn date<'a, R>(name: &'static str, epoch_days: impl Fn(&R) -> i32 + 'a) -> Column<'a, R> {
    primitive::<Date32Type, R>(name, epoch_days)
}

pub fn nullable_date<'a, R>(
    name: &'static str,
    epoch_days: impl Fn(&R) -> Option<i32> + 'a,
) -> Column<'a, R> {
    nullable::<Date32Type, R>(name, epoch_days)
}

/// An instant, which every engine reads as one in UTC.
pub fn timestamp<'a, R>(
    name: &'static str,
    epoch_micros: impl Fn(&R) -> i64 + 'a,
) -> Column<'a, R> {
    let values = move |rows: &[R]| -> ArrayRef {
        let micros = TimestampMicrosecondArray::from_iter_values(rows.iter().map(&epoch_micros));
        Arc::new(micros.with_timezone("UTC"))
    };
    Column { name, values: Box::new(values) }
}

/// A time with no zone, so that no engine consults a zone's rules for its parts.
pub fn wall_clock<'a, R>(
    name: &'static str,
    epoch_micros: impl Fn(&R) -> i64 + 'a,
) -> Column<'a, R> {
    primitive::<TimestampMicrosecondType, R>(name, epoch_micros)
}

pub fn nullable_wall_clock<'a, R>(
    name: &'static str,
    epoch_micros: impl Fn(&R) -> Option<i64> + 'a,
) -> Column<'a, R> {
    nullable::<TimestampMicrosecondType, R>(name, epoch_micros)
}

pub fn text<'a, R, D: Display>(name: &'static str, value: impl Fn(&R) -> D + 'a) -> Column<'a, R> {
    let values = move |rows: &[R]| -> ArrayRef {
        let mut strings = StringBuilder::new();
        for row in rows {
            write!(strings, "{}", value(row)).expect("writing to memory succeeds");
            strings.append_value("");
        }
        Arc::new(strings.finish())
    };
    Column { name, values: Box::new(values) }
}

pub fn nullable_text<'a, R>(
    name: &'static str,
    value: impl Fn(&R) -> Option<&str> + 'a,
) -> Column<'a, R> {
    let values =
        move |rows: &[R]| -> ArrayRef { Arc::new(StringArray::from_iter(rows.iter().map(&value))) };
    Column { name, values: Box::new(values) }
}

/// Writes `folder/name.parquet`.
pub fn write<R>(
    folder: &Path,
    name: &str,
    mut rows: impl Iterator<Item = R>,
    columns: &[Column<R>],
) -> Result<()> {
    // Columns are declared nullable, as Spark, DuckDB and Polars declare those that they write.
    let batch = |rows: &[R]| {
        let arrays = columns.iter().map(|column| (column.name, (column.values)(rows), true));
        RecordBatch::try_from_iter_with_nullable(arrays)
    };
    let file = File::create(folder.join(format!("{name}.parquet")))?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = ArrowWriter::try_new(file, batch(&[])?.schema(), Some(properties))?;
    loop {
        let group: Vec<R> = rows.by_ref().take(ROW_GROUP_ROWS).collect();
        writer.write(&batch(&group)?)?;
        writer.flush()?;
        if group.len() < ROW_GROUP_ROWS {
            writer.close()?;
            return Ok(());
        }
    }
}
