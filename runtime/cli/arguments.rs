//! The command line.

use std::ffi::OsString;

use fuseline::read::EpochUnit;
use lexopt::prelude::*;

use crate::check::Check;
use crate::look::options::FLAGS;
use crate::look::{Result, names};
use crate::source::Source;

const USAGE: &str = "\
usage: fuseline show SOURCE [--rows N | --jsonl]
       fuseline struct SOURCE [NAME]
       fuseline check SOURCE FILE.rs NAME [--all-rows] [--with FILE.rs].. [--allow-unchecked]

show prints the schema and the first rows.
  --rows N                 show N rows, not 20
  --jsonl                  print every row as one JSON object

struct prints a struct that loads the source.

check says whether the struct NAME in FILE.rs loads the source. It exits with 0 if so, 1 if
not, 2 if it could not run, and 3 if all that it could judge fits but some types are unknown.
  --all-rows               also read every row, for nulls and values that do not fit
  --with FILE.rs           another file that declares types of its fields
  --allow-unchecked        exit with 0 in the place of 3

SOURCE is a file, a folder, a glob, a store's URL, a Delta table or a postgres:// URL.
  --format FORMAT          csv, json, parquet, avro, ipc, text, delta, excel, postgres or sqlite
  --version-as-of N        a Delta table's version
  --table NAME             a database's table
  --query SQL              or a query's result
  --sheet NAME             a workbook's sheet

The options of a file's reader. Most are found from the file unless they are given:
  --currency SIGN
  --date-format PATTERN    such as %d.%m.%Y
  --epoch-unit UNIT        days, s, ms, us or ns: what a number that is read as a time counts
  --fill-merged true|false
  --null-values A,B,..";

pub fn usage() -> String {
    format!("{USAGE}\n{FLAGS}\n\n  -h, --help\n  -V, --version")
}

pub enum Request {
    Help,
    Version,
    Run(Command, Box<Source>),
}

pub enum Command {
    Show { rows: usize },
    JsonLines,
    Struct { name: String },
    Check(Check),
}

impl Request {
    pub fn parse(words: Vec<OsString>) -> Result<Request> {
        let mut parser = lexopt::Parser::from_args(words);
        let (mut command, mut source, mut values) = (None, Source::default(), Vec::new());
        let mut has_output = false;
        while let Some(word) = parser.next()? {
            match (word, &mut command) {
                (Long("help") | Short('h'), _) => return Ok(Request::Help),
                (Long("version") | Short('V'), None) => return Ok(Request::Version),
                (Long("version"), _) => {
                    return Err("for a table's version, use --version-as-of".into());
                }
                (Value(name), None) if name == "help" => return Ok(Request::Help),
                (Value(name), None) => command = Some(Command::named(&name)?),
                (Value(value), _) => values.push(value),
                (Long("rows" | "jsonl"), _) if std::mem::replace(&mut has_output, true) => {
                    return Err("give only one of --rows and --jsonl".into());
                }
                (Long("rows"), Some(Command::Show { rows })) => *rows = parser.value()?.parse()?,
                (Long("jsonl"), Some(show @ Command::Show { .. })) => *show = Command::JsonLines,
                (Long("all-rows"), Some(Command::Check(check))) => check.reads_rows = true,
                (Long("allow-unchecked"), Some(Command::Check(check))) => {
                    check.allows_unchecked = true
                }
                (Long("with"), Some(Command::Check(check))) => {
                    check.others.push(parser.value()?.into())
                }
                (Long(flag), _) => set(&mut source, flag.to_owned(), &mut parser)?,
                (other, _) => return Err(other.unexpected().into()),
            }
        }
        let mut command = command.ok_or("name a command: show, struct or check")?;
        let mut values = values.into_iter();
        source.place = values.next().ok_or("name a source")?.into();
        match &mut command {
            Command::Struct { name } => {
                *name = values.next().unwrap_or("Row".into()).parse_with(names::checked)?;
            }
            Command::Check(check) => {
                let missing = "after the source, name a Rust file and a struct in it";
                let (file, name) = values.next().zip(values.next()).ok_or(missing)?;
                (check.file, check.name) = (file.into(), name.string()?);
            }
            Command::Show { .. } | Command::JsonLines => {}
        }
        match values.next() {
            Some(extra) => Err(Value(extra).unexpected().into()),
            None => Ok(Request::Run(command, Box::new(source))),
        }
    }
}

impl Command {
    fn named(name: &OsString) -> Result<Command> {
        match name.to_str() {
            Some("show") => Ok(Command::Show { rows: 20 }),
            Some("struct") => Ok(Command::Struct { name: String::new() }),
            Some("check") => Ok(Command::Check(Check::default())),
            _ => Err(format!("the commands are show, struct and check, and not {name:?}").into()),
        }
    }
}

fn set(source: &mut Source, flag: String, parser: &mut lexopt::Parser) -> Result<()> {
    let options = &mut source.options;
    match flag.as_str() {
        "format" => source.kind = Some(parser.value()?.parse()?),
        "version-as-of" => source.version = Some(parser.value()?.parse()?),
        "table" => source.table = Some(parser.value()?.string()?),
        "query" => source.query = Some(parser.value()?.string()?),
        "sheet" => options.sheet = Some(parser.value()?.string()?),
        "fill-merged" => options.fill_merged = Some(parser.value()?.parse()?),
        "currency" => options.currency = Some(parser.value()?.string()?),
        "date-format" => options.date_format = Some(parser.value()?.string()?),
        "epoch-unit" => options.epoch_unit = Some(parser.value()?.parse_with(epoch_unit)?),
        "null-values" => {
            options.null_values =
                Some(parser.value()?.string()?.split(',').map(Into::into).collect());
        }
        _ => options.set(flag, parser)?,
    }
    Ok(())
}

fn epoch_unit(text: &str) -> std::result::Result<EpochUnit, &'static str> {
    match text {
        "days" => Ok(EpochUnit::Days),
        "s" => Ok(EpochUnit::Seconds),
        "ms" => Ok(EpochUnit::Milliseconds),
        "us" => Ok(EpochUnit::Microseconds),
        "ns" => Ok(EpochUnit::Nanoseconds),
        _ => Err("the units are days, s, ms, us and ns"),
    }
}
