//! Delta's types and Arrow's, each as the other.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};
use delta_kernel::engine::arrow_conversion::TryIntoArrow;
use delta_kernel::schema::{ArrayType, DataType as DeltaType, MapType, StructField, StructType};
use delta_kernel::table_features::ColumnMappingMode;
use fuseline::{Error, ErrorKind, Result};
use parquet::arrow::PARQUET_FIELD_ID_META_KEY;

/// The table's columns as its files have them in a `mode` of column mapping: under their physical
/// names, and in `Id` with their ids too.
pub(super) fn arrow_fields(table: &StructType, mode: ColumnMappingMode) -> Result<Fields> {
    let field = |field: &StructField| {
        let data_type = arrow_type(field.data_type(), mode)?;
        let id = field.column_mapping_id().filter(|_| mode == ColumnMappingMode::Id);
        let id = id.map(|id| (PARQUET_FIELD_ID_META_KEY.to_owned(), id.to_string()));
        let stored = Field::new(field.physical_name(mode), data_type, field.is_nullable());
        Ok(stored.with_metadata(std::collections::HashMap::from_iter(id)))
    };
    table.fields().map(field).collect()
}

fn arrow_type(delta: &DeltaType, mode: ColumnMappingMode) -> Result<DataType> {
    let field = |name, inner, nullable| {
        Ok::<_, Error>(Field::new(name, arrow_type(inner, mode)?, nullable))
    };
    Ok(match delta {
        DeltaType::Struct(fields) => DataType::Struct(arrow_fields(fields, mode)?),
        DeltaType::Array(list) => {
            DataType::List(field("element", list.element_type(), list.contains_null())?.into())
        }
        DeltaType::Map(map) => {
            let key = field("key", map.key_type(), false)?;
            let value = field("value", map.value_type(), map.value_contains_null())?;
            DataType::Map(Field::new_struct("key_value", vec![key, value], false).into(), false)
        }
        other => other.try_into_arrow()?,
    })
}

/// Whether `test` holds for the field, or for one inside it.
pub(super) fn any_field(field: &StructField, test: &dyn Fn(&StructField) -> bool) -> bool {
    let inside = |inner: &DeltaType| any_field(&StructField::nullable("", inner.clone()), test);
    test(field)
        || match field.data_type() {
            DeltaType::Struct(fields) => fields.fields().any(|field| any_field(field, test)),
            DeltaType::Array(list) => inside(list.element_type()),
            DeltaType::Map(map) => inside(map.key_type()) || inside(map.value_type()),
            _ => false,
        }
}

pub(super) fn is_variant(field: &StructField) -> bool {
    matches!(field.data_type(), DeltaType::Variant(_))
}

/// The column that a new table gets for one of the rows'. What is nested may always be null, since
/// Spark refuses to write to a table that says otherwise inside a list or a map.
pub(super) fn delta_field(field: &Field) -> Result<StructField> {
    let data_type = delta_type(field.data_type()).map_err(|error| error.in_column(field.name()))?;
    Ok(StructField::new(field.name(), data_type, field.is_nullable()))
}

pub(super) fn delta_type(own: &DataType) -> Result<DeltaType> {
    let refuse = |why: String| Error::new(ErrorKind::Schema, why);
    Ok(match own {
        DataType::Boolean => DeltaType::BOOLEAN,
        DataType::Int8 => DeltaType::BYTE,
        DataType::Int16 | DataType::UInt8 => DeltaType::SHORT,
        DataType::Int32 | DataType::UInt16 => DeltaType::INTEGER,
        DataType::Int64 | DataType::UInt32 => DeltaType::LONG,
        DataType::UInt64 => return delta_type(&DataType::Decimal128(20, 0)),
        DataType::Float32 => DeltaType::FLOAT,
        DataType::Float64 => DeltaType::DOUBLE,
        &DataType::Decimal128(digits, scale) => {
            DeltaType::decimal(digits, scale as u8).map_err(|cause| refuse(cause.to_string()))?
        }
        DataType::Utf8View => DeltaType::STRING,
        DataType::BinaryView => DeltaType::BINARY,
        DataType::Date32 => DeltaType::DATE,
        DataType::Timestamp(_, Some(_)) => DeltaType::TIMESTAMP,
        DataType::Timestamp(_, None) => DeltaType::TIMESTAMP_NTZ,
        DataType::List(item) => ArrayType::new(delta_type(item.data_type())?, true).into(),
        DataType::Map(entry, _) => {
            let [key, value] = halves(entry).map(|half| delta_type(half.data_type()));
            MapType::new(key?, value?, true).into()
        }
        DataType::Struct(fields) => {
            let field = |field: &FieldRef| {
                Ok(StructField::nullable(field.name(), delta_type(field.data_type())?))
            };
            struct_type(fields.iter().map(field).collect::<Result<_>>()?)?.into()
        }
        DataType::Time64(_) => {
            return Err(refuse("Delta has no type for a time of day; write it as text".into()));
        }
        other => return Err(refuse(format!("Delta has no type for {other}"))),
    })
}

/// Fails if two names differ only in case, which Delta does not tell apart.
pub(super) fn struct_type(fields: Vec<StructField>) -> Result<StructType> {
    let mut names = std::collections::HashSet::new();
    if let Some(twin) = fields.iter().find(|field| !names.insert(field.name().to_lowercase())) {
        let message = "another column has this name, in one case or another";
        return Err(Error::new(ErrorKind::Schema, message).in_column(twin.name()));
    }
    StructType::try_new(fields).map_err(|cause| Error::new(ErrorKind::Schema, cause.to_string()))
}

/// A map's key and its value.
pub(super) fn halves(entry: &Field) -> [&FieldRef; 2] {
    match entry.data_type() {
        DataType::Struct(halves) => [&halves[0], &halves[1]],
        other => unreachable!("a map's entries are structs, not {other}"),
    }
}

/// The table's `field`, with an unsigned integer wherever one is `wanted` of the wider signed type
/// that it is written as. Each value is checked as it is read.
pub(super) fn with_unsigned(field: &FieldRef, wanted: &Field) -> FieldRef {
    use DataType::*;
    let data_type = match (field.data_type(), wanted.data_type()) {
        (Int16, UInt8) | (Int32, UInt16) | (Int64, UInt32) => wanted.data_type().clone(),
        (List(item), List(wanted)) => List(with_unsigned(item, wanted)),
        (Map(entry, is_sorted), Map(wanted, _)) => Map(with_unsigned(entry, wanted), *is_sorted),
        (Struct(fields), Struct(wanted)) => {
            let child = |child: &FieldRef| match wanted.find(child.name()) {
                Some((_, wanted)) => with_unsigned(child, wanted),
                None => child.clone(),
            };
            Struct(fields.iter().map(child).collect())
        }
        _ => return field.clone(),
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}
