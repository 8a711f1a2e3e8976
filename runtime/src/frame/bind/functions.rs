//! The functions that a frame knows by name.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Int32Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef, BooleanArray, Int32Array, StringViewArray};
use arrow_schema::DataType::{self, *};
use arrow_schema::TimeUnit;

use super::coerce::decimal;
use super::operators::computed;
use crate::formats::conform::nearest;
use crate::frame::aggregate::AGGREGATES;
use crate::frame::compute::{self, Operation, exact, fitting, floats, from_exact, from_floats};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::{Date, Error, Like, Result};

const NAMES: &str = "abs ceil ceiling coalesce concat contains date_add date_sub datediff day \
    dayofmonth dayofweek endswith floor hour if ifnull ilike isnan isnotnull isnull length like \
    lower ltrim minute month negative nullif nvl positive quarter round rtrim second sqrt \
    startswith substr substring to_date trim upper year";

/// Functions of Spark that are one letter from one of ours, and mean something else.
const LOOK_ALIKES: [&str; 9] =
    ["bin", "bround", "btrim", "least", "map", "nvl2", "power", "rlike", "sin"];

pub(super) fn bind(name: &str, operands: &[Term]) -> Result<Term> {
    match (name, operands) {
        ("positive", [number]) => number.number(),
        ("negative", [number]) => signed(number, |x| -x, i128::checked_neg),
        ("abs", [number]) => signed(number, f64::abs, i128::checked_abs),
        ("floor", [number]) => whole(number, f64::floor, i128::div_euclid),
        ("ceil" | "ceiling", [number]) => {
            whole(number, f64::ceil, |x, one| x / one + i128::from(x % one > 0))
        }
        ("round", [number]) => round(number, 0),
        ("round", [number, places]) => round(number, constant_places(places)?),
        ("sqrt", [number]) => {
            Ok(Term::function(vec![number.number()?.cast(&Float64)?], Float64, |x| {
                Ok(from_floats(floats(&x[0]).unary(f64::sqrt), &Float64))
            })
            .meaning(Meaning::Strict))
        }
        ("isnan", [number]) => {
            let term = Term::function(vec![number.number()?.cast(&Float64)?], Boolean, |x| {
                let is_nan = |value: Option<f64>| Some(value.is_some_and(f64::is_nan));
                Ok(Arc::new(floats(&x[0]).iter().map(is_nan).collect::<BooleanArray>()))
            });
            Ok(term.with_nullable(false).meaning(Meaning::Lenient))
        }

        ("like", [_, _]) => text_test(operands, str::like, Meaning::Like),
        ("ilike", [_, _]) => text_test(operands, str::ilike, Meaning::Strict),
        ("contains", [_, _]) => {
            text_test(operands, |text, part| text.contains(part), Meaning::Strict)
        }
        ("startswith", [_, _]) => {
            text_test(operands, |text, part| text.starts_with(part), Meaning::StartsWith)
        }
        ("endswith", [_, _]) => {
            text_test(operands, |text, part| text.ends_with(part), Meaning::Strict)
        }
        ("upper", [_]) => rewritten(operands, |texts| texts[0].to_uppercase()),
        ("lower", [_]) => rewritten(operands, |texts| texts[0].to_lowercase()),
        ("trim", [_]) => rewritten(operands, |texts| texts[0].trim_matches(' ').into()),
        ("ltrim", [_]) => rewritten(operands, |texts| texts[0].trim_start_matches(' ').into()),
        ("rtrim", [_]) => rewritten(operands, |texts| texts[0].trim_end_matches(' ').into()),
        ("concat", [_, ..]) => rewritten(operands, |texts| texts.concat()),
        ("length", [_]) => Ok(Term::function(texts(operands)?, Int32, |texts| {
            let length = |text: &str| text.chars().count() as i32;
            Ok(Arc::new(Int32Array::from_unary(texts[0].as_string_view(), length)))
        })
        .meaning(Meaning::Strict)),
        ("substring" | "substr", [text, span @ ..]) if (1..=2).contains(&span.len()) => {
            let numbers = span.iter().map(|number| number.number()?.cast(&Int64));
            let operands = texts(std::slice::from_ref(text))?.into_iter().map(Ok).chain(numbers);
            Ok(Term::function(operands.collect::<Result<_>>()?, Utf8View, substring)
                .meaning(Meaning::Strict))
        }

        ("to_date", [date]) => date.cast(&Date32),
        ("year", [date]) => date_part(date, Date::year).map(|year| year.meaning(Meaning::Year)),
        ("quarter", [date]) => date_part(date, |date| date.quarter() as i32),
        ("month", [date]) => date_part(date, |date| date.month() as i32),
        ("day" | "dayofmonth", [date]) => date_part(date, |date| date.day() as i32),
        ("dayofweek", [date]) => date_part(date, |date| date.iso_weekday() as i32 % 7 + 1),
        ("hour", [stamp]) => time_part(stamp, crate::Timestamp::hour),
        ("minute", [stamp]) => time_part(stamp, crate::Timestamp::minute),
        ("second", [stamp]) => time_part(stamp, crate::Timestamp::second),
        ("datediff", [end, start]) => {
            Ok(computed(Operation::Subtract, vec![end.cast(&Date32)?, start.cast(&Date32)?], Int32))
        }
        ("date_add" | "date_sub", [date, days]) => {
            let operation = if name == "date_add" { Operation::Add } else { Operation::Subtract };
            super::operators::operation(operation, &date.cast(&Date32)?, days)
        }
        _ => Err(unknown(name, operands.len())),
    }
}

