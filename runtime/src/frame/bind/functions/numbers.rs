//! Functions of numbers.

use std::cmp::Ordering::Less;
use std::f64::consts;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array};
use arrow_schema::DataType::*;

use super::rows::Kind::{Double, Int, Number, Text};
use super::rows::{Arguments, Cell, Outcome, double, text};
use super::{Function, bind, constant_integer, real, rows, terms};
use crate::Result;
use crate::frame::bind::coerce::decimal;
use crate::frame::bind::comparison::comparison;
use crate::frame::bind::operators::{case, operation};
use crate::frame::compute::{
    self, Operation, Ties, exact, fitting, floats, from_exact, from_floats, without_places,
};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;

pub(super) const FUNCTIONS: &[Function] = &[
    terms("positive", [1, 1], |x| x[0].number()),
    terms("negative", [1, 1], |x| signed(&x[0], |x| -x, i128::checked_neg)),
    terms("abs", [1, 1], |x| signed(&x[0], f64::abs, i128::checked_abs)),
    terms("floor", [1, 1], |x| whole(&x[0], f64::floor, i128::div_euclid)),
    terms("ceil ceiling", [1, 1], |x| {
        whole(&x[0], f64::ceil, |x, one| x / one + i128::from(x % one > 0))
    }),
    terms("round", [1, 2], |x| round(x, Ties::AwayFromZero)),
    terms("bround", [1, 2], |x| round(x, Ties::ToEven)),
    terms("isnan", [1, 1], isnan),
    terms("mod", [2, 2], |x| operation(Operation::Remainder, &x[0], &x[1])),
    terms("pmod", [2, 2], pmod),
    terms("try_divide", [2, 2], |x| {
        operation(Operation::Divide, &x[0], &bind("nullif", &[x[1].clone(), Term::integer(0)])?)
    }),
    terms("pi", [0, 0], |_| Ok(constant(consts::PI))),
    terms("e", [0, 0], |_| Ok(constant(consts::E))),
    real("sqrt", f64::sqrt),
    real("cbrt", f64::cbrt),
    real("exp", f64::exp),
    real("expm1", f64::exp_m1),
    real("sin", f64::sin),
    real("cos", f64::cos),
    real("tan", f64::tan),
    real("asin", f64::asin),
    real("acos", f64::acos),
    real("atan", f64::atan),
    real("sinh", f64::sinh),
    real("cosh", f64::cosh),
    real("tanh", f64::tanh),
    real("degrees", f64::to_degrees),
    real("radians", f64::to_radians),
    real("rint", f64::round_ties_even),
    real("sign signum", |x| if x == 0.0 { x } else { x.signum() }),
    rows("ln log", &[Double], Double, |x| above(0.0, x.double(0), f64::ln)).nullable(),
    rows("log2", &[Double], Double, |x| above(0.0, x.double(0), f64::log2)).nullable(),
    rows("log10", &[Double], Double, |x| above(0.0, x.double(0), f64::log10)).nullable(),
    rows("log1p", &[Double], Double, |x| above(-1.0, x.double(0), f64::ln_1p)).nullable(),
    rows("log", &[Double, Double], Double, logarithm).nullable(),
    rows("pow power", &[Double, Double], Double, power),
    rows("hypot", &[Double, Double], Double, |x| double(x.double(0).hypot(x.double(1)))),
    // Adding zero drops the sign of a zero, as Spark does.
    rows("atan2", &[Double, Double], Double, |x| {
        double((x.double(0) + 0.0).atan2(x.double(1) + 0.0))
    }),
    rows("format_number", &[Number, Int], Text, format_number).nullable(),
];

/// No float has a digit this far from the point.
const MAX_PLACES: i32 = 400;

fn constant(value: f64) -> Term {
    Term::constant(Arc::new(Float64Array::from(vec![value])))
}

pub(super) fn bind_real(body: fn(f64) -> f64, number: &Term) -> Result<Term> {
    let apply = move |x: &[ArrayRef]| Ok(from_floats(floats(&x[0]).unary(body), &Float64));
    Ok(Term::function(vec![number.number()?.cast(&Float64)?], Float64, apply)
        .meaning(Meaning::Strict))
}

/// As in Spark, a logarithm that does not exist is null, and that of NaN is NaN.
fn above<'a>(bound: f64, value: f64, logarithm: fn(f64) -> f64) -> Outcome<'a> {
    if value <= bound { Ok(Cell::Null) } else { double(logarithm(value)) }
}

