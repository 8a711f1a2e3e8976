//! What a macro cannot learn from its tokens, read from the user's files.
//!
//! The wording of errors depends on it, and so do two rare cases: that a new name of ours is already the
//! user's, and that a struct is packed. Where a file cannot be read, neither is assumed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

pub fn file_text(span: Span) -> Option<String> {
    fs::read_to_string(span.unwrap().local_file()?).ok()
}

/// Whether the user has something that the call of `name` could mean: in a block around the call, or
/// public and in reach of a glob.
pub fn is_declared(name: &Ident) -> bool {
    let span = name.span().unwrap();
    let (Some(file), Some(text)) = (span.local_file(), file_text(name.span())) else {
        return false;
    };
    let has_own_glob =
        text.lines().any(|line| line.contains("::*") && !line.contains("prelude::*"));
    let (name, package) = (name.to_string(), file.ancestors().find(|folder| is_package(folder)));
    // The file's top folder in its package, such as `src`.
    let sources = file.ancestors().find(|folder| folder.parent() == package && package.is_some());
    declares(&text, &name, span.line())
        || has_own_glob && sources.is_some_and(|sources| exports(sources, &name))
}

fn is_package(folder: &Path) -> bool {
    folder.join("Cargo.toml").exists()
}

/// Whether a source file at or under `path` has a public function of this name.
fn exports(path: &Path, name: &str) -> bool {
    if let Ok(entries) = fs::read_dir(path) {
        return entries.flatten().any(|entry| exports(&entry.path(), name));
    }
    let is_it = |line: &str| {
        line.trim_start().starts_with("pub")
            && line.split(['(', '<']).any(|part| part.ends_with(&format!("fn {name}")))
    };
    path.extension().is_some_and(|end| end == "rs")
        && fs::read_to_string(path).is_ok_and(|text| text.lines().any(is_it))
}

fn declares(source: &str, name: &str, used_on_line: usize) -> bool {
    // For each block that is open, whether it has declared the name.
    let (mut blocks, mut before) = (vec![false], Vec::<&str>::new());
    let mut is_visible_at_use = Vec::new();
    for (number, line) in (1..).zip(source.lines()) {
        let code = line.split("//").next().unwrap_or(line).split('"').step_by(2);
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        for piece in code.flat_map(|code| code.split_inclusive(|letter| !is_word(letter))) {
            let word = piece.trim_end_matches(|letter| !is_word(letter));
            let is_in_use = before.contains(&"use");
            let is_declaration = is_in_use
                || matches!(before.last(), Some(&("fn" | "let" | "mut" | "const" | "static")))
                || before.contains(&"fn") && piece.ends_with(':');
            if word == name && is_declaration && !line.contains(&format!("fn {name}()")) {
                let depth = if before.contains(&"pub") { 0 } else { blocks.len() - 1 };
                blocks[depth] = true;
                // An item is visible before it is declared, too.
                if number == used_on_line || is_visible_at_use.get(depth) == Some(&true) {
                    return true;
                }
            }
            before.extend((!word.is_empty()).then_some(word));
            match piece.chars().last() {
                Some('{') if !is_in_use => blocks.push(false),
                Some('}') if !is_in_use && blocks.len() > 1 => {
                    blocks.pop();
                    is_visible_at_use.truncate(blocks.len());
                }
                Some(';') => {}
                _ => continue,
            }
            before.clear();
        }
        if number + 1 == used_on_line.max(2) {
            is_visible_at_use = vec![true; blocks.len()];
        }
        if number == used_on_line && blocks.contains(&true) {
            return true;
        }
    }
    false
}

/// Whether `#[diagnostic::..]` resolves at `span`. Under `no_implicit_prelude` it does not, and no
/// path or import can reach it.
pub fn allows_diagnostics(span: Span) -> bool {
    static ANSWERS: Mutex<BTreeMap<PathBuf, bool>> = Mutex::new(BTreeMap::new());
    let Some(file) = span.unwrap().local_file() else { return false };
    let hides = |file: PathBuf| {
        fs::read_to_string(file).is_ok_and(|text| text.contains("no_implicit_prelude"))
    };
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    *answers.entry(file).or_insert_with_key(|file| !enclosing_files(file).any(hides))
}

/// Keeps an impl out of the lists of implementors that rustc adds to errors.
pub fn unlisted(span: Span) -> Option<TokenStream> {
    allows_diagnostics(span).then(|| quote!(#[diagnostic::do_not_recommend]))
}

/// `file`, and every file of its package that could hold a module around it.
fn enclosing_files(file: &Path) -> impl Iterator<Item = PathBuf> {
    let folders = file.ancestors().skip(1).take_while(|folder| !is_package(folder));
    let modules = folders.flat_map(|folder| {
        let inside = ["mod.rs", "lib.rs", "main.rs"].map(|name| folder.join(name));
        inside.into_iter().chain([folder.with_extension("rs")])
    });
    std::iter::once(file.to_owned()).chain(modules)
}

#[cfg(test)]
mod tests {
    use super::declares;

    #[test]
    fn a_name_is_the_users_only_where_its_declaration_is_in_scope() {
        let is_declared = |source: &str| {
            let line = source.lines().position(|line| line.contains("USE")).unwrap() + 1;
            declares(&source.replace("USE", "f(a == b);"), "f", line)
        };
        for seen in [
            "fn f(x: bool) {}\nfn main() {\nUSE\n}",
            "fn main() {\nUSE\n}\nfn f(x: bool) {}",
            "use a::{b::{f}, c};\nfn main() {\nUSE\n}",
            "fn main() {\nlet f = |x| x;\nUSE\n}",
            "mod a {\npub fn f(x: bool) {}\n}\nfn main() {\nUSE\n}",
        ] {
            assert!(is_declared(seen), "{seen}");
        }
        for unseen in [
            "mod f;\nstruct A { f: bool }\nfn f() {\nUSE\n}",
            "fn main() {\nf(c == d); // f is ours\nprint(\"f\");\nUSE\n}",
            "fn other() {\nfn f(x: bool) {}\n}\nfn main() {\nUSE\n}",
            "fn main() {\nUSE\n}\nfn other() {\nfn f(x: bool) {}\n}",
        ] {
            assert!(!is_declared(unseen), "{unseen}");
        }
    }
}
