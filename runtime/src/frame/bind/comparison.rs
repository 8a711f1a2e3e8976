//! Comparisons, `IN` and the keys of joins: wherever two values meet to be compared.
//!
//! Most pairs are cast to a common type, as in Spark. Those that this could round are left as they
//! are, and compared by value.

use std::cmp::Ordering::{self, Equal};
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType::{self, *};

use super::coerce::{common_type, is_widening, unify};
use super::operators::{condition, connective};
use crate::frame::compute::{Members, compare, exact, losslessly, scale};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::frame::types::MAX_PRECISION;
use crate::{Error, Result};

fn is_exact(term: &Term) -> bool {
    term.data_type.is_integer() || term.data_type.is_decimal()
}

/// Whether it may be an integer that no double equals.
fn is_beyond_doubles(term: &Term) -> bool {
    let is_large = |value: &ArrayRef| exact(value).value(0).abs() > 1 << f64::MANTISSA_DIGITS;
    matches!(term.data_type, Int64 | UInt64) && term.value().is_none_or(is_large)
}

fn is_compared_by_value(left: &Term, right: &Term) -> bool {
    let could_round = |number: &Term, other: &Term| match other.data_type {
        Float32 | Float64 => is_beyond_doubles(number),
        _ => {
            matches!(number.data_type, Decimal128(..) | UInt64)
                && (is_exact(other) || other.data_type == Utf8View)
        }
    };
    left.data_type != right.data_type && (could_round(left, right) || could_round(right, left))
}

/// The terms as one type that has an order.
pub(super) fn comparable(operands: &[Term]) -> Result<Vec<Term>> {
    // A timestamp with no zone counts as UTC, so the offset of a text beside it is applied.
    let zoneless = operands.iter().find(|term| matches!(term.data_type, Timestamp(_, None)));
    let in_utc = |term: &Term| match (zoneless.map(|own| &own.data_type), &term.data_type) {
        (Some(to @ Timestamp(unit, _)), Utf8View) => {
            term.cast(&Timestamp(*unit, Some("UTC".into())))?.cast(to)
        }
        _ => Ok(term.clone()),
    };
    let operands = unify(&operands.iter().map(in_utc).collect::<Result<Vec<_>>>()?)?;
    match &operands[0].data_type {
        Null => operands.iter().map(condition).collect(),
        nested if nested.is_nested() => {
            let name = operands[0].type_name();
            Err(Error::schema(format!("a frame cannot compare values of type {name}")))
        }
        _ => Ok(operands),
    }
}

/// Two sides that [`compare`] takes. A constant gets the other's type if it can, which lets it prune.
fn sides(left: &Term, right: &Term) -> Result<Vec<Term>> {
    if !is_compared_by_value(left, right) {
        return comparable(&[left.clone(), right.clone()]);
    }
    let like = |constant: &Term, other: &Term| {
        let value = constant.value().filter(|_| is_exact(other))?;
        let value = losslessly(value, &other.data_type).ok()?;
        value.is_valid(0).then(|| Term::constant(value))
    };
    Ok(match like(right, left) {
        Some(right) => vec![left.clone(), right],
        None => vec![like(left, right).unwrap_or_else(|| left.clone()), right.clone()],
    })
}

/// What a comparison of two types means, where it can fail only on text that is no number.
fn unless_parsing(sides: &[Term], meaning: Meaning) -> Meaning {
    let texts = sides.iter().filter(|side| side.data_type == Utf8View).count();
    if texts == 1 { Meaning::MayFail } else { meaning }
}

pub(super) fn comparison(left: &Term, right: &Term, accepted: &'static [Ordering]) -> Result<Term> {
    let sides = sides(left, right)?;
    let meaning = match sides[0].data_type == sides[1].data_type {
        true => Meaning::Comparison(accepted),
        false => unless_parsing(&sides, Meaning::Strict),
    };
    let term = Term::function(sides, Boolean, |sides| {
        Ok(Arc::new(compare(&sides[0], &sides[1], accepted)?))
    });
    Ok(term.meaning(meaning))
}

pub(super) fn null_safe_equality(left: &Term, right: &Term) -> Result<Term> {
    let sides = sides(left, right)?;
    let meaning = unless_parsing(&sides, Meaning::Lenient);
    let term = Term::function(sides, Boolean, |sides| {
        let equal = compare(&sides[0], &sides[1], &[Equal])?;
        let is_same = |row| match equal.is_valid(row) {
            true => equal.value(row),
            false => sides.iter().all(|side| side.is_null(row)),
        };
        Ok(Arc::new(BooleanArray::from(BooleanBuffer::collect_bool(equal.len(), is_same))))
    });
    Ok(term.with_nullable(false).meaning(meaning))
}

