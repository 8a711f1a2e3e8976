//! The columns that `key=value` folder names give.

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use super::files::DataFile;
use super::values::{Evidence, parse_value};
use crate::Result;
use crate::data::{Schema, SchemaColumn};
use crate::formats::conform::Names;

pub(super) struct PathColumns {
    pub(super) columns: Vec<SchemaColumn>,
    /// For each file, an array of one value for each column.
    pub(super) values: Vec<Vec<ArrayRef>>,
}

impl PathColumns {
    pub(super) fn new(files: &[DataFile], target: Option<&Schema>) -> Result<PathColumns> {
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
                parse_value(value(file, key), &column.field)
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

fn infer(files: &[DataFile], key: &str) -> SchemaColumn {
    let mut evidence = Evidence::default();
    let values = || files.iter().filter_map(|file| value(file, key));
    values().for_each(|value| evidence.observe(value));
    let is_bare = |value: &str| !value.is_empty() && value.trim() == value;
    let data_type = match evidence.is_plain() && values().all(is_bare) {
        true => evidence.data_type(true),
        false => DataType::Utf8View,
    };
    SchemaColumn::new(key, data_type, true)
}
