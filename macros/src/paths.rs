//! How generated code names the runtime.

use std::path::Path;
use std::sync::OnceLock;
use std::{env, fs};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

const PACKAGE: &str = "fuseline";

/// The runtime's hidden module, by an absolute path that nothing in the user's scope can shadow.
pub fn private() -> TokenStream {
    private_at(Span::call_site())
}

/// The same, for an expression that should be reported as starting at `span`.
pub fn private_at(span: Span) -> TokenStream {
    let runtime = Ident::new(&crate_name(), span);
    quote_spanned!(span=> ::#runtime::typing)
}

/// What the user's crate calls the runtime, which `Cargo.toml` can change.
///
/// The compiler's arguments say so exactly. Editors and doctests have none to read, and there the
/// manifest does. A TOML parser would lengthen every cold build for the sake of one line.
fn crate_name() -> String {
    static IN_ARGUMENTS: OnceLock<Option<String>> = OnceLock::new();
    let arguments = || env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    let in_manifest = || {
        let manifest = Path::new(&env::var_os("CARGO_MANIFEST_DIR")?).join("Cargo.toml");
        name_in_manifest(&fs::read_to_string(manifest).ok()?)
    };
    (IN_ARGUMENTS.get_or_init(|| name_in_arguments(arguments())).clone())
        .or_else(in_manifest)
        .unwrap_or_else(|| PACKAGE.to_owned())
}

/// Finds the `name=path/libfuseline-hash.rmeta` that follows an `--extern`.
fn name_in_arguments(arguments: impl Iterator<Item = String>) -> Option<String> {
    let name = |argument: String| {
        let (name, path) = argument.split_once('=')?;
        let file = Path::new(path).file_name()?.to_str()?;
        let is_runtime = file.strip_prefix("lib")?.strip_prefix(PACKAGE)?.starts_with(['-', '.']);
        identifier(name.rsplit(':').next()?).filter(|_| is_runtime)
    };
    // With two versions in use, the one that keeps its own name is the likelier.
    arguments.filter_map(name).min_by_key(|name| name != PACKAGE)
}

/// Finds the dependency that says `package = "fuseline"`, in any of the three ways to write one.
fn name_in_manifest(manifest: &str) -> Option<String> {
    let mut table = String::new();
    for line in manifest.lines() {
        let line = line.split('#').next()?.replace([' ', '\t', '"', '\''], "");
        if line.starts_with('[') {
            table = line.trim_matches(['[', ']']).to_owned();
        }
        let renames = |entry: &str| entry.strip_prefix("package=") == Some(PACKAGE);
        if table.contains("dependencies") && line.split(['{', '}', ',', '.']).any(renames) {
            let name = match line.split(['=', '.']).next()? {
                "package" => table.rsplit('.').next()?,
                key => key,
            };
            return identifier(&name.replace('-', "_"));
        }
    }
    None
}

fn identifier(name: &str) -> Option<String> {
    let is_valid = name.starts_with(|first: char| !first.is_numeric())
        && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    is_valid.then(|| name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::{name_in_arguments, name_in_manifest};

    #[test]
    fn the_arguments_give_the_name() {
        let name = |line: &str| name_in_arguments(line.split(' ').map(str::to_owned));
        let macros = "--edition=2024 --extern fuseline_macros=deps/libfuseline_macros-1f.so";
        assert_eq!(name(macros), None);
        assert_eq!(name(&format!("{macros} --extern fl=deps/libfuseline-2e.rmeta")).unwrap(), "fl");
        assert_eq!(name("old=libfuseline-1.rlib fuseline=libfuseline-2.rlib").unwrap(), "fuseline");
    }

    #[test]
    fn the_manifest_gives_the_name() {
        for renamed in [
            "[dependencies]\ndata-flow = { version = \"0.1\", package = \"fuseline\" }",
            "[dev-dependencies]\ndata-flow.package = 'fuseline' # renamed",
            "[dependencies.data-flow]\nversion = \"0.1\"\npackage = \"fuseline\"",
        ] {
            assert_eq!(name_in_manifest(renamed).unwrap(), "data_flow");
        }
        let other = "[dependencies]\nfuseline = \"0.1\"\nx = { package = \"fuseline-extras\" }";
        assert_eq!(name_in_manifest(other), None);
    }
}
