//! The conversions that Spark's ANSI mode makes unasked, so that operands have one type.

use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType::{self, *};

use crate::frame::compute::{can_cast, can_give_null, cast, exact, from_exact};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::frame::types::MAX_PRECISION;
use crate::{Error, Result};

/// The digits after the point that a result keeps when it has too many before it.
const MIN_KEPT_SCALE: i32 = 6;

impl Term {
    pub(in crate::frame) fn type_name(&self) -> String {
        crate::frame::DataType::from_arrow(&self.data_type).to_string()
    }

    pub(in crate::frame) fn cast(&self, to: &DataType) -> Result<Term> {
        self.cast_or(to, false)
    }

    pub(super) fn cast_or(&self, to: &DataType, or_null: bool) -> Result<Term> {
        if &self.data_type == to {
            return Ok(self.clone());
        }
        if !can_cast(&self.data_type, to) {
            let to = crate::frame::DataType::from_arrow(to);
            return Err(Error::schema(format!("{} cannot be cast to {to}", self.type_name())));
        }
        let target = to.clone();
        let term = Term::function(vec![self.clone()], to.clone(), move |operands| {
            cast(&operands[0], &target, or_null)
        });
        let nullable = self.nullable || or_null || can_give_null(&self.data_type, to);
        Ok(term.with_nullable(nullable).meaning(cast_meaning(&self.data_type, to)))
    }

    /// The term as a number: itself if it is one, and a double if it is text.
    pub(in crate::frame) fn number(&self) -> Result<Term> {
        match &self.data_type {
            Utf8View | Null => self.cast(&Float64),
            number if number.is_numeric() => self.cast(&signed(number)),
            _ => Err(Error::schema(format!("this needs a number, not {}", self.type_name()))),
        }
    }

    /// How many digits an exact number has before the point, and how many after it. A constant
    /// integer has only those that it needs.
    pub(in crate::frame) fn digits(&self) -> (i32, i32) {
        match self.value().filter(|value| value.data_type().is_integer()) {
            Some(value) => (digit_count(value).into(), 0),
            None => digits(&self.data_type),
        }
    }
}

fn cast_meaning(from: &DataType, to: &DataType) -> Meaning {
    let is_wider = from.primitive_width() < to.primitive_width();
    match (from, to) {
        (Float32, Float64) => Meaning::Widening,
        (Decimal128(own, scale), Decimal128(other, same)) if own <= other && scale == same => {
            Meaning::Widening
        }
        _ if from.is_integer() && to.is_signed_integer() && is_wider => Meaning::Widening,
        (_, Float64) if from.is_numeric() => Meaning::Strict,
        _ => Meaning::MayFail,
    }
}

fn digit_count(value: &ArrayRef) -> u8 {
    let value = exact(value).iter().flatten().next().unwrap_or(0);
    value.unsigned_abs().checked_ilog10().unwrap_or(0) as u8 + 1
}

fn digits(number: &DataType) -> (i32, i32) {
    match *number {
        Decimal128(precision, scale) => (i32::from(precision) - i32::from(scale), scale.into()),
        Int8 => (3, 0),
        Int16 => (5, 0),
        Int32 => (10, 0),
        _ => (20, 0),
    }
}

/// A constant decimal has as many digits as it is written with.
pub(super) fn literal(value: &ArrayRef) -> Term {
    Term::constant(match *value.data_type() {
        Decimal128(_, scale) if digit_count(value) <= MAX_PRECISION => {
            from_exact(&exact(value), &Decimal128(digit_count(value).max(scale as u8), scale))
        }
        _ => value.clone(),
    })
}

/// The type of a result with these digits before and after the point, of which 38 can be kept.
pub(super) fn decimal(whole: i32, scale: i32) -> DataType {
    let most = i32::from(MAX_PRECISION);
    let scale = scale.min((most - whole).max(MIN_KEPT_SCALE));
    Decimal128((whole + scale).clamp(1, most) as u8, scale as i8)
}

/// Spark has no unsigned integers. These are the types that it reads them as from Parquet.
fn signed(number: &DataType) -> DataType {
    match number {
        UInt8 => Int16,
        UInt16 => Int32,
        UInt32 => Int64,
        UInt64 => Decimal128(20, 0),
        other => other.clone(),
    }
}

pub(super) fn common_type(left: &DataType, right: &DataType) -> Option<DataType> {
    if left == right {
        return Some(left.clone());
    }
    let (left, right) = (signed(left), signed(right));
    Some(match (&left, &right) {
        (Null, other) | (other, Null) => other.clone(),
        (Utf8View, other) | (other, Utf8View) => match other {
            _ if other.is_nested() => return None,
            _ if other.is_integer() => Int64,
            // The text of a 20-digit id must not be compared as a double, which has 17.
            Decimal128(_, 0) => Decimal128(MAX_PRECISION, 0),
            _ if other.is_numeric() => Float64,
            _ => other.clone(),
        },
        (stamp @ Timestamp(_, Some(_)), Date32 | Timestamp(..))
        | (Date32 | Timestamp(..), stamp @ Timestamp(..))
        | (stamp @ Timestamp(..), Date32) => stamp.clone(),
        _ if !left.is_numeric() || !right.is_numeric() => return None,
        _ if left.is_floating() || right.is_floating() => Float64,
        _ if left.is_integer() && right.is_integer() => {
            std::cmp::max_by_key(left, right, DataType::primitive_width)
        }
        _ => {
            let (left, right) = (digits(&left), digits(&right));
            let whole = left.0.max(right.0);
            decimal(whole, left.1.max(right.1).min(i32::from(MAX_PRECISION) - whole))
        }
    })
}

pub(super) fn mismatch(terms: &[Term]) -> Error {
    let mut names: Vec<String> = terms.iter().map(Term::type_name).collect();
    names.dedup();
    Error::schema(format!("these types do not go together: {}; use a cast", names.join(", ")))
}

/// The terms, all converted to one type.
pub(in crate::frame) fn unify(terms: &[Term]) -> Result<Vec<Term>> {
    let common = terms.iter().try_fold(Null, |common, term| common_type(&common, &term.data_type));
    let common = common.ok_or_else(|| mismatch(terms))?;
    terms.iter().map(|term| term.cast(&common)).collect()
}
