//! The one loop behind every function that is computed a row at a time. It converts the arguments,
//! skips the nulls and builds the result, so that a function is only what it does to one row.

use std::any::Any;
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use arrow_array::builder::StringViewBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef, Decimal128Array, Float64Array};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, TimeUnit};

use super::Function;
use crate::frame::compute::{fitting, from_exact, list_of, lists};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::{Date, Error, ErrorKind, Result, Timestamp};

/// The type of an argument or a result.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Text,
    /// Text in a small language. If it is a constant, this checks it before any row is read.
    Pattern(fn(&str) -> Result<()>),
    Int,
    Long,
    Double,
    /// A double, or else a decimal with the places that the number has.
    Number,
    Flag,
    Day,
    Instant,
    /// An array of text.
    Texts,
}

impl Kind {
    pub(super) fn data_type(self) -> DataType {
        match self {
            Kind::Text | Kind::Pattern(_) => DataType::Utf8View,
            Kind::Int => DataType::Int32,
            Kind::Long => DataType::Int64,
            Kind::Double | Kind::Number => DataType::Float64,
            Kind::Flag => DataType::Boolean,
            Kind::Day => DataType::Date32,
            Kind::Instant => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
            Kind::Texts => list_of(DataType::Utf8View, false),
        }
    }

    /// The argument as this type, if Spark would convert it unasked.
    pub(super) fn convert(self, term: &Term) -> Result<Term> {
        let from = &term.data_type;
        let (fits, needed) = match self {
            Kind::Text | Kind::Pattern(_) | Kind::Texts => {
                (!from.is_nested() && *from != DataType::BinaryView, "text")
            }
            Kind::Number if from.is_numeric() && !from.is_floating() => {
                return term.cast(&DataType::Decimal128(38, term.digits().1 as i8));
            }
            Kind::Int | Kind::Long | Kind::Double | Kind::Number => (from.is_numeric(), "a number"),
            Kind::Flag => (*from == DataType::Boolean, "a BOOLEAN"),
            Kind::Day | Kind::Instant => (from.is_temporal(), "a date or a timestamp"),
        };
        if !fits && !matches!(from, DataType::Utf8View | DataType::Null) {
            return Err(Error::schema(format!("this needs {needed}, not {}", term.type_name())));
        }
        if let (Kind::Pattern(check), Some(pattern)) = (self, term.text()) {
            check(pattern)?;
        }
        term.cast(&self.data_type())
    }
}

/// One row's arguments, none of them null.
pub(super) struct Arguments<'a> {
    columns: &'a [ArrayRef],
    row: usize,
    last_compiled: RefCell<Option<(&'a str, Rc<dyn Any>)>>,
}

impl<'a> Arguments<'a> {
    /// Whether an optional argument was given.
    pub(super) fn has(&self, at: usize) -> bool {
        at < self.columns.len()
    }

    pub(super) fn text(&self, at: usize) -> &'a str {
        self.columns[at].as_string_view().value(self.row)
    }

    pub(super) fn text_or(&self, at: usize, default: &'a str) -> &'a str {
        if self.has(at) { self.text(at) } else { default }
    }

    pub(super) fn int(&self, at: usize) -> i32 {
        self.columns[at].as_primitive::<Int32Type>().value(self.row)
    }

    pub(super) fn int_or(&self, at: usize, default: i32) -> i32 {
        if self.has(at) { self.int(at) } else { default }
    }

    pub(super) fn long(&self, at: usize) -> i64 {
        self.columns[at].as_primitive::<Int64Type>().value(self.row)
    }

    pub(super) fn double(&self, at: usize) -> f64 {
        self.columns[at].as_primitive::<Float64Type>().value(self.row)
    }

    /// The digits and the scale of a [`Kind::Number`] that is exact.
    pub(super) fn decimal(&self, at: usize) -> Option<(i128, i32)> {
        let numbers: &Decimal128Array = self.columns[at].as_primitive_opt()?;
        Some((numbers.value(self.row), numbers.scale().into()))
    }

    pub(super) fn flag(&self, at: usize) -> bool {
        self.columns[at].as_boolean().value(self.row)
    }

    pub(super) fn day(&self, at: usize) -> Date {
        Date::from_epoch_days(self.columns[at].as_primitive::<Date32Type>().value(self.row))
    }

    pub(super) fn instant(&self, at: usize) -> Timestamp {
        let micros = self.columns[at].as_primitive::<TimestampMicrosecondType>();
        Timestamp::from_epoch_micros(micros.value(self.row))
    }

    /// What `compile` makes of a function's one pattern. It is kept while the rows repeat it.
    pub(super) fn compiled<T: 'static>(
        &self,
        pattern: &'a str,
        compile: fn(&str) -> Result<T>,
    ) -> Result<Rc<T>> {
        let mut last = self.last_compiled.borrow_mut();
        let compiled = match &*last {
            Some((known, compiled)) if *known == pattern => compiled,
            _ => &last.insert((pattern, Rc::new(compile(pattern)?))).1,
        };
        Ok(compiled.clone().downcast().expect("a function has one kind of pattern"))
    }
}

