//! The types of operators and of conditional forms.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, BooleanArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType::{self, *};

use super::coerce::{common_type, decimal, mismatch, read_constants, unify, unrounded};
use super::comparison::{comparison, membership, null_safe_equality};
use crate::frame::compute::{Operation, arithmetic};
use crate::frame::meaning::Meaning;
use crate::frame::term::{Form, Term};
use crate::{Error, Result};

/// Gives `None` if no such operator takes this many operands.
pub(super) fn bind(name: &str, operands: &[Term]) -> Option<Result<Term>> {
    Some(match (name, operands) {
        ("=", [left, right]) => comparison(left, right, &[Equal]),
        ("!=", [left, right]) => comparison(left, right, &[Less, Greater]),
        ("<", [left, right]) => comparison(left, right, &[Less]),
        ("<=", [left, right]) => comparison(left, right, &[Less, Equal]),
        (">", [left, right]) => comparison(left, right, &[Greater]),
        (">=", [left, right]) => comparison(left, right, &[Greater, Equal]),
        ("<=>", [left, right]) => null_safe_equality(left, right),
        ("AND", _) => connective(operands, false),
        ("OR", _) => connective(operands, true),
        ("NOT", [value]) => negation(value),
        ("IN", _) => membership(operands),
        ("CASE", _) => case(operands),
        (sign, [left, right]) => operation(Operation::of(sign)?, left, right),
        _ => return None,
    })
}

pub(in crate::frame) fn condition(term: &Term) -> Result<Term> {
    match term.data_type {
        Boolean | Null => term.cast(&Boolean),
        _ => Err(Error::schema(format!("a condition must be BOOLEAN, not {}", term.type_name()))),
    }
}

pub(super) fn null_test(value: &Term, wants_null: bool) -> Term {
    let term = Term::function(vec![value.clone()], Boolean, move |values| {
        let valid = values[0].logical_nulls().map(|nulls| nulls.into_inner());
        let valid = valid.unwrap_or_else(|| BooleanBuffer::new_set(values[0].len()));
        Ok(Arc::new(BooleanArray::from(if wants_null { !&valid } else { valid })))
    });
    term.with_nullable(false).meaning(Meaning::NullTest { wants_null })
}

fn negation(value: &Term) -> Result<Term> {
    Ok(Term::function(vec![condition(value)?], Boolean, |values| {
        Ok(Arc::new(BooleanArray::from_unary(values[0].as_boolean(), |value| !value)))
    })
    .meaning(Meaning::Negation))
}

pub(super) fn connective(operands: &[Term], decisive: bool) -> Result<Term> {
    let nullable = operands.iter().any(|operand| operand.nullable);
    let operands = operands.iter().map(condition).collect::<Result<_>>()?;
    Ok(Term::new(Form::Connective { decisive }, operands, Boolean, nullable))
}

pub(super) fn case(operands: &[Term]) -> Result<Term> {
    let values: Vec<Term> = operands.chunks(2).flat_map(<[Term]>::last).cloned().collect();
    let values = unify(&values)?;
    let nullable = operands.len().is_multiple_of(2) || values.iter().any(|value| value.nullable);
    let (data_type, mut parts) = (values[0].data_type.clone(), Vec::new());
    for (branch, value) in operands.chunks(2).zip(values) {
        if let [test, _] = branch {
            parts.push(condition(test)?);
        }
        parts.push(value);
    }
    Ok(Term::new(Form::Case, parts, data_type, nullable))
}

pub(super) fn operation(operation: Operation, left: &Term, right: &Term) -> Result<Term> {
    use Operation::*;
    let both = read_constants(&[left.clone(), right.clone()]);
    let (left, right) = (&both[0], &both[1]);
    match (operation, &left.data_type, &right.data_type) {
        (Add | Subtract, Date32, days) | (Add, days, Date32) if days.is_integer() => {
            return Ok(computed(operation, both, Date32));
        }
        (Subtract, Date32, Date32) => {
            return Err(Error::schema("for the days between two dates, use `datediff`"));
        }
        _ => {}
    }
    let common = common_type(&left.data_type, &right.data_type);
    let common = common.filter(|common| common.is_numeric() || common.is_null());
    let common = common.ok_or_else(|| mismatch(&both))?;
    // An exact number keeps its own digits, since they decide those of a decimal result.
    let convert = |term: &Term| match term.data_type.is_numeric() && !common.is_floating() {
        true => term.number(),
        false => term.coerced(&common)?.number(),
    };
    let operands = [convert(left)?, convert(right)?];
    let types = operands.each_ref().map(|operand| &operand.data_type);
    let to = match (operation, common_type(types[0], types[1]).unwrap_or(Float64)) {
        (Quotient, Float32 | Float64) => return Err(Error::schema("`DIV` needs exact numbers")),
        (Quotient, _) => Int64,
        (_, Decimal128(..)) => {
            decimal_result(operation, operands[0].digits(), operands[1].digits())
        }
        (Divide, _) => {
            let doubles = operands.iter().map(|operand| operand.cast(&Float64));
            return Ok(computed(Divide, doubles.collect::<Result<_>>()?, Float64));
        }
        (_, common) => common,
    };
    Ok(computed(operation, operands.into(), to))
}

fn decimal_result(operation: Operation, left: (i32, i32), right: (i32, i32)) -> DataType {
    let scale = left.1.max(right.1);
    match operation {
        Operation::Add | Operation::Subtract => unrounded(left.0.max(right.0) + 1, scale),
        Operation::Multiply => decimal(left.0 + right.0 + 1, left.1 + right.1),
        Operation::Divide => decimal(left.0 + right.1, 6.max(left.1 + right.0 + right.1 + 1)),
        Operation::Remainder | Operation::Quotient => decimal(left.0.min(right.0), scale),
    }
}

/// The operation on operands that need no conversion, with a result of type `to`.
pub(in crate::frame) fn computed(operation: Operation, operands: Vec<Term>, to: DataType) -> Term {
    // Dividing by zero is an error even for floats.
    let never_fails = to.is_floating()
        && matches!(operation, Operation::Add | Operation::Subtract | Operation::Multiply);
    let term = Term::function(operands, to.clone(), move |sides| arithmetic(operation, sides, &to));
    if never_fails { term.meaning(Meaning::Strict) } else { term }
}
