//! Summary statistics of every column of numbers or text.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, StringViewArray, downcast_integer_array, new_empty_array};
use arrow_schema::DataType;

use super::Dataset;
use crate::data::{Batch, Rows, SchemaColumn, compact, concat, gather};
use crate::display::cell_text;
use crate::operators::MemoryScan;
use crate::plan::{Partition, Request, run_partitions};
use crate::{DataFrame, Encoder, Result};

const STATISTICS: [&str; 5] = ["count", "mean", "stddev", "min", "max"];

impl<T> Dataset<T> {
    /// The count, mean, sample standard deviation, minimum and maximum of each column of numbers or
    /// text, found in one pass. As in Spark, nulls are skipped and the results are text.
    ///
    /// ```
    /// let summary = fuseline::Dataset::from(vec![1, 2, 3]).describe()?.show_string(5, 20)?;
    /// assert!(summary.contains("|   mean|  2.0|\n| stddev|  1.0|\n|    min|    1|"));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn describe(&self) -> Result<DataFrame> {
        let schema = self.plan.schema();
        let is_described = |&at: &usize| {
            schema[at].data_type().is_numeric() || schema[at].data_type() == &DataType::Utf8View
        };
        let positions: Vec<usize> = (0..schema.len()).filter(is_described).collect();
        let empty = || -> Vec<Summary> {
            positions
                .iter()
                .map(|&at| Summary::of(&new_empty_array(schema[at].data_type())))
                .collect()
        };
        let request = Request::of(schema, positions.iter().copied());
        let partials = self.summaries(&request, |mut partition| {
            partition.try_fold(empty(), |so_far, batch| {
                let batch = batch?;
                merge_all(
                    so_far,
                    positions.iter().map(|&at| Summary::of(&batch.column(at).dense())),
                )
            })
        })?;
        let summaries = partials.into_iter().try_fold(empty(), merge_all)?;

        let names = positions.iter().map(|&at| schema[at].field.name().as_str());
        let text = |name| SchemaColumn::new(name, DataType::Utf8View, true);
        let schema = std::iter::once("summary").chain(names).map(text).collect();
        let labels = STATISTICS.map(|label| Some(label.to_owned()));
        let columns = (std::iter::once(labels).chain(summaries.iter().map(Summary::cells)))
            .map(|cells| Arc::new(StringViewArray::from_iter(cells)) as ArrayRef);
        let table = Batch::from_arrays(columns, STATISTICS.len());
        Ok(DataFrame::from_plan(MemoryScan::plan(schema, Ok(vec![vec![table]]))))
    }

    /// For each partition, a summary of each requested column.
    fn summaries(
        &self,
        request: &Request,
        summarize: impl Fn(Partition) -> Result<Vec<Summary>> + Sync,
    ) -> Result<Vec<Vec<Summary>>> {
        #[cfg(feature = "spark")]
        if let Some(remote) = crate::cluster::Remote::current() {
            let work = |partition| summarize(partition)?.iter().map(Summary::to_batch).collect();
            let batches = remote.summarize(&self.plan, request, &work)?;
            let of_partition =
                |batches: &[Batch]| batches.iter().map(Summary::from_batch).collect();
            return batches.chunks(request.positions().count().max(1)).map(of_partition).collect();
        }
        run_partitions(self.open(request)?, summarize)
    }
}

fn merge_all(left: Vec<Summary>, right: impl IntoIterator<Item = Summary>) -> Result<Vec<Summary>> {
    left.into_iter().zip(right).map(|(left, right)| left.merge(right)).collect()
}

struct Summary {
    count: usize,
    sum: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
    /// The least value and the greatest, or nothing.
    extremes: ArrayRef,
}

