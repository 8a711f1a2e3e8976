//! PostgreSQL's types, and which of the engine's each can be read as or written from.

use fuseline::arrow::schema::{DataType, Field, Fields, TimeUnit};
use serde::{Deserialize, Serialize};

use super::super::sql::{find_name, is_nested, read_as};

/// PostgreSQL counts from 2000, and Arrow from 1970.
pub(super) const EPOCH_DAYS: i32 = 10_957;
pub(super) const DAY_MICROS: i64 = 86_400_000_000;
pub(super) const EPOCH_MICROS: i64 = EPOCH_DAYS as i64 * DAY_MICROS;

/// What Spark reads a `numeric` as that has no precision.
const DEFAULT_SCALE: i8 = 18;

/// A type as it travels. A domain is the type that it is over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum PgType {
    Bool,
    Int2,
    Int4,
    Int8,
    Float4,
    Float8,
    /// With its precision and scale, if it has them.
    Numeric(Option<(u32, i32)>),
    Text {
        most_chars: Option<usize>,
        is_padded: bool,
    },
    Enum,
    Json,
    Jsonb,
    Bytea,
    Uuid,
    Date,
    /// `step` is how many microseconds apart its values are.
    Timestamp {
        is_zoned: bool,
        step: i64,
    },
    Time {
        step: i64,
    },
    /// A restricted one, such as `interval day`, cuts what it is given.
    Interval {
        is_restricted: bool,
    },
    /// With the OID of its items' type.
    Array(u32, Box<PgType>),
    Composite(Vec<Member>),
    /// It travels as text, which the server converts.
    Other,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Member {
    pub(super) name: String,
    pub(super) oid: u32,
    pub(super) pg_type: PgType,
}

