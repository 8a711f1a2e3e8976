//! What a macro cannot learn from its tokens, read from the user's files.
//!
//! Only the wording of errors depends on it. Where a file cannot be read, rustc's own will do.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Span, TokenStream};
use quote::quote;

pub fn file_text(span: Span) -> Option<String> {
    fs::read_to_string(span.unwrap().local_file()?).ok()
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
    let folders = file.ancestors().skip(1).take_while(|folder| !folder.join("Cargo.toml").exists());
    let modules = folders.flat_map(|folder| {
        let inside = ["mod.rs", "lib.rs", "main.rs"].map(|name| folder.join(name));
        inside.into_iter().chain([folder.with_extension("rs")])
    });
    std::iter::once(file.to_owned()).chain(modules)
}
