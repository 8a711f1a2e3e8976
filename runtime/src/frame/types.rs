//! Schemas as users write and read them, under Spark's names.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use arrow_schema::{DataType as Arrow, Field, Fields, TimeUnit};

use super::ddl;
use crate::data::{Schema, SchemaColumn};
use crate::{Error, Result};

/// The most digits that a decimal can have.
pub(super) const MAX_PRECISION: u8 = 38;

/// The type of a column. It prints, and parses from, its DDL name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// The type of a bare `NULL`.
    Void,
    /// `bool`.
    Boolean,
    /// `i8`.
    Byte,
    /// `i16`.
    Short,
    /// `i32`.
    Integer,
    /// `i64`.
    Long,
    /// `u8`.
    UnsignedByte,
    /// `u16`.
    UnsignedShort,
    /// `u32`.
    UnsignedInteger,
    /// `u64`.
    UnsignedLong,
    /// `f32`.
    Float,
    /// `f64`.
    Double,
    /// An exact number with this many digits in all, and this many of them after the point.
    Decimal(u8, u8),
    /// Text.
    String,
    /// Bytes.
    Binary,
    /// A [`Date`](crate::Date).
    Date,
    /// A [`Timestamp`](crate::Timestamp): an instant, in microseconds.
    Timestamp,
    /// A date and a time of day, in no time zone.
    TimestampNtz,
    /// A time of day, in microseconds.
    Time,
    /// A list.
    Array {
        /// The type of its items.
        element: Box<DataType>,
        /// Whether an item can be null.
        contains_null: bool,
    },
    /// Keys, which are never null, and their values.
    Map {
        /// The type of the keys.
        key: Box<DataType>,
        /// The type of the values.
        value: Box<DataType>,
        /// Whether a value can be null.
        value_contains_null: bool,
    },
    /// Named fields.
    Struct(StructType),
}

/// One column of a [`StructType`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StructField {
    /// The column's name.
    pub name: String,
    /// The type of its values.
    pub data_type: DataType,
    /// Unlike in Spark, `false` is enforced: reading a null is then an error.
    pub nullable: bool,
}

/// The columns of a [`DataFrame`](super::DataFrame). It prints as, and parses from, DDL text.
///
/// ```
/// use fuseline::frame::{DataType, StructField, StructType};
///
/// let schema = StructType::new([
///     StructField::new("orderid", DataType::Integer, false),
///     StructField::new("order date", DataType::Date, true),
/// ]);
/// assert_eq!(schema, "orderid Int not null, `order date` Date".parse()?);
/// assert_eq!(schema.to_string(), "orderid INT NOT NULL, `order date` DATE");
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StructType(Vec<StructField>);

/// A schema in either form: a [`StructType`], or DDL text such as `"id INT, day DATE"`.
pub trait IntoSchema {
    /// The schema, or what is wrong with the text.
    fn into_schema(self) -> Result<StructType>;
}

impl IntoSchema for StructType {
    fn into_schema(self) -> Result<StructType> {
        Ok(self)
    }
}

impl IntoSchema for &StructType {
    fn into_schema(self) -> Result<StructType> {
        Ok(self.clone())
    }
}

impl<Text: AsRef<str>> IntoSchema for Text {
    fn into_schema(self) -> Result<StructType> {
        self.as_ref().parse()
    }
}

impl StructField {
    /// A column, as Spark's `StructField(name, dataType, nullable)`.
    pub fn new(name: impl Into<String>, data_type: DataType, nullable: bool) -> StructField {
        StructField { name: name.into(), data_type, nullable }
    }
}

impl StructType {
    /// A schema of these columns.
    pub fn new(fields: impl IntoIterator<Item = StructField>) -> StructType {
        StructType(fields.into_iter().collect())
    }

    /// The columns, in order.
    pub fn fields(&self) -> &[StructField] {
        &self.0
    }

    /// The engine's form. It fails on a repeated name or an impossible decimal.
    pub(crate) fn to_schema(&self) -> Result<Schema> {
        let column = |field: &Arc<Field>| SchemaColumn {
            name: field.name().as_str().into(),
            field: field.clone(),
            spec: None,
        };
        Ok(self.to_arrow()?.iter().map(column).collect())
    }

    fn to_arrow(&self) -> Result<Fields> {
        let mut seen = std::collections::HashSet::new();
        let field = |StructField { name, data_type, nullable }: &StructField| {
            if !seen.insert(name.clone()) {
                return Err(Error::schema("the schema has this name twice").in_column(name));
            }
            let data_type = data_type.to_arrow().map_err(|error| error.in_column(name))?;
            Ok(Field::new(name, data_type, *nullable))
        };
        self.0.iter().map(field).collect()
    }

    pub(crate) fn from_arrow(fields: &Fields) -> StructType {
        StructType::new(fields.iter().map(|field| {
            let data_type = DataType::from_arrow(field.data_type());
            StructField::new(field.name(), data_type, field.is_nullable())
        }))
    }
}

impl DataType {
    /// A list whose items can be null.
    pub fn array(element: DataType) -> DataType {
        DataType::Array { element: element.into(), contains_null: true }
    }

    /// A map whose values can be null.
    pub fn map(key: DataType, value: DataType) -> DataType {
        DataType::Map { key: key.into(), value: value.into(), value_contains_null: true }
    }

