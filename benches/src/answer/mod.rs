//! A query's result in a form that is the same for every engine, and how two are compared.

mod checksum;
pub mod published;
#[cfg(test)]
mod tests;
mod value;

use std::cmp::Ordering;
use std::fs::File;
use std::path::Path;

use arrow_array::RecordBatch;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::Result;
use value::{Value, values};

/// A longer result is reduced to checksums. `peers/answers.py` has the same limit.
const MOST_ROWS: usize = 1_000_000;

pub struct Answer {
    columns: Vec<String>,
    rows: Vec<Vec<Value>>,
}

impl Answer {
    pub fn from_batches(batches: &[RecordBatch]) -> Result<Answer> {
        let Some(first) = batches.first() else {
            return Ok(Answer { columns: Vec::new(), rows: Vec::new() });
        };
        let columns = first.schema().fields().iter().map(|field| field.name().clone()).collect();
        if batches.iter().map(RecordBatch::num_rows).sum::<usize>() > MOST_ROWS {
            return checksum::of(columns, batches);
        }
        let mut rows = Vec::new();
        for batch in batches {
            let start = rows.len();
            rows.resize_with(start + batch.num_rows(), Vec::new);
            for column in batch.columns() {
                rows[start..]
                    .iter_mut()
                    .zip(values(column)?)
                    .for_each(|(row, value)| row.push(value));
            }
        }
        Ok(Answer { columns, rows })
    }

    /// Reads an answer that a peer stored.
    pub fn read(path: &Path) -> Result<Answer> {
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?.build()?;
        Answer::from_batches(&reader.collect::<std::result::Result<Vec<_>, _>>()?)
    }

    /// Checks that both have the same rows, and the same sequence of values in the `order` columns,
    /// so that rows which the query leaves tied may come in any order. Columns match by name.
    pub fn compare(&self, other: &Answer, order: &[&str]) -> Result<()> {
        if self.rows.len() != other.rows.len() {
            return Err(format!("{} rows against {}", self.rows.len(), other.rows.len()).into());
        }
        if self.rows.is_empty() {
            return Ok(());
        }
        if self.columns.len() != other.columns.len() {
            return Err(format!("columns {:?} against {:?}", self.columns, other.columns).into());
        }
        // Floats go last in the sort, where their rounding cannot misalign the two sides.
        let mut names: Vec<&str> = self.columns.iter().map(String::as_str).collect();
        names.sort_by_cached_key(|name| self.has_floats(name) || other.has_floats(name));
        let (mut ours, mut theirs) = (self.select(&names)?, other.select(&names)?);
        ours.sort_by(|a, b| compare_rows(a, b));
        theirs.sort_by(|a, b| compare_rows(a, b));
        if let Some((_, a, b)) = first_difference(&ours, &theirs) {
            return Err(format!("in columns {names:?}, {a:?} against {b:?}").into());
        }
        match first_difference(&self.select(order)?, &other.select(order)?) {
            Some((row, a, b)) => {
                Err(format!("the order differs at row {row}: {a:?} against {b:?}").into())
            }
            None => Ok(()),
        }
    }

    fn position(&self, name: &str) -> Result<usize> {
        let position = self.columns.iter().position(|column| column == name);
        Ok(position.ok_or_else(|| format!("no column `{name}` in {:?}", self.columns))?)
    }

    fn has_floats(&self, name: &str) -> bool {
        let has =
            |column: usize| self.rows.iter().any(|row| matches!(row[column], Value::Float(_)));
        self.position(name).is_ok_and(has)
    }

    fn select(&self, names: &[&str]) -> Result<Vec<Row<'_>>> {
        let columns = names.iter().map(|name| self.position(name)).collect::<Result<Vec<_>>>()?;
        Ok(self
            .rows
            .iter()
            .map(|row| columns.iter().map(|&column| &row[column]).collect())
            .collect())
    }
}

type Row<'a> = Vec<&'a Value>;

fn compare_rows(a: &[&Value], b: &[&Value]) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// Gives the number, from 1, of the first row that differs, and both of its versions.
fn first_difference<'a>(
    ours: &'a [Row],
    theirs: &'a [Row],
) -> Option<(usize, &'a Row<'a>, &'a Row<'a>)> {
    let agree = |a: &Row, b: &Row| a.iter().zip(b).all(|(a, b)| a.agrees_with(b));
    let index = ours.iter().zip(theirs).position(|(a, b)| !agree(a, b))?;
    Some((index + 1, &ours[index], &theirs[index]))
}
