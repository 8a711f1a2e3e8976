//! Times two readers of a whole file, each of which makes plain Arrow arrays.
//!
//! Each batch is dropped as it arrives, as in a query. Keeping them all would time page faults.

use std::hint::black_box;

use arrow_array::{RecordBatch, RecordBatchReader};
use fuseline::Dataset;
use fuseline::sink::{PartitionInfo, PartitionWriter, TableSink, WriteInfo};

use crate::lineitem::{LineItem, Table};
use crate::timing::{Medians, take_turns};
use crate::{Result, batches};

/// The length of fuseline's batches, which the crates make too.
pub const BATCH_ROWS: usize = 8192;

/// Both must give the rows of `table`, and that check is also the warm-up.
pub fn compare<R: RecordBatchReader>(
    table: &Table,
    runs: usize,
    ours: impl Fn() -> fuseline::Result<Dataset<LineItem>>,
    theirs: impl Fn() -> Result<R>,
) -> Result<Medians> {
    batches::check("fuseline", ours()?.to_record_batches()?.into_iter().map(Ok), &table.batches)?;
    batches::check("the crate", theirs()?, &table.batches)?;
    take_turns(
        runs,
        || Ok(ours()?.write().sink(&Discard)?),
        || Ok(theirs()?.try_for_each(|batch| batch.map(discard))?),
    )
}

fn discard(batch: RecordBatch) {
    drop(black_box(batch));
}

/// A sink is given plain arrays, so fuseline has to look up every dictionary code, as a crate does.
struct Discard;

impl TableSink for Discard {
    type Transaction = ();
    type Ticket = ();
    type Receipt = ();

    fn begin(&self, _: &WriteInfo) -> fuseline::Result<Option<((), ())>> {
        Ok(Some(((), ())))
    }

    fn writer(&self, _: &(), _: &PartitionInfo) -> fuseline::Result<impl PartitionWriter<()>> {
        Ok(Discard)
    }

    fn commit(&self, _: (), _: Vec<()>) -> fuseline::Result<()> {
        Ok(())
    }

    fn abort(&self, _: (), _: Vec<()>) {}
}

impl PartitionWriter<()> for Discard {
    fn write(&mut self, batch: RecordBatch) -> fuseline::Result<()> {
        discard(batch);
        Ok(())
    }

    fn finish(self) -> fuseline::Result<()> {
        Ok(())
    }
}
