//! The conversions that Spark's ANSI mode makes unasked, so that operands have one type.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, Decimal128Array};
use arrow_schema::DataType::{self, *};

use crate::frame::compute::{
    can_cast, can_give_null, cast, decimal_constant, exact, from_exact, losslessly,
};
use crate::frame::expr::Node;
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::frame::types::MAX_PRECISION;
use crate::{Error, Result};

/// The digits after the point that a result keeps when it has too many before it.
const MIN_KEPT_SCALE: i32 = 6;

/// A double tells apart all decimals of this many digits.
const DOUBLE_DIGITS: u8 = f64::DIGITS as u8;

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
        let meaning = match cast_meaning(&self.data_type, to) {
            Meaning::MayFail if or_null => Meaning::Strict,
            meaning => meaning,
        };
        Ok(term.with_nullable(nullable).meaning(meaning))
    }

    /// A cast that nobody asked for, which therefore must not round text.
    pub(super) fn coerced(&self, to: &DataType) -> Result<Term> {
        if self.data_type != Utf8View || !to.is_decimal() {
            return self.cast(to);
        }
        let target = to.clone();
        Ok(Term::function(vec![self.clone()], to.clone(), move |texts| {
            let (texts, numbers) = (texts[0].as_string_view(), losslessly(&texts[0], &target)?);
            let is_lost = |&row: &usize| texts.is_valid(row) && numbers.is_null(row);
            let Some(row) = (0..texts.len()).find(is_lost) else { return Ok(numbers) };
            let to = crate::frame::DataType::from_arrow(&target);
            let message =
                format!("this STRING is not exactly a {to}; cast it to a type that holds it");
            Err(Error::data(message).with_value(texts.value(row)))
        }))
    }

    /// A constant as another type, which if it is exact must have the same number.
    pub(in crate::frame) fn constant_as(&self, to: &DataType) -> Result<ArrayRef> {
        let value = self.value().ok_or_else(|| Error::schema("this must be a constant"))?;
        if !(self.data_type.is_numeric() && to.is_numeric()) || to.is_floating() {
            self.cast(to)?;
            return cast(value, to, false);
        }
        let text = cast(value, &Utf8View, false)?;
        let number = losslessly(&text, to)?;
        if number.null_count() > value.null_count() {
            let message = format!(
                "this is not exactly a value of {}",
                crate::frame::DataType::from_arrow(to)
            );
            return Err(Error::schema(message).with_value(text.as_string_view().value(0)));
        }
        Ok(number)
    }

    /// The term as a number: itself if it is one, and a double if it is text.
    pub(in crate::frame) fn number(&self) -> Result<Term> {
        match &self.data_type {
            Utf8View | Null => self.cast(&Float64),
            number if number.is_numeric() => self.cast(&signed(number)),
            _ => Err(Error::schema(format!("this needs a number, not {}", self.type_name()))),
        }
    }

    /// How many digits an exact number has before the point, and how many after it. An integer
    /// literal has only those that it needs, but one that was cast or computed has its type's.
    pub(in crate::frame) fn digits(&self) -> (i32, i32) {
        let is_literal =
            self.source.as_ref().is_some_and(|it| matches!(*it.node, Node::Literal(_)));
        match self.value().filter(|value| is_literal && value.data_type().is_integer()) {
            Some(value) => (digit_count(value).into(), 0),
            None => digits(&self.data_type),
        }
    }
}

/// Whether every value is stored as the same number under the other type.
pub(super) fn is_widening(from: &DataType, to: &DataType) -> bool {
    match (from, to) {
        (Float32, Float64) | (Timestamp(_, None), Timestamp(_, Some(_))) => true,
        (Decimal128(own, scale), Decimal128(other, same)) => own <= other && scale == same,
        _ => {
            from.is_integer()
                && to.is_signed_integer()
                && from.primitive_width() < to.primitive_width()
        }
    }
}

fn cast_meaning(from: &DataType, to: &DataType) -> Meaning {
    match (from, to) {
        _ if is_widening(from, to) => Meaning::Widening,
        (_, Float64) if from.is_numeric() => Meaning::Strict,
        (_, Decimal128(..)) if from.is_integer() && digits(&signed(from)).0 <= digits(to).0 => {
            Meaning::Strict
        }
        (Timestamp(..), Date32 | Timestamp(..)) => Meaning::Strict,
        (_, Utf8View) if from.is_primitive() => Meaning::Strict,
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

/// The same, where Spark would give up places that an operand has. Here a value that has too many
/// digits before the point is an error instead.
pub(super) fn unrounded(whole: i32, scale: i32) -> DataType {
    Decimal128((whole + scale).clamp(1, MAX_PRECISION.into()) as u8, scale as i8)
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
            // A 20-digit id must not become a double.
            &Decimal128(digits, 0) if digits > DOUBLE_DIGITS => Decimal128(MAX_PRECISION, 0),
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
            unrounded(left.0.max(right.0), left.1.max(right.1))
        }
    })
}

pub(super) fn mismatch(terms: &[Term]) -> Error {
    let mut names: Vec<String> = terms.iter().map(Term::type_name).collect();
    names.dedup();
    Error::schema(format!("these types do not go together: {}; use a cast", names.join(", ")))
}

/// Beside a decimal that a double would round, constant text is the decimal that it spells.
pub(super) fn read_constants(terms: &[Term]) -> Vec<Term> {
    let is_long = |own: DataType| matches!(own, Decimal128(digits, _) if digits > DOUBLE_DIGITS);
    let has_long = terms.iter().any(|term| is_long(signed(&term.data_type)));
    let read = |term: &Term| {
        let text = term.value().filter(|_| has_long)?.as_string_view_opt()?.iter().next()??;
        let (digits, scale) = decimal_constant(text)?;
        let number =
            from_exact(&Decimal128Array::from(vec![digits]), &Decimal128(MAX_PRECISION, scale));
        number.is_valid(0).then(|| literal(&number))
    };
    terms.iter().map(|term| read(term).unwrap_or_else(|| term.clone())).collect()
}

/// The terms, all converted to one type.
pub(in crate::frame) fn unify(terms: &[Term]) -> Result<Vec<Term>> {
    let terms = &read_constants(terms);
    let common = terms.iter().try_fold(Null, |common, term| common_type(&common, &term.data_type));
    let common = common.ok_or_else(|| mismatch(terms))?;
    terms.iter().map(|term| term.coerced(&common)).collect()
}
