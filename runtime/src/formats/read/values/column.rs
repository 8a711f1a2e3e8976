//! Parses cells straight into a typed array: the plain spelling inline, and all others apart.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::builder::make_view;
use arrow_array::types::*;
use arrow_array::{ArrayRef, BooleanArray, PrimitiveArray, StringViewArray};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer};
use arrow_schema::{DataType, Field, TimeUnit};

use super::{BACKSLASH_NULL, Cells, Mark, Quoting, Refusal, Spelling};
use super::{amounts, boolean, dates, numbers, plain};
use crate::formats::conform::{UNEXPECTED_NULL, type_name};
use crate::{Error, Result, Timestamp, Zone};

/// A cell that is not a value of its column.
pub(crate) struct BadCell {
    /// Which of the cells it is.
    pub(crate) index: usize,
    /// `None` for a null that the column cannot hold.
    pub(crate) refusal: Option<Refusal>,
    pub(crate) error: Error,
}

impl BadCell {
    /// `advice` ends the message.
    pub(crate) fn new(
        index: usize,
        refusal: Option<Refusal>,
        field: &Field,
        text: &str,
        advice: &str,
    ) -> BadCell {
        let message = match refusal {
            Some(refusal) => refusal.explain(&type_name(field.data_type())),
            None => UNEXPECTED_NULL.to_owned(),
        };
        let error = Error::data(message + advice).in_column(field.name()).with_value(text);
        BadCell { index, refusal, error }
    }

    /// Whether the value is of another type, rather than null, too large or ambiguous.
    pub(crate) fn is_mistyped(&self) -> bool {
        self.refusal.is_some_and(Refusal::is_mistyped)
    }

    /// Whether its error has more to say than that the value is not of the type.
    pub(crate) fn has_advice(&self) -> bool {
        self.refusal != Some(Refusal::Malformed)
    }
}

pub(crate) fn is_parsable(data_type: &DataType) -> bool {
    use DataType::*;
    data_type.is_integer()
        || matches!(data_type, Boolean | Float32 | Float64 | Decimal128(..) | Date32)
        || matches!(data_type, Timestamp(TimeUnit::Microsecond, _) | Time64(TimeUnit::Microsecond))
        || matches!(data_type, Utf8View | BinaryView)
}

/// An array of one value.
pub(crate) fn parse_value(text: Option<&str>, field: &Field, zone: Zone) -> Result<ArrayRef> {
    let Some(text) = text else {
        return match field.is_nullable() {
            true => Ok(arrow_array::new_null_array(field.data_type(), 1)),
            false => Err(Error::data(UNEXPECTED_NULL).in_column(field.name())),
        };
    };
    if !is_parsable(field.data_type()) {
        let message = format!("text cannot be read as {}", type_name(field.data_type()));
        return Err(Error::schema(message).in_column(field.name()));
    }
    // Unlike an empty field, an empty text that is given alone is no null.
    if field.data_type() == &DataType::Utf8View {
        return Ok(Arc::new(StringViewArray::from(vec![text])));
    }
    let ends = [0, text.len() as u32];
    let cells = Cells { text, ends: &ends, rows: &[0], gap: 0, quoting: Quoting::default() };
    let spelling = Spelling { nulls_are_given: true, zone, ..Spelling::default() };
    parse_column(&cells, field, &spelling).map_err(|mut bad| bad.swap_remove(0).error)
}