    /// The types with no parameters: how each is stored, and its DDL names, the usual one first.
    pub(super) fn simple() -> [(DataType, Arrow, &'static [&'static str]); 18] {
        let micros = TimeUnit::Microsecond;
        [
            (DataType::Void, Arrow::Null, &["VOID"]),
            (DataType::Boolean, Arrow::Boolean, &["BOOLEAN", "BOOL"]),
            (DataType::Byte, Arrow::Int8, &["TINYINT", "BYTE"]),
            (DataType::Short, Arrow::Int16, &["SMALLINT", "SHORT"]),
            (DataType::Integer, Arrow::Int32, &["INT", "INTEGER"]),
            (DataType::Long, Arrow::Int64, &["BIGINT", "LONG"]),
            (DataType::UnsignedByte, Arrow::UInt8, &["UTINYINT"]),
            (DataType::UnsignedShort, Arrow::UInt16, &["USMALLINT"]),
            (DataType::UnsignedInteger, Arrow::UInt32, &["UINT", "UINTEGER"]),
            (DataType::UnsignedLong, Arrow::UInt64, &["UBIGINT"]),
            (DataType::Float, Arrow::Float32, &["FLOAT", "REAL"]),
            (DataType::Double, Arrow::Float64, &["DOUBLE"]),
            (DataType::String, Arrow::Utf8View, &["STRING", "VARCHAR", "CHAR"]),
            (DataType::Binary, Arrow::BinaryView, &["BINARY"]),
            (DataType::Date, Arrow::Date32, &["DATE"]),
            (
                DataType::Timestamp,
                Arrow::Timestamp(micros, Some("UTC".into())),
                &["TIMESTAMP", "TIMESTAMP_LTZ"],
            ),
            (DataType::TimestampNtz, Arrow::Timestamp(micros, None), &["TIMESTAMP_NTZ"]),
            (DataType::Time, Arrow::Time64(micros), &["TIME"]),
        ]
    }

    pub(crate) fn to_arrow(&self) -> Result<Arrow> {
        Ok(match self {
            &DataType::Decimal(precision, scale) => {
                if !(1..=MAX_PRECISION).contains(&precision) || scale > precision {
                    let rule =
                        "a decimal has 1 to 38 digits, and no more than that after the point";
                    return Err(Error::schema(format!("{self} is not a type: {rule}")));
                }
                Arrow::Decimal128(precision, scale as i8)
            }
            DataType::Array { element, contains_null } => {
                Arrow::List(Field::new("element", element.to_arrow()?, *contains_null).into())
            }
            DataType::Map { key, value, value_contains_null } => {
                let entry = Fields::from(vec![
                    Field::new("key", key.to_arrow()?, false),
                    Field::new("value", value.to_arrow()?, *value_contains_null),
                ]);
                Arrow::Map(Field::new("key_value", Arrow::Struct(entry), false).into(), false)
            }
            DataType::Struct(fields) => Arrow::Struct(fields.to_arrow()?),
            simple => {
                let found = DataType::simple().into_iter().find(|(known, ..)| known == simple);
                found.expect("every other type is simple").1
            }
        })
    }

    pub(crate) fn from_arrow(stored: &Arrow) -> DataType {
        let inner = |field: &Field| Box::new(DataType::from_arrow(field.data_type()));
        match stored {
            Arrow::Decimal128(precision, scale) => DataType::Decimal(*precision, *scale as u8),
            Arrow::Timestamp(_, Some(_)) => DataType::Timestamp,
            Arrow::List(item) => {
                DataType::Array { element: inner(item), contains_null: item.is_nullable() }
            }
            Arrow::Map(entry, _) => {
                let Arrow::Struct(entry) = entry.data_type() else {
                    unreachable!("a map's entry is a struct")
                };
                let value_contains_null = entry[1].is_nullable();
                DataType::Map {
                    key: inner(&entry[0]),
                    value: inner(&entry[1]),
                    value_contains_null,
                }
            }
            Arrow::Struct(fields) => DataType::Struct(StructType::from_arrow(fields)),
            simple => {
                let found = DataType::simple().into_iter().find(|(_, known, _)| known == simple);
                found.unwrap_or_else(|| unreachable!("no column is stored as {simple}")).0
            }
        }
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            DataType::Decimal(precision, scale) => write!(f, "DECIMAL({precision},{scale})"),
            DataType::Array { element, .. } => write!(f, "ARRAY<{element}>"),
            DataType::Map { key, value, .. } => write!(f, "MAP<{key}, {value}>"),
            DataType::Struct(fields) => write!(f, "STRUCT<{}>", ddl::print(fields, ": ")),
            simple => {
                let found = DataType::simple().into_iter().find(|(known, ..)| known == simple);
                f.write_str(found.expect("every other type is simple").2[0])
            }
        }
    }
}

impl fmt::Display for StructType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&ddl::print(self, " "))
    }
}

impl FromStr for StructType {
    type Err = Error;

    fn from_str(text: &str) -> Result<StructType> {
        let schema = ddl::parse_schema(text)?;
        schema.to_arrow().map(|_| schema)
    }
}

impl FromStr for DataType {
    type Err = Error;

    fn from_str(text: &str) -> Result<DataType> {
        let data_type = ddl::parse_type(text)?;
        data_type.to_arrow().map(|_| data_type)
    }
}
