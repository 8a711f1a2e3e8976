//! A first look at a file: its schema and first rows, a struct that loads it, or its rows as JSON.
//! The `fuseline` command does the same for any source, with the same code.
//!
//! ```text
//! cargo run --release --example inspect -- FILE [--struct Name | --jsonl]
//! ```

#[path = "../../runtime/cli/look/mod.rs"]
mod look;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use lexopt::prelude::*;
use look::format::{self, Format};
use look::options::{FLAGS, Options, flag_hint};
use look::{Result, names};

const USAGE: &str = "\
usage: inspect FILE [OPTIONS]

Shows the schema and the first rows of a file, a folder or a glob.

  --struct NAME            print a struct that loads the file
  --jsonl                  print every row as one JSON object
  --rows N                 show N rows, not 20
  --format FORMAT          csv, json, parquet, avro, ipc or text

What is not given is found from the file:";

#[derive(Default)]
enum Output {
    #[default]
    Preview,
    Struct(String),
    JsonLines,
}

#[derive(Default)]
struct Arguments {
    path: PathBuf,
    output: Output,
    rows: usize,
    format: Option<Format>,
    options: Options,
}

fn main() -> ExitCode {
    let printed = match parse() {
        Ok(Some(arguments)) => inspect(&arguments, &mut io::stdout().lock()),
        Ok(None) => writeln!(io::stdout(), "{USAGE}\n{FLAGS}").map_err(Into::into),
        Err(mistake) => {
            eprintln!("error: {mistake}\n\n{USAGE}\n{FLAGS}");
            return ExitCode::from(2);
        }
    };
    match printed {
        Err(error) if !look::is_closed_pipe(&*error) => {
            eprintln!("error: {error}{}", flag_hint(FLAGS, &error.to_string()));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Gives `None` for `--help`.
fn parse() -> Result<Option<Arguments>> {
    let (mut parser, mut path) = (lexopt::Parser::from_env(), None);
    let mut parsed = Arguments { rows: 20, ..Arguments::default() };
    while let Some(word) = parser.next()? {
        match word {
            Long("struct" | "jsonl") if !matches!(parsed.output, Output::Preview) => {
                return Err("give only one of --struct and --jsonl".into());
            }
            Long("struct") => {
                parsed.output = Output::Struct(parser.value()?.parse_with(names::checked)?)
            }
            Long("jsonl") => parsed.output = Output::JsonLines,
            Long("rows") => parsed.rows = parser.value()?.parse()?,
            Long("format") => parsed.format = Some(parser.value()?.parse()?),
            Long("help") | Short('h') => return Ok(None),
            Long(flag) => parsed.options.set(flag.to_owned(), &mut parser)?,
            Value(value) if path.is_none() => path = Some(PathBuf::from(value)),
            other => return Err(other.unexpected().into()),
        }
    }
    Ok(Some(Arguments { path: path.ok_or("name a file")?, ..parsed }))
}

fn inspect(given: &Arguments, out: &mut impl Write) -> Result<()> {
    let format = given.format.map_or_else(|| format::detect(&given.path), Ok)?;
    // A struct must fit every row, and so must the types that every row is printed with.
    let from_all_rows = !matches!(given.output, Output::Preview);
    let reader = format.open::<()>(&given.path, &given.options, from_all_rows);
    let frame = (reader.frame)()?;
    match &given.output {
        Output::Preview => look::preview(&frame, given.rows, Some(&format.to_string()), out)?,
        Output::Struct(name) => look::declare(&frame, name, &reader.code, false, out)?,
        Output::JsonLines => look::json_lines(&frame, out)?,
    }
    Ok(out.flush()?)
}
