//! Rows as lines of text, to files and through commands.

use std::path::Path;

use super::Dataset;
use crate::Result;
use crate::operators::{Lines, Pipe, PipeCommand};

impl<T> Dataset<T> {
    /// Writes a new folder of text files, a row to a line. It appears whole or not at all.
    ///
    /// A string is written as it is, another value as `show` prints it, and a tuple or a struct as
    /// `(a,1)`. It is an error if the path exists, or if a row is `None` or has a line break. For
    /// options, `map` to strings and use [`write`](Self::write).
    pub fn save_as_text_file(&self, path: impl AsRef<Path>) -> Result<()> {
        Dataset::<String>::from_plan(Lines::plan(self.plan.clone())).write().text(path)
    }

    /// Runs a command once for each partition, even an empty one, and gives the lines that it prints.
    ///
    /// Rows reach it only on its stdin, as the lines that
    /// [`save_as_text_file`](Self::save_as_text_file) would write. If it exits with a failure, the
    /// action returns an error that quotes the end of its stderr. An action such as `take`, which
    /// stops early, kills a command that is still printing.
    ///
    /// ```
    /// # #[cfg(unix)] {
    /// use fuseline::{Dataset, PipeCommand};
    ///
    /// let numbers = Dataset::range(9..12);
    /// assert_eq!(numbers.pipe("tr 1 x").collect()?, ["9", "x0", "xx"]);
    ///
    /// let label = PipeCommand::from(["awk", r#"{ print ENVIRON["UNIT"] $0 }"#]).env("UNIT", "$");
    /// assert_eq!(numbers.pipe(label).first()?.unwrap(), "$9");
    /// # }
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn pipe(&self, command: impl Into<PipeCommand>) -> Dataset<String> {
        self.keeping_count(Pipe::plan(Lines::plan(self.plan.clone()), command.into()))
    }
}