/// The cells as an array of `field`'s type, which must be parsable, or else every bad one, in order.
pub(crate) fn parse_column(
    cells: &Cells,
    field: &Field,
    spelling: &Spelling,
) -> Result<ArrayRef, Vec<BadCell>> {
    let mut column = Parser { cells, field, spelling, valid: None, bad: Vec::new() };
    let mark = spelling.mark.unwrap_or(Mark::Point).byte();
    let array = match field.data_type() {
        DataType::Int8 => column.integers::<Int8Type>(),
        DataType::Int16 => column.integers::<Int16Type>(),
        DataType::Int32 => column.integers::<Int32Type>(),
        DataType::Int64 => column.integers::<Int64Type>(),
        DataType::UInt8 => column.integers::<UInt8Type>(),
        DataType::UInt16 => column.integers::<UInt16Type>(),
        DataType::UInt32 => column.integers::<UInt32Type>(),
        DataType::UInt64 => column.integers::<UInt64Type>(),
        DataType::Float32 => column.primitives::<Float32Type>(
            |text, span| long_float(text, span, spelling).filter(|value: &f32| value.is_normal()),
            &|text| numbers::float(text, spelling),
        ),
        DataType::Float64 => column.primitives::<Float64Type>(
            #[inline(always)]
            |text, span| {
                plain::float(text, span.clone(), mark).or_else(|| {
                    let long = long_float(text, span.clone(), spelling);
                    long.or_else(|| exact_float(text, span, spelling))
                        .filter(|value| value.is_normal())
                })
            },
            &|text| numbers::float(text, spelling),
        ),
        &DataType::Decimal128(digits, scale) => column.decimals(digits, scale, mark),
        DataType::Date32 => {
            column.primitives::<Date32Type>(plain::date, &|text| dates::date(text, spelling))
        }
        DataType::Timestamp(_, Some(_)) if spelling.zone != Zone::UTC => column
            .primitives::<TimestampMicrosecondType>(
            |text, span| plain_local_time(text, span, spelling.zone),
            &|text| dates::timestamp(text, spelling, spelling.zone),
        ),
        DataType::Timestamp(..) => column
            .primitives::<TimestampMicrosecondType>(plain::timestamp, &|text| {
                dates::timestamp(text, spelling, Zone::UTC)
            }),
        DataType::Time64(_) => column.primitives::<Time64MicrosecondType>(|_, _| None, &|text| {
            dates::time_of_day(text, spelling)
        }),
        DataType::Boolean => {
            let plain = |text: &[u8], span: Range<usize>| match text.get(span)? {
                b"true" => Some(true),
                b"false" => Some(false),
                _ => None,
            };
            Arc::new(BooleanArray::new(column.values(plain, &boolean).into(), column.nulls()))
        }
        DataType::BinaryView => Arc::new(column.strings().to_binary_view()),
        _ => Arc::new(column.strings()),
    };
    if column.bad.is_empty() { Ok(array) } else { Err(column.bad) }
}

fn plain_local_time(text: &[u8], span: Range<usize>, zone: Zone) -> Option<i64> {
    let written = plain::timestamp(text, span.clone())?;
    if text[span].ends_with(b"Z") {
        return Some(written);
    }
    Timestamp::from_epoch_micros(written).checked_assume_zone(zone).map(Timestamp::epoch_micros)
}

/// Floats with many digits or an exponent.
#[inline(never)]
fn long_float<F: fast_float2::FastFloat>(
    text: &[u8],
    span: Range<usize>,
    spelling: &Spelling,
) -> Option<F> {
    let text = text.get(span).filter(|_| spelling.mark != Some(Mark::Comma))?;
    let is_safe = || text.len() <= numbers::SAFE_DIGITS + 1 && text.contains(&b'.');
    (!spelling.inferred || is_safe()).then(|| fast_float2::parse(text).ok()).flatten()
}

/// The floats of an inferred column that are too long to be sure of keeping their digits.
#[inline(never)]
fn exact_float(text: &[u8], span: Range<usize>, spelling: &Spelling) -> Option<f64> {
    let text =
        text.get(span).filter(|_| spelling.inferred && spelling.mark != Some(Mark::Comma))?;
    Some(plain::exact_float(text)?.0)
}

type General<'a, V> = &'a dyn Fn(&str) -> Result<V, Refusal>;

