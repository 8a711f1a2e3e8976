//! The flags that call the methods of a file's reader.

use std::ffi::OsString;

use fuseline::read::{DateOrder, EpochUnit};
use lexopt::prelude::*;

use super::Result;

pub const FLAGS: &str = "  --encoding LABEL         such as windows-1251
  --delimiter TEXT
  --quote CHARACTER|none
  --escape CHARACTER       what protects a quote inside quotes
  --backslash-escapes true|false
  --comment CHARACTER|none
  --header true|false
  --row-names true|false
  --keep-blank-rows true|false
  --pad-short-rows true|false
  --skip-lines N
  --skip-footer N
  --skip-totals true|false
  --record-path PATH       where the rows are in a JSON document
  --decimal-comma true|false
  --date-order day-first|month-first|year-first
  --truncate-nanoseconds";

#[derive(Default)]
pub struct Options {
    pub encoding: Option<String>,
    pub delimiter: Option<String>,
    pub quote: Option<Option<char>>,
    pub escape: Option<char>,
    pub backslash_escapes: Option<bool>,
    pub comment: Option<Option<char>>,
    pub header: Option<bool>,
    pub row_names: Option<bool>,
    pub keep_blank_rows: Option<bool>,
    pub pad_short_rows: Option<bool>,
    pub skip_lines: Option<u64>,
    pub skip_footer: Option<u64>,
    pub skip_totals: Option<bool>,
    pub record_path: Option<String>,
    pub decimal_comma: Option<bool>,
    pub date_order: Option<DateOrder>,
    pub truncate_nanoseconds: Option<bool>,
    // Only the command has flags for these.
    pub currency: Option<String>,
    pub date_format: Option<String>,
    pub epoch_unit: Option<EpochUnit>,
    pub null_values: Option<Vec<String>>,
    #[allow(dead_code, reason = "only workbooks have them")]
    pub sheet: Option<String>,
    #[allow(dead_code, reason = "only workbooks have them")]
    pub fill_merged: Option<bool>,
}

impl Options {
    /// Takes the value of one of [`FLAGS`], and refuses any other.
    pub fn set(&mut self, flag: String, parser: &mut lexopt::Parser) -> Result<()> {
        match flag.as_str() {
            "encoding" => self.encoding = Some(parser.value()?.string()?),
            "delimiter" => self.delimiter = Some(parser.value()?.string()?.replace("\\t", "\t")),
            "escape" => self.escape = Some(parser.value()?.parse()?),
            "backslash-escapes" => self.backslash_escapes = Some(parser.value()?.parse()?),
            "quote" => self.quote = Some(character_or_none(parser.value()?)?),
            "comment" => self.comment = Some(character_or_none(parser.value()?)?),
            "keep-blank-rows" => self.keep_blank_rows = Some(parser.value()?.parse()?),
            "pad-short-rows" => self.pad_short_rows = Some(parser.value()?.parse()?),
            "row-names" => self.row_names = Some(parser.value()?.parse()?),
            "skip-lines" => self.skip_lines = Some(parser.value()?.parse()?),
            "skip-footer" => self.skip_footer = Some(parser.value()?.parse()?),
            "skip-totals" => self.skip_totals = Some(parser.value()?.parse()?),
            "record-path" => self.record_path = Some(parser.value()?.string()?),
            "header" => self.header = Some(parser.value()?.parse()?),
            "decimal-comma" => self.decimal_comma = Some(parser.value()?.parse()?),
            "date-order" => self.date_order = Some(parser.value()?.parse_with(date_order)?),
            "truncate-nanoseconds" => self.truncate_nanoseconds = Some(true),
            other => return Err(Long(other).unexpected().into()),
        }
        Ok(())
    }
}

fn character_or_none(word: OsString) -> Result<Option<char>> {
    Ok((word != "none").then(|| word.parse()).transpose()?)
}

fn date_order(text: &str) -> std::result::Result<DateOrder, &'static str> {
    match text {
        "day-first" => Ok(DateOrder::DayFirst),
        "month-first" => Ok(DateOrder::MonthFirst),
        "year-first" => Ok(DateOrder::YearFirst),
        _ => Err("the orders are day-first, month-first and year-first"),
    }
}

/// The library's messages name a reader's methods. This gives the lines of the flags that call them.
pub fn flag_hint(usage: &str, message: &str) -> String {
    let is_named = |line: &&str| {
        let flag = line.strip_prefix("  --").and_then(|rest| rest.split(' ').next());
        flag.is_some_and(|flag| message.contains(&format!("`.{}(", flag.replace('-', "_"))))
    };
    let flags: Vec<&str> = usage.lines().filter(is_named).collect();
    if flags.is_empty() { String::new() } else { format!("\nhere, use:\n{}", flags.join("\n")) }
}
