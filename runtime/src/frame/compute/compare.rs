//! Comparisons. As in sorts and groups, NaN equals itself and is above infinity.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryViewArray, BooleanArray, Decimal128Array};
use arrow_schema::DataType;

use super::lossless::truncated;
use super::{exact, floats, scale};
use crate::Result;

/// A column as values that Rust orders the way that Spark does.
enum Ordered {
    Numbers(Decimal128Array),
    Bytes(BinaryViewArray),
}

impl Ordered {
    fn of(array: &dyn Array) -> Ordered {
        match array.data_type() {
            DataType::Utf8View => Ordered::Bytes(array.as_string_view().clone().to_binary_view()),
            DataType::BinaryView => Ordered::Bytes(array.as_binary_view().clone()),
            _ => Ordered::Numbers(ranks(array)),
        }
    }

    fn at(&self, row: usize) -> Option<(i128, &[u8])> {
        match self {
            Ordered::Numbers(values) => values.is_valid(row).then(|| (values.value(row), &[][..])),
            Ordered::Bytes(values) => values.is_valid(row).then(|| (0, values.value(row))),
        }
    }
}

/// Integers in the order of the values, which are neither text nor nested.
pub(in crate::frame) fn ranks(array: &dyn Array) -> Decimal128Array {
    if array.data_type().is_floating() { floats(array).unary(rank) } else { exact(array) }
}

/// The bits of a float that is not negative are in its order.
fn rank(value: f64) -> i128 {
    let size = i128::from(value.abs().to_bits());
    match value {
        _ if value.is_nan() => i128::MAX,
        ..0.0 => -size,
        _ => size,
    }
}

/// Whether each pair is in one of the `accepted` orders. Both arrays have one type, not nested,
/// or one has exact numbers and the other can be [`truncated`] beside them.
pub(in crate::frame) fn compare(
    left: &dyn Array,
    right: &dyn Array,
    accepted: &[Ordering],
) -> Result<BooleanArray> {
    let accepts =
        [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| accepted.contains(&order));
    let accepts = |order: Ordering| accepts[(order as i8 + 1) as usize];
    if left.data_type() != right.data_type() {
        let finer = scale(left.data_type()).max(scale(right.data_type()));
        let pairs = truncated(left, finer)?.into_iter().zip(truncated(right, finer)?);
        return Ok(pairs.map(|(x, y)| Some(accepts(x?.cmp(&y?)))).collect());
    }
    Ok(match (Ordered::of(left), Ordered::of(right)) {
        (Ordered::Numbers(left), Ordered::Numbers(right)) => {
            BooleanArray::from_binary(&left, &right, |x, y| accepts(x.cmp(&y)))
        }
        (Ordered::Bytes(left), Ordered::Bytes(right)) => {
            BooleanArray::from_binary(&left, &right, |x, y| accepts(x.cmp(y)))
        }
        _ => unreachable!("the two sides were given one type"),
    })
}

/// The constants of an `IN` list.
#[derive(Default)]
pub(in crate::frame) struct Members {
    numbers: BTreeSet<i128>,
    bytes: BTreeSet<Vec<u8>>,
    pub(in crate::frame) has_null: bool,
}

impl Members {
    pub(in crate::frame) fn new(constants: &[ArrayRef]) -> Members {
        let mut members = Members::default();
        constants.iter().for_each(|constant| members.insert(constant));
        members
    }

    fn insert(&mut self, values: &ArrayRef) {
        self.has_null |= values.null_count() > 0;
        match Ordered::of(values) {
            Ordered::Numbers(values) => self.numbers.extend(values.iter().flatten()),
            Ordered::Bytes(values) => self.bytes.extend(values.iter().flatten().map(Vec::from)),
        }
    }

    /// A value that is not found could still be the list's null, so the answer is then null.
    pub(in crate::frame) fn contain(&self, values: &ArrayRef) -> BooleanArray {
        let found = match Ordered::of(values) {
            Ordered::Numbers(values) => {
                BooleanArray::from_unary(&values, |x| self.numbers.contains(&x))
            }
            Ordered::Bytes(values) => BooleanArray::from_unary(&values, |x| self.bytes.contains(x)),
        };
        match self.has_null {
            true => found.iter().map(|found| found.filter(|&found| found)).collect(),
            false => found,
        }
    }
}

/// Finds values among some constants, of which none is there twice.
pub(in crate::frame) struct Numbering {
    constants: Ordered,
    /// The constants' numbers, in the order of their values.
    sorted: Vec<u32>,
}

impl Numbering {
    /// A constant that is repeated is an `Err` of its number.
    pub(in crate::frame) fn new(constants: &ArrayRef) -> Result<Numbering, usize> {
        let mut numbering = Numbering { constants: Ordered::of(constants), sorted: Vec::new() };
        for number in 0..constants.len() {
            let place = numbering.find(&numbering.constants, number).err().ok_or(number)?;
            numbering.sorted.insert(place, number as u32);
        }
        Ok(numbering)
    }

    fn find(&self, values: &Ordered, row: usize) -> Result<usize, usize> {
        let value = values.at(row);
        self.sorted.binary_search_by(|&number| self.constants.at(number as usize).cmp(&value))
    }

    /// For each value, the number of the constant that equals it, or else the number of constants.
    /// Here a null equals a null.
    pub(in crate::frame) fn numbers(&self, values: &ArrayRef) -> Vec<u32> {
        let (ordered, missing) = (Ordered::of(values), self.sorted.len() as u32);
        let number = |row| self.find(&ordered, row).map_or(missing, |at| self.sorted[at]);
        (0..values.len()).map(number).collect()
    }
}
