//! The aggregates whose state is their values, over a frame that moves.
//!
//! Merging such states for each row would take quadratic time. So the values are sorted once, and
//! each becomes a [`Token`] of two numbers. A [`Sweep`] then takes tokens in and out as the frame
//! moves, and names each result by its rank. Neither step needs the values to be in memory.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, UInt32Array};

use super::frames::Frames;
use super::quantile::{check_fraction, interpolate, place};
use super::rank_set::RankSet;
use super::tournament::Tournament;
use crate::Result;
use crate::data::{concat, large_vec};
use crate::keys::{Direction, Sorter};

#[derive(Clone, Copy, PartialEq)]
pub enum Holistic {
    Quantile(f64),
    CountDistinct,
    Mode,
}

/// For a quantile, the value's rank. For a count, one more than the position of the equal value
/// before it, and the position of the one after. For a mode, the rank of the first equal value, and
/// how many there have been.
pub(crate) type Token = [u64; 2];

pub(crate) const NULL_TOKEN: Token = [u64::MAX; 2];
const NO_LATER_VALUE: u64 = u64::MAX - 1;

/// Makes the tokens of values that come in sorted order, and equal ones in the order of their positions.
pub(crate) struct Tokenizer {
    kind: Holistic,
    rank: u64,
    /// The latest position. Its token waits for the next.
    latest: Option<(u64, Token)>,
}

impl Tokenizer {
    pub(crate) fn new(kind: Holistic) -> Tokenizer {
        Tokenizer { kind, rank: 0, latest: None }
    }

    /// Takes a value that is not null, and gives the position and the token of the one before.
    pub(crate) fn push(&mut self, position: u64, is_tie: bool) -> Option<(u64, Token)> {
        let token = match (self.kind, self.latest.as_mut().filter(|_| is_tie)) {
            (Holistic::CountDistinct, Some((before, token))) => {
                token[1] = position;
                [*before + 1, NO_LATER_VALUE]
            }
            (Holistic::CountDistinct, None) => [0, NO_LATER_VALUE],
            (Holistic::Mode, Some(&mut (_, [first, count]))) => [first, count + 1],
            (Holistic::Mode, None) | (Holistic::Quantile(_), _) => [self.rank, 1],
        };
        self.rank += 1;
        self.latest.replace((position, token))
    }

    pub(crate) fn finish(self) -> Option<(u64, Token)> {
        self.latest
    }
}

/// What a frame holds.
pub(crate) struct Sweep {
    frame: Range<usize>,
    /// How many values, or how many different ones if that is what is counted.
    count: u64,
    members: Members,
}

enum Members {
    Uncounted,
    Ranks(RankSet, f64),
    /// For a mode of values that are in memory.
    Tournament(Tournament),
    /// For one of more values than that: how often each occurs, and the values from the most frequent on.
    Counts(HashMap<u64, u64>, BTreeSet<(Reverse<u64>, u64)>),
    /// Only the first of those, which is enough if no value ever leaves.
    Leader(Option<(Reverse<u64>, u64)>),
}

/// A frame's count, and the ranks of the values that its result is made of, if it has any.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub(crate) count: u64,
    pub(crate) ranks: Option<[u64; 2]>,
}

impl Sweep {
    pub(crate) fn new(kind: Holistic, values: usize, only_grows: bool) -> Sweep {
        let members = match kind {
            Holistic::CountDistinct => Members::Uncounted,
            Holistic::Quantile(fraction) => Members::Ranks(RankSet::new(values), fraction),
            Holistic::Mode if only_grows => Members::Leader(None),
            Holistic::Mode => Members::Counts(HashMap::new(), BTreeSet::new()),
        };
        Sweep { frame: 0..0, count: 0, members }
    }

    /// The same, where there is room for something for each of the values.
    fn in_memory(kind: Holistic, values: usize) -> Sweep {
        let mut sweep = Sweep::new(kind, values, false);
        if kind == Holistic::Mode {
            sweep.members = Members::Tournament(Tournament::new(values));
        }
        sweep
    }

    /// Moves on to `frame`. The tokens that enter and those that leave are each asked for in order.
    pub(crate) fn advance(
        &mut self,
        frame: &Range<usize>,
        mut entering: impl FnMut(usize) -> Result<Token>,
        mut leaving: impl FnMut(usize) -> Result<Token>,
    ) -> Result<Answer> {
        for position in self.frame.end..frame.end {
            self.change(entering(position)?, true);
        }
        self.frame.end = frame.end;
        for position in self.frame.start..frame.start {
            self.change(leaving(position)?, false);
        }
        self.frame.start = frame.start;
        self.answer()
    }

