use std::path::Path;

use crate::support::{stdout_of, table_cells};

#[test]
fn goes_from_an_inferred_frame_to_a_dataset() {
    let printed = stdout_of("stocks", &[]);
    for line in [
        " |-- Date: date (nullable = true)",
        " |-- Adj Close: double (nullable = true)",
        "5 days opened above 100",
        "adj_close: 96.12, volume: 41200300 })",
    ] {
        assert!(printed.contains(line), "{line} is not in: {printed}");
    }
    let cells = table_cells(&printed);
    assert_eq!(cells[1], ["2019-12-26", "97.5", "99.5"]);
    assert_eq!(cells[5], ["2019", "2", "102.5"]);
    assert_eq!(cells[6][..2], ["2020", "3"]);
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn gives_sparks_answer_for_aapl() {
    let folder = std::env::var_os("FUSELINE_PUBLIC_DATA").unwrap();
    let printed = stdout_of("stocks", &[&Path::new(&folder).join("aapl/AAPL.csv")]);
    let spark = include_str!("../../tests/data/expected/stocks_open_over_100.csv");
    let (ours, spark): (_, Vec<Vec<&str>>) = (
        &table_cells(&printed)[4..],
        spark.lines().map(|line| line.split(',').collect()).collect(),
    );
    assert_eq!((ours.len(), &ours[0]), (spark.len(), &spark[0]));
    for (ours, spark) in ours.iter().zip(&spark).skip(1) {
        let [our_mean, sparks_mean] = [ours[2], spark[2]].map(|mean| mean.parse::<f64>().unwrap());
        assert!(ours[..2] == spark[..2] && (our_mean - sparks_mean).abs() < 1e-9, "{ours:?}");
    }
}
