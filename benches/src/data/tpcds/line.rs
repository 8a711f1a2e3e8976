//! Makes columns from the lines that `dsdgen` would print, where the generator shows its nulls.

use std::fmt::Display;
use std::str::FromStr;

use fuseline::Date;

use crate::data::table::{
    Column, nullable_date, nullable_float, nullable_int32, nullable_int64, nullable_text,
};

/// A row as text, in which `|` ends each field and an empty field is null.
pub struct Line {
    text: String,
    ends: Vec<usize>,
}

impl Line {
    pub fn new(row: impl Display) -> Line {
        let text = row.to_string();
        let ends = text.match_indices('|').map(|(end, _)| end).collect();
        Line { text, ends }
    }

    fn field(&self, index: usize) -> Option<&str> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
        Some(&self.text[start..self.ends[index]]).filter(|field| !field.is_empty())
    }

    fn parse<T: FromStr>(&self, index: usize) -> Option<T> {
        let mistyped = |_| panic!("field {index} of `{}` is not of its column's type", self.text);
        Some(self.field(index)?.parse().unwrap_or_else(mistyped))
    }
}

/// `types` has a letter for each name of `header`: `k` for a key of 64 bits, `i` for another
/// integer, `f` for a float, `d` for a date and `t` for text. Spaces are only for the eye.
pub fn columns(header: &'static str, types: &str) -> Vec<Column<'static, Line>> {
    let types = types.replace(' ', "");
    assert_eq!(header.split(',').count(), types.len(), "the types of {header}");
    let column = |(index, (name, letter))| match letter {
        'k' => nullable_int64(name, move |line: &Line| line.parse(index)),
        'i' => nullable_int32(name, move |line: &Line| line.parse(index)),
        'f' => nullable_float(name, move |line: &Line| line.parse(index)),
        'd' => nullable_date(name, move |line: &Line| line.parse(index).map(Date::epoch_days)),
        't' => nullable_text(name, move |line: &Line| line.field(index)),
        other => unreachable!("`{other}` is no type"),
    };
    header.split(',').zip(types.chars()).enumerate().map(column).collect()
}
