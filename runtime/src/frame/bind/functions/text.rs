//! Functions of text. Positions and lengths count characters, from 1.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, BooleanArray, StringViewArray};
use arrow_schema::DataType::{Boolean, List, Utf8View};

use super::rows::Kind::{Int, Long, Text};
use super::rows::{Arguments, Outcome, check_length, count, text, whole};
use super::{Function, MANY, rows, terms};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::{Error, Like, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    terms("like", [2, 2], |x| test(x, str::like, Meaning::Like)),
    terms("ilike", [2, 2], |x| test(x, str::ilike, Meaning::Strict)),
    terms("contains", [2, 2], |x| test(x, |all, part| all.contains(part), Meaning::Strict)),
    terms("endswith", [2, 2], |x| test(x, |all, part| all.ends_with(part), Meaning::Strict)),
    terms("startswith", [2, 2], |x| {
        test(x, |all, part| all.starts_with(part), Meaning::StartsWith)
    }),
    terms("concat", [1, MANY], concat),
    terms("concat_ws", [1, MANY], concat_ws),
    rows("length char_length", &[Text], Int, |x| count(x.text(0).chars().count())),
    rows("octet_length", &[Text], Int, |x| count(x.text(0).len())),
    rows("upper ucase", &[Text], Text, |x| text(x.text(0).to_uppercase())),
    rows("lower lcase", &[Text], Text, |x| text(x.text(0).to_lowercase())),
    rows("initcap", &[Text], Text, initcap),
    rows("reverse", &[Text], Text, |x| text(String::from_iter(x.text(0).chars().rev()))),
    rows("trim btrim", &[Text], Text, |x| text(x.text(0).trim_matches(' '))),
    rows("ltrim", &[Text], Text, |x| text(x.text(0).trim_start_matches(' '))),
    rows("rtrim", &[Text], Text, |x| text(x.text(0).trim_end_matches(' '))),
    rows("btrim", &[Text, Text], Text, |x| {
        text(trim_end(trim_start(x.text(0), x.text(1)), x.text(1)))
    }),
    // In Spark, these two take the characters first.
    rows("ltrim", &[Text, Text], Text, |x| text(trim_start(x.text(1), x.text(0)))),
    rows("rtrim", &[Text, Text], Text, |x| text(trim_end(x.text(1), x.text(0)))),
    rows("lpad", &[Text, Int, Text], Text, |x| pad(x, true)).optional(1).fallible(),
    rows("rpad", &[Text, Int, Text], Text, |x| pad(x, false)).optional(1).fallible(),
    rows("repeat", &[Text, Int], Text, repeat).fallible(),
    rows("replace", &[Text, Text, Text], Text, replace).optional(1),
    rows("translate", &[Text, Text, Text], Text, translate),
    rows("substring substr", &[Text, Long, Long], Text, |x| {
        text(substring(x.text(0), x.long(1), if x.has(2) { x.long(2) } else { i64::MAX }))
    })
    .optional(1),
    rows("left", &[Text, Int], Text, |x| text(substring(x.text(0), 1, x.int(1).into()))),
    rows("right", &[Text, Int], Text, |x| {
        text(substring(x.text(0), -i64::from(x.int(1)), x.int(1).into()))
    }),
    rows("substring_index", &[Text, Text, Int], Text, substring_index),
    rows("split_part", &[Text, Text, Int], Text, split_part).fallible(),
    rows("instr", &[Text, Text], Int, |x| count(locate(x.text(1), x.text(0), 1))),
    rows("locate position", &[Text, Text, Int], Int, |x| {
        count(locate(x.text(0), x.text(1), x.int_or(2, 1)))
    })
    .optional(1),
    rows("ascii", &[Text], Int, |x| whole(x.text(0).chars().next().map_or(0, u32::from))),
    rows("chr char", &[Long], Text, |x| match x.long(0) {
        ..0 => text(""),
        code => text(String::from(char::from(code as u8))),
    }),
    rows("levenshtein", &[Text, Text], Int, |x| count(strsim::levenshtein(x.text(0), x.text(1)))),
    rows("crc32", &[Text], Long, |x| whole(crc32fast::hash(x.text(0).as_bytes()))),
];

fn texts(operands: &[Term]) -> Result<Vec<Term>> {
    operands.iter().map(|operand| Text.convert(operand)).collect()
}

fn test(operands: &[Term], test: fn(&str, &str) -> bool, meaning: Meaning) -> Result<Term> {
    Ok(Term::function(texts(operands)?, Boolean, move |texts| {
        let (text, other) = (texts[0].as_string_view(), texts[1].as_string_view());
        Ok(Arc::new(BooleanArray::from_binary(text, other, test)))
    })
    .meaning(meaning))
}

fn concat(operands: &[Term]) -> Result<Term> {
    Ok(Term::function(texts(operands)?, Utf8View, |columns| {
        let columns: Vec<&StringViewArray> = columns.iter().map(AsArray::as_string_view).collect();
        let joined = |row: usize| -> Option<String> {
            columns.iter().map(|column| column.is_valid(row).then(|| column.value(row))).collect()
        };
        Ok(Arc::new((0..columns[0].len()).map(joined).collect::<StringViewArray>()))
    })
    .meaning(Meaning::Strict))
}

