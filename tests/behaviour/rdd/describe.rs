//! `describe` at the edges of each type, where a plain `sum` or `avg` would fail.

use fuseline::Result;
use fuseline::prelude::*;

/// The count, mean, deviation, minimum and maximum of each column.
fn described<T>(rows: Dataset<T>) -> Result<Vec<String>> {
    let rows = rows.describe()?.collect()?;
    let column = |at: usize| {
        let cell = |row: &fuseline::frame::Row| row.get::<Option<String>>(at);
        let cells = rows.iter().map(|row| Ok(cell(row)?.unwrap_or("-".into())));
        Ok(cells.collect::<Result<Vec<_>>>()?.join(" "))
    };
    (1..rows[0].len()).map(column).collect()
}

#[test]
fn the_largest_numbers_do_not_overflow() -> Result<()> {
    let least = 1 - 10_i128.pow(38);
    let rows = Dataset::from(vec![(i64::MAX, u64::MAX, least); 2]);
    let expected = [
        format!("2 9.223372036854776E18 0.0 {0} {0}", i64::MAX),
        format!("2 1.8446744073709552E19 0.0 {0} {0}", u64::MAX),
        format!("2 -1.0E38 0.0 {least} {least}"),
    ];
    assert_eq!(described(rows)?, expected);
    Ok(())
}

#[test]
fn floats_and_decimals_keep_their_own_text() -> Result<()> {
    let rows = vec![(0.1_f32, decimal!(1.50)), (f32::NAN, decimal!(1.50))];
    assert_eq!(described(Dataset::from(rows))?, ["2 NaN NaN 0.1 NaN", "2 1.5 0.0 1.50 1.50"]);
    Ok(())
}

#[test]
fn there_may_be_no_rows_no_values_or_no_columns() -> Result<()> {
    assert_eq!(described(Dataset::<(i32, String)>::from(vec![]))?, ["0 - - - -"; 2]);
    assert_eq!(described(Dataset::from(vec![(None::<f64>, 7_u8)]))?, ["0 - - - -", "1 7.0 - 7 7"]);
    assert!(described(Dataset::from(vec![true]))?.is_empty());
    Ok(())
}

#[test]
fn the_deviation_owes_nothing_to_the_partitions() -> Result<()> {
    let values = Dataset::range(0..5000).map(|n| 1e12 + (n * 7919 % 2003) as f64 / 7.0);
    let deviation = |partitions| -> Result<String> {
        values.with_partitions(partitions).describe()?.collect()?[2].get(1)
    };
    for partitions in [2, 3, 17] {
        assert_eq!(deviation(partitions)?, deviation(1)?);
    }
    assert!(described(Dataset::from(vec![-1e200, 1e200]))?[0].starts_with("2 0.0 Infinity"));
    Ok(())
}
