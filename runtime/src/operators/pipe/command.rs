//! What `pipe` runs.

use std::ffi::OsString;
use std::fmt;
use std::process::Command;

use crate::{Error, Result};

/// A program, its arguments and its environment, for [`Dataset::pipe`](crate::Dataset::pipe).
///
/// No shell is involved. A string converts to a command by being split into words at spaces, with
/// a shell's quoting but none of its expansions, and an array converts word for word.
///
/// ```
/// use fuseline::PipeCommand;
///
/// let sorted = PipeCommand::new("sort").arg("-r").env("LC_ALL", "C");
/// assert_eq!(sorted, PipeCommand::from("sort -r").env("LC_ALL", "C"));
/// assert_eq!(PipeCommand::from("grep 'a b'"), PipeCommand::from(["grep", "a b"]));
/// ```
#[derive(Clone, PartialEq, Eq)]
#[must_use = "a command does nothing until it is given to `pipe`"]
pub struct PipeCommand {
    /// The program and then its arguments. Empty if a string could not be split.
    words: Vec<OsString>,
    variables: Vec<(OsString, OsString)>,
}

impl PipeCommand {
    /// A program with no arguments. A name without a folder is looked for on the `PATH`.
    pub fn new(program: impl Into<OsString>) -> PipeCommand {
        PipeCommand::of_words([program])
    }

    fn of_words(words: impl IntoIterator<Item = impl Into<OsString>>) -> PipeCommand {
        PipeCommand { words: words.into_iter().map(Into::into).collect(), variables: Vec::new() }
    }

    /// Adds an argument.
    pub fn arg(self, argument: impl Into<OsString>) -> PipeCommand {
        self.args([argument])
    }

    /// Adds several arguments.
    pub fn args(mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> PipeCommand {
        // An argument must not stand in for a program that is missing.
        if !self.words.is_empty() {
            self.words.extend(arguments.into_iter().map(Into::into));
        }
        self
    }

    /// Sets an environment variable. The command also has all of this process's.
    pub fn env(mut self, name: impl Into<OsString>, value: impl Into<OsString>) -> PipeCommand {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.words.is_empty() {
            let message = "the command for `pipe` is empty, or has a quote that is not closed";
            return Err(Error::invalid_argument(message));
        }
        Ok(())
    }

    /// For messages. It leaves out the environment, which is where secrets go.
    pub(super) fn name(&self) -> String {
        let words: Vec<_> = self.words.iter().map(|word| word.to_string_lossy()).collect();
        format!("`{}`", words.join(" "))
    }

    pub(super) fn to_command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).envs(self.variables.iter().cloned());
        command
    }
}

impl fmt::Debug for PipeCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PipeCommand").field("words", &self.words).finish_non_exhaustive()
    }
}

impl From<&str> for PipeCommand {
    fn from(line: &str) -> PipeCommand {
        PipeCommand::of_words(shlex::split(line).unwrap_or_default())
    }
}

impl From<String> for PipeCommand {
    fn from(line: String) -> PipeCommand {
        line.as_str().into()
    }
}

impl<S: Into<OsString>, const N: usize> From<[S; N]> for PipeCommand {
    fn from(words: [S; N]) -> PipeCommand {
        PipeCommand::of_words(words)
    }
}

impl<S: Into<OsString>> From<Vec<S>> for PipeCommand {
    fn from(words: Vec<S>) -> PipeCommand {
        PipeCommand::of_words(words)
    }
}
