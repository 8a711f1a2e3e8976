//! Tells what kind of source an argument names, and makes its reader.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use fuseline::read;
use fuseline::typing::described::Described;

use crate::look::format::{self, Format};
use crate::look::options::Options;
use crate::look::{Reader, Result};

#[derive(Default)]
pub struct Source {
    /// A path or a URL, which may have a password in it.
    pub place: PathBuf,
    pub kind: Option<Kind>,
    pub version: Option<u64>,
    pub table: Option<String>,
    pub query: Option<String>,
    pub options: Options,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Files(Format),
    Delta,
    Excel,
    Postgres,
    Sqlite,
}

impl Kind {
    pub fn is_database(self) -> bool {
        matches!(self, Kind::Postgres | Kind::Sqlite)
    }

    /// Whether its schema says which columns will have nulls, and not just which could.
    pub fn declares_nulls(self) -> bool {
        self.is_database() || matches!(self, Kind::Delta)
    }
}

/// Prints as the name of its reader, which for a connector is that of its feature.
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Kind::Files(format) => format.fmt(f),
            connector => f.write_str(&format!("{connector:?}").to_lowercase()),
        }
    }
}

/// Parses from the name of its reader, or from a file's extension.
impl FromStr for Kind {
    type Err = &'static str;

    fn from_str(name: &str) -> std::result::Result<Kind, &'static str> {
        Ok(match name.to_lowercase().as_str() {
            "delta" => Kind::Delta,
            "excel" | "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Kind::Excel,
            "postgres" | "postgresql" => Kind::Postgres,
            "sqlite" | "sqlite3" => Kind::Sqlite,
            other => Kind::Files(other.parse().map_err(|_| {
                "the formats are csv, json, parquet, avro, ipc, text, delta, excel, postgres and sqlite"
            })?),
        })
    }
}

impl Source {
    /// A file's types are inferred from its start, unless `from_all_rows`.
    pub fn open(&self, from_all_rows: bool) -> Result<(Kind, Reader<Described>)> {
        let kind = self.kind.map_or_else(|| self.detect(), Ok)?;
        self.refuse_stray_flags(kind)?;
        let reader = match kind {
            Kind::Files(format) => Some(format.open(&self.place, &self.options, from_all_rows)),
            connector => self.connect(connector),
        };
        let is_off = || {
            format!(
                "this build cannot read {kind}: run `cargo install fuseline --features cli,{kind}`, \
                 or `cargo install fuseline --all-features` for every source"
            )
        };
        Ok((kind, reader.ok_or_else(is_off)?))
    }

    /// `None` if its feature is off.
    fn connect(&self, kind: Kind) -> Option<Reader<Described>> {
        #[allow(unused_imports, reason = "a build may have no connector")]
        use crate::look::reader;

        match kind {
            #[cfg(feature = "delta")]
            Kind::Delta => Some(reader!(read::delta(&self.place), self.code(kind), self; version)),
            #[cfg(feature = "excel")]
            Kind::Excel => Some(reader!(
                read::excel(&self.place), self.code(kind), self.options;
                sheet, header, skip_lines, skip_footer, skip_totals, keep_blank_rows, fill_merged,
                decimal_comma, currency, null_values, epoch_unit, date_order, date_format,
                truncate_nanoseconds
            )),
            #[cfg(feature = "postgres")]
            Kind::Postgres => Some(reader!(
                read::postgres(self.place.to_string_lossy()), self.code(kind), self; table, query
            )),
            #[cfg(feature = "sqlite")]
            Kind::Sqlite => {
                Some(reader!(read::sqlite(&self.place), self.code(kind), self; table, query))
            }
            _ => None,
        }
    }

    /// The call that starts a connector's reader. A server's URL does not belong in a program's text.
    #[allow(dead_code, reason = "a build may have no connector")]
    fn code(&self, kind: Kind) -> String {
        match kind {
            Kind::Postgres => "read::postgres(url)".into(),
            _ => format!("read::{kind}({:?})", self.place),
        }
    }

    fn detect(&self) -> Result<Kind> {
        let text = self.place.to_string_lossy();
        if text.starts_with("postgres://") || text.starts_with("postgresql://") {
            return Ok(Kind::Postgres);
        }
        let named = by_name(&self.place);
        if self.place.join("_delta_log").is_dir() || named.is_none() && has_remote_log(&text) {
            return Ok(Kind::Delta);
        }
        let first = read::list_files(&self.place)?.into_iter().next();
        match first.and_then(|file| by_magic(&file).or_else(|| by_name(&file))) {
            Some(kind @ (Kind::Excel | Kind::Sqlite)) => Ok(kind),
            _ => format::detect(&self.place).map(Kind::Files),
        }
    }

    /// Such a flag chooses the rows, so to ignore it would be to show or to pass others.
    fn refuse_stray_flags(&self, kind: Kind) -> Result<()> {
        let flags = [
            ("--version-as-of", self.version.is_some(), matches!(kind, Kind::Delta)),
            ("--sheet", self.options.sheet.is_some(), matches!(kind, Kind::Excel)),
            ("--table", self.table.is_some(), kind.is_database()),
            ("--query", self.query.is_some(), kind.is_database()),
        ];
        if let Some((flag, ..)) = flags.iter().find(|(_, is_given, applies)| *is_given && !applies)
        {
            let hint = "if it is something else, give --format";
            return Err(
                format!("{flag} means nothing to this source, which is {kind}; {hint}").into()
            );
        }
        match kind.is_database() && self.table.is_some() == self.query.is_some() {
            true => Err("give a database one of --table and --query".into()),
            false => Ok(()),
        }
    }
}

fn has_remote_log(url: &str) -> bool {
    let log = format!("{}/_delta_log", url.trim_end_matches('/'));
    url.contains("://") && read::list_files(log).is_ok_and(|files| !files.is_empty())
}

fn by_name(file: &Path) -> Option<Kind> {
    file.extension()?.to_str()?.parse().ok()
}

fn by_magic(file: &Path) -> Option<Kind> {
    // What is read from a pipe here would be lost to its reader.
    match file.is_file().then(|| format::first_bytes(file))?? {
        [b'S', b'Q', b'L', b'i', b't', b'e', b' ', b'f'] => Some(Kind::Sqlite),
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Some(Kind::Excel),
        _ => None,
    }
}
