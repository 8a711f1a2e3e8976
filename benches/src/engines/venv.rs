//! Installs the pinned peers into `benches/.venv`.

use std::fs;
use std::io::stderr;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;

/// Gives the virtual environment's Python, after installing the peers if the pins have changed.
pub fn python() -> Result<PathBuf> {
    let benches = Path::new(env!("CARGO_MANIFEST_DIR"));
    let venv = benches.join(".venv");
    let python = venv.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let wanted = benches.join("peers/requirements.txt");
    let installed = venv.join("installed.txt");
    if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        eprintln!("installing DuckDB and Polars into {}", venv.display());
        run(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
        run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(&wanted))?;
        fs::copy(&wanted, &installed)?;
    }
    Ok(python)
}

fn run(command: &mut Command) -> Result<()> {
    let reason = match command.stdout(stderr()).status() {
        Ok(status) if status.success() => return Ok(()),
        Ok(status) => status.to_string(),
        Err(error) => error.to_string(),
    };
    Err(format!("{command:?} failed ({reason}); --python takes a Python that has the peers").into())
}
