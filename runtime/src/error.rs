//! The one error type that every action and reader returns.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The result of an action or of opening a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where.
///
/// The message names the file, the line or row, the column and the value wherever they are known,
/// and each of them can also be asked for. `Debug` prints the same text as `Display`, so an error
/// that leaves `main` reads as a sentence.
#[derive(Clone)]
pub struct Error(Box<Details>);

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused to read or write.
    Io,
    /// A column is missing, or has a type that cannot become the one asked for.
    Schema,
    /// A value or a file is malformed.
    Data,
    /// A result does not fit its type.
    Overflow,
    /// An argument, option or environment variable has a value that cannot be used.
    InvalidArgument,
    /// The job was cancelled.
    Cancelled,
    /// Code outside the library failed.
    External,
    /// An input changed while it was being read, or has been replaced by one that does not fit the
    /// schema that it was loaded with. Loading it again, and repeating the action, may succeed.
    InputChanged,
}

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<PathBuf>,
    line: Option<u64>,
    row: Option<u64>,
    column: Option<String>,
    value: Option<String>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// Formats' decoders pass on only the text of an error that their input gives them, so this one is
/// known again by its words.
pub(crate) const CHANGED_WHILE_READ: &str = "the input changed while it was being read";

/// Longer values are cut in messages; [`Error::value`] still has the whole of them.
const SHOWN_VALUE_CHARS: usize = 120;

impl Error {
    /// An error with a message and no location.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            message: message.into(),
            file: None,
            line: None,
            row: None,
            column: None,
            value: None,
            source: None,
        }))
    }

    /// Wraps an error of your own, which stays reachable through [`std::error::Error::source`].
    pub fn external(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        Error::caused_by(ErrorKind::External, cause.into())
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that was being read or written.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line of a text file, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The row, counted from 1, where the input has no lines.
    pub fn row(&self) -> Option<u64> {
        self.0.row
    }

    /// The column that holds the fault.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }

    /// The offending value, as text.
    pub fn value(&self) -> Option<&str> {
        self.0.value.as_deref()
    }

    /// The message without its place.
    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn caused_by(
        kind: ErrorKind,
        cause: Box<dyn std::error::Error + Send + Sync>,
    ) -> Error {
        let mut error = Error::new(kind, cause.to_string());
        error.0.source = Some(cause.into());
        error
    }

    pub(crate) fn schema(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Schema, message)
    }

    pub(crate) fn data(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Data, message)
    }

    pub(crate) fn invalid_argument(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::InvalidArgument, message)
    }

    pub(crate) fn input_changed(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::InputChanged, message)
    }

    /// Another error at the same place.
    pub(crate) fn restated(mut self, kind: ErrorKind, message: String) -> Error {
        (self.0.kind, self.0.message) = (kind, message);
        self
    }

    pub(crate) fn without_row(mut self) -> Error {
        self.0.row = None;
        self
    }

    /// Says which file, table or URL holds the fault. A URL's password or signature is left out.
    pub fn in_file(mut self, file: impl Into<PathBuf>) -> Error {
        let file = file.into();
        self.0.file = Some(file.to_str().and_then(without_secrets).map_or(file, PathBuf::from));
        self
    }

    /// Says on which line the fault is, counted from 1.
    pub fn at_line(mut self, line: u64) -> Error {
        self.0.line = Some(line);
        self
    }

    /// Says in which row the fault is, counted from 1.
    pub fn at_row(mut self, row: u64) -> Error {
        self.0.row = Some(row);
        self
    }

    /// Says which column holds the fault.
    pub fn in_column(mut self, column: impl Into<String>) -> Error {
        self.0.column = Some(column.into());
        self
    }

    /// Adds the offending value.
    pub fn with_value(mut self, value: impl Into<String>) -> Error {
        self.0.value = Some(value.into());
        self
    }
}

/// What `panic!` was given.
pub(crate) fn panic_message(payload: &(dyn std::any::Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// The URL with `***` for its password and for a query that is signed, if it has either.
pub(crate) fn without_secrets(url: &str) -> Option<String> {
    let (scheme, rest) = url.split_once("://")?;
    let is_signed = |query: &str| {
        let has = |name: &str| query.split('&').any(|pair| pair.starts_with(name));
        has("sig=") || has("X-Amz-Signature=") || has("X-Goog-Signature=")
    };
    let signed = rest.match_indices('?').map(|(at, _)| at).find(|at| is_signed(&rest[at + 1..]));
    let (place, query) = signed.map_or((rest, ""), |at| (&rest[..at], "?***"));
    // A password may hold a `/`, so it is told from a port by not being a number.
    let is_port = |after: &str| after.split('/').next().is_some_and(|it| it.parse::<u16>().is_ok());
    let login = (place.split_once(':'))
        .filter(|(user, after)| !user.contains(['/', '@', '[']) && !is_port(after))
        .and_then(|(user, after)| Some((user, after.rsplit_once('@')?.1)));
    match login {
        Some((user, place)) => Some(format!("{scheme}://{user}:***@{place}{query}")),
        None => signed.map(|_| format!("{scheme}://{place}{query}")),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = &self.0;
        let value = details.value.as_deref().map(|value| {
            match value.char_indices().nth(SHOWN_VALUE_CHARS) {
                Some((cut, _)) => format!("value {:?}...", &value[..cut]),
                None => format!("value {value:?}"),
            }
        });
        let place: Vec<String> = [
            self.file().map(|file| file.display().to_string()),
            details.line.map(|line| format!("line {line}")),
            details.row.map(|row| format!("row {row}")),
            self.column().map(|column| format!("column `{column}`")),
            value,
        ]
        .into_iter()
        .flatten()
        .collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&details.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|cause| cause as _)
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Error {
        Error::caused_by(ErrorKind::Io, cause.into())
    }
}

impl From<arrow_schema::ArrowError> for Error {
    fn from(cause: arrow_schema::ArrowError) -> Error {
        Error::caused_by(ErrorKind::Data, cause.into())
    }
}
