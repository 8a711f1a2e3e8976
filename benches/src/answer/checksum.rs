//! Reduces a result of millions of rows to one row, as `peers/answers.py` does for the peers.
//!
//! That row holds the row count, and for each column its nulls and a weighted sum of its values.
//! Text such as `id042` counts as its number. A row's weight comes from its integers and texts, so
//! a value that is attached to the wrong row changes the sums too.

use arrow_array::RecordBatch;

use super::Answer;
use super::value::{Value, values};
use crate::Result;

const WEIGHTS: i64 = 1009;

#[derive(Clone, Default)]
struct Totals {
    nulls: i64,
    integers: i64,
    floats: Option<f64>,
}

pub fn of(names: Vec<String>, batches: &[RecordBatch]) -> Result<Answer> {
    let mut totals = vec![Totals::default(); names.len()];
    let mut rows = 0;
    for batch in batches {
        rows += batch.num_rows() as i64;
        let columns = (batch.columns().iter())
            .map(|column| values(column)?.into_iter().map(number).collect())
            .collect::<Result<Vec<Vec<Value>>>>()?;
        for row in 0..batch.num_rows() {
            let integer = |column: &Vec<Value>| if let Value::Int(n) = column[row] { n } else { 0 };
            let weight = columns.iter().map(integer).sum::<i64>() % WEIGHTS + 1;
            for (column, totals) in columns.iter().zip(&mut totals) {
                match column[row] {
                    Value::Int(n) => totals.integers += n * weight,
                    Value::Float(x) => *totals.floats.get_or_insert_default() += x * weight as f64,
                    _ => totals.nulls += 1,
                }
            }
        }
    }
    let (mut columns, mut row) = (vec!["rows".to_owned()], vec![Value::Int(rows)]);
    for (name, Totals { nulls, integers, floats }) in names.iter().zip(totals) {
        columns.extend([format!("{name} nulls"), format!("{name} checksum")]);
        row.extend([Value::Int(nulls), floats.map_or(Value::Int(integers), Value::Float)]);
    }
    Ok(Answer { columns, rows: vec![row] })
}

fn number(value: Value) -> Result<Value> {
    let Value::Text(text) = value else { return Ok(value) };
    let number = text.strip_prefix("id").and_then(|digits| digits.parse().ok());
    Ok(Value::Int(number.ok_or_else(|| format!("{text:?} is not an id"))?))
}
