//! A cell as a field of tab-separated text, whose form tells the cell's type.
//!
//! Numbers, dates, booleans and errors are written in one way each, and a text that could be taken for
//! one of them is in quotes. A line break in a text has a stand-in, so that lines count as rows do.

use std::borrow::Cow;

use calamine::DataRef;

use super::serial::{self, Epoch};

/// Starts a formula that has no result.
pub(super) const UNCOMPUTED: &str = "#=";
/// Starts the number of a merged cell, in the rows below its first.
pub(super) const COVERED: &str = "#^";

/// They are white space too, so a name with a line break matches a field as it would in CSV.
const LINE_FEED: char = '\u{b}';
const CARRIAGE_RETURN: char = '\u{c}';
/// Precedes a stand-in, or itself, that a text really has.
const ESCAPE: char = '\u{1b}';

/// Up to here, a float holds every integer.
pub(super) const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Blank,
    Text,
    Number,
    /// A date, with or without a time.
    Moment,
    /// A time of day, or a duration.
    Clock,
    Boolean,
    Error,
    Uncomputed,
    Covered,
}

impl Kind {
    /// Of a field as it is written.
    pub(super) fn of(field: &str) -> Kind {
        match field.as_bytes() {
            [] => Kind::Blank,
            b"TRUE" | b"FALSE" => Kind::Boolean,
            [b'#', b'=', ..] => Kind::Uncomputed,
            [b'#', b'^', ..] => Kind::Covered,
            [b'#', b'A'..=b'Z', ..] => Kind::Error,
            [b'0'..=b'9', _, _, _, b'-', _, _, b'-', ..] => Kind::Moment,
            bytes @ ([b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]) => match bytes.contains(&b':') {
                true => Kind::Clock,
                false => Kind::Number,
            },
            _ => Kind::Text,
        }
    }

    /// Whether the cell is a number, a date, a time or a boolean.
    pub(super) fn is_value(self) -> bool {
        matches!(self, Kind::Number | Kind::Moment | Kind::Clock | Kind::Boolean)
    }
}

pub(super) fn write(value: &DataRef, epoch: Epoch, out: &mut String) {
    match value {
        DataRef::Empty => {}
        DataRef::Int(number) => out.push_str(itoa::Buffer::new().format(*number)),
        DataRef::Float(number) => write_number(*number, out),
        DataRef::String(text) => write_text(text, out),
        DataRef::SharedString(text) => write_text(text, out),
        DataRef::Bool(truth) => out.push_str(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::DateTime(days) => {
            let shown = match days.is_duration() {
                true => serial::duration(days.as_f64()),
                false => serial::moment(days.as_f64(), epoch),
            };
            match shown {
                Some(shown) => out.push_str(&shown),
                None => write_number(days.as_f64(), out),
            }
        }
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            match serial::iso_duration(text) {
                Some(clock) => out.push_str(&clock),
                // It is left to the rules for text, which read an offset too.
                None => write_text(&text.trim_end_matches("T00:00:00").replacen('T', " ", 1), out),
            }
        }
        DataRef::Error(error) => match error.to_string() {
            name if Kind::of(&name) == Kind::Error => write_marked("", &name, out),
            // LibreOffice has errors such as `Err:502`.
            name => write_text(&name, out),
        },
    }
}

/// With the fewest digits that read back to the same bits.
fn write_number(number: f64, out: &mut String) {
    if !number.is_finite() {
        write_text(&number.to_string(), out);
    } else if number.abs() >= EXACT_INTEGERS {
        out.push_str(&format!("{number:e}"));
    } else {
        out.push_str(zmij::Buffer::new().format_finite(number).trim_end_matches(".0"));
    }
}

/// Writes a field that is only ever shown, so that what would break the line can be left out.
pub(super) fn write_marked(mark: &str, shown: &str, out: &mut String) {
    out.push_str(mark);
    out.extend(shown.chars().map(|letter| match letter {
        '"' => '\'',
        _ if letter.is_control() => ' ',
        _ => letter,
    }));
}

fn write_text(text: &str, out: &mut String) {
    let is_plain = Kind::of(text) == Kind::Text
        && !text.bytes().any(|byte| byte == b'"' || byte < b' ')
        && !text.trim().is_empty();
    if is_plain {
        return out.push_str(text);
    }
    out.push('"');
    for letter in text.chars() {
        match letter {
            '"' => out.push_str("\"\""),
            '\n' => out.push(LINE_FEED),
            '\r' => out.push(CARRIAGE_RETURN),
            LINE_FEED => out.extend([ESCAPE, 'v']),
            CARRIAGE_RETURN => out.extend([ESCAPE, 'f']),
            ESCAPE => out.extend([ESCAPE, 'e']),
            _ => out.push(letter),
        }
    }
    out.push('"');
}

/// Whether a field is a text of nothing but white space, if that.
pub(super) fn is_spaces(field: &str) -> bool {
    let inner = field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.is_some_and(|inner| inner.trim().is_empty())
}

/// A text that has lost its quotes, as its cell has it.
pub(super) fn restore(text: &str) -> Cow<'_, str> {
    if !text.bytes().any(|byte| byte < b' ') {
        return text.into();
    }
    let mut letters = text.chars();
    let next = || {
        Some(match letters.next()? {
            LINE_FEED => '\n',
            CARRIAGE_RETURN => '\r',
            ESCAPE => match letters.next()? {
                'v' => LINE_FEED,
                'f' => CARRIAGE_RETURN,
                _ => ESCAPE,
            },
            letter => letter,
        })
    };
    std::iter::from_fn(next).collect()
}
