//! `partition_by` gives each folder few files, however the rows come.

use fuseline::prelude::*;

use crate::support::{assert_rows_in_any_order, under_tiny_limit};

#[derive(Debug, Encoder)]
struct Row {
    id: i64,
    part: i64,
}

#[test]
fn a_folder_has_one_file_or_two_and_its_rows_keep_their_order() {
    const FOLDERS: i64 = 30;
    let numbers = Dataset::range(0..60_000).with_partitions(20);
    let rows = pipeline!(numbers.select(id = _.value, part = _.value % FOLDERS));
    let scratch = tempfile::tempdir().unwrap();
    let [in_memory, spilled] = ["a", "b"].map(|name| scratch.path().join(name));
    rows.write().partition_by(["part"]).parquet(&in_memory).unwrap();
    under_tiny_limit(|| rows.write().partition_by(["part"]).parquet(&spilled).unwrap());
    for output in [in_memory, spilled] {
        for part in 0..FOLDERS {
            let folder = output.join(format!("part={part}"));
            assert!((1..=2).contains(&std::fs::read_dir(&folder).unwrap().count()));
            let ids =
                read::parquet(&folder).frame().unwrap().select([col("id").alias("value")]).unwrap();
            let ids: Vec<i64> = ids.as_typed().unwrap().collect().unwrap();
            assert!(ids.into_iter().eq((part..60_000).step_by(FOLDERS as usize)));
        }
        let expected = Vec::from_iter((0..60_000).map(|id| Row { id, part: id % FOLDERS }));
        assert_rows_in_any_order(&read::parquet(&output).load::<Row>().unwrap(), &expected);
    }
}
