//! Expressions as text, for `explain` and for errors at run time.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

use super::syntax::placeholder_number;

/// The tokens on one line, spaced about as rustfmt would. `reference` gives each placeholder's text.
pub fn one_line(tokens: &impl ToTokens, reference: &dyn Fn(usize) -> String) -> String {
    let mut text = String::new();
    write(tokens.to_token_stream(), reference, &mut text);
    text
}

fn write(tokens: TokenStream, reference: &dyn Fn(usize) -> String, text: &mut String) {
    let (mut follows_operand, mut sign) = (false, String::new());
    for token in tokens {
        match &token {
            TokenTree::Punct(punct) => {
                sign.push(punct.as_char());
                if punct.spacing() == Spacing::Joint && sign != "?" && sign != "," {
                    continue;
                }
                match sign.as_str() {
                    "," => text.push_str(", "),
                    "." | ".." | "..=" | "::" | "?" | "!" => text.push_str(&sign),
                    "<" if text.ends_with("::") => text.push('<'),
                    ">" if text.rsplit(' ').next().is_some_and(|word| word.contains("::<")) => {
                        text.push('>');
                    }
                    _ if follows_operand => text.push_str(&format!(" {sign} ")),
                    _ => text.push_str(&sign),
                }
                follows_operand = std::mem::take(&mut sign) == "?";
                continue;
            }
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Brace => (" { ", " }"),
                    Delimiter::None => ("", ""),
                };
                text.push_str(open);
                write(group.stream(), reference, text);
                text.push_str(close);
            }
            TokenTree::Ident(_) | TokenTree::Literal(_) => {
                text.push_str(if follows_operand { " " } else { "" });
                let number = match &token {
                    TokenTree::Ident(name) => placeholder_number(name),
                    _ => None,
                };
                text.push_str(&number.map_or(token.to_string(), reference));
            }
        }
        follows_operand = true;
    }
}