    fn change(&mut self, token @ [first, second]: Token, enters: bool) {
        let step = |count: u64| if enters { count + 1 } else { count - 1 };
        match &mut self.members {
            _ if token == NULL_TOKEN => return,
            Members::Uncounted if enters && first > self.frame.start as u64 => return,
            Members::Uncounted if !enters && second < self.frame.end as u64 => return,
            Members::Uncounted => {}
            Members::Ranks(ranks, _) => ranks.set(first as usize, enters),
            Members::Tournament(counts) => counts.change(first as usize, enters),
            Members::Counts(counts, by_count) => {
                let before = counts.remove(&first).unwrap_or(0);
                by_count.remove(&(Reverse(before), first));
                if step(before) > 0 {
                    counts.insert(first, step(before));
                    by_count.insert((Reverse(step(before)), first));
                }
            }
            Members::Leader(leader) => {
                let own = (Reverse(second), first);
                *leader = Some(leader.map_or(own, |leader| leader.min(own)));
            }
        }
        self.count = step(self.count);
    }

    fn answer(&self) -> Result<Answer> {
        let ranks = match &self.members {
            _ if self.count == 0 => None,
            Members::Uncounted => None,
            Members::Ranks(ranks, fraction) => {
                check_fraction("quantile", *fraction)?;
                let (below, part) = place(*fraction, self.count);
                let low = ranks.nth(below);
                Some([low, if part == 0.0 { low } else { ranks.nth(below + 1) }])
            }
            Members::Tournament(counts) => Some([counts.winner(); 2]),
            Members::Counts(_, by_count) => by_count.first().map(|&(_, rank)| [rank; 2]),
            Members::Leader(leader) => leader.map(|(_, rank)| [rank; 2]),
        };
        Ok(Answer { count: self.count, ranks })
    }
}

impl Holistic {
    /// How many of an answer's ranks its result needs the values of.
    pub(crate) fn picks(self) -> usize {
        match self {
            Holistic::CountDistinct => 0,
            Holistic::Mode => 1,
            Holistic::Quantile(_) => 2,
        }
    }

    /// The results of answers that have these counts, and these values at their ranks.
    pub(crate) fn results(self, counts: &[u64], picked: &[ArrayRef]) -> ArrayRef {
        match self {
            Holistic::CountDistinct => {
                Arc::new(Int64Array::from_iter_values(counts.iter().map(|&count| count as i64)))
            }
            Holistic::Mode => picked[0].clone(),
            Holistic::Quantile(fraction) => {
                let [below, above] = [0, 1].map(|at| picked[at].as_primitive::<Float64Type>());
                let result = |(row, &count): (usize, &u64)| {
                    let part = (count > 0).then(|| place(fraction, count).1)?;
                    Some(interpolate([below.value(row), above.value(row)], part))
                };
                Arc::new(counts.iter().enumerate().map(result).collect::<Float64Array>())
            }
        }
    }

    /// The result for each of `frames`, over values that are in memory.
    pub(super) fn slide(self, values: ArrayRef, frames: &mut Frames<'_>) -> Result<ArrayRef> {
        let sorter = Sorter::new(&[(values.clone().into(), Direction::ASCENDING)], values.len());
        let sorted = sorter.sort()?.slice(values.null_count(), values.len() - values.null_count());
        let (mut tokens, mut tokenizer) = (large_vec(values.len()), Tokenizer::new(self));
        tokens.resize(values.len(), NULL_TOKEN);
        let mut place = |(position, token): (u64, Token)| tokens[position as usize] = token;
        for (&position, is_tie) in sorted.iter().zip(sorter.ties(&sorted)) {
            tokenizer.push(position.into(), is_tie).into_iter().for_each(&mut place);
        }
        tokenizer.finish().into_iter().for_each(place);
        drop(sorter);
        let (mut sweep, mut pieces) = (Sweep::in_memory(self, sorted.len()), Vec::new());
        frames(&mut |spans| {
            let (token, mut answers) = (|position: usize| Ok(tokens[position]), Vec::new());
            for (frame, copies) in spans {
                answers.resize(answers.len() + copies, sweep.advance(frame, token, token)?);
            }
            let pick = |which: usize| {
                let position = |answer: &Answer| Some(sorted[answer.ranks?[which] as usize]);
                let positions: UInt32Array = answers.iter().map(position).collect();
                Ok(arrow_select::take::take(&values, &positions, None)?)
            };
            let picked = (0..self.picks()).map(pick).collect::<Result<Vec<_>>>()?;
            let counts: Vec<u64> = answers.iter().map(|answer| answer.count).collect();
            pieces.push(self.results(&counts, &picked));
            Ok(())
        })?;
        concat(&pieces, pieces[0].data_type())
    }
}
