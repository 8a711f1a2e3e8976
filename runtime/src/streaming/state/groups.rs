//! Aggregates and `distinct`. The batch operator reduces a batch to a state for each of its groups,
//! and those are merged into the table. They are also all that the checkpoint needs of the batch.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arrow_schema::{Field, SchemaRef};

use super::lineage::{Lineage, lineage};
use super::table::StateStore;
use super::{Outcome, PieceInput, Step, Watermarks};
use crate::Result;
use crate::data::{Batch, Partition, collect_batches, partition_batches};
use crate::operators::{Aggregation, MemoryScan};
use crate::plan::{Aggregate, Lengths, Plan, Request};
use crate::streaming::window::closing_times;
use crate::streaming::writer::Mode;

/// Which groups a batch gives.
#[derive(Clone, Copy, PartialEq)]
enum Gives {
    New,
    Changed,
    Closed,
    All,
}

pub(super) struct Grouped {
    plan: Plan,
    aggregation: Aggregation,
    gives: Gives,
    meaning: String,
    state_schema: SchemaRef,
    /// The input's column that says whether a row is late.
    time_column: Option<usize>,
    table: StateStore,
}

impl Grouped {
    pub(super) fn new(plan: &Plan, aggregate: &Aggregate, mode: Mode) -> Result<Grouped> {
        let schema = plan.schema();
        let (keys, sets, finishers) =
            (&aggregate.keys, aggregate.sets.as_deref(), aggregate.finishers());
        let gives = match mode {
            _ if finishers.is_empty() => Gives::New,
            Mode::Append => Gives::Closed,
            Mode::Update => Gives::Changed,
            Mode::Complete => Gives::All,
        };
        let lineages: Vec<Lineage> = keys.iter().map(|&key| lineage(plan.input(), key)).collect();
        // Of a time and its window, the time passes first.
        let time_key = (0..keys.len())
            .filter(|&key| lineages[key].has_watermark && gives != Gives::All && sets.is_none())
            .min_by_key(|&key| lineages[key].windows.is_some());
        if gives == Gives::Closed && time_key.is_none() {
            return Err(crate::Error::invalid_argument(
                "an aggregate can be appended only if it groups by the column that has the \
                 watermark, or by a window of it; group by that, or write it with `update()`",
            ));
        }

        let mut meaning = match gives {
            Gives::New => "distinct".to_owned(),
            _ => format!("aggregate in {} mode", mode.name()),
        };
        meaning.extend(sets.map(|sets| format!(", {} grouping sets", sets.len())));
        for Lengths { size, slide, offset, clock } in lineages.iter().filter_map(|key| key.windows)
        {
            meaning += &format!(", windows of {size} us every {slide} us from {offset} us{clock}");
        }
        meaning.extend(time_key.map(|key| format!(", closed by {}", schema[key].field.name())));

        let (key_columns, results) = schema.split_at(schema.len() - finishers.len());
        let mut fields: Vec<Field> = (key_columns.iter())
            .map(|key| Field::new(key.field.name(), key.data_type().clone(), key.is_nullable()))
            .collect();
        for (result, finisher) in results.iter().zip(finishers) {
            let name = format!("{} = {}", result.field.name(), finisher.name());
            fields.push(Field::new(name, finisher.merger().states(&[])?.data_type().clone(), true));
        }
        Ok(Grouped {
            gives,
            meaning,
            state_schema: Arc::new(arrow_schema::Schema::new(fields)),
            time_column: time_key.map(|key| keys[key]),
            table: StateStore::new(schema.clone(), finishers.to_vec(), time_key),
            aggregation: Aggregation::new(plan, aggregate),
            plan: plan.clone(),
        })
    }

    /// The input's rows, without those whose group is `closed`, which are counted in `late`.
    fn rows_in_time(
        &self,
        input: &PieceInput,
        closed: Option<i64>,
        late: &Arc<AtomicU64>,
    ) -> Result<Vec<Partition>> {
        let request = self.plan.input_request(0, &Request::all(self.plan.schema()));
        let partitions = input.run(self.plan.input(), &request)?;
        let Some((column, closed)) = self.time_column.zip(closed) else { return Ok(partitions) };
        let drop_late = |partition: Partition| {
            let late = late.clone();
            partition.map_batches(move |batch| {
                let times = batch.column(column).dense();
                let times = closing_times(&times);
                if times.values().iter().fold(true, |all, &time| all & (time > closed)) {
                    return Ok(batch);
                }
                let in_time = |(row, time): (u32, Option<i64>)| {
                    time.is_none_or(|time| time > closed).then_some(row)
                };
                let kept: Vec<u32> = (0..).zip(times).filter_map(in_time).collect();
                late.fetch_add((batch.len - kept.len()) as u64, Ordering::Relaxed);
                Ok(batch.select(&kept.into()))
            })
        };
        Ok(partitions.into_iter().map(drop_late).collect())
    }
}

impl Step for Grouped {
    fn meaning(&self) -> String {
        self.meaning.clone()
    }

    fn state_schema(&self) -> SchemaRef {
        self.state_schema.clone()
    }

    fn run(&mut self, input: &PieceInput, watermarks: Watermarks) -> Result<Outcome> {
        let late = Arc::default();
        let rows = self.rows_in_time(input, watermarks.closed, &late)?;
        let mut change = collect_batches(self.aggregation.merged_states(rows)?)?;
        let mut changed = Vec::new();
        for rows in &mut change {
            let (groups, new) = self.table.merge(rows)?;
            match self.gives {
                Gives::New => *rows = rows.select(&new.into()),
                _ => changed.extend(groups),
            }
        }
        change.retain(|rows| rows.len > 0);
        let closed = self.table.close(watermarks.closing);
        let output = match self.gives {
            Gives::New => change.clone(),
            Gives::Changed => self.table.results(&changed)?,
            Gives::Closed => self.table.results(&closed)?,
            Gives::All => self.table.results(&self.table.open_groups())?,
        };
        self.table.sweep()?;
        let output = MemoryScan::plan(self.plan.schema().clone(), Ok(partition_batches(output)));
        Ok(Outcome { output, change, late_rows: late.load(Ordering::Relaxed) })
    }

    fn restore(&mut self, rows: &[Batch], closed: Option<i64>) -> Result<()> {
        rows.iter().try_for_each(|rows| self.table.merge(rows).map(drop))?;
        self.table.close(closed);
        self.table.sweep()
    }

    fn snapshot(&self) -> Result<Vec<Batch>> {
        self.table.states(&self.table.open_groups())
    }

    fn rows_held(&self) -> usize {
        self.table.open_count()
    }

    fn closes(&self) -> bool {
        self.time_column.is_some()
    }
}
