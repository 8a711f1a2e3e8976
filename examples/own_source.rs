//! A source of your own: a sensor's log, one split for each day, of which only those needed are read.

use std::sync::Arc;

use fuseline::arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use fuseline::arrow::schema::{DataType, Field, Schema, SchemaRef};
use fuseline::prelude::*;
use fuseline::source::{ColumnStatistics, Scalar, ScanRequest, Split, TableSource};

struct SensorLog;

/// This stands for a call to the device.
fn fetch(day: i64) -> fuseline::Result<RecordBatch> {
    eprintln!("fetching day {day}");
    let days: ArrayRef = Arc::new(Int64Array::from_value(day, 24));
    let celsius = Float64Array::from_iter_values((0..24).map(|hour| (day % 20 + hour) as f64));
    Ok(RecordBatch::try_from_iter([("day", days), ("celsius", Arc::new(celsius))])?)
}

impl TableSource for SensorLog {
    fn name(&self) -> String {
        "sensor log".into()
    }

    fn schema(&self) -> SchemaRef {
        let columns = [("day", DataType::Int64), ("celsius", DataType::Float64)];
        Arc::new(Schema::new(columns.map(|(name, kind)| Field::new(name, kind, false)).to_vec()))
    }

    fn scan(&self, request: &ScanRequest) -> fuseline::Result<Vec<Split>> {
        let is_needed = |&day: &i64| {
            let day = Scalar::Integer(day.into());
            request.predicate().may_match(&|column| match column {
                0 => ColumnStatistics::between(day.clone(), day.clone()),
                _ => ColumnStatistics::default(),
            })
        };
        let split = |day| request.split(move || Ok([fetch(day)]));
        Ok((1..=365).filter(is_needed).map(split).collect())
    }
}

#[derive(Encoder)]
struct Reading {
    day: i64,
    celsius: f64,
}

fn main() -> fuseline::Result<()> {
    let readings = read::source(SensorLog).load::<Reading>()?;
    let recent = pipeline!(readings.filter(_.day > 362));
    pipeline!(recent.group_by(_.day).agg(warmest = max(_.celsius)).sort_by(_.day)).show(10)
}
