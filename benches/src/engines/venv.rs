//! Installs the pinned peers into `benches/.venv`.

use std::fs;
use std::io::stderr;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Engine;
use crate::Result;
use crate::options::Options;

/// Gives the Python that was asked for, or else the virtual environment's, after installing the
/// peers if the pins have changed.
pub fn python(options: &Options) -> Result<PathBuf> {
    if let Some(python) = &options.python {
        return Ok(python.clone());
    }
    let benches = Path::new(env!("CARGO_MANIFEST_DIR"));
    let venv = benches.join(".venv");
    let python = venv.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let spark = options.engines.contains(&Engine::Spark).then_some("requirements-spark.txt");
    for pins in ["requirements.txt"].into_iter().chain(spark) {
        let (wanted, installed) = (benches.join("peers").join(pins), venv.join(pins));
        if fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
            eprintln!("installing {pins} into {}", venv.display());
            run(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
            run(Command::new(&python)
                .args(["-m", "pip", "install", "--quiet", "-r"])
                .arg(&wanted))?;
            fs::copy(&wanted, &installed)?;
        }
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