/// The first operand is `IN` the list of the others.
pub(super) fn membership(operands: &[Term]) -> Result<Term> {
    let (value, items) = operands.split_first().expect("`IN` has a left side");
    if items.iter().any(|item| is_compared_by_value(value, item)) {
        return membership_by_value(value, items);
    }
    let operands = comparable(operands)?;
    let (value, mut constants, mut tests) = (&operands[0], Vec::new(), Vec::new());
    for item in &operands[1..] {
        match item.value() {
            Some(constant) => constants.push(constant.clone()),
            None => tests.push(comparison(value, item, &[Equal])?),
        }
    }
    tests.insert(0, listed(value, constants));
    connective(&tests, true)
}

fn membership_by_value(value: &Term, items: &[Term]) -> Result<Term> {
    let (mut lists, mut tests) = (Vec::<(DataType, Vec<ArrayRef>)>::new(), Vec::new());
    for item in items {
        // One decimal in the list makes text a number of any kind, beside every item.
        let item = match (&value.data_type, &item.data_type) {
            (Utf8View, Utf8View) => item.cast(&Float64)?,
            (Utf8View, whole) if whole.is_integer() => item.cast(&Decimal128(MAX_PRECISION, 0))?,
            _ => item.clone(),
        };
        let to = key_type(value, &item);
        let is_listed = is_compared_by_value(value, &item)
            || is_exact(value) && (is_exact(&item) || item.data_type == Utf8View);
        let constant = item.value().filter(|constant| is_listed && constant.is_valid(0));
        match constant.and_then(|constant| losslessly(constant, &to).ok()) {
            None => tests.push(comparison(value, &item, &[Equal])?),
            Some(constant) => {
                let at = lists.iter().position(|(own, _)| *own == to).unwrap_or_else(|| {
                    lists.push((to, Vec::new()));
                    lists.len() - 1
                });
                lists[at].1.extend(constant.is_valid(0).then_some(constant));
            }
        }
    }
    let lists = lists.into_iter().map(|(to, constants)| match to == value.data_type {
        true => listed(value, constants),
        false => listed_as(value, to, &constants),
    });
    connective(&lists.chain(tests).collect::<Vec<_>>(), true)
}

/// Whether the value is one of these constants of its own type.
fn listed(value: &Term, constants: Vec<ArrayRef>) -> Term {
    let members = Members::new(&constants);
    let nullable = value.nullable || members.has_null;
    let term = Term::function(vec![value.clone()], Boolean, move |values| {
        Ok(Arc::new(members.contain(&values[0])))
    });
    term.with_nullable(nullable).meaning(Meaning::Membership(constants.into()))
}

/// Whether text or a float is one of these constants of the exact type `to`, none of them null.
fn listed_as(value: &Term, to: DataType, constants: &[ArrayRef]) -> Term {
    let members = Members::new(constants);
    let term = Term::function(vec![value.clone()], Boolean, move |values| {
        let found = members.contain(&losslessly(&values[0], &to)?);
        let found = BooleanBuffer::from_iter(found.iter().map(|found| found == Some(true)));
        Ok(Arc::new(BooleanArray::new(found, values[0].nulls().cloned())))
    });
    term.meaning(unless_parsing(std::slice::from_ref(value), Meaning::Strict))
}

/// An exact type that holds every number that both can be.
fn key_type(one: &Term, other: &Term) -> DataType {
    match is_exact(one) {
        true => one.data_type.clone(),
        false => Decimal128(MAX_PRECISION, scale(&other.data_type) as i8),
    }
}

/// A join's keys, as one type. A value that the other side cannot have may become null, which
/// matches nothing either.
pub(in crate::frame) fn equatable([left, right]: &[Term; 2]) -> Result<Vec<Term>> {
    if !is_compared_by_value(left, right) {
        return unify(&[left.clone(), right.clone()]);
    }
    let to = match (is_exact(left), is_exact(right)) {
        (true, true) => common_type(&left.data_type, &right.data_type).expect("both are numbers"),
        (true, false) => left.data_type.clone(),
        (false, _) => right.data_type.clone(),
    };
    let key = |side: &Term| {
        if side.data_type == to || is_widening(&side.data_type, &to) {
            return side.cast(&to);
        }
        let (target, sides) = (to.clone(), vec![side.clone()]);
        let meaning = unless_parsing(&sides, Meaning::Strict);
        let term = Term::function(sides, to.clone(), move |values| losslessly(&values[0], &target));
        Ok(term.with_nullable(true).meaning(meaning))
    };
    [left, right].into_iter().map(key).collect()
}
