//! A `quantile`, a `count_distinct` or a `mode` over the frames of a window that is too large for memory.
//!
//! The steps are those of `aggregates::holistic`, with a sort wherever that reads or writes at random.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{Array, ArrayRef, UInt64Array};
use arrow_buffer::ScalarBuffer;

use super::large::LargeWindow;
use super::sequence::{Reader, Repeats, Sequence, Ties, Writer};
use crate::Result;
use crate::aggregates::{FramedAggregate, Holistic, NULL_TOKEN, Sweep, Token, Tokenizer};
use crate::data::{BATCH_ROWS, Batch, Partition};
use crate::keys::Direction;
use crate::operators::sort::sort_held;
use crate::spill::{Held, Spool, numbered, replay};

// The columns of an answer, which is for a run of rows. Its ranks come first, and become their values.
const COUNT: usize = 2;
const FIRST_ROW: usize = 3;
const COPIES: usize = 4;
/// Stands for the rank of a frame that has no value.
const NO_RANK: u64 = u64::MAX;

impl LargeWindow<'_> {
    pub(super) fn holistic(
        &self,
        kind: Holistic,
        aggregate: &FramedAggregate,
        column: usize,
        output: &mut Writer,
    ) -> Result<()> {
        let mut values = Writer::new()?;
        for block in self.rows.batches() {
            values.push_array(aggregate.comparable(&block?.column(column).dense())?)?;
        }
        let ranked = stored(sorted_by(numbered(values.finish()), 0)?)?;
        let tokens = stored(sorted_by(tokens(kind, &ranked)?, 0)?)?;
        let mut answers = vec![replay(self.answers(kind, aggregate, &tokens)?)];
        drop(tokens);
        for rank in 0..kind.picks() {
            answers = vec![replay(with_values(sorted_again(answers, rank)?, rank, &ranked)?)];
        }
        if kind.picks() > 0 {
            answers = sorted_again(answers, FIRST_ROW)?;
        }
        for answers in answers.into_iter().flatten() {
            let answers = answers?;
            let picked = Vec::from_iter((0..kind.picks()).map(|at| answers.column(at).dense()));
            let results = kind.results(&numbers(&answers, COUNT), &picked);
            let results = Batch::from_arrays([results], answers.len);
            let mut rows =
                Repeats::new(|rows: &[u32]| output.push(results.select(&rows.to_vec().into())));
            (0..)
                .zip(&numbers(&answers, COPIES))
                .try_for_each(|(at, &copies)| rows.push(at, copies as usize))?;
            rows.finish()?;
        }
        Ok(())
    }

    fn answers(
        &self,
        kind: Holistic,
        aggregate: &FramedAggregate,
        tokens: &Sequence,
    ) -> Result<Vec<Held>> {
        let mut sweep = Sweep::new(kind, tokens.len(), aggregate.frame.only_grows());
        let [mut entering, mut leaving] =
            [(); 2].map(|()| tokens.reader(|block| Ok([1, 2].map(|at| numbers(&block, at)))));
        let read = |tokens: &mut Reader<'_, [ScalarBuffer<u64>; 2]>, position: usize| {
            let (block, words) = tokens.at(position)?;
            Ok(words.each_ref().map(|words| words[position - block.start]))
        };
        let (mut answers, mut row) = (Records::new()?, 0);
        self.frames(aggregate.frame, &mut |spans| {
            spans.iter().try_for_each(|(frame, copies)| {
                let answer = sweep.advance(
                    frame,
                    |at| read(&mut entering, at),
                    |at| read(&mut leaving, at),
                )?;
                let [low, high] = answer.ranks.unwrap_or([NO_RANK; 2]);
                row += *copies as u64;
                answers.push([low, high, answer.count, row - *copies as u64, *copies as u64])
            })
        })?;
        answers.finish()
    }
}

/// Each position and its token, given the values in sorted order beside their positions.
fn tokens(kind: Holistic, ranked: &Sequence) -> Result<Vec<Held>> {
    let (mut tokenizer, mut ties, mut tokens) =
        (Tokenizer::new(kind), Ties::new(vec![0]), Records::new()?);
    let mut push = |made: Option<(u64, Token)>| {
        made.map_or(Ok(()), |(position, [first, second])| tokens.push([position, first, second]))
    };
    for block in ranked.batches() {
        let block = block?;
        let (values, positions) = (block.column(0).dense(), numbers(&block, 1));
        for (row, is_tie) in ties.of(&block)?.into_iter().enumerate() {
            push(match values.is_valid(row) {
                true => tokenizer.push(positions[row], is_tie),
                false => Some((positions[row], NULL_TOKEN)),
            })?;
        }
    }
    push(tokenizer.finish())?;
    tokens.finish()
}

/// The `answers`, which are sorted by their column `rank`, with the value of that rank in its place.
fn with_values(answers: Vec<Partition>, rank: usize, ranked: &Sequence) -> Result<Vec<Held>> {
    let (mut picker, mut output) = (ranked.picker(0), Writer::new()?);
    for answers in answers.into_iter().flatten() {
        let (answers, mut done) = (answers?, 0);
        let position = |&rank: &u64| (rank != NO_RANK).then_some(rank as usize);
        picker.pick(
            &Vec::from_iter(numbers(&answers, rank).iter().map(position)),
            |values, len| {
                let mut piece = answers.slice(done..done + len);
                (piece.columns[rank], done) = (Some(values), done + len);
                output.push(piece)
            },
        )?;
    }
    Ok(output.finish())
}

/// Nulls come last, so that a value's rank is its position.
fn sorted_by(rows: Vec<Held>, column: usize) -> Result<Vec<Partition>> {
    sort_held(rows, &[(column, Direction { descending: false, nulls_first: false })])
}

fn sorted_again(rows: Vec<Partition>, column: usize) -> Result<Vec<Partition>> {
    sorted_by(Spool::drain(rows)?, column)
}

fn stored(rows: Vec<Partition>) -> Result<Sequence> {
    Spool::drain(rows).map(Sequence::new)
}

fn numbers(batch: &Batch, column: usize) -> ScalarBuffer<u64> {
    batch.column(column).dense().as_primitive::<UInt64Type>().values().clone()
}

/// Writes rows of numbers.
struct Records<const COLUMNS: usize> {
    pending: Vec<[u64; COLUMNS]>,
    writer: Writer,
}

impl<const COLUMNS: usize> Records<COLUMNS> {
    fn new() -> Result<Self> {
        Ok(Records { pending: Vec::new(), writer: Writer::new()? })
    }

    fn push(&mut self, record: [u64; COLUMNS]) -> Result<()> {
        self.pending.push(record);
        if self.pending.len() == BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let records = std::mem::take(&mut self.pending);
        let column = |at: usize| -> ArrayRef {
            Arc::new(UInt64Array::from_iter_values(records.iter().map(|record| record[at])))
        };
        self.writer.push(Batch::from_arrays((0..COLUMNS).map(column), records.len()))
    }

    fn finish(mut self) -> Result<Vec<Held>> {
        self.flush().map(|()| self.writer.finish())
    }
}
