//! The `fuseline` command: it shows a source, prints its struct, and checks a struct against it.

mod arguments;
mod check;
mod look;
mod passwords;
mod source;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use arguments::{Command, Request};
use check::Verdict;
use look::Result;
use look::options::flag_hint;
use passwords::Passwords;

/// As for `diff` and `grep`, 1 is an answer and 2 is trouble.
const MISMATCH: u8 = 1;
const FAILURE: u8 = 2;
const UNCHECKED: u8 = 3;

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let passwords = Passwords::among(&words);
    let outcome = match Request::parse(words) {
        Ok(request) => run(request, &passwords, &mut io::stdout().lock()),
        Err(mistake) => Err(format!("{mistake}\n\nFor usage, run `fuseline --help`.").into()),
    };
    ExitCode::from(match outcome {
        Ok(code) => code,
        Err(error) if look::is_closed_pipe(&*error) => 0,
        Err(error) => {
            // There is nowhere left to report that this has failed too.
            let _ = writeln!(io::stderr(), "error: {}", for_user(&error.to_string(), &passwords));
            FAILURE
        }
    })
}

fn for_user(message: &str, passwords: &Passwords) -> String {
    passwords.hidden(message) + &flag_hint(&arguments::usage(), message)
}

fn run(request: Request, passwords: &Passwords, out: &mut impl Write) -> Result<u8> {
    match request {
        Request::Help => writeln!(out, "{}", arguments::usage())?,
        Request::Version => writeln!(out, "fuseline {}", env!("CARGO_PKG_VERSION"))?,
        Request::Run(Command::Show { rows }, source) => {
            let (kind, reader) = source.open(false)?;
            // To count a database's rows would keep its server busy for a mere look.
            let format = (!kind.is_database()).then(|| kind.to_string());
            look::preview(&(reader.frame)()?, rows, format.as_deref(), out)?;
        }
        Request::Run(Command::JsonLines, source) => {
            look::json_lines(&(source.open(true)?.1.frame)()?, out)?;
        }
        Request::Run(Command::Struct { name }, source) => {
            let (kind, reader) = source.open(true)?;
            let code = passwords.hidden(&reader.code);
            look::declare(&(reader.frame)()?, &name, &code, kind.declares_nulls(), out)?;
        }
        Request::Run(Command::Check(check), source) => {
            let (verdict, report) = check.run(&source)?;
            let printed =
                writeln!(out, "{}", for_user(&report, passwords)).and_then(|()| out.flush());
            // The verdict stands even if nobody reads why.
            printed
                .or_else(|error| if look::is_closed_pipe(&error) { Ok(()) } else { Err(error) })?;
            return Ok(match verdict {
                Verdict::Mismatch => MISMATCH,
                Verdict::Unchecked if !check.allows_unchecked => UNCHECKED,
                Verdict::Unchecked | Verdict::Fits => 0,
            });
        }
    }
    out.flush()?;
    Ok(0)
}
