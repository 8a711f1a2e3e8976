//! The rows' columns as the table's: matched by name, and converted only where no value changes.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, MapArray, RecordBatch, StructArray, new_null_array};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field, FieldRef, Fields, SchemaRef};
use delta_kernel::arrow::compute::kernels::cmp::distinct;
use delta_kernel::arrow::compute::{cast, nullif};
use delta_kernel::arrow::util::display::array_value_to_string;
use delta_kernel::table_features::ColumnMappingMode;
use fuseline::{Error, ErrorKind, Result};

use super::super::super::names::find_name;
use super::super::types::{arrow_fields, delta_type, halves};
use super::features::unsupported;
use super::layout::Layout;

pub(super) fn position(fields: &Fields, name: &str) -> Option<usize> {
    find_name(fields.iter().map(|field| field.name().as_str()), name)
}

/// How the values of one of the table's fields are made.
struct Conversion {
    /// The names that lead to it in the table.
    path: String,
    stored: FieldRef,
    /// Its place among the rows' fields. If they lack it, it is null.
    source: Option<usize>,
    children: Vec<Conversion>,
}

pub(super) struct Columns(Vec<Conversion>);

fn misfit(column: &str, why: impl Into<String>) -> Error {
    Error::new(ErrorKind::Schema, why).in_column(column)
}

impl Columns {
    /// Fails unless the table has a place for each of the rows' columns, and needs no other.
    pub(super) fn new(rows: &SchemaRef, layout: &Layout) -> Result<Columns> {
        let table = arrow_fields(&layout.schema, ColumnMappingMode::None)?;
        let columns = match_fields(
            "",
            rows.fields(),
            &table,
            &arrow_fields(&layout.schema, layout.mapping())?,
        )?;
        match columns.iter().find(|it| it.source.is_none() && layout.has_default(&it.path)) {
            Some(column) => Err(unsupported("allowColumnDefaults").in_column(&column.path)),
            None => Ok(Columns(columns)),
        }
    }

    /// Every column of the table, as its files have it.
    pub(super) fn convert(&self, rows: &RecordBatch) -> Result<RecordBatch> {
        Ok(record(&self.0, &rows.clone().into(), None)?.into())
    }
}

fn match_fields(
    parent: &str,
    rows: &Fields,
    table: &Fields,
    stored: &Fields,
) -> Result<Vec<Conversion>> {
    let path =
        |name: &str| if parent.is_empty() { name.to_owned() } else { format!("{parent}.{name}") };
    // A column that has the very name of one of the table's is no other's.
    let source = |field: &FieldRef| {
        let is_free =
            |at: &usize| rows[*at].name() == field.name() || table.find(rows[*at].name()).is_none();
        position(rows, field.name()).filter(is_free)
    };
    let sources: Vec<_> = table.iter().map(source).collect();
    for (at, field) in rows.iter().enumerate() {
        let names =
            || table.iter().map(|field| field.name().as_str()).collect::<Vec<_>>().join(", ");
        let hint = if parent.is_empty() { "; `.merge_schema(true)` adds it" } else { "" };
        let why = match sources.iter().filter(|source| **source == Some(at)).count() {
            0 => format!("the table has no such column, but [{}]{hint}", names()),
            1 => continue,
            _ => format!("it could be several of the table's columns, [{}]", names()),
        };
        return Err(misfit(&path(field.name()), why));
    }
    let conversion = |((table, stored), source): ((&FieldRef, &FieldRef), Option<usize>)| {
        Conversion::new(path(table.name()), source.map(|at| (at, rows[at].as_ref())), table, stored)
    };
    table.iter().zip(stored).zip(sources).map(conversion).collect()
}

impl Conversion {
    fn new(
        path: String,
        source: Option<(usize, &Field)>,
        table: &Field,
        stored: &FieldRef,
    ) -> Result<Conversion> {
        use DataType::{List, Map, Struct};
        let inner =
            |source, table, stored| Conversion::new(path.clone(), Some(source), table, stored);
        let children = match (
            source.map(|(_, own)| (own, own.data_type())),
            table.data_type(),
            stored.data_type(),
        ) {
            (None, ..) if table.is_nullable() => Vec::new(),
            (None, ..) => {
                return Err(misfit(
                    &path,
                    "the rows lack this column, in which the table allows no null",
                ));
            }
            (Some((_, Struct(rows))), Struct(table), Struct(stored)) => {
                match_fields(&path, rows, table, stored)?
            }
            (Some((_, List(rows))), List(table), List(stored)) => {
                vec![inner((0, rows.as_ref()), table, stored)?]
            }
            (Some((_, Map(rows, _))), Map(table, _), Map(stored, _)) => {
                let half = |at| {
                    inner((at, halves(rows)[at].as_ref()), halves(table)[at], halves(stored)[at])
                };
                vec![half(0)?, half(1)?]
            }
            (Some((_, from)), to, _) if can_hold(to, from) => Vec::new(),
            // A frame takes a column that has no value for text. Its rows show whether it has none.
            (Some((_, DataType::Utf8View)), ..) => Vec::new(),
            (Some((own, _)), ..) => {
                return Err(wrong_type(&path, own.data_type(), table.data_type()));
            }
        };
        Ok(Conversion { path, stored: stored.clone(), source: source.map(|(at, _)| at), children })
    }

