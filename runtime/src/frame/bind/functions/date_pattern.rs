//! Spark's patterns for dates and times, such as `dd/MM/yyyy HH:mm`.
//!
//! chrono has other letters, and reads more loosely: it would take `1/2/20` for that pattern.

use std::fmt::Write;

use crate::{Date, Error, Result, Timestamp};

pub(super) const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
];

const HALVES: [&str; 2] = ["AM", "PM"];

pub(super) struct DatePattern(Vec<Part>);

#[derive(Clone, Copy)]
enum Part {
    Literal(char),
    /// A letter, and how many times it is repeated.
    Field(char, usize),
}

/// How often a letter can be repeated.
fn most_repeats(letter: char) -> usize {
    match letter {
        'a' => 1,
        'd' | 'H' | 'h' | 'm' | 's' => 2,
        'D' | 'Q' | 'X' | 'x' | 'Z' => 3,
        'M' | 'E' => 4,
        'y' => 6,
        'S' => 9,
        _ => 0,
    }
}

/// A name in full for four letters, and else its first three.
fn name(full: &str, repeats: usize) -> &str {
    if repeats < 4 { &full[..full.len().min(3)] } else { full }
}

impl DatePattern {
    pub(super) fn to_print(pattern: &str) -> Result<DatePattern> {
        let invalid = |why: String| Err(Error::invalid_argument(why).with_value(pattern));
        let (mut rest, mut parts, mut is_quoted) = (pattern.chars().peekable(), Vec::new(), false);
        while let Some(letter) = rest.next() {
            if letter == '\'' && rest.next_if_eq(&'\'').is_none() {
                is_quoted = !is_quoted;
            } else if is_quoted || !(letter.is_ascii_alphabetic() || "[]".contains(letter)) {
                parts.push(Part::Literal(letter));
            } else {
                let repeats = 1 + std::iter::from_fn(|| rest.next_if_eq(&letter)).count();
                if repeats > most_repeats(letter) {
                    let field = letter.to_string().repeat(repeats);
                    return invalid(format!(
                        "a date's pattern cannot have `{field}`; write it as in \
                        `yyyy-MM-dd'T'HH:mm:ss.SSS`, with other letters in quotes"
                    ));
                }
                parts.push(Part::Field(letter, repeats));
            }
        }
        match is_quoted {
            true => invalid("a quote in this pattern is never closed".to_owned()),
            false => Ok(DatePattern(parts)),
        }
    }

    pub(super) fn to_parse(pattern: &str) -> Result<DatePattern> {
        let parts = DatePattern::to_print(pattern)?;
        if parts.0.iter().any(|part| matches!(part, Part::Field('E' | 'Q', _))) {
            let message = "a weekday or a quarter can be printed, but not parsed";
            return Err(Error::invalid_argument(message).with_value(pattern));
        }
        Ok(parts)
    }

    pub(super) fn print(&self, time: Timestamp) -> String {
        let mut text = String::new();
        for &part in &self.0 {
            match part {
                Part::Literal(letter) => text.push(letter),
                Part::Field(letter, repeats) => print_field(&mut text, letter, repeats, time),
            }
        }
        text
    }

    /// What the pattern lacks is as on 1970-01-01 at midnight, in UTC.
    pub(super) fn parse(&self, text: &str) -> Option<Timestamp> {
        let (mut rest, mut fields) = (Cursor(text), Fields::default());
        for &part in &self.0 {
            match part {
                Part::Literal(letter) => rest.skip(letter).then_some(())?,
                Part::Field(letter, repeats) => fields.read(&mut rest, letter, repeats)?,
            }
        }
        rest.0.is_empty().then_some(())?;
        fields.instant()
    }
}

fn print_field(text: &mut String, letter: char, repeats: usize, time: Timestamp) {
    let date = time.date();
    let number = match (letter, repeats) {
        ('M', 3..) => return *text += name(MONTHS[date.month() as usize - 1], repeats),
        ('E', _) => return *text += name(WEEKDAYS[date.iso_weekday() as usize - 1], repeats),
        ('Q', 3) => return *text += ["Q1", "Q2", "Q3", "Q4"][date.quarter() as usize - 1],
        ('a', _) => return *text += HALVES[time.hour() as usize / 12],
        ('S', _) => return *text += &format!("{:06}000", time.microsecond())[..repeats],
        ('X', _) => return text.push('Z'),
        ('x', _) => return *text += ["+00", "+0000", "+00:00"][repeats - 1],
        ('Z', _) => return *text += "+0000",
        ('y', 2) => date.year().unsigned_abs() % 100,
        ('y', _) => {
            let is_long = repeats >= 4 && date.year() >= 10i32.pow(repeats as u32);
            text.extend(if date.year() < 0 { Some('-') } else { is_long.then_some('+') });
            date.year().unsigned_abs()
        }
        ('Q', _) => date.quarter(),
        ('M', _) => date.month(),
        ('d', _) => date.day(),
        ('D', _) => date.day_of_year(),
        ('H', _) => time.hour(),
        ('h', _) => (time.hour() + 11) % 12 + 1,
        ('m', _) => time.minute(),
        _ => time.second(),
    };
    write!(text, "{number:0repeats$}").expect("a string takes any text");
}

