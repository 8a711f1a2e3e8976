//! Compares the rows of Arrow batches, wherever each side has cut them.

use arrow_array::RecordBatch;
use arrow_schema::ArrowError;

use crate::Result;

/// Fails unless `found` has the types and values of `expected`, in order. `who` made it.
pub fn check(
    who: &str,
    found: impl Iterator<Item = std::result::Result<RecordBatch, ArrowError>>,
    expected: &[RecordBatch],
) -> Result<()> {
    // The batch of `expected` that is next, and how many of its rows have been compared.
    let (mut next, mut compared) = (0, 0);
    for batch in found {
        let mut rest = batch?;
        while rest.num_rows() > 0 {
            let wanted = expected.get(next).ok_or_else(|| format!("{who} gave too many rows"))?;
            let len = rest.num_rows().min(wanted.num_rows() - compared);
            check_columns(who, &rest.slice(0, len), &wanted.slice(compared, len))?;
            rest = rest.slice(len, rest.num_rows() - len);
            compared += len;
            if compared == wanted.num_rows() {
                (next, compared) = (next + 1, 0);
            }
        }
    }
    if next < expected.len() {
        return Err(format!("{who} gave too few rows").into());
    }
    Ok(())
}

fn check_columns(who: &str, found: &RecordBatch, expected: &RecordBatch) -> Result<()> {
    for (field, column) in expected.schema_ref().fields().iter().zip(expected.columns()) {
        if found.column_by_name(field.name()) != Some(column) {
            return Err(format!("{who} gave another {}", field.name()).into());
        }
    }
    Ok(())
}
