//! Input that is not a Rust expression: a column that is still being typed, or another language.

use proc_macro2::{Group, Ident, Spacing, TokenStream, TokenTree};
use syn::{Error, Expr, Result};

use crate::editor::in_editor;
use crate::pipeline::habits;
use crate::pipeline::syntax::Spans;

/// Stands for the name that is missing after a dot. No row has it, so rustc lists those that it has.
const UNFINISHED: &str = "_unfinished_";

pub fn expression(tokens: TokenStream) -> Result<Expr> {
    match syn::parse2(tokens.clone()) {
        Ok(expr) if !in_editor() => Ok(expr),
        _ => syn::parse2(finish_names(tokens.clone()))
            .map_err(|error| foreign_syntax(tokens).unwrap_or(error)),
    }
}

fn finish_names(tokens: TokenStream) -> TokenStream {
    let (mut output, mut tokens) = (Vec::new(), tokens.into_iter().peekable());
    while let Some(token) = tokens.next() {
        let is_unfinished = matches!(&token, TokenTree::Punct(dot) if dot.as_char() == '.')
            && !matches!(output.last(), None | Some(TokenTree::Punct(_)))
            && tokens.peek().is_none_or(|next| match next {
                TokenTree::Punct(next) => next.as_char() != '.',
                _ => false,
            });
        let span = token.span();
        output.push(match token {
            TokenTree::Group(group) => {
                let mut finished = Group::new(group.delimiter(), finish_names(group.stream()));
                finished.set_span(span);
                finished.into()
            }
            other => other,
        });
        output.extend(is_unfinished.then(|| Ident::new(UNFINISHED, span).into()));
    }
    output.into_iter().collect()
}

/// Each word, operator or group, with the characters of an operator put together.
fn words(tokens: TokenStream) -> Vec<(String, Spans, Option<Group>)> {
    let (mut words, mut is_joined) = (Vec::<(String, Spans, _)>::new(), false);
    for token in tokens {
        match (&token, words.last_mut()) {
            (TokenTree::Punct(punct), Some((word, spans, _))) if is_joined => {
                word.push(punct.as_char());
                spans.last = punct.span();
            }
            (TokenTree::Group(group), _) => {
                words.push(("()".to_owned(), Spans::at(group.span()), Some(group.clone())));
            }
            _ => words.push((token.to_string(), Spans::at(token.span()), None)),
        }
        is_joined = matches!(token, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint);
    }
    words
}

/// The first thing that would be right in SQL, Scala or Python.
fn foreign_syntax(tokens: TokenStream) -> Option<Error> {
    let words = words(tokens);
    let word = |at: usize| words.get(at).map_or("", |(word, ..)| word.as_str());
    let mut is_after_comparison = false;
    for (at, (text, spans, group)) in words.iter().enumerate() {
        let (before, after) = (word(at.wrapping_sub(1)), word(at + 1));
        let is_operator =
            !["", ".", ",", "="].contains(&before) && !["", ".", ","].contains(&after);
        let instead =
            |rust: &str| format!("conditions are Rust: write `{rust}` in place of `{text}`");
        let message = match text.to_lowercase().as_str() {
            "where" if before == "." => habits::stage("where", &[]),
            "and" if is_operator => instead("&&"),
            "or" if is_operator => instead("||"),
            "not" if before != "." && after == "_" => {
                // Without the parentheses, `!` would flip the bits of an integer.
                "conditions are Rust: write `!(..)` around the whole condition in place of `not`".to_owned()
            }
            "===" => instead("=="),
            "<>" | "=!=" | "!==" => instead("!="),
            "&" | "|" if is_after_comparison && after == "_" => instead(&text.repeat(2)),
            "is" if is_operator => "test for null with `.is_none()` or `.is_some()`".to_owned(),
            "like" if is_operator => "`like` is a method: write `_.a.like(\"%text%\")`".to_owned(),
            "*" if words.len() == 1 => {
                "there is no `*`: `count()` counts rows, and `with_column` keeps every column"
                    .to_owned()
            }
            "<" | "<=" | ">" | ">=" if is_after_comparison && before != "::" => {
                "comparisons cannot be chained: join two with `&&`, as in `low <= _.a && _.a < high`".to_owned()
            }
            other => {
                // A turbofish has angle brackets that compare nothing.
                let has_turbofish = words.iter().any(|(word, ..)| word.starts_with("::<"));
                is_after_comparison &= !["&&", "||", ",", ";", "=>"].contains(&other);
                is_after_comparison |=
                    ["<", "<=", ">", ">=", "==", "!="].contains(&other) && !has_turbofish;
                match group.as_ref().and_then(|group| foreign_syntax(group.stream())) {
                    Some(inner) => return Some(inner),
                    None => continue,
                }
            }
        };
        return Some(spans.error(message));
    }
    None
}
