//! The one place where rows wait between the two sides of an exchange.

use crate::Result;
use crate::data::{Batch, Rows, Schema, compact, concat_batches};
use crate::plan::{Partition, Request, run_numbered};

/// Rows are routed this many at a time, so that each target's share is still worth a batch.
const BLOCK_ROWS: usize = 64 * 1024;

/// Consecutive rows of one input partition.
pub(crate) struct Block {
    pub(crate) rows: Batch,
    /// The number of the partition.
    pub(crate) source: usize,
    /// How many of its rows came before these.
    pub(crate) offset: usize,
}

/// Gives the target partition of each row of a block.
pub(crate) type Route<'a> = &'a (dyn Fn(&Block) -> Result<Vec<u32>> + Sync);

/// Each target's rows, in the order of their input partitions, and within those as they came.
pub(crate) struct Shuffle {
    targets: Vec<Vec<Batch>>,
}

impl Shuffle {
    /// Runs `partitions`, which have the columns of `request`, and deals their rows to `count` targets.
    pub(crate) fn write(
        partitions: Vec<Partition>,
        schema: &Schema,
        request: &Request,
        count: usize,
        route: Route<'_>,
    ) -> Result<Shuffle> {
        let written = run_numbered(partitions, |source, mut partition| {
            let (mut pieces, mut offset) = (Vec::new(), 0);
            while let Some(rows) = next_block(&mut partition, schema, request)? {
                let block = Block { rows, source, offset };
                offset += block.rows.len;
                deal(&block.rows, &route(&block)?, count, &mut pieces);
            }
            Ok(pieces)
        })?;
        let mut targets = vec![Vec::new(); count];
        written.into_iter().flatten().for_each(|(target, piece)| targets[target].push(piece));
        Ok(Shuffle { targets })
    }

    /// Keeps every row in its partition, for a step that must see them all before it can start.
    pub(crate) fn hold(
        partitions: Vec<Partition>,
        schema: &Schema,
        request: &Request,
        observe: &(dyn Fn(&Block) + Sync),
    ) -> Result<Shuffle> {
        let count = partitions.len();
        Shuffle::write(partitions, schema, request, count, &|block| {
            observe(block);
            Ok(vec![block.source as u32; block.rows.len])
        })
    }

    /// How many rows come before each target, and then how many there are in all.
    pub(crate) fn offsets(&self) -> Vec<usize> {
        let ends = self.targets.iter().scan(0, |end, pieces| {
            *end += pieces.iter().map(|piece| piece.len).sum::<usize>();
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    /// A partition for each target, which lets go of its rows as they are read.
    pub(crate) fn read(self) -> Vec<Partition> {
        let read =
            |pieces: Vec<Batch>| Partition::new(pieces.into_iter().flat_map(Batch::split).map(Ok));
        self.targets.into_iter().map(read).collect()
    }
}

fn next_block(input: &mut Partition, schema: &Schema, request: &Request) -> Result<Option<Batch>> {
    let (mut batches, mut rows) = (Vec::new(), 0);
    while rows < BLOCK_ROWS
        && let Some(batch) = input.next().transpose()?
    {
        rows += batch.len;
        batches.push(batch);
    }
    (rows > 0).then(|| concat_batches(&batches, schema, &request.columns)).transpose()
}

/// Puts a block's rows in the order of their targets with one copy, and cuts out each target's piece.
fn deal(block: &Batch, targets: &[u32], count: usize, pieces: &mut Vec<(usize, Batch)>) {
    let mut starts = vec![0; count + 1];
    targets.iter().for_each(|&target| starts[target as usize + 1] += 1);
    (0..count).for_each(|target| starts[target + 1] += starts[target]);

    let mut ordered = if targets.is_sorted() {
        block.clone()
    } else {
        let (mut next, mut order) = (starts.clone(), vec![0; block.len]);
        for (row, &target) in (0..).zip(targets) {
            order[next[target as usize]] = row;
            next[target as usize] += 1;
        }
        block.select(&Rows::from(order))
    };
    for column in ordered.columns.iter_mut().flatten() {
        *column = compact(column.dense()).into();
    }
    let shares = starts.windows(2).map(|ends| ends[0]..ends[1]).enumerate();
    pieces.extend(
        shares.filter(|(_, rows)| !rows.is_empty()).map(|(at, rows)| (at, ordered.slice(rows))),
    );
}
