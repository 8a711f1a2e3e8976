//! Comparisons as SQLite's SQL, with their values as parameters.

use fuseline::arrow::schema::{DataType, Schema};
use fuseline::source::Scalar;
use rusqlite::types::Value as Parameter;

use super::super::sql::{Dialect, Operator, is_nested};
use super::database::Column;
use super::source::column_sql;
use super::types::Affinity;

pub(super) struct Comparisons<'a> {
    pub(super) columns: &'a [Column],
    /// What the columns are read as.
    pub(super) schema: &'a Schema,
    /// Whether the declared types are sure to be the columns' affinities.
    pub(super) is_stored: bool,
    /// In UTF-16, text has another order.
    pub(super) is_utf8: bool,
    pub(super) parameters: Vec<Parameter>,
}

impl Comparisons<'_> {
    /// The column, such that nothing is converted before it is compared, and text goes by its bytes.
    fn operand(&self, column: usize) -> String {
        let Column { name, declared } = &self.columns[column];
        let converts = match (Affinity::of(declared), self.schema.field(column).data_type()) {
            (Affinity::Blob, _) | (_, DataType::Date32) => false,
            (affinity, read_as) => (affinity == Affinity::Text) != read_as.is_string(),
        };
        // A `+` takes the affinity away, and the use of any index with it.
        let plus = if converts || !self.is_stored { "+" } else { "" };
        format!("{plus}{} COLLATE BINARY", column_sql(name))
    }
}

impl Dialect for Comparisons<'_> {
    fn compare(&mut self, column: usize, operator: Operator, values: &[Scalar]) -> Option<String> {
        let parameter = |value: &Scalar| {
            Some(match value {
                &Scalar::Boolean(flag) => Parameter::Integer(flag.into()),
                &Scalar::Integer(value) => Parameter::Integer(value.try_into().ok()?),
                &Scalar::Float(value) => Parameter::Real(value),
                Scalar::Text(text) if self.is_utf8 => Parameter::Text(text.clone()),
                Scalar::Date(day) if (0..=9999).contains(&day.year()) => {
                    Parameter::Text(day.to_string())
                }
                // Decimals and timestamps are stored in too many forms.
                _ => return None,
            })
        };
        let (added, before) =
            (values.iter().map(parameter).collect::<Option<Vec<_>>>()?, self.parameters.len());
        self.parameters.extend(added);
        let marks: Vec<_> =
            (before..self.parameters.len()).map(|at| format!("?{}", at + 1)).collect();
        Some(operator.applied(&self.operand(column), &marks))
    }

    /// JSON has a null of its own.
    fn nullable(&self, column: usize) -> Option<String> {
        let is_json = is_nested(self.schema.field(column).data_type());
        (!is_json).then(|| column_sql(&self.columns[column].name))
    }

    /// A value of another storage class is kept, to be read or reported as it would be with no
    /// filter. Numbers sort before all text, and blobs after it.
    fn widened(&self, column: usize, comparisons: String) -> String {
        let operand = self.operand(column);
        let others = match self.schema.field(column).data_type() {
            DataType::Utf8View => format!("{operand} < '' OR {operand} >= x''"),
            DataType::Date32 => {
                format!("{operand} NOT GLOB '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]'")
            }
            _ => format!("{operand} >= ''"),
        };
        format!("({comparisons} OR {others})")
    }
}
