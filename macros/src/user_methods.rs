//! Whether a method that has a stage's name is the user's own. A macro sees no types, so this reads
//! the user's files, and assumes not where it cannot.

use std::path::Path;
use std::{env, fs};

use proc_macro2::Ident;

/// Whether the user's crate has a method of this name that gives a dataset or a stream.
pub fn declares_method(name: &Ident) -> bool {
    let Some(file) = name.span().unwrap().local_file() else { return false };
    // The examples in the library's documentation stand beside `Dataset`'s own methods.
    if env::var("CARGO_PKG_NAME").is_ok_and(|package| package == "fuseline") {
        return false;
    }
    let is_top = |path: &&Path| path.parent().is_some_and(|up| up.join("Cargo.toml").exists());
    is_under(file.ancestors().find(is_top).unwrap_or(&file), &name.to_string())
}

fn is_under(path: &Path, name: &str) -> bool {
    if let Ok(entries) = fs::read_dir(path) {
        return entries.flatten().any(|entry| is_under(&entry.path(), name));
    }
    path.extension().is_some_and(|end| end == "rs")
        && fs::read_to_string(path).is_ok_and(|text| is_in(&text, name))
}

fn is_in(source: &str, name: &str) -> bool {
    let names_rows = |text: &str| text.contains("Dataset<") || text.contains("Stream<");
    source.match_indices(&format!("fn {name}")).any(|(at, start)| {
        let (before, after) = (&source[..at], &source[at + start.len()..]);
        let signature = after.split(['{', ';']).next().unwrap_or(after);
        let owner = before.rfind("impl").and_then(|at| before[at..].split('{').next());
        signature.starts_with(['(', '<'])
            && signature.contains("self")
            && (signature.split_once("->").is_some_and(|(_, result)| names_rows(result))
                || owner.is_some_and(|owner| owner.split(" for ").skip(1).any(names_rows)))
    })
}

#[cfg(test)]
mod tests {
    use super::is_in;

    #[test]
    fn only_a_method_that_can_start_a_pipeline_counts() {
        for own in [
            "impl Pages { fn offset(&self, n: usize) -> Dataset<Sale> { todo!() } }",
            "impl<T: Encoder> Paging for Dataset<T> { fn offset(&self, n: usize) -> Self { x } }",
        ] {
            assert!(is_in(own, "offset"), "{own}");
        }
        for other in [
            "impl Zone { fn offset(&self) -> i32 { 0 } }",
            "fn offset(rows: &Dataset<Sale>) -> Dataset<Sale> { rows }",
            "impl Pages { fn offsets(&self) -> Dataset<Sale> { todo!() } }",
        ] {
            assert!(!is_in(other, "offset"), "{other}");
        }
    }
}
