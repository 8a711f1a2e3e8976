//! A first look at a source. The `inspect` example is made of this module too.

mod declaration;
pub mod format;
pub mod names;
mod nulls;
pub mod options;

use std::error::Error;
use std::io::{self, Write};

use fuseline::prelude::*;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Any of the library's readers, which have no trait in common.
pub struct Reader<T> {
    pub frame: Box<dyn Fn() -> fuseline::Result<DataFrame>>,
    #[allow(dead_code, reason = "the example checks no struct")]
    pub load: Box<dyn Fn() -> fuseline::Result<Dataset<T>>>,
    /// The Rust expression that makes the same reader.
    pub code: String,
}

/// A [`Reader`] of a builder and its code, which calls each of these methods whose option was given.
macro_rules! reader {
    ($builder:expr, $code:expr, $given:expr; $($option:ident),*) => {{
        let (mut builder, mut code) = ($builder, $code);
        $(if let Some(value) = $given.$option.clone() {
            let path = match stringify!($option) {
                "date_order" => "read::DateOrder::",
                "epoch_unit" => "read::EpochUnit::",
                _ => "",
            };
            code += &format!(".{}({path}{value:?})", stringify!($option));
            builder = builder.$option(value);
        })*
        let typed = builder.clone();
        let (frame, load) = (Box::new(move || builder.frame()), Box::new(move || typed.load()));
        $crate::look::Reader { frame, load, code }
    }};
}
pub(crate) use reader;

/// The schema and the first rows. Given its format's name, it also counts the rows.
pub fn preview(
    frame: &DataFrame,
    rows: usize,
    format: Option<&str>,
    out: &mut impl Write,
) -> Result<()> {
    let table = frame.show_string(rows, 40)?;
    let count = format.map(|_| frame.count()).transpose()?;
    write!(out, "{}\n{table}", frame.schema_string())?;
    if let Some((rows, format)) = count.zip(format) {
        writeln!(out, "{rows} {} of {format}", if rows == 1 { "row" } else { "rows" })?;
        if let Some((_, guesses)) = frame.explain_string().rsplit_once("; guessed ") {
            writeln!(out, "guessed {}", guesses.trim_end())?;
        }
    }
    Ok(())
}

/// A struct that loads the rows. If there are none, a schema that `is_declared` says what may be null.
pub fn declare(
    frame: &DataFrame,
    name: &str,
    reader_code: &str,
    is_declared: bool,
    out: &mut impl Write,
) -> Result<()> {
    if frame.column_names().is_empty() {
        return Err("there are no columns to make a struct of".into());
    }
    let structs = declaration::structs(name, &frame.schema(), &nulls::find(frame, is_declared)?);
    writeln!(out, "use fuseline::prelude::*;\n\n// {reader_code}.load::<{name}>()")?;
    Ok(write!(out, "{structs}")?)
}

pub fn json_lines(frame: &DataFrame, out: &mut impl Write) -> Result<()> {
    match frame.column_names().is_empty() {
        true => Ok((0..frame.count()?).try_for_each(|_| writeln!(out, "{{}}"))?),
        false => Ok(frame.write().json_to(out)?),
    }
}

/// Printing into `head` is no failure.
pub fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    std::iter::successors(Some(error), |&error| error.source())
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