fn logarithm<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (base, value) = (x.double(0), x.double(1));
    if base <= 0.0 || value <= 0.0 { Ok(Cell::Null) } else { double(value.ln() / base.ln()) }
}

/// Java's, which unlike C's makes no exception for a base of 1.
fn power<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (base, exponent) = (x.double(0), x.double(1));
    double(if base.abs() == 1.0 && !exponent.is_finite() { f64::NAN } else { base.powf(exponent) })
}

fn isnan(operands: &[Term]) -> Result<Term> {
    let term = Term::function(vec![operands[0].number()?.cast(&Float64)?], Boolean, |x| {
        let is_nan = |value: Option<f64>| Some(value.is_some_and(f64::is_nan));
        Ok(Arc::new(floats(&x[0]).iter().map(is_nan).collect::<BooleanArray>()))
    });
    Ok(term.with_nullable(false).meaning(Meaning::Lenient))
}

fn pmod(operands: &[Term]) -> Result<Term> {
    let remainder = |dividend: &Term| operation(Operation::Remainder, dividend, &operands[1]);
    let rest = remainder(&operands[0])?;
    let raised = remainder(&operation(Operation::Add, &rest, &operands[1])?)?;
    case(&[comparison(&rest, &Term::integer(0), &[Less])?, raised.cast(&rest.data_type)?, rest])
}

/// A function whose result has the type of its operand.
fn signed(number: &Term, float: fn(f64) -> f64, other: fn(i128) -> Option<i128>) -> Result<Term> {
    let number = number.number()?;
    Ok(Term::function(vec![number.clone()], number.data_type, move |x| match x[0].data_type() {
        to @ (Float32 | Float64) => Ok(from_floats(floats(&x[0]).unary(float), to)),
        to => fitting(from_exact(&exact(&x[0]).unary_opt(other), to), x, ""),
    }))
}

/// `floor` or `ceil`. `divide` is given a decimal's digits, and those of one at its scale.
fn whole(number: &Term, float: fn(f64) -> f64, divide: fn(i128, i128) -> i128) -> Result<Term> {
    let number = number.number()?;
    match number.data_type {
        Decimal128(_, 0) => Ok(number),
        Decimal128(_, scale) => {
            let (to, one) = (decimal(number.digits().0 + 1, 0), 10i128.pow(scale as u32));
            Ok(Term::function(vec![number], to.clone(), move |x| {
                Ok(from_exact(&exact(&x[0]).unary(|digits| divide(digits, one)), &to))
            }))
        }
        Float32 | Float64 => bind_real(float, &number)?.cast(&Int64),
        _ => number.cast(&Int64),
    }
}

fn round(operands: &[Term], ties: Ties) -> Result<Term> {
    let places =
        operands.get(1).map_or(Ok(0), |it| constant_integer(it, "the places of `round`"))?;
    let places = places.clamp((-MAX_PLACES).into(), MAX_PLACES.into()) as i32;
    let number = operands[0].number()?;
    let to = match (&number.data_type, number.digits()) {
        (Decimal128(..), (whole, scale)) => {
            let (whole, scale) = (whole.max(-places) + 1, places.clamp(0, scale));
            Decimal128((whole + scale).min(38) as u8, scale as i8)
        }
        (other, _) => other.clone(),
    };
    Ok(Term::function(vec![number], to.clone(), move |x| compute::round(x, places, ties, &to)))
}

/// `1,234.50`, with halves rounded to even.
fn format_number<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let Ok(places) = usize::try_from(x.int(1).min(MAX_PLACES)) else { return Ok(Cell::Null) };
    let (is_negative, digits) = match x.decimal(0) {
        Some((digits, scale)) => {
            let kept = places.min(scale as usize);
            let size = without_places(digits, scale - kept as i32, Ties::ToEven).unsigned_abs();
            (digits < 0, format!("{size:0width$}{}", "0".repeat(places - kept), width = kept + 1))
        }
        None => match x.double(0) {
            value if value.is_nan() => return text("NaN"),
            value if value.is_infinite() => return text(if value < 0.0 { "-∞" } else { "∞" }),
            value => {
                (value.is_sign_negative(), format!("{:.places$}", value.abs()).replace('.', ""))
            }
        },
    };
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let mut formatted = String::from(if is_negative { "-" } else { "" });
    for (at, digit) in whole.char_indices() {
        formatted.extend((at > 0 && (whole.len() - at).is_multiple_of(3)).then_some(','));
        formatted.push(digit);
    }
    text(if places == 0 { formatted } else { formatted + "." + fraction })
}
