//! Single values as the text that CSV, JSON and folder names share.

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float32Type, Float64Type, TimestampMicrosecondType};
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::DataType;

use crate::display::cell_text;
use crate::{Date, Timestamp};

/// Appends the value of one row of the column that it was made for.
pub(super) type Cell<'a> = Box<dyn Fn(usize, &mut Vec<u8>) + 'a>;

/// The plain text of values that are not null or nested. Floats have the fewest digits that read
/// back to the same bits, and dates and timestamps are in ISO form.
pub(super) fn scalar<'a>(array: &'a dyn Array) -> Cell<'a> {
    downcast_integer_array!(
        array => Box::new(|row, out| out.extend_from_slice(itoa::Buffer::new().format(array.value(row)).as_bytes())),
        DataType::Float32 => floats(array.as_primitive::<Float32Type>().values()),
        DataType::Float64 => floats(array.as_primitive::<Float64Type>().values()),
        DataType::Utf8View => {
            let strings = array.as_string_view();
            Box::new(|row, out| out.extend_from_slice(strings.value(row).as_bytes()))
        }
        DataType::BinaryView => {
            let bytes = array.as_binary_view();
            Box::new(|row, out| out.extend_from_slice(bytes.value(row)))
        }
        DataType::Date32 => {
            let days = array.as_primitive::<Date32Type>();
            Box::new(|row, out| date(Date::from_epoch_days(days.value(row)), out))
        }
        DataType::Timestamp(_, zone) => {
            let micros = array.as_primitive::<TimestampMicrosecondType>();
            Box::new(|row, out| {
                timestamp(Timestamp::from_epoch_micros(micros.value(row)), out);
                out.extend(zone.as_ref().map(|_| b'Z'));
            })
        }
        _ => Box::new(|row, out| out.extend_from_slice(cell_text(array, row).as_bytes())),
    )
}

fn floats<'a, F: zmij::Float + Into<f64> + Copy>(values: &'a [F]) -> Cell<'a> {
    Box::new(|row, out| {
        let mut digits = zmij::Buffer::new();
        let text = match values[row].into() {
            f64::INFINITY => "Infinity",
            f64::NEG_INFINITY => "-Infinity",
            value if value.is_nan() => "NaN",
            _ => digits.format_finite(values[row]),
        };
        out.extend_from_slice(text.as_bytes());
    })
}

/// Whether any byte is one of `marks`, or with `or_control` is below a space.
#[cfg(any(feature = "csv", feature = "json"))]
#[inline(always)]
pub(super) fn has_any<const N: usize>(text: &[u8], marks: [u8; N], or_control: bool) -> bool {
    use crate::simd::equal_bytes;
    let in_block = |block: &[u8; 16]| {
        let controls = if or_control { equal_bytes(&block.map(|byte| byte & !0x1f), 0) } else { 0 };
        marks.iter().fold(controls, |found, &mark| found | equal_bytes(block, mark)) != 0
    };
    if let Some(last) = text.last_chunk() {
        return text.as_chunks().0.iter().any(in_block) || in_block(last);
    }
    match text.first_chunk::<8>().zip(text.last_chunk::<8>()) {
        Some((&first, &last)) => {
            let [first, last] = [first, last].map(|half| u128::from(u64::from_le_bytes(half)));
            in_block(&(first << 64 | last).to_le_bytes())
        }
        None => text.iter().any(|byte| marks.contains(byte) || (or_control && *byte < b' ')),
    }
}

fn two_digits(number: u32) -> [u8; 2] {
    [b'0' + (number / 10) as u8, b'0' + (number % 10) as u8]
}

fn date(date: Date, out: &mut Vec<u8>) {
    let Ok(year @ 0..=9999) = u32::try_from(date.year()) else {
        return out.extend(date.to_string().bytes());
    };
    let [[c1, c2], [y1, y2], [m1, m2], [d1, d2]] =
        [year / 100, year % 100, date.month(), date.day()].map(two_digits);
    out.extend_from_slice(&[c1, c2, y1, y2, b'-', m1, m2, b'-', d1, d2]);
}

fn timestamp(stamp: Timestamp, out: &mut Vec<u8>) {
    date(stamp.date(), out);
    for (mark, part) in [(b'T', stamp.hour()), (b':', stamp.minute()), (b':', stamp.second())] {
        out.push(mark);
        out.extend(two_digits(part));
    }
    let micros = stamp.microsecond();
    if micros > 0 {
        out.push(b'.');
        out.extend(
            [micros / 10_000, micros / 100 % 100, micros % 100].map(two_digits).as_flattened(),
        );
    }
}