struct Parser<'a> {
    cells: &'a Cells<'a>,
    field: &'a Field,
    spelling: &'a Spelling,
    /// Made at the first null.
    valid: Option<BooleanBufferBuilder>,
    bad: Vec<BadCell>,
}

impl Parser<'_> {
    fn integers<T: ArrowPrimitiveType<Native: TryFrom<i64> + TryFrom<i128>>>(
        &mut self,
    ) -> ArrayRef {
        let spelling = self.spelling;
        self.primitives::<T>(
            #[inline(always)]
            |text, span| plain::integer(text, span)?.try_into().ok(),
            &|text| numbers::scaled(text, 0, spelling)?.try_into().or(Err(Refusal::OutOfRange)),
        )
    }

    fn decimals(&mut self, digits: u8, scale: i8, mark: u8) -> ArrayRef {
        let spelling = self.spelling;
        let bound = 10u128.pow(digits.into());
        let fitting = |value: i128| (value.unsigned_abs() < bound).then_some(value);
        let plain = |text: &[u8], span| {
            let (negative, size, places) = plain::decimal(text, span, mark)?;
            let factor =
                10u64.checked_pow(u32::try_from(i64::from(scale) - places as i64).ok()?)?;
            let size = i128::from(size) * i128::from(factor);
            fitting(if negative { -size } else { size })
        };
        self.primitives::<Decimal128Type>(plain, &|text| {
            fitting(numbers::scaled(text, scale, spelling)?).ok_or(Refusal::OutOfRange)
        })
    }

    fn primitives<T: ArrowPrimitiveType>(
        &mut self,
        plain: impl Fn(&[u8], Range<usize>) -> Option<T::Native>,
        general: General<T::Native>,
    ) -> ArrayRef {
        let array = PrimitiveArray::<T>::new(self.values(plain, general).into(), self.nulls());
        Arc::new(array.with_data_type(self.field.data_type().clone()))
    }

    #[inline(never)]
    fn values<V: Default + Clone>(
        &mut self,
        plain: impl Fn(&[u8], Range<usize>) -> Option<V>,
        general: General<V>,
    ) -> Vec<V> {
        let (cells, spelling) = (*self.cells, self.spelling);
        let text = cells.text.as_bytes();
        let mut values = vec![V::default(); cells.rows.len()];
        // A null such as `-999`, or a date format, could claim a value that looks plain.
        let is_overridden = (spelling.date_format.is_some()
            && self.field.data_type().is_temporal())
            || spelling.is_percent == Some(true)
            || spelling.nulls.iter().any(|null| null.contains(|c: char| c.is_ascii_digit()));
        let keeps_zeros = spelling.inferred && self.field.data_type().is_numeric();
        let is_careful = is_overridden || keeps_zeros;
        for (index, (value, &row)) in values.iter_mut().zip(cells.rows).enumerate() {
            let span = cells.span(row);
            let is_unusual =
                is_careful && (is_overridden || plain::has_leading_zero(text, span.clone()));
            match if is_unusual { None } else { plain(text, span) } {
                Some(parsed) => *value = parsed,
                None => *value = self.unusual(index, (!is_careful).then_some(&plain), general),
            }
        }
        values
    }

    #[cold]
    #[inline(never)]
    fn unusual<V: Default>(
        &mut self,
        index: usize,
        plain: Option<&impl Fn(&[u8], Range<usize>) -> Option<V>>,
        general: General<V>,
    ) -> V {
        let (row, bytes) = (self.cells.rows[index], self.cells.text.as_bytes());
        let span = self.cells.span(row);
        // Some writers put every value in quotes.
        if span.len() > 2
            && Some(bytes[span.start]) == self.cells.quoting.quote
            && let Some(value) = plain.and_then(|plain| plain(bytes, span.start + 1..span.end - 1))
        {
            return value;
        }
        let (text, _) = self.cells.get(row);
        let trimmed = text.trim();
        if self.spelling.is_null(trimmed) {
            self.null(index, &text);
            return V::default();
        }
        general(trimmed).unwrap_or_else(|refusal| {
            // pandas writes NaN for a missing value of any type.
            let is_null = trimmed.eq_ignore_ascii_case("nan") || amounts::is_dash(trimmed);
            match is_null && !self.spelling.nulls_are_given {
                true => self.null(index, &text),
                false => self.refuse(index, Some(refusal), &text),
            }
            V::default()
        })
    }

    fn null(&mut self, index: usize, text: &str) {
        if !self.field.is_nullable() {
            return self.refuse(index, None, text);
        }
        let all_valid = || {
            let mut valid = BooleanBufferBuilder::new(self.cells.rows.len());
            valid.append_n(self.cells.rows.len(), true);
            valid
        };
        self.valid.get_or_insert_with(all_valid).set_bit(index, false);
    }

    fn refuse(&mut self, index: usize, refusal: Option<Refusal>, text: &str) {
        let advice = if self.spelling.inferred { super::PARTLY_INFERRED } else { "" };
        self.bad.push(BadCell::new(index, refusal, self.field, text, advice));
    }

    fn nulls(&mut self) -> Option<NullBuffer> {
        self.valid.take().map(|mut valid| NullBuffer::new(valid.finish()))
    }

    #[inline(never)]
    fn strings(&mut self) -> StringViewArray {
        let (cells, spelling) = (*self.cells, self.spelling);
        let bytes = cells.text.as_bytes();
        let nullable = self.field.is_nullable();
        let nulls = if nullable || spelling.nulls_are_given { &spelling.nulls[..] } else { &[] };
        let is_careful = cells.quoting.trim || cells.quoting.backslashes || !nulls.is_empty();
        let has_backslash_null =
            (nullable && !spelling.nulls_are_given) || cells.quoting.backslashes;
        let quote = cells.quoting.quote.map_or(u16::MAX, u16::from);
        let mut long = Vec::new();
        let mut views = vec![0u128; cells.rows.len()];
        for (index, (view, &row)) in views.iter_mut().zip(cells.rows).enumerate() {
            let span = cells.span(row);
            let len = span.end.wrapping_sub(span.start);
            if !is_careful
                && (1..=12).contains(&len)
                && let Some(window) = bytes.get(span.start..).and_then(<[u8]>::first_chunk::<16>)
                && u16::from(window[0]) != quote
                && window[0] != b'\\'
                && cells.text.is_char_boundary(span.start)
                && cells.text.is_char_boundary(span.end)
            {
                *view = (u128::from_le_bytes(*window) << 32 & INLINE_MASKS[len]) | len as u128;
                continue;
            }
            let (text, is_quoted) = cells.get(row);
            let is_word = (nullable && text.is_empty()) || nulls.iter().any(|null| *null == text);
            if (is_word && (!is_quoted || spelling.quotes_everything))
                || (!is_quoted && has_backslash_null && text == BACKSLASH_NULL)
            {
                self.null(index, &text);
                continue;
            }
            *view = make_view(text.as_bytes(), 0, long.len() as u32);
            if text.len() > 12 {
                long.extend_from_slice(text.as_bytes());
            }
        }
        assert!(long.len() <= i32::MAX as usize, "the limit on rows keeps a batch below 2 GiB");
        let buffers = Vec::from_iter((!long.is_empty()).then(|| long.into()));
        // SAFETY: each view is empty, or holds or points at the whole characters of part of a `str`,
        // with zeros after an inline one. There is one view, and one validity bit, for each row.
        unsafe { StringViewArray::new_unchecked(views.into(), buffers.into(), self.nulls()) }
    }
}

/// For each length of an inline string, the bits of a view that hold it.
const INLINE_MASKS: [u128; 13] = {
    let mut masks = [0; 13];
    let mut len = 0;
    while len <= 12 {
        masks[len] = u128::MAX >> (96 - 8 * len);
        len += 1;
    }
    masks
};