fn unknown(name: &str, arguments: usize) -> Error {
    let is_aggregate = AGGREGATES.contains(&name);
    Error::invalid_argument(if is_aggregate && arguments == 1 {
        format!("`{name}` is an aggregate; use it in `agg`, and not inside another")
    } else if is_aggregate || NAMES.split(' ').any(|known| known == name) {
        format!("`{name}` does not take {arguments} arguments")
    } else if let Some(function) = name.strip_suffix("_distinct") {
        format!("a frame takes `DISTINCT` only in `count`, not in `{function}`")
    } else {
        // Names further apart, such as `count_if` and `count`, are most often different functions.
        let near = nearest(name, NAMES.split(' ').chain(AGGREGATES))
            .filter(|near| strsim::osa_distance(name, near) == 1 && !LOOK_ALIKES.contains(&name));
        let hint = near.map(|near| format!(" (did you mean `{near}`?)")).unwrap_or_default();
        format!("a frame has no function `{name}`{hint}; `pipeline!` takes any Rust")
    })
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
        Float32 | Float64 => {
            let rounded =
                move |x: &[ArrayRef]| Ok(from_floats(floats(&x[0]).unary(float), &Float64));
            Term::function(vec![number], Float64, rounded).cast(&Int64)
        }
        _ => number.cast(&Int64),
    }
}

fn constant_places(places: &Term) -> Result<i32> {
    let value = places.value().filter(|value| value.data_type().is_integer() && value.is_valid(0));
    let value =
        value.ok_or_else(|| Error::schema("the places of `round` must be a constant integer"))?;
    // No float has a digit that far from the point.
    Ok(exact(value).value(0).clamp(-400, 400) as i32)
}

fn round(number: &Term, places: i32) -> Result<Term> {
    let number = number.number()?;
    let to = match (&number.data_type, number.digits()) {
        (Decimal128(..), (whole, scale)) => {
            let (whole, scale) = (whole.max(-places) + 1, places.clamp(0, scale));
            Decimal128((whole + scale).min(38) as u8, scale as i8)
        }
        (other, _) => other.clone(),
    };
    Ok(Term::function(vec![number], to.clone(), move |x| compute::round(x, places, &to)))
}

fn texts(operands: &[Term]) -> Result<Vec<Term>> {
    let text = |term: &Term| match term.data_type.is_nested() || term.data_type == BinaryView {
        true => Err(Error::schema(format!("this needs text, not {}", term.type_name()))),
        false => term.cast(&Utf8View),
    };
    operands.iter().map(text).collect()
}

fn text_test(operands: &[Term], test: fn(&str, &str) -> bool, meaning: Meaning) -> Result<Term> {
    Ok(Term::function(texts(operands)?, Boolean, move |texts| {
        let (text, other) = (texts[0].as_string_view(), texts[1].as_string_view());
        Ok(Arc::new(BooleanArray::from_binary(text, other, test)))
    })
    .meaning(meaning))
}

fn rewritten(operands: &[Term], rewrite: fn(&[&str]) -> String) -> Result<Term> {
    Ok(Term::function(texts(operands)?, Utf8View, move |columns| {
        let columns: Vec<&StringViewArray> = columns.iter().map(AsArray::as_string_view).collect();
        let mut texts = Vec::new();
        let result = |row: usize| {
            texts.clear();
            texts.extend(
                columns
                    .iter()
                    .filter(|column| column.is_valid(row))
                    .map(|column| column.value(row)),
            );
            (texts.len() == columns.len()).then(|| rewrite(&texts))
        };
        Ok(Arc::new((0..columns[0].len()).map(result).collect::<StringViewArray>()))
    })
    .meaning(Meaning::Strict))
}

/// Characters count from 1, or from the end if the start is negative.
fn substring(operands: &[ArrayRef]) -> Result<ArrayRef> {
    let piece = |(row, text): (usize, Option<&str>)| {
        let number = |array: &ArrayRef| {
            array.is_valid(row).then(|| array.as_primitive::<Int64Type>().value(row))
        };
        let (text, length) = (text?, operands.get(2).map_or(Some(i64::MAX), number)?);
        let start = match number(&operands[1])? {
            from_end @ ..0 => text.chars().count() as i64 + from_end,
            start => (start - 1).max(0),
        };
        let [start, end] = [start, start.saturating_add(length)].map(|at| at.max(0) as usize);
        Some(text.chars().take(end).skip(start).collect::<String>())
    };
    let texts = operands[0].as_string_view().iter();
    Ok(Arc::new(texts.enumerate().map(piece).collect::<StringViewArray>()))
}

fn date_part(date: &Term, part: fn(Date) -> i32) -> Result<Term> {
    Ok(Term::function(vec![date.cast(&Date32)?], Int32, move |dates| {
        let days = dates[0].as_primitive::<Date32Type>();
        Ok(Arc::new(days.unary::<_, Int32Type>(|days| part(Date::from_epoch_days(days)))))
    })
    .meaning(Meaning::Strict))
}

fn time_part(stamp: &Term, part: fn(crate::Timestamp) -> u32) -> Result<Term> {
    // Text with an offset is first brought to UTC. A number is no time at all.
    let zone = (stamp.data_type == Utf8View).then(|| "UTC".into());
    let stamp = stamp.cast(&DataType::Timestamp(TimeUnit::Microsecond, zone))?;
    Ok(Term::function(vec![stamp], Int32, move |stamps| {
        let part = |micros| part(crate::Timestamp::from_epoch_micros(micros)) as i32;
        Ok(Arc::new(
            stamps[0].as_primitive::<TimestampMicrosecondType>().unary::<_, Int32Type>(part),
        ))
    })
    .meaning(Meaning::Strict))
}
