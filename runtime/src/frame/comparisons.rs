//! Finds the inequalities that follow from a frame's condition, for a join to search by.

use arrow_schema::DataType;

use super::meaning::Meaning;
use super::term::{Form, Term};
use crate::kernel::{Binary, Comparisons, Measure, Quantity, Unit, as_inequality};
use crate::predicate::Scalar;

pub(super) fn comparisons(condition: &Term) -> Comparisons {
    match condition.form {
        Form::Connective { decisive: false } => {
            Comparisons::all(condition.operands.iter().map(comparisons))
        }
        _ => inequality(condition).unwrap_or_default(),
    }
}

fn inequality(condition: &Term) -> Option<Comparisons> {
    let (Meaning::Comparison(accepted), [left, right]) = (&condition.meaning, &*condition.operands)
    else {
        return None;
    };
    let ([lesser, greater], is_strict) = as_inequality(accepted, [left, right])?;
    let is_ordered = Unit::of(&left.data_type).is_some() || left.data_type == DataType::Utf8View;
    match (lesser.position(), greater.position()) {
        (Some(one), Some(other)) if is_ordered => {
            Some(Comparisons::of_columns([one, other], is_strict, true))
        }
        _ => Comparisons::of_quantities([quantity(lesser)?, quantity(greater)?], is_strict, true),
    }
}

fn quantity(term: &Term) -> Option<Quantity> {
    let unit = Unit::of(&term.data_type)?;
    let is_call = |name| term.source.as_ref().is_some_and(|source| source.is_call(name));
    // The operands of arithmetic on numbers may be narrower than its result.
    let operand = |term: &Term| match (quantity(term)?, unit) {
        (narrow, Unit::Integer(_) | Unit::Double) if narrow.unit != unit => narrow.converted(unit),
        (same, _) => Some(same),
    };
    let found = match (&term.form, &term.meaning, &*term.operands) {
        (&Form::Column(column), ..) => Quantity::new(Measure::Column(column), unit),
        (Form::Constant(value), ..) => {
            Quantity::new(Quantity::constant(&Scalar::at(value, 0)?)?.measure, unit)
        }
        (_, Meaning::Widening, [narrow]) => operand(narrow)?,
        (Form::Function(_), _, [value]) if is_call("abs") => operand(value)?.abs()?,
        (Form::Function(_), _, [one, other]) if is_call("+") || is_call("date_add") => {
            operand(one)?.arithmetic(Binary::Add, operand(other)?)?
        }
        (Form::Function(_), _, [one, other]) if is_call("-") || is_call("date_sub") => {
            operand(one)?.arithmetic(Binary::Subtract, operand(other)?)?
        }
        _ => return None,
    };
    (found.unit == unit).then_some(found)
}
