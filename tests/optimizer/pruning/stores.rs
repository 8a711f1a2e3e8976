//! The same rows in each kind of source that prunes by what it has stored.

use std::path::Path;

use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::types::Int64Type;
use fuseline::arrow::array::{ArrayRef, RecordBatch};
use fuseline::arrow::schema::SchemaRef;
use fuseline::prelude::*;
use fuseline::source::{ColumnStatistics, Scalar, ScanRequest, Split, TableSource};

use crate::support::{lasting_folder, write_row_groups};

/// A source that leaves out every row that it is allowed to. It knows the values of `i64`s and
/// strings, and the nulls of any column.
pub struct Eager(pub RecordBatch);

impl Eager {
    pub fn of<T>(rows: &Dataset<T>) -> Eager {
        let [batch] = rows.to_record_batches().unwrap().try_into().unwrap();
        Eager(batch)
    }
}

fn statistics(array: &ArrayRef, row: usize) -> ColumnStatistics {
    let number = array.as_primitive_opt::<Int64Type>().map(|all| all.value(row).into());
    let text = array.as_string_view_opt().map(|all| all.value(row).to_owned());
    let value = number.map(Scalar::Integer).or(text.map(Scalar::Text));
    let mut known =
        value.map(|value| ColumnStatistics::between(value.clone(), value)).unwrap_or_default();
    (known.has_no_nulls, known.has_only_nulls) = (array.is_valid(row), array.is_null(row));
    known
}

impl TableSource for Eager {
    fn name(&self) -> String {
        "eager".to_owned()
    }

    fn schema(&self) -> SchemaRef {
        self.0.schema()
    }

    fn scan(&self, request: &ScanRequest) -> fuseline::Result<Vec<Split>> {
        let is_needed = |&row: &usize| {
            request.predicate().may_match(&|column| statistics(self.0.column(column), row))
        };
        let rows = (0..self.0.num_rows()).filter(is_needed).map(|row| Ok(self.0.slice(row, 1)));
        let rows: Vec<_> = rows.collect();
        Ok(vec![request.split(|| Ok(rows))])
    }
}

/// `stored` read as `T` from row groups of several sizes, from folders that are named for `column`
/// and from a user's source: by `load`, and through a frame.
pub fn each_store<T: Encoder>(
    name: &str,
    stored: &Dataset<impl Encoder>,
    column: &str,
) -> Vec<Dataset<T>> {
    let folder = lasting_folder(name);
    stored.write().partition_by([column]).parquet(folder.join("folders")).unwrap();
    let mut stores = vec![read::parquet(folder.join("folders")).load().unwrap()];
    for rows in [1, 3, 1000] {
        let path = folder.join(format!("{rows}.parquet"));
        write_row_groups(stored, rows, &path);
        stores.extend(both_ways(&path));
    }
    let source = read::source(Eager::of(stored));
    stores.extend([source.load().unwrap(), source.frame().unwrap().as_typed().unwrap()]);
    stores.push(stored.to_frame().as_typed().unwrap());
    stores
}

pub fn both_ways<T: Encoder>(path: &Path) -> [Dataset<T>; 2] {
    let reader = read::parquet(path);
    [reader.load().unwrap(), reader.frame().unwrap().as_typed().unwrap()]
}