impl PgType {
    /// `text` or `text[]`, if it is read as that.
    pub(super) fn text_form(&self) -> Option<&'static str> {
        match self {
            PgType::Other => Some("pg_catalog.text"),
            PgType::Array(_, item) => item.text_form().map(|_| "pg_catalog.text[]"),
            _ => None,
        }
    }

    /// What a column is read as, given the type of the field that it is for. The engine then widens
    /// it, or says that it does not fit.
    pub(super) fn read_as(&self, wanted: Option<&DataType>) -> DataType {
        use DataType::*;
        match (self, wanted) {
            // These have no type of their own here, and are written to the next wider one.
            (PgType::Int2, Some(wanted @ (Int8 | UInt8)))
            | (PgType::Int4, Some(wanted @ UInt16))
            | (PgType::Int8, Some(wanted @ UInt32))
            | (PgType::Numeric(_), Some(wanted @ (Decimal128(..) | Float64 | Utf8View)))
            | (PgType::Uuid, Some(wanted @ BinaryView))
            | (PgType::Interval { .. }, Some(wanted @ Duration(_))) => wanted.clone(),
            (PgType::Numeric(None), Some(wanted)) if wanted.is_integer() => wanted.clone(),
            (PgType::Json | PgType::Jsonb, Some(wanted)) if is_nested(wanted) => read_as(wanted),
            (PgType::Bool, _) => Boolean,
            (PgType::Int2, _) => Int16,
            (PgType::Int4, _) => Int32,
            (PgType::Int8, _) => Int64,
            (PgType::Float4, _) => Float32,
            (PgType::Float8, _) => Float64,
            (&PgType::Numeric(Some((precision, scale))), _) => {
                let digits = (precision as i32 - scale.min(0)).max(scale).min(38);
                Decimal128(digits as u8, scale.clamp(0, 38) as i8)
            }
            (PgType::Numeric(None), _) => Decimal128(38, DEFAULT_SCALE),
            (PgType::Bytea, _) => BinaryView,
            (PgType::Date, _) => Date32,
            (PgType::Timestamp { is_zoned, .. }, _) => {
                Timestamp(TimeUnit::Microsecond, is_zoned.then(|| "UTC".into()))
            }
            (PgType::Time { .. }, _) => Time64(TimeUnit::Microsecond),
            (PgType::Array(_, item), _) => {
                let wanted =
                    if let Some(List(own)) = wanted { Some(own.data_type()) } else { None };
                // An array's type does not say how many dimensions it has.
                let is_deeper = matches!(wanted, Some(List(_))) && !item.is_json();
                let inner = if is_deeper { self } else { item };
                List(Field::new("element", inner.read_as(wanted), true).into())
            }
            (PgType::Composite(members), _) => {
                let field = |member: &Member| {
                    let wanted = match wanted {
                        Some(Struct(fields)) => {
                            member.among(fields).map(|at| fields[at].data_type())
                        }
                        _ => None,
                    };
                    Field::new(&member.name, member.pg_type.read_as(wanted), true)
                };
                Struct(members.iter().map(field).collect())
            }
            _ => Utf8View,
        }
    }

    pub(super) fn is_json(&self) -> bool {
        matches!(self, PgType::Json | PgType::Jsonb)
    }

    /// The type to send values as for a column of this one, if it can take them. Each value is
    /// checked too.
    pub(super) fn written_as(&self, written: &DataType) -> Option<PgType> {
        use DataType::*;
        const TEXT_OID: u32 = 25;
        let fits = match (self, written) {
            (PgType::Int2 | PgType::Int4 | PgType::Int8, _) => {
                written.is_integer() || matches!(written, Decimal128(_, 0))
            }
            (PgType::Float4 | PgType::Float8, _) => written.is_integer() || written.is_floating(),
            (PgType::Numeric(_), _) => written.is_numeric(),
            (PgType::Json | PgType::Jsonb, _) => written == &Utf8View || is_nested(written),
            (PgType::Interval { is_restricted: false }, Utf8View) => return Some(PgType::Other),
            (PgType::Array(oid, item), List(own)) => {
                let item = item.written_as(own.data_type())?;
                let oid = if item == PgType::Other { TEXT_OID } else { *oid };
                return Some(PgType::Array(oid, item.into()));
            }
            (PgType::Composite(members), Struct(fields)) => {
                let takes = |member: &Member| {
                    let own = member.pg_type.written_as(fields[member.among(fields)?].data_type());
                    own.filter(|own| *own == member.pg_type).and(member.among(fields))
                };
                let taken: Vec<_> = members.iter().map(takes).collect::<Option<_>>()?;
                (0..fields.len()).all(|at| taken.contains(&at))
            }
            (PgType::Bool, Boolean)
            | (PgType::Text { .. } | PgType::Enum | PgType::Other, Utf8View)
            | (PgType::Bytea, BinaryView)
            | (PgType::Uuid, Utf8View | BinaryView)
            | (PgType::Date, Date32)
            | (PgType::Timestamp { .. }, Timestamp(..))
            | (PgType::Time { .. }, Time64(_) | Utf8View)
            // A `TimeDelta` is a count of microseconds by the time that it is written.
            | (PgType::Interval { is_restricted: false }, Int64) => true,
            _ => false,
        };
        fits.then(|| self.clone())
    }
}

impl Member {
    pub(super) fn among(&self, fields: &Fields) -> Option<usize> {
        find_name(fields.iter().map(|field| field.name().as_str()), &self.name)
    }
}

/// The type of a new table's column, as SQL.
pub(super) fn declared(written: &DataType) -> String {
    use DataType::*;
    let name = match written {
        Boolean => "boolean",
        Int8 | UInt8 | Int16 => "smallint",
        UInt16 | Int32 => "integer",
        UInt32 | Int64 => "bigint",
        UInt64 => "numeric(20)",
        Float32 => "real",
        Float64 => "double precision",
        Decimal128(precision, scale) => return format!("numeric({precision}, {scale})"),
        Utf8View => "text",
        BinaryView => "bytea",
        Date32 => "date",
        Timestamp(_, Some(_)) => "timestamptz",
        Timestamp(_, None) => "timestamp",
        Time64(_) => "time",
        // The rows of an array's dimension must be of one length, and lists need not.
        List(item) if !is_nested(item.data_type()) => return declared(item.data_type()) + "[]",
        _ => "jsonb",
    };
    name.into()
}
