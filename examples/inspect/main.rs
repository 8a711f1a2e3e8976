//! A first look at a file: its schema and first rows, a struct that loads it, or its rows as JSON.
//!
//! ```text
//! cargo run --release --example inspect -- FILE [--struct Name | --jsonl]
//! ```

mod arguments;
mod declaration;
mod format;
mod names;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use fuseline::frame::count;
use fuseline::prelude::*;

use arguments::{Arguments, Output, USAGE};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let printed = match Arguments::parse(std::env::args_os().skip(1)) {
        Ok(Some(arguments)) => inspect(&arguments, &mut io::stdout().lock()),
        Ok(None) => writeln!(io::stdout(), "{USAGE}").map_err(Into::into),
        Err(mistake) => {
            eprintln!("error: {mistake}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match printed {
        Err(error) if !is_closed_pipe(&*error) => {
            eprintln!("error: {error}{}", arguments::flag_hint(&error.to_string()));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn inspect(arguments: &Arguments, out: &mut impl Write) -> Result<()> {
    let format = arguments.format.map_or_else(|| format::detect(&arguments.path), Ok)?;
    // A struct must fit every row, and so must the types that every row is printed with.
    let from_all_rows = !matches!(arguments.output, Output::Preview);
    let (frame, reader_code) = format.open(arguments, from_all_rows)?;
    match &arguments.output {
        Output::Preview => {
            let (table, rows) = (frame.show_string(arguments.rows, 40)?, frame.count()?);
            let plan = frame.explain_string();
            write!(out, "{}\n{table}", frame.schema_string())?;
            writeln!(out, "{rows} {} of {format}", if rows == 1 { "row" } else { "rows" })?;
            if let Some((_, guesses)) = plan.rsplit_once("; guessed ") {
                writeln!(out, "guessed {}", guesses.trim_end())?;
            }
        }
        Output::Struct(name) => {
            let structs = declaration::structs(name, &frame.schema(), &has_nulls(&frame)?);
            writeln!(out, "use fuseline::prelude::*;\n\n// {reader_code}.load::<{name}>()")?;
            write!(out, "{structs}")?;
        }
        Output::JsonLines if frame.column_names().is_empty() => {
            (0..frame.count()?).try_for_each(|_| writeln!(out, "{{}}"))?;
        }
        Output::JsonLines => frame.write().json_to(&mut *out)?,
    }
    Ok(out.flush()?)
}

/// Which columns have a null. Most files say that any may, and most of those have none.
fn has_nulls(frame: &DataFrame) -> Result<Vec<bool>> {
    let names = frame.column_names();
    if names.is_empty() {
        return Err("there are no columns to make a struct of".into());
    }
    let column = |name: &String| col(if name == "*" { "`*`" } else { name });
    let nulls = names.iter().map(|name| count("*") - count(column(name)));
    let nulls = frame.agg(nulls)?.collect()?.remove(0);
    (0..names.len()).map(|at| Ok(nulls.get::<i64>(at)? > 0)).collect()
}

/// `inspect FILE --jsonl | head` is no failure.
fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    std::iter::successors(Some(error), |&error| error.source())
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
