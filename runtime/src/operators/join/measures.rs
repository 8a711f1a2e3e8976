//! Computes a measure for the rows of a batch. Nothing here can fail.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float32Type, Float64Type};
use arrow_schema::DataType;

use crate::data::{Batch, Column};
use crate::kernel::{Binary, Measure, Unary};
use crate::keys::{Direction, leading_words};

/// What is known of a row's value. A value that is computed from two has the later of their states.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Known,
    /// A null or a NaN, which matches nothing.
    Absent,
    /// It may match anything, so only the join's condition can tell. Often that then fails.
    Unknown,
}

pub(super) enum Numbers {
    Exact(Vec<i128>),
    Float(Vec<f64>),
}

pub(super) fn states_of(column: &Column, len: usize) -> Vec<State> {
    let Some(nulls) = column.array.nulls().filter(|nulls| nulls.null_count() > 0) else {
        return vec![State::Known; len];
    };
    let position = |row: usize| column.rows.as_ref().map_or(row, |rows| rows[row] as usize);
    let state = |row| if nulls.is_valid(position(row)) { State::Known } else { State::Absent };
    (0..len).map(state).collect()
}

pub(super) fn combine(states: &mut [State], others: &[State]) {
    states.iter_mut().zip(others).for_each(|(state, &other)| *state = other.max(*state));
}

pub(super) fn compute(measure: &Measure, batch: &Batch) -> (Numbers, Vec<State>) {
    let every_row = |state| vec![state; batch.len];
    match measure {
        &Measure::Column(at) => {
            let column = batch.column(at);
            (numbers_of(column, batch.len), states_of(column, batch.len))
        }
        &Measure::Exact(number) => {
            (Numbers::Exact(vec![number; batch.len]), every_row(State::Known))
        }
        &Measure::Float(number) => {
            (Numbers::Float(vec![number; batch.len]), every_row(State::Known))
        }
        Measure::Unknown => (Numbers::Exact(vec![0; batch.len]), every_row(State::Unknown)),
        Measure::Unary(operation, operand) => {
            let (numbers, mut states) = compute(operand, batch);
            (unary(*operation, numbers, &mut states), states)
        }
        Measure::Binary(operation, operands) => {
            let (mut numbers, mut states) = compute(&operands[0], batch);
            let (others, other_states) = compute(&operands[1], batch);
            if *operation == Binary::OrElse {
                fill(&mut numbers, &mut states, &others, &other_states);
            } else {
                combine(&mut states, &other_states);
                binary(*operation, &mut numbers, &others, &mut states);
            }
            (numbers, states)
        }
    }
}

fn numbers_of(column: &Column, len: usize) -> Numbers {
    match column.array.data_type() {
        DataType::Decimal128(..) => {
            Numbers::Exact(column.dense().as_primitive::<Decimal128Type>().values().to_vec())
        }
        DataType::Float64 => {
            Numbers::Float(column.dense().as_primitive::<Float64Type>().values().to_vec())
        }
        DataType::Float32 => {
            let singles = column.dense();
            Numbers::Float(
                singles
                    .as_primitive::<Float32Type>()
                    .values()
                    .iter()
                    .map(|&it| it.into())
                    .collect(),
            )
        }
        integers => {
            // A signed number's word is its distance from the least of its type.
            let bits = 8 * integers.primitive_width().expect("a measure reads only numbers");
            let least: i128 = if integers.is_unsigned_integer() { 0 } else { -1 << (bits - 1) };
            let words = leading_words(column, len, Direction::ASCENDING);
            Numbers::Exact(words.into_iter().map(|word| least + i128::from(word)).collect())
        }
    }
}

/// Stores a result, or else notes that there is none.
#[inline(always)]
fn settle(number: &mut i128, state: &mut State, result: Option<i128>) {
    match result {
        Some(result) => *number = result,
        None if *state == State::Known => *state = State::Unknown,
        None => {}
    }
}

fn unary(operation: Unary, mut numbers: Numbers, states: &mut [State]) -> Numbers {
    match (&mut numbers, operation) {
        (Numbers::Exact(numbers), Unary::ToFloat) => {
            return Numbers::Float(numbers.iter().map(|&number| number as f64).collect());
        }
        (Numbers::Exact(numbers), _) => {
            for (number, state) in numbers.iter_mut().zip(states) {
                let result = match operation {
                    Unary::Abs => number.checked_abs(),
                    Unary::Within([least, most]) => {
                        Some(*number).filter(|it| (least..=most).contains(it))
                    }
                    Unary::Clamp([least, most]) => Some((*number).clamp(least, most)),
                    Unary::Floor(divisor) => number.checked_div_euclid(divisor),
                    Unary::ToFloat | Unary::ToSingle => None,
                };
                settle(number, state, result);
            }
        }
        (Numbers::Float(numbers), Unary::Abs) => numbers.iter_mut().for_each(|it| *it = it.abs()),
        (Numbers::Float(numbers), Unary::ToSingle) => {
            numbers.iter_mut().for_each(|it| *it = f64::from(*it as f32));
        }
        (Numbers::Float(_), _) => unreachable!("a quantity does no such thing to a float"),
    }
    numbers
}

fn binary(operation: Binary, numbers: &mut Numbers, others: &Numbers, states: &mut [State]) {
    match (numbers, others) {
        (Numbers::Exact(numbers), Numbers::Exact(others)) => {
            for ((number, &other), state) in numbers.iter_mut().zip(others).zip(states) {
                let result = match operation {
                    Binary::Add => number.checked_add(other),
                    Binary::Subtract => number.checked_sub(other),
                    Binary::Multiply => number.checked_mul(other),
                    Binary::Divide => number.checked_div(other),
                    Binary::OrElse | Binary::AddGenerously(_) => None,
                };
                settle(number, state, result);
            }
        }
        (Numbers::Float(numbers), Numbers::Float(others)) => {
            for (number, &other) in numbers.iter_mut().zip(others) {
                *number = match operation {
                    Binary::Add => *number + other,
                    Binary::Subtract => *number - other,
                    Binary::Multiply => *number * other,
                    Binary::Divide => *number / other,
                    Binary::AddGenerously(rounding) => generous_sum(*number, other, rounding),
                    Binary::OrElse => *number,
                };
            }
        }
        _ => unreachable!("the operands of a quantity have one unit"),
    }
}

fn generous_sum(one: f64, other: f64, rounding: f64) -> f64 {
    let sum = one + other + (one.abs() + other.abs()) * (4.0 * rounding);
    // Infinities that cancel out bound nothing.
    if sum.is_nan() && !one.is_nan() && !other.is_nan() { f64::INFINITY } else { sum }
}

fn fill(numbers: &mut Numbers, states: &mut [State], defaults: &Numbers, of_defaults: &[State]) {
    for (row, state) in states.iter_mut().enumerate().filter(|(_, it)| **it == State::Absent) {
        *state = of_defaults[row];
        match (&mut *numbers, defaults) {
            (Numbers::Exact(numbers), Numbers::Exact(defaults)) => numbers[row] = defaults[row],
            (Numbers::Float(numbers), Numbers::Float(defaults)) => numbers[row] = defaults[row],
            _ => *state = State::Unknown,
        }
    }
}