/// After the separator come texts, or arrays of them. Their nulls are skipped.
fn concat_ws(operands: &[Term]) -> Result<Term> {
    let mut parts = vec![Text.convert(&operands[0])?];
    for operand in &operands[1..] {
        parts.push(match &operand.data_type {
            List(item) if *item.data_type() == Utf8View => operand.clone(),
            _ => Text.convert(operand)?,
        });
    }
    let term = Term::function(parts, Utf8View, |columns| {
        let joined = |(row, separator): (usize, Option<&str>)| {
            let mut parts = Vec::new();
            for column in columns[1..].iter().filter(|column| column.is_valid(row)) {
                let (texts, span) = match column.as_list_opt::<i32>() {
                    Some(lists) => (lists.values(), crate::frame::compute::span(lists, row)),
                    None => (column, row..row + 1),
                };
                let texts = texts.as_string_view();
                parts.extend(span.filter(|&at| texts.is_valid(at)).map(|at| texts.value(at)));
            }
            Some(parts.join(separator?))
        };
        let separators = columns[0].as_string_view().iter();
        Ok(Arc::new(separators.enumerate().map(joined).collect::<StringViewArray>()))
    });
    Ok(term.with_nullable(operands[0].nullable).meaning(Meaning::Lenient))
}

/// Where the character of this number starts, or the end.
fn byte_of(text: &str, characters: usize) -> usize {
    text.char_indices().nth(characters).map_or(text.len(), |(at, _)| at)
}

/// A negative start counts from the end.
fn substring(text: &str, start: i64, length: i64) -> &str {
    let start = match start {
        ..0 => text.chars().count() as i64 + start,
        _ => (start - 1).max(0),
    };
    let [start, end] = [start, start.saturating_add(length)].map(|at| at.max(0) as usize);
    let head = &text[..if end < text.len() { byte_of(text, end) } else { text.len() }];
    &head[byte_of(head, start)..]
}

fn trim_start<'a>(text: &'a str, letters: &str) -> &'a str {
    text.trim_start_matches(|letter| letters.contains(letter))
}

fn trim_end<'a>(text: &'a str, letters: &str) -> &'a str {
    text.trim_end_matches(|letter| letters.contains(letter))
}

fn initcap<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (mut result, mut starts_word) = (String::new(), true);
    for letter in x.text(0).to_lowercase().chars() {
        match starts_word {
            true => {
                // A letter such as `ß` has several in upper case, of which only the first is a capital.
                let mut capitals = letter.to_uppercase();
                result.extend(capitals.next());
                result.extend(capitals.flat_map(char::to_lowercase));
            }
            false => result.push(letter),
        }
        starts_word = letter == ' ';
    }
    text(result)
}

fn pad<'a>(x: &Arguments<'a>, is_before: bool) -> Outcome<'a> {
    let (length, filler) = (x.int(1).max(0) as usize, x.text_or(2, " "));
    let kept = &x.text(0)[..byte_of(x.text(0), length)];
    let (missing, period) = (length - kept.chars().count(), filler.chars().count());
    if missing == 0 || period == 0 {
        return text(kept);
    }
    let rest = &filler[..byte_of(filler, missing % period)];
    check_length(kept.len() + filler.len().saturating_mul(missing / period) + rest.len())?;
    let padding = filler.repeat(missing / period) + rest;
    text(if is_before { padding + kept } else { kept.to_owned() + &padding })
}

fn repeat<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let times = x.int(1).max(0) as usize;
    check_length(x.text(0).len().saturating_mul(times))?;
    text(x.text(0).repeat(times))
}

fn replace<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    match x.text(1) {
        "" => text(x.text(0)),
        old => text(x.text(0).replace(old, x.text_or(2, ""))),
    }
}

/// A character of the second text becomes the one at its place in the third, or else is dropped.
fn translate<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (old, new) = (x.text(1), x.text(2));
    let translated = |letter: char| match old.chars().position(|own| own == letter) {
        Some(at) => new.chars().nth(at),
        None => Some(letter),
    };
    text(String::from_iter(x.text(0).chars().filter_map(translated)))
}

/// What comes before the n-th delimiter, or after the n-th from the end. Delimiters may overlap.
fn substring_index<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (all, delimiter, number) = (x.text(0), x.text(1), x.int(2));
    if delimiter.is_empty() || number == 0 {
        return text("");
    }
    let mut places =
        all.char_indices().map(|(at, _)| at).filter(|&at| all[at..].starts_with(delimiter));
    let skipped = number.unsigned_abs() as usize - 1;
    text(match number > 0 {
        true => places.nth(skipped).map_or(all, |at| &all[..at]),
        false => places.nth_back(skipped).map_or(all, |at| &all[at + delimiter.len()..]),
    })
}

fn split_part<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let parts: Vec<&str> = match x.text(1) {
        "" => vec![x.text(0)],
        delimiter => x.text(0).split(delimiter).collect(),
    };
    let at = match x.int(2) {
        0 => return Err(Error::data("parts count from 1, or from -1 at the end").with_value("0")),
        number @ 1.. => Some(number as usize - 1),
        number => parts.len().checked_sub(number.unsigned_abs() as usize),
    };
    text(at.and_then(|at| parts.get(at).copied()).unwrap_or(""))
}

/// The position of `part` in `text`, at or after `start`, or 0.
fn locate(part: &str, text: &str, start: i32) -> usize {
    if start < 1 || part.is_empty() {
        return usize::from(start >= 1);
    }
    let skipped = start as usize - 1;
    let rest = &text[byte_of(text, skipped)..];
    rest.find(part).map_or(0, |at| skipped + rest[..at].chars().count() + 1)
}
