//! Turns the values that a join compares into words, which are in the same order.
//!
//! A word of the build side compares with any other exactly as their values do. A value that is too
//! long for a word is replaced by its rank among the build side's.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryViewArray, Float64Array, ListArray};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{DataType, Field};

use super::measures::{Numbers, State, compute, states_of};
use crate::data::{Batch, Column};
use crate::kernel::{Measure, Order};
use crate::keys::{Direction, leading_words, ordered_bytes};
use crate::{Result, scheduler};

/// One side's part in a comparison.
#[derive(Clone)]
pub(super) struct Operand {
    pub(super) measure: Measure,
    pub(super) order: Order,
}

enum Values {
    Words(Vec<u64>),
    Wide(Vec<i128>),
    Bytes(BinaryViewArray),
}

impl Operand {
    fn values(&self, batch: &Batch) -> (Values, Vec<State>) {
        let (column, mut states) = match self.measure {
            Measure::Column(at) if self.order.is_stored && !is_wide(batch.column(at)) => {
                (batch.column(at).clone(), states_of(batch.column(at), batch.len))
            }
            _ => match compute(&self.measure, batch) {
                (Numbers::Exact(numbers), states) => return (Values::Wide(numbers), states),
                (Numbers::Float(numbers), states) => {
                    (Column::from(Arc::new(Float64Array::from(numbers)) as ArrayRef), states)
                }
            },
        };
        let data_type = column.array.data_type();
        if !data_type.is_primitive() && *data_type != DataType::Boolean {
            return (Values::Bytes(as_bytes(column.dense())), states);
        }
        let words = leading_words(&column, batch.len, Direction::ASCENDING);
        if data_type.is_floating() && !self.order.has_nan {
            let nan = if *data_type == DataType::Float32 { u32::MAX.into() } else { u64::MAX };
            for (state, _) in states.iter_mut().zip(&words).filter(|(_, word)| **word == nan) {
                *state = State::Absent.max(*state);
            }
        }
        (Values::Words(words), states)
    }
}

fn is_wide(column: &Column) -> bool {
    matches!(column.array.data_type(), DataType::Decimal128(..))
}

fn as_bytes(values: ArrayRef) -> BinaryViewArray {
    match values.data_type() {
        DataType::Utf8View => values.as_string_view().clone().to_binary_view(),
        DataType::BinaryView => values.as_binary_view().clone(),
        nested => {
            let item = Arc::new(Field::new_list_field(nested.clone(), true));
            let offsets = OffsetBuffer::from_lengths(std::iter::repeat_n(1, values.len()));
            let lists: ArrayRef = Arc::new(ListArray::new(item, offsets, values, None));
            ordered_bytes(&lists).as_binary_view().clone()
        }
    }
}

/// What becomes of values that are longer than a word.
pub(super) enum Coding {
    /// The build side has none that needs to be, so those of the other side can be cut off.
    Clamped,
    /// The build side's different values, in order.
    WideRanks(Vec<i128>),
    ByteRanks(Vec<Box<[u8]>>),
}

impl Coding {
    pub(super) fn of(operand: &Operand, built: &[Batch]) -> Result<Coding> {
        let sample = built.first().map(|batch| operand.values(&batch.slice(0..batch.len.min(1))));
        if let None | Some((Values::Words(_), _)) = sample {
            return Ok(Coding::Clamped);
        }
        let each = scheduler::map(built, |batch| Ok(operand.values(batch)))?;
        let (mut numbers, mut strings) = (Vec::new(), Vec::new());
        for (values, states) in &each {
            let known = (0..states.len()).filter(|&row| states[row] == State::Known);
            match values {
                Values::Wide(values) => numbers.extend(known.map(|row| values[row])),
                Values::Bytes(values) => strings.extend(known.map(|row| values.value(row))),
                Values::Words(_) => {}
            }
        }
        let narrow = i128::from(i64::MIN) + 1..i64::MAX.into();
        Ok(match () {
            () if !strings.is_empty() => {
                Coding::ByteRanks(distinct(strings).into_iter().map(Box::from).collect())
            }
            () if numbers.iter().all(|number| narrow.contains(number)) => Coding::Clamped,
            () => Coding::WideRanks(distinct(numbers)),
        })
    }

    /// The word of a row whose value is not known means nothing.
    pub(super) fn words(&self, operand: &Operand, batch: &Batch) -> (Vec<u64>, Vec<State>) {
        let (values, states) = operand.values(batch);
        let words = match (values, self) {
            (Values::Words(words), _) => words,
            (Values::Wide(numbers), Coding::WideRanks(known)) => {
                numbers.iter().map(|number| rank(known.binary_search(number))).collect()
            }
            (Values::Wide(numbers), _) => numbers.iter().map(|&number| clamped(number)).collect(),
            (Values::Bytes(strings), Coding::ByteRanks(known)) => (0..strings.len())
                .map(|row| rank(known.binary_search_by(|it| (**it).cmp(strings.value(row)))))
                .collect(),
            // The build side has no string to compare with.
            (Values::Bytes(strings), _) => vec![1; strings.len()],
        };
        (words, states)
    }
}

fn distinct<T: Ord>(mut values: Vec<T>) -> Vec<T> {
    values.sort_unstable();
    values.dedup();
    values
}

/// Values that were found get even words, and the gaps between them odd ones.
fn rank(place: std::result::Result<usize, usize>) -> u64 {
    match place {
        Ok(at) => 2 * at as u64 + 2,
        Err(at) => 2 * at as u64 + 1,
    }
}

fn clamped(number: i128) -> u64 {
    (number.clamp(i64::MIN.into(), i64::MAX.into()) - i128::from(i64::MIN)) as u64
}
