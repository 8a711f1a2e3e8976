//! What a macro cannot learn from its tokens, read from the user's files.
//!
//! The wording of errors depends on it, and so do two rare cases: that a new name of ours is already the
//! user's, and that a struct is packed. Where a file cannot be read, neither is assumed.

mod callable;
mod methods;
mod scope;
mod tokens;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

pub use self::methods::{declares_source_method, declares_trait_method};
use self::scope::{Callee, OtherSource};

pub fn file_text(span: Span) -> Option<String> {
    fs::read_to_string(span.unwrap().local_file()?).ok()
}

/// Whether the user has something in scope that the call of `name` could mean.
pub fn is_declared(name: &Ident) -> bool {
    is_in_scope(name, None)
}

/// The same, leaving out a function that does not take this many `arguments`.
pub fn is_declared_with(name: &Ident, arguments: usize) -> bool {
    is_in_scope(name, Some(arguments))
}

fn is_in_scope(name: &Ident, arguments: Option<usize>) -> bool {
    let span = name.span().unwrap();
    let (Some(file), Some(text)) = (span.local_file(), file_text(name.span())) else {
        return false;
    };
    let name = name.to_string();
    Callee { name: &name, arguments, elsewhere: &|word| other_sources(&file, word) }
        .is_in_scope(&text, span.line())
}

/// The text of each file that has `word` in it, among that of `span` and those that it could import from.
pub fn sources_with(span: Span, word: &str) -> Vec<String> {
    let Some(file) = span.unwrap().local_file() else { return Vec::new() };
    let own = file_text(span).filter(|text| text.contains(word));
    own.into_iter().chain(other_sources(&file, word).into_iter().map(|other| other.text)).collect()
}

fn is_package(folder: &Path) -> bool {
    folder.join("Cargo.toml").exists()
}

/// The files that have `word` in them, among those that `file` could import from: its own top folder,
/// and the libraries of its package and of the packages that it names by a path.
fn other_sources(file: &Path, word: &str) -> Vec<OtherSource> {
    let Some(package) = file.ancestors().find(|folder| is_package(folder)) else {
        return Vec::new();
    };
    let manifest = fs::read_to_string(package.join("Cargo.toml")).unwrap_or_default();
    let is_ours = |line: &&str| line.trim_start().starts_with("fuseline");
    let paths = (manifest.lines().filter(|line| !is_ours(line)))
        .filter_map(|line| line.split_once("path")?.1.split('"').nth(1));
    let libraries = paths.chain([""]).map(|path| package.join(path).join("src"));
    let top = file.ancestors().find(|folder| folder.parent() == Some(package));
    let mut pending: Vec<PathBuf> = libraries.chain(top.map(Path::to_owned)).collect();
    pending.dedup();
    let (enclosing, mut found) = (Vec::from_iter(enclosing_files(file)), Vec::new());
    while let Some(path) = pending.pop() {
        if let Ok(entries) = fs::read_dir(&path) {
            pending.extend(entries.flatten().map(|entry| entry.path()));
        } else if path != file && path.extension().is_some_and(|end| end == "rs") {
            let text = fs::read_to_string(&path).ok().filter(|text| text.contains(word));
            let (module, encloses) = (module_name(&path), enclosing.contains(&path));
            found.extend(text.map(|text| OtherSource { text, module, encloses }));
        }
    }
    found
}