/// One row's result.
pub(super) enum Cell<'a> {
    Null,
    Text(Cow<'a, str>),
    /// An integer, a boolean, or the days or microseconds since 1970.
    Whole(i128),
    Double(f64),
    Texts(Vec<&'a str>),
}

pub(super) type Outcome<'a> = Result<Cell<'a>>;
pub(super) type Body = for<'a> fn(&Arguments<'a>) -> Outcome<'a>;

pub(super) fn text<'a>(value: impl Into<Cow<'a, str>>) -> Outcome<'a> {
    Ok(Cell::Text(value.into()))
}

pub(super) fn whole<'a>(value: impl Into<i128>) -> Outcome<'a> {
    Ok(Cell::Whole(value.into()))
}

pub(super) fn count<'a>(value: usize) -> Outcome<'a> {
    whole(value as i128)
}

pub(super) fn double<'a>(value: f64) -> Outcome<'a> {
    Ok(Cell::Double(value))
}

/// Refuses a text of this many bytes if no column could hold it.
pub(super) fn check_length(bytes: usize) -> Result<()> {
    let too_long = || Error::new(ErrorKind::Overflow, "the text would be longer than 2 GiB");
    i32::try_from(bytes).map(drop).map_err(|_| too_long().with_value(format!("{bytes} bytes")))
}

pub(super) fn bind(
    function: &Function,
    takes: &[Kind],
    gives: Kind,
    body: Body,
    operands: &[Term],
) -> Result<Term> {
    let (mut converted, mut can_fail) = (Vec::new(), function.can_fail);
    for (kind, operand) in takes.iter().zip(operands) {
        can_fail |= matches!(kind, Kind::Pattern(_)) && operand.text().is_none();
        converted.push(kind.convert(operand)?);
    }
    let can_be_null = function.can_be_null;
    let term = Term::function(converted, gives.data_type(), move |columns| {
        let results = run(body, gives, columns)?;
        if can_be_null { Ok(results) } else { fitting(results, columns, "and") }
    });
    let nullable = term.nullable || can_be_null;
    Ok(term.with_nullable(nullable).meaning(if can_fail {
        Meaning::MayFail
    } else {
        Meaning::Strict
    }))
}

fn run(body: Body, gives: Kind, columns: &[ArrayRef]) -> Result<ArrayRef> {
    let mut given = None;
    for column in columns {
        given = NullBuffer::union(given.as_ref(), column.nulls());
    }
    let mut arguments = Arguments { columns, row: 0, last_compiled: RefCell::new(None) };
    let (mut texts, mut wholes, mut doubles) = (StringViewBuilder::new(), Vec::new(), Vec::new());
    let mut lengths = Vec::new();
    for row in 0..columns[0].len() {
        arguments.row = row;
        let is_given = given.as_ref().is_none_or(|given| given.is_valid(row));
        match (if is_given { body(&arguments)? } else { Cell::Null }, gives) {
            (Cell::Text(text), _) => {
                check_length(text.len())?;
                texts.append_value(&*text);
            }
            (Cell::Whole(number), _) => wholes.push(Some(number)),
            (Cell::Double(number), _) => doubles.push(Some(number)),
            (Cell::Texts(items), _) => {
                lengths.push(Some(items.len()));
                items.into_iter().for_each(|item| texts.append_value(item));
            }
            (Cell::Null, Kind::Text) => texts.append_null(),
            (Cell::Null, Kind::Double) => doubles.push(None),
            (Cell::Null, Kind::Texts) => lengths.push(None),
            (Cell::Null, _) => wholes.push(None),
        }
    }
    Ok(match gives {
        Kind::Text => Arc::new(texts.finish()),
        Kind::Double => Arc::new(Float64Array::from(doubles)),
        Kind::Texts => lists(Arc::new(texts.finish()), &lengths, &gives.data_type())?,
        _ => from_exact(&Decimal128Array::from(wholes), &gives.data_type()),
    })
}