/// The text that is still to be read.
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn skip(&mut self, letter: char) -> bool {
        let mut rest = self.0.chars();
        let is_next = rest.next().is_some_and(|next| next.eq_ignore_ascii_case(&letter));
        self.0 = if is_next { rest.as_str() } else { self.0 };
        is_next
    }

    fn digits(&mut self, least: usize, most: usize) -> Option<&'a str> {
        let count = self.0.bytes().take(most).take_while(u8::is_ascii_digit).count();
        let digits;
        (digits, self.0) = self.0.split_at(count);
        (count >= least).then_some(digits)
    }

    fn number(&mut self, least: usize, most: usize) -> Option<u32> {
        self.digits(least, most)?.parse().ok()
    }

    /// Which of the names comes next, in any case.
    fn one_of(&mut self, names: &[&str], repeats: usize) -> Option<u32> {
        let mut names = (0..).zip(names.iter().map(|full| name(full, repeats)));
        let (at, name) = names.find(|(_, name)| {
            self.0.get(..name.len()).is_some_and(|next| next.eq_ignore_ascii_case(name))
        })?;
        self.0 = &self.0[name.len()..];
        Some(at)
    }

    fn sign(&mut self) -> Option<i32> {
        if self.skip('-') { Some(-1) } else { self.skip('+').then_some(1) }
    }

    /// The minutes east of UTC.
    fn offset(&mut self, letter: char, repeats: usize) -> Option<i32> {
        if letter == 'X' && self.skip('Z') {
            return Some(0);
        }
        let (sign, hours) = (self.sign()?, self.number(2, 2)?);
        let minutes = match (letter, repeats) {
            ('X' | 'x', 1) if !self.0.starts_with(|next: char| next.is_ascii_digit()) => 0,
            ('X' | 'x', 3) if !self.skip(':') => return None,
            _ => self.number(2, 2)?,
        };
        (minutes < 60 && hours * 60 + minutes <= 18 * 60)
            .then(|| sign * (hours * 60 + minutes) as i32)
    }
}

#[derive(Default)]
struct Fields {
    year: Option<i32>,
    month: Option<u32>,
    day: Option<u32>,
    day_of_year: Option<u32>,
    hour: Option<u32>,
    hour_of_half: u32,
    half: Option<u32>,
    minute: u32,
    second: u32,
    micros: i64,
    offset_minutes: i32,
}

impl Fields {
    fn read(&mut self, text: &mut Cursor, letter: char, repeats: usize) -> Option<()> {
        match (letter, repeats) {
            ('y', 2) => self.year = Some(2000 + text.number(2, 2)? as i32),
            ('y', _) => {
                let sign = text.sign();
                let most = if sign.is_some() || repeats < 4 { 6 } else { repeats };
                self.year = Some(sign.unwrap_or(1) * text.number(repeats, most)? as i32);
            }
            ('M', 3..) => self.month = Some(text.one_of(&MONTHS, repeats)? + 1),
            ('M', _) => self.month = Some(text.number(repeats, 2)?),
            ('d', _) => self.day = Some(text.number(repeats, 2)?),
            ('D', _) => self.day_of_year = Some(text.number(repeats, 3)?),
            ('H', _) => self.hour = Some(text.number(repeats, 2)?),
            ('h', _) => {
                self.hour_of_half = text.number(repeats, 2).filter(|it| (1..=12).contains(it))? % 12
            }
            ('a', _) => self.half = Some(text.one_of(&HALVES, repeats)?),
            ('m', _) => self.minute = text.number(repeats, 2)?,
            ('s', _) => self.second = text.number(repeats, 2)?,
            ('S', _) => self.micros = format!("{:0<6.6}", text.digits(1, repeats)?).parse().ok()?,
            _ => self.offset_minutes = text.offset(letter, repeats)?,
        }
        Some(())
    }

    /// Nothing, if there is no such time or two fields disagree.
    fn instant(&self) -> Option<Timestamp> {
        let year = self.year.unwrap_or(1970);
        let date = match self.day_of_year {
            Some(day) => Date::from_ymd(year, 1, 1)?.checked_add_days(day as i32 - 1)?,
            None => Date::from_ymd(year, self.month.unwrap_or(1), self.day.unwrap_or(1))?,
        };
        let hour = self.hour.unwrap_or(self.half.unwrap_or(0) * 12 + self.hour_of_half);
        let pairs = [(self.month, date.month()), (self.day, date.day()), (self.half, hour / 12)];
        if date.year() != year || pairs.iter().any(|(read, own)| read.is_some_and(|it| it != *own))
        {
            return None;
        }
        let local = Timestamp::from_date_hms(date, hour, self.minute, self.second)?;
        local.checked_shift(self.micros - i64::from(self.offset_minutes) * 60_000_000, 1)
    }
}