fn module_name(file: &Path) -> Option<String> {
    let named = if file.ends_with("mod.rs") { file.parent()? } else { file };
    Some(named.file_stem()?.to_str()?.to_owned()).filter(|name| name != "lib")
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
    use super::{Callee, OtherSource};

    fn declares(source: &str, name: &str, line: usize) -> bool {
        Callee { name, arguments: None, elsewhere: &|_| Vec::new() }.is_in_scope(source, line)
    }

    /// Whether a call of `f` with two arguments is the user's, given the module `b`, which encloses the call or not.
    fn is_the_users(source: &str, other: &str, encloses: bool) -> bool {
        let line = source.lines().position(|line| line.contains("USE")).unwrap() + 1;
        let elsewhere = |_: &str| {
            vec![OtherSource { text: other.to_owned(), module: Some("b".to_owned()), encloses }]
        };
        Callee { name: "f", arguments: Some(2), elsewhere: &elsewhere }
            .is_in_scope(&source.replace("USE", "pipeline!(a.group_by(f = f(_.f, b)));"), line)
    }

    #[test]
    fn a_variable_is_the_users_function_only_if_it_can_be_called() {
        for callable in [
            "fn main() { let f = move |a, b| a; USE }",
            "fn main() { let f: fn(u8, u8) -> u8 = table[0]; USE }",
            "fn main() { let f = Arc::new(|a, b| a); { USE } }",
            "fn main() { let (g, f) = (1, |a, b| a); USE }",
            "fn main() { let g = |a, b| a; let f = g; USE }",
            "fn main() { let f = if quick { g } else { h }; USE } fn g(a: u8, b: u8) {}",
            "fn main() { let f = i64::max; USE }",
            "macro_rules! m { () => { USE } } fn main() { fn f(a: u8, b: u8) {} m!() }",
            "fn main() { let f = g(1); USE } fn g(a: u8) -> impl Fn(u8, u8) {}",
            "fn main() { for f in [g, h] { USE } } fn g(a: u8, b: u8) {}",
            "fn run(rows: &Dataset<(u8, u8)>, f: impl Fn(u8, u8) -> u8) { USE }",
            "fn run<F>(f: F) where F: Copy + Fn(u8, u8) { USE }",
            "type Bucket = fn(u8, u8); fn run(f: Option<Bucket>) { if let Some(f) = f { USE } }",
            "fn run(g: Option<fn(u8, u8)>) { match g { Some(f) => { USE } None => {} } }",
            "fn f<T: Into<(u8, u8)>>(a: HashMap<u8, T>, b: fn(u8) -> u8,) {} fn main() { USE }",
            "fn main() { let c = '{'; let s = r#\"\"}\"#; /* } */ fn f(a: &'static u8, b: u8) {} USE }",
        ] {
            assert!(is_the_users(callable, "", false), "{callable}");
        }
        for unrelated in [
            "fn main() { let f = 3; let f = Session::new(|| 1); USE }",
            "fn main() { let f = rows.iter().map(|a| a | 1).collect(); USE }",
            "fn main() { let f = pipeline!(a.filter(|r| r.a)); USE }",
            "fn main() { let f = g(); USE } fn g() -> u8 {}",
            "fn main() { USE let f = |a, b| a; }",
            "fn main() { { let f = |a, b| a; } USE }",
            "fn f(a: u8, b: u8) {} fn main() { let f = 1; USE }",
            "fn run(f: SaveMode, g: impl Fn()) { USE }",
            "struct A { f: fn(u8, u8) } impl A { pub fn f(&self, a: u8) { USE } }",
            "fn f(a: u8) {} fn main() { USE }",
            "use std::f; use fuseline::frame::{col, f}; use a::f::g; use a::{f as h}; fn main() { USE }",
            "mod a { pub fn f(a: u8, b: u8) {} } fn main() { USE }",
            "fn f(a: u8, b: u8) {} mod a { fn main() { USE } }",
        ] {
            assert!(!is_the_users(unrelated, "", false), "{unrelated}");
        }
    }

    #[test]
    fn an_import_brings_in_what_other_files_declare() {
        let (private, public) = ("fn f(a: u8, b: u8) {}", "pub(crate) fn f(a: u8, b: u8) {}");
        let method = "impl A { pub fn f(&self, b: u8) {} } pub mod f;";
        for import in ["use crate::b::{self, *};", "use crate::{a, b::f};", "use a::{b::*, c};"] {
            let source = format!("{import} fn main() {{ USE }}");
            assert!(is_the_users(&source, public, false), "{import}");
            assert!(!is_the_users(&source, method, false), "{import}");
        }
        assert!(is_the_users("use super::*; fn main() { USE }", private, true));
        assert!(is_the_users("use super::*; fn main() { USE }", "use other::f;", true));
        assert!(!is_the_users("use super::*; use c::*; fn main() { USE }", public, false));
        let prelude = "pub mod prelude { pub use crate::b::*; } pub fn f(a: u8, b: u8) {}";
        assert!(is_the_users("use crate::prelude::*; fn main() { USE }", prelude, false));
        assert!(!is_the_users("use fuseline::prelude::*; fn main() { USE }", public, false));
        assert!(is_the_users(
            "fn f(a: u8, b: u8) {} mod a { use super::*; fn g() { USE } }",
            "",
            false
        ));
    }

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
            "mod a {\npub fn f(x: bool) {}\n}\nuse a::*;\nfn main() {\nUSE\n}",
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