    /// `parent` marks the slots that lie under a null, whose contents mean nothing.
    fn apply(&self, array: &ArrayRef, parent: Option<&NullBuffer>) -> Result<ArrayRef> {
        let (to, own_nulls) = (self.stored.data_type(), array.nulls().cloned());
        let is_stray_text = *array.data_type() == DataType::Utf8View && *to != DataType::Utf8;
        let converted: ArrayRef = match to {
            _ if is_stray_text && array.null_count() == array.len() => {
                new_null_array(to, array.len())
            }
            _ if is_stray_text => return Err(wrong_type(&self.path, array.data_type(), to)),
            DataType::Float64 if array.data_type().is_integer() => exactly_as_float(array)?,
            DataType::Struct(_) => Arc::new(record(&self.children, array.as_struct(), parent)?),
            DataType::List(item) => {
                let list = array.as_list::<i32>();
                let (offsets, items) = used(list.offsets(), list.values());
                let items = self.children[0].apply(&items, None)?;
                Arc::new(ListArray::try_new(item.clone(), offsets, items, own_nulls)?)
            }
            DataType::Map(entry, _) => {
                let map = array.as_map();
                let (offsets, entries) = used(map.offsets(), map.entries());
                let entries = record(&self.children, entries.as_struct(), None)?;
                Arc::new(MapArray::try_new(entry.clone(), offsets, entries, own_nulls, false)?)
            }
            // What does not fit becomes null, which is found below.
            _ => cast(array, to)?,
        };
        if converted.null_count() > if self.stored.is_nullable() { array.null_count() } else { 0 } {
            let counts = |row: usize| parent.is_none_or(|parent| parent.is_valid(row));
            for row in (0..array.len()).filter(|&row| converted.is_null(row) && counts(row)) {
                if array.is_valid(row) {
                    let why = format!("it does not fit the table's type, {}", type_name(to));
                    let error = Error::new(ErrorKind::Overflow, why).in_column(&self.path);
                    return Err(error.with_value(array_value_to_string(array, row)?));
                } else if !self.stored.is_nullable() {
                    let why = "a value is missing, and the table allows no null here";
                    return Err(Error::new(ErrorKind::Data, why).in_column(&self.path));
                }
            }
        }
        Ok(converted)
    }
}

fn record(
    fields: &[Conversion],
    rows: &StructArray,
    parent: Option<&NullBuffer>,
) -> Result<StructArray> {
    let nulls = NullBuffer::union(rows.nulls(), parent);
    let child = |field: &Conversion| match field.source {
        Some(at) => field.apply(rows.column(at), nulls.as_ref()),
        None => Ok(new_null_array(field.stored.data_type(), rows.len())),
    };
    let children = fields.iter().map(child).collect::<Result<_>>()?;
    let fields = fields.iter().map(|field| field.stored.clone()).collect();
    Ok(StructArray::try_new_with_length(fields, children, nulls, rows.len())?)
}

/// An integer that a float would round becomes null.
fn exactly_as_float(integers: &ArrayRef) -> Result<ArrayRef> {
    let floats = cast(integers, &DataType::Float64)?;
    Ok(nullif(&floats, &distinct(&cast(&floats, integers.data_type())?, integers)?)?)
}

/// A slice of a list still has all the items of the whole.
fn used(
    offsets: &arrow_buffer::OffsetBuffer<i32>,
    items: &dyn Array,
) -> (arrow_buffer::OffsetBuffer<i32>, ArrayRef) {
    let (first, last) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
    (arrow_buffer::OffsetBuffer::from_lengths(offsets.lengths()), items.slice(first, last - first))
}

/// Whether each value either stays what it is, or can be found not to fit.
fn can_hold(table: &DataType, own: &DataType) -> bool {
    use DataType::*;
    match (own, table) {
        (Utf8View, Utf8) | (BinaryView, Binary) | (Float32, Float64) => true,
        (Timestamp(_, own), Timestamp(_, table)) => own.is_some() == table.is_some(),
        (Decimal128(_, own), Decimal128(_, table)) => own <= table,
        _ if own.is_integer() => table.is_integer() || table.is_decimal() || *table == Float64,
        _ => own == table,
    }
}

fn wrong_type(column: &str, own: &DataType, table: &DataType) -> Error {
    let hint = match table {
        DataType::Timestamp(_, None) => "make it a `NaiveDateTime`",
        _ => "convert it",
    };
    let [own, table] = [own, table].map(type_name);
    let why = format!(
        "it is {own}, and the table's is {table}; {hint}, or replace the table with `.overwrite_schema(true)`"
    );
    misfit(column, why)
}

/// In Delta's words.
fn type_name(data_type: &DataType) -> String {
    match data_type {
        DataType::Utf8 => "string".into(),
        DataType::Binary => "binary".into(),
        DataType::Struct(_) => "a struct".into(),
        DataType::List(_) => "an array".into(),
        DataType::Map(..) => "a map".into(),
        other => delta_type(other).map_or_else(|_| other.to_string(), |it| it.to_string()),
    }
}