/// A summary travels as its extremes, each with the other figures beside it.
#[cfg(feature = "spark")]
impl Summary {
    fn to_batch(&self) -> Result<Batch> {
        let figures = vec![(self.count as u64, self.sum, self.squares); self.extremes.len()];
        let arrays = [self.extremes.clone(), crate::encoder::encode_array(&figures)?];
        Ok(Batch::from_arrays(arrays, figures.len()))
    }

    fn from_batch(batch: &Batch) -> Result<Summary> {
        let mut figures: Vec<(u64, f64, f64)> = Vec::new();
        crate::encoder::decode_array(&batch.column(1).dense(), &mut figures)?;
        let (count, sum, squares) = figures.pop().unwrap_or_default();
        Ok(Summary { count: count as usize, sum, squares, extremes: batch.column(0).dense() })
    }
}

impl Summary {
    fn of(array: &ArrayRef) -> Summary {
        let (numbers, rows) = scan(array.as_ref());
        let sum = numbers.iter().fold(0.0, |sum, x| sum + x);
        let mean = sum / numbers.len() as f64;
        Summary {
            count: array.len() - array.null_count(),
            sum,
            squares: numbers.iter().fold(0.0, |squares, x| squares + (x - mean) * (x - mean)),
            extremes: compact(gather(array, &rows)),
        }
    }

    fn merge(self, other: Summary) -> Result<Summary> {
        if self.count == 0 || other.count == 0 {
            return Ok(if self.count == 0 { other } else { self });
        }
        let (left, right) = (self.count as f64, other.count as f64);
        let gap = other.sum / right - self.sum / left;
        let both = concat(&[self.extremes, other.extremes.clone()], other.extremes.data_type())?;
        Ok(Summary {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares + gap * gap * left * right / (left + right),
            extremes: Summary::of(&both).extremes,
        })
    }

    fn cells(&self) -> [Option<String>; 5] {
        let numbers = if self.extremes.data_type().is_numeric() { self.count } else { 0 };
        let float = |x: f64| cell_text(&arrow_array::Float64Array::from(vec![x]), 0);
        let extreme = |row| (self.count > 0).then(|| cell_text(&self.extremes, row));
        [
            Some(self.count.to_string()),
            (numbers > 0).then(|| float(self.sum / numbers as f64)),
            (numbers > 1).then(|| float((self.squares / (numbers - 1) as f64).sqrt())),
            extreme(0),
            extreme(1),
        ]
    }
}

/// The values that are not null as floats, if they are numbers, and the rows of the extremes.
fn scan(array: &dyn Array) -> (Vec<f64>, Rows) {
    macro_rules! numbers {
        ($array:expr, $compare:expr) => {{
            let numbers = $array.iter().flatten().map(|x| x as f64).collect();
            (numbers, extreme_rows($array.iter(), $compare))
        }};
    }
    downcast_integer_array!(
        array => numbers!(array, Ord::cmp),
        DataType::Float32 => numbers!(array.as_primitive::<Float32Type>(), f32::compare),
        DataType::Float64 => numbers!(array.as_primitive::<Float64Type>(), f64::compare),
        DataType::Decimal128(_, scale) => {
            let (unscaled, rows): (Vec<f64>, _) =
                numbers!(array.as_primitive::<Decimal128Type>(), Ord::cmp);
            let unit = 10_f64.powi((*scale).into());
            (unscaled.into_iter().map(|x| x / unit).collect(), rows)
        }
        _ => (Vec::new(), extreme_rows(array.as_string_view().iter(), Ord::cmp)),
    )
}

fn extreme_rows<V>(
    values: impl Iterator<Item = Option<V>> + Clone,
    compare: impl Fn(&V, &V) -> std::cmp::Ordering,
) -> Rows {
    let present = (0..).zip(values).filter_map(|(row, value)| Some((row, value?)));
    let least = present.clone().min_by(|a, b| compare(&a.1, &b.1));
    let greatest = present.max_by(|a, b| compare(&a.1, &b.1));
    least.into_iter().chain(greatest).map(|(row, _): (u32, V)| row).collect()
}
