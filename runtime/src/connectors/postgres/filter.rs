//! Comparisons as PostgreSQL's SQL. `COPY` takes no parameters, so values are literals.

use fuseline::arrow::schema::Schema;
use fuseline::source::Scalar;

use super::super::sql::{Dialect, Operator, is_nested, quoted};
use super::catalog::Column;
use super::types::PgType;

pub(super) struct Comparisons<'a> {
    pub(super) columns: &'a [Column],
    /// What the columns are read as.
    pub(super) schema: &'a Schema,
    /// In another encoding, text has another order, and a literal may have no spelling.
    pub(super) is_utf8: bool,
}

impl Dialect for Comparisons<'_> {
    fn compare(&mut self, column: usize, operator: Operator, values: &[Scalar]) -> Option<String> {
        let Column { name, pg_type, .. } = &self.columns[column];
        let name = quoted(name);
        let operand = match (pg_type, operator) {
            // Under any collation, text that has the same bytes is equal. So this can use an index.
            (PgType::Text { .. }, Operator::In) => name,
            // A cast drops the padding, which is read.
            (PgType::Text { is_padded: true, .. }, _) => return None,
            (
                PgType::Text { .. } | PgType::Enum | PgType::Json | PgType::Jsonb | PgType::Other,
                _,
            ) => {
                format!("{name}::pg_catalog.text COLLATE pg_catalog.\"C\"")
            }
            _ => name,
        };
        let literals = values.iter().map(|value| self.literal(pg_type, value));
        Some(operator.applied(&operand, &literals.collect::<Option<Vec<_>>>()?))
    }

    /// JSON has a null of its own, and a composite of nulls `IS NULL`.
    fn nullable(&self, column: usize) -> Option<String> {
        let Column { name, pg_type, .. } = &self.columns[column];
        let cast = pg_type.text_form().map_or(String::new(), |text| format!("::{text}"));
        (!is_nested(self.schema.field(column).data_type())).then(|| quoted(name) + &cast)
    }
}

impl Comparisons<'_> {
    fn literal(&self, pg_type: &PgType, value: &Scalar) -> Option<String> {
        use PgType::*;
        // Other years are written differently, or are beyond the server's.
        let is_plain = |year: i32| (1..=9999).contains(&year);
        Some(match (pg_type, value) {
            (Bool, Scalar::Boolean(_))
            | (Int2 | Int4 | Int8 | Numeric(_), Scalar::Integer(_) | Scalar::Decimal(..)) => {
                value.to_string()
            }
            // A `real` is then widened, as it is here. NaN is above all numbers, which only adds rows.
            (Float4 | Float8, Scalar::Float(float)) => format!("'{float:e}'::pg_catalog.float8"),
            (Date, Scalar::Date(day)) if is_plain(day.year()) => {
                format!("'{day}'::pg_catalog.date")
            }
            (Timestamp { is_zoned, .. }, Scalar::Timestamp(at)) if is_plain(at.year()) => {
                match is_zoned {
                    true => format!("'{at}+00'::pg_catalog.timestamptz"),
                    false => format!("'{at}'::pg_catalog.timestamp"),
                }
            }
            // In this spelling, UUIDs have the order of their text.
            (Uuid, Scalar::Text(text)) if is_uuid(text) => format!("'{text}'::pg_catalog.uuid"),
            (Text { .. } | Enum | Json | Jsonb | Other, Scalar::Text(text))
                if self.is_utf8 && !text.contains('\0') =>
            {
                // With the `E`, no setting changes what a backslash means.
                format!("E'{}'", text.replace('\\', r"\\").replace('\'', "''"))
            }
            _ => return None,
        })
    }
}

fn is_uuid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f' | b'-'))
}
