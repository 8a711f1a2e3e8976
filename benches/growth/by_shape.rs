//! Ten times the columns, the steps or the folders, on the same rows.

use fuseline::frame::JoinType;
use fuseline::frame::functions as spark;
use fuseline::frame::functions::Window;
use fuseline::prelude::*;

use crate::{Report, Result};

const ROWS: i64 = 10_000;
const WIDTHS: [i64; 2] = [200, 2000];
const STEPS: [i64; 2] = [100, 1000];
const FOLDERS: [i64; 2] = [30, 300];

fn run(frame: &DataFrame) -> Result<()> {
    Ok(frame.to_record_batches().map(drop)?)
}

fn name(column: i64) -> String {
    format!("c{column}")
}

pub fn time_all(report: &mut Report) -> Result<()> {
    by_columns(report)?;
    by_steps(report)?;
    let rows = Dataset::range(0..500_000).cache();
    report.time("folders of partition_by", &|size| {
        let (scratch, folders) = (tempfile::tempdir()?, FOLDERS[size]);
        let parted = pipeline!(rows.with_column(part = _.value % folders));
        Ok(parted.write().partition_by(["part"]).parquet(scratch.path().join("output"))?)
    })
}

fn by_columns(report: &mut Report) -> Result<()> {
    let wide = |width: i64| {
        let column = |at: i64| (col("value") * (at + 7919) % 100_003).alias(name(at));
        Dataset::range(0..ROWS).to_frame().select((0..width).map(column))
    };
    let tables = [wide(WIDTHS[0])?.cache(), wide(WIDTHS[1])?.cache()];
    let names = |size: usize| (0..WIDTHS[size]).map(name);
    let mut time =
        |title: &str, make: &dyn Fn(&DataFrame, usize) -> fuseline::Result<DataFrame>| {
            report.time(&format!("columns of {title}"), &|size| run(&make(&tables[size], size)?))
        };
    time("select", &|_, size| wide(WIDTHS[size]))?;
    time("filter", &|table, _| table.filter("c0 % 2 = 0"))?;
    time("distinct", &|table, _| Ok(table.distinct()))?;
    time("sort", &|table, size| table.sort(names(size)))?;
    time("union", &|table, _| table.union_by_name(table))?;
    time("except", &|table, _| table.except(&table.filter("c0 % 2 = 0")?))?;
    time("join", &|table, size| table.join(table, Vec::from_iter(names(size)), JoinType::Inner))?;
    time("agg", &|table, size| {
        table.group_by([col("c0") % 100]).agg(names(size).map(|name| spark::sum(col(name))))
    })?;
    time("window", &|table, size| {
        let window = Window::new().order_by(["c0"]);
        table.select(names(size).map(|name| spark::sum(col(name)).over(&window)))
    })
}

fn by_steps(report: &mut Report) -> Result<()> {
    let numbers = Dataset::range(0..10 * ROWS).cache();
    let mut time = |title: &str, step: &dyn Fn(&DataFrame, i64) -> fuseline::Result<DataFrame>| {
        report.time(&format!("steps of {title}"), &|size| {
            run(&(0..STEPS[size]).try_fold(numbers.to_frame(), |frame, at| step(&frame, at))?)
        })
    };
    time("with_column", &|frame, at| frame.with_column(&name(at), col("value") + at))?;
    time("a replaced column", &|frame, _| frame.with_column("value", col("value") + 1))?;
    time("a frame's filter", &|frame, at| frame.filter(col("value").ne(at)))?;
    let mut time = |title: &str, step: &dyn Fn(&Dataset<i64>, i64) -> Dataset<i64>| {
        report.time(&format!("steps of {title}"), &|size| {
            let last = (0..STEPS[size]).fold(numbers.clone(), |rows, at| step(&rows, at));
            Ok(last.to_record_batches().map(drop)?)
        })
    };
    time("map", &|rows, _| pipeline!(rows.map(_.value + 1)))?;
    time("filter", &|rows, at| pipeline!(rows.filter(_.value != at)))?;
    time("closures", &|rows, _| rows.map(|value| value + 1))?;
    time("union", &|rows, _| rows.union(&numbers))?;
    time("sort_by", &|rows, _| pipeline!(rows.sort_by(desc(_.value))))?;
    time("distinct", &|rows, _| pipeline!(rows.distinct()))?;
    time("semi_join", &|rows, _| pipeline!(rows.semi_join(numbers, using(value))))?;
    time("join", &|rows, _| pipeline!(rows.join(numbers, using(value)).map(_.value)))
}
