//! The columns that `key=value` folder names give.

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use super::distinct;
use super::files::DataFile;
use super::values::{Evidence, parse_value};
use crate::data::{Schema, SchemaColumn};
use crate::display::cell_text;
use crate::formats::conform::Names;
use crate::{Result, Zone};

pub(super) struct PathColumns {
    pub(super) columns: Vec<SchemaColumn>,
    /// For each file, an array of one value for each column.
    pub(super) values: Vec<Vec<ArrayRef>>,
}

impl PathColumns {
    pub(super) fn new(
        files: &[DataFile],
        target: Option<&Schema>,
        zone: Zone,
    ) -> Result<PathColumns> {
        let mut keys: Vec<&str> = Vec::new();
        for (key, _) in files.iter().flat_map(|file| &file.partition) {
            if !keys.contains(&key.as_str()) {
                keys.push(key);
            }
        }
        let names = Names::new(keys.iter().copied());
        let keyed: Vec<(&str, SchemaColumn)> = match target {
            Some(target) => (target.iter())
                .filter_map(|column| {
                    Some((keys[names.find(column.field.name()).ok()??], column.clone()))
                })
                .collect(),
            None => keys.iter().map(|&key| (key, infer(files, key))).collect(),
        };
        let values_of = |file: &DataFile| {
            let parse = |(key, column): &(&str, SchemaColumn)| {
                parse_value(value(file, key), &column.field, zone)
                    .map_err(|error| error.in_file(&file.path))
            };
            keyed.iter().map(parse).collect::<Result<Vec<_>>>()
        };
        let values = files.iter().map(values_of).collect::<Result<_>>()?;
        Ok(PathColumns { columns: keyed.into_iter().map(|(_, column)| column).collect(), values })
    }

    /// Which of these columns `column` is. As in Spark, a folder's name outranks a file's column.
    pub(super) fn position(&self, column: &SchemaColumn) -> Option<usize> {
        self.columns.iter().position(|own| own.field.name() == column.field.name())
    }
}

fn value<'a>(file: &'a DataFile, key: &str) -> Option<&'a str> {
    file.partition.iter().rfind(|(own, _)| own == key)?.1.as_deref()
}

/// A folder's name is a key, so it is text unless its value would be written just so again.
/// Otherwise `1.1` and `1.10` would be one key.
fn infer(files: &[DataFile], key: &str) -> SchemaColumn {
    let mut evidence = Evidence::default();
    let values = distinct(files.iter().filter_map(|file| value(file, key)));
    values.iter().for_each(|value| evidence.observe(value));
    let is_bare = |value: &&str| {
        !value.is_empty()
            && value.trim() == *value
            && !value.starts_with(['+', '.'])
            && !value.ends_with('.')
    };
    let data_type = match evidence.inferred_type(true) {
        _ if !evidence.is_plain() || !values.iter().all(is_bare) => DataType::Utf8View,
        DataType::Float64 if !values.iter().any(|value| is_padded(value)) => DataType::Float64,
        DataType::Float64 | DataType::Decimal128(..) => decimal_or_text(&values),
        data_type => data_type,
    };
    let column = SchemaColumn::new(key, data_type, true);
    let shown = |value: &&str| {
        Some(cell_text(&parse_value(Some(value), &column.field, Zone::UTC).ok()?, 0))
    };
    let shown: Option<Vec<String>> = values.iter().map(shown).collect();
    match shown.is_some_and(|shown| distinct(shown).len() == values.len()) {
        true => column,
        false => SchemaColumn::new(key, DataType::Utf8View, true),
    }
}

/// Whether a number ends in a zero that a float would not be written with.
fn is_padded(number: &str) -> bool {
    number.contains('.')
        && !number.contains(['e', 'E'])
        && number.ends_with('0')
        && !number.ends_with(".0")
}

/// A decimal keeps the zeros of numbers that all have as many places.
fn decimal_or_text(numbers: &[&str]) -> DataType {
    let places = |number: &&str| {
        let digits = number.bytes().filter(u8::is_ascii_digit).count();
        let places = number.split_once('.').map_or(0, |(_, places)| places.len());
        (digits <= 38 && !number.contains(char::is_alphabetic)).then_some(places as i8)
    };
    match distinct(numbers.iter().map(places))[..] {
        [Some(places)] => DataType::Decimal128(38, places),
        _ => DataType::Utf8View,
    }
}
