//! Judges from its type or its value, as they are written, whether a variable can be called.

use super::scope::Elsewhere;
use super::tokens::{Token, any_place, text_at, text_before, tokenize};

/// How many names are followed, as from `let a = b` to `b: F` to `F: Fn()`.
const MOST_STEPS: usize = 3;

#[derive(Clone, Copy)]
pub struct Callables<'a> {
    file: &'a [Token<'a>],
    elsewhere: Elsewhere<'a>,
    steps: usize,
}

impl<'a> Callables<'a> {
    pub fn new(file: &'a [Token<'a>], elsewhere: Elsewhere<'a>) -> Callables<'a> {
        Callables { file, elsewhere, steps: 0 }
    }

    /// Whether this type or expression is, or holds, a function or a closure.
    pub fn shows_one(self, tokens: &[Token<'_>]) -> bool {
        tokens.iter().enumerate().any(|(at, token)| {
            let (before, after) = (text_before(tokens, at, 1), text_at(tokens, at + 1));
            match token.text {
                "fn" | "Fn" | "FnMut" => true,
                "|" => matches!(before, "" | "=" | "=>" | "," | ";" | "&" | "move"),
                "(" | "[" | "{" => is_transparent(tokens, at) && self.shows_one(&token.inner),
                _ if !token.text.starts_with(char::is_alphabetic)
                    || matches!(after, "::" | "!") =>
                {
                    false
                }
                name if after == "(" => self.follow(name, Callables::returns_one),
                // A path's constant or variant is capitalized.
                name if before == "::"
                    && after.is_empty()
                    && name.starts_with(char::is_lowercase) =>
                {
                    true
                }
                name => after != "." && self.follow(name, Callables::declares_one),
            }
        })
    }

    /// Whether `test` holds for some mention of `name`.
    fn follow(self, name: &str, test: fn(Self, &[Token<'_>], usize) -> bool) -> bool {
        let next = Callables { steps: self.steps + 1, ..self };
        let is_in = |file: &[Token<'_>]| {
            any_place(file, &|tokens, at| tokens[at].text == name && test(next, tokens, at))
        };
        let is_elsewhere = || {
            let others = [format!("pub fn {name}("), format!("type {name} =")]
                .map(|item| (self.elsewhere)(&item));
            others.iter().flatten().any(|other| is_in(&tokenize(&other.text)))
        };
        self.steps < MOST_STEPS && (is_in(self.file) || self.steps == 0 && is_elsewhere())
    }

    fn returns_one(self, tokens: &[Token<'_>], name: usize) -> bool {
        let signature = until(&tokens[name..], &["{", ";", "where"]);
        let result = &signature[until(signature, &["->"]).len()..];
        text_before(tokens, name, 1) == "fn" && self.shows_one(result)
    }

    /// Whether this mention of a name declares a function, or something of a function's type.
    fn declares_one(self, tokens: &[Token<'_>], name: usize) -> bool {
        match (text_before(tokens, name, 1), text_at(tokens, name + 1)) {
            ("fn", _) => true,
            ("let" | "mut" | "type", "=") => self.shows_one(until(&tokens[name + 1..], &[";"])),
            (_, ":") => self.shows_one(until(&tokens[name + 1..], &[",", ";", "{", "|", ">"])),
            _ => false,
        }
    }
}

/// The tokens before the first of `ends`.
pub fn until<'t, 'a>(tokens: &'t [Token<'a>], ends: &[&str]) -> &'t [Token<'a>] {
    &tokens[..tokens.iter().position(|token| ends.contains(&token.text)).unwrap_or(tokens.len())]
}

/// Whether a closure in the group at `at` is still one outside it, as an argument of `map` is not.
fn is_transparent(tokens: &[Token<'_>], at: usize) -> bool {
    match (text_before(tokens, at, 3), text_before(tokens, at, 2), text_before(tokens, at, 1)) {
        ("Arc" | "Box", "::", "new") | (_, _, "Some" | "in") | (_, "vec", "!") => true,
        (_, _, "!" | ">") => false,
        _ => tokens[at].text != "(" || at == 0 || !tokens[at - 1].is_word(),
    }
}
