//! The macros find the runtime under the name that `Cargo.toml` gives it.

use data_flow::prelude::*;
use fuseline_renamed::{Sale, sales};

#[derive(Encoder)]
struct Order {
    sale: Sale,
}

#[test]
fn another_crates_rows_can_be_nested_and_totalled() {
    let totals = pipeline!(
        sales()
            .map(|sale| Order { sale })
            .filter(_.sale.day >= date!("2020-01-01"))
            .group_by(year = _.sale.day.year())
            .agg(units = sum(_.sale.units))
    );
    let rows: Vec<_> = totals.collect().unwrap().iter().map(|row| (row.year, row.units)).collect();
    assert_eq!(rows, [(2020, 6)]);
}

#[test]
fn a_programs_own_format_macro_is_the_one_that_runs() {
    macro_rules! format {
        ($template:literal, $value:expr) => {
            $value + 1
        };
    }
    let numbers = Dataset::from(vec![1_i64, 2]);
    assert_eq!(pipeline!(numbers.map(format!("{}", _.value))).collect().unwrap(), [2, 3]);
}
