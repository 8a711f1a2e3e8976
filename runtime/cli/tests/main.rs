//! Runs the `fuseline` command as a user would.

mod checking;
mod connectors;
mod looking;
mod rows;

use std::path::Path;
use std::process::Command;

/// A folder in which the command is run.
struct Scratch(tempfile::TempDir);

#[derive(Debug)]
struct Outcome {
    code: i32,
    /// Standard output, and then standard error.
    text: String,
}

impl Scratch {
    fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        for (name, text) in files {
            std::fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
            std::fs::write(scratch.path(name), text).unwrap();
        }
        scratch
    }

    fn path(&self, name: impl AsRef<Path>) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fuseline"));
        command.args(words).current_dir(&self.0);
        command
    }

    fn run_words(&self, words: &[&str]) -> Outcome {
        let output = self.command(words).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        Outcome { code: output.status.code().unwrap(), text }
    }

    fn run(&self, line: &str) -> Outcome {
        self.run_words(&Vec::from_iter(line.split_whitespace()))
    }
}

impl Outcome {
    #[track_caller]
    fn expect(self, code: i32, parts: &[&str]) -> String {
        let has_all = parts.iter().all(|part| self.text.contains(part));
        assert!(self.code == code && has_all, "exit code {}:\n{}", self.code, self.text);
        self.text
    }
}
