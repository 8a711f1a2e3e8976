//! Tasks write a Delta table's files and the driver commits them.

use std::path::PathBuf;

use fuseline::Result;
use fuseline::cluster::ClusterBuilder;
use fuseline::prelude::*;

use crate::Check;

pub fn jobs(jobs: ClusterBuilder) -> ClusterBuilder {
    jobs.job("Delta", create_append_and_replace)
}

pub const CHECKS: &[(&str, Check)] = &[("a Delta table is written and read", |cluster, _| {
    let folder = tempfile::tempdir()?;
    let totals = cluster.run(create_append_and_replace, folder.path().join("table"))?;
    let once: i64 = (0..1000).sum();
    let without_first = 2 * (0..1000).filter(|number| number % 4 != 0).sum::<i64>();
    assert_eq!(totals, [once, 2 * once, without_first + 500]);
    Ok(())
})];

#[derive(Encoder)]
struct Row {
    number: i64,
    key: i64,
}

/// Gives the table's total after each write.
fn create_append_and_replace(path: PathBuf) -> Result<Vec<i64>> {
    let rows =
        Dataset::range(0..1000).with_partitions(3).map(|number| Row { number, key: number % 4 });
    rows.write().partition_by(["key"]).delta(&path)?;
    let table = read::delta(&path).load::<Row>()?;
    let total = || table.map(|row| row.number).fold(0, |total, number| total + number);
    let mut totals = vec![total()?];
    rows.write().mode(SaveMode::Append).delta(&path)?;
    totals.push(total()?);
    let ones = pipeline!(table.filter(_.key == 0).update(number = 1));
    ones.write().mode(SaveMode::OverwritePartitions).delta(&path)?;
    totals.push(total()?);
    Ok(totals)
}
