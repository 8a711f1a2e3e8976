//! Whether a method that has one of our names is the user's own. A macro sees no types, so this reads
//! the user's files, and assumes not where it cannot.

use std::env;

use proc_macro2::Ident;

use super::sources_with;

/// Whether the user has a method of this name that gives a dataset or a stream.
pub fn declares_source_method(name: &Ident) -> bool {
    let aliases: Vec<String> =
        sources_with(name.span(), "type ").iter().flat_map(|text| aliases(text)).collect();
    declares(name, &|method| method.gives_rows(&aliases))
}

/// Whether the user has a trait with a method of this name, which any value could then have.
pub fn declares_trait_method(name: &Ident) -> bool {
    declares(name, &|method| method.owner.contains(" for ") || method.owner.contains("trait "))
}

fn declares(name: &Ident, counts: &dyn Fn(&Method<'_>) -> bool) -> bool {
    // The examples in the library's documentation stand beside its own methods.
    let is_in_library = env::var("CARGO_PKG_NAME").is_ok_and(|package| package == "fuseline");
    let start = format!("fn {name}");
    let has_one = |text: &String| methods(text, &start).iter().any(counts);
    !is_in_library && sources_with(name.span(), &start).iter().any(has_one)
}

struct Method<'a> {
    /// The first line of its `impl` or its trait.
    owner: &'a str,
    result: &'a str,
}

impl Method<'_> {
    fn gives_rows(&self, aliases: &[String]) -> bool {
        let owner = self.owner.split_once(" for ").map_or("", |(_, owner)| owner);
        let is_rows = |word: &str| {
            ["Dataset", "Stream"].contains(&word) || aliases.iter().any(|it| it == word)
        };
        words(self.result).chain(words(owner)).any(is_rows)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

/// The methods whose signatures begin with `start`.
fn methods<'a>(source: &'a str, start: &str) -> Vec<Method<'a>> {
    let method = |(at, _)| {
        let signature = source[at + start.len()..].split(['{', ';']).next()?;
        let opens = |line: &&str| {
            words(line)
                .filter(|word| !word.is_empty())
                .take(3)
                .find(|word| !["pub", "crate", "super", "unsafe"].contains(word))
                .is_some_and(|word| word == "impl" || word == "trait")
        };
        let owner = source[..at].lines().rev().find(opens)?;
        let result = signature.rsplit_once("->").map_or("", |(_, result)| result);
        let is_method =
            signature.starts_with(['(', '<']) && words(signature).any(|it| it == "self");
        is_method.then_some(Method { owner, result })
    };
    source.match_indices(start).filter_map(method).collect()
}

/// The names that `type` gives to datasets and streams.
fn aliases(source: &str) -> Vec<String> {
    let alias = |declaration: &str| {
        let (name, meaning) = declaration.split(';').next()?.split_once('=')?;
        let is_rows = words(meaning).any(|word| word == "Dataset" || word == "Stream");
        words(name).next().filter(|_| is_rows).map(str::to_owned)
    };
    source.split("type ").skip(1).filter_map(alias).collect()
}

#[cfg(test)]
mod tests {
    use super::{aliases, methods};

    fn is_in(source: &str, name: &str) -> bool {
        let found = methods(source, &format!("fn {name}"));
        found.iter().any(|method| method.gives_rows(&aliases(source)))
    }

    #[test]
    fn only_a_method_that_can_start_a_pipeline_counts() {
        for own in [
            "impl Pages { fn offset(&self, n: usize) -> Dataset<Sale> { todo!() } }",
            "impl<T: Encoder> Paging for Dataset<T> { fn offset(&self, n: usize) -> Self { x } }",
            "impl Paging for Dataset<i64> {\nfn top(&self, f: impl Fn()) {}\nfn offset(&self) -> Self {}",
            "type Sales = Dataset<Sale>;\nimpl Store {\npub fn offset(&self, n: usize) -> Sales {}",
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
