//! Spells column names as types. The runtime's `shape::names` explains the scheme.
//!
//! The tokens name the digits bare, so they belong where the runtime's hidden module is imported.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Member, Result, Token, Type};

use crate::paths::private;

const DIGITS: usize = 10;

/// A field's name as the runtime has it: without `r#`, or a number.
pub fn text(member: &Member) -> String {
    match member {
        Member::Named(ident) => ident.unraw().to_string(),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

pub fn span(member: &Member) -> Span {
    match member {
        Member::Named(ident) => ident.span(),
        Member::Unnamed(index) => index.span,
    }
}

/// The name as an identifier that neither errors nor editors trace to the user's code.
pub fn detached(member: &Member) -> Ident {
    let mut name = match member {
        Member::Named(name) => name.clone(),
        Member::Unnamed(index) => format_ident!("_{}", index.index),
    };
    name.set_span(Span::call_site());
    name
}

fn digits(name: &str) -> [u8; DIGITS] {
    let step = |hash: u64, byte: u8| {
        let mixed = (hash ^ u64::from(byte)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed ^ mixed >> 29
    };
    let hash = name.bytes().chain([0xff]).fold(name.len() as u64, step);
    std::array::from_fn(|place| (hash >> (60 - 4 * place)) as u8 & 0xf)
}

fn chain(digits: &[u8], end: TokenStream) -> TokenStream {
    digits.iter().rev().fold(end, |rest, digit| {
        let digit: Ident = format_ident!("__X{digit:x}");
        quote!(#digit<#rest>)
    })
}

/// The type that looks `name` up.
pub fn key(name: &str) -> TokenStream {
    chain(&digits(name), quote!(()))
}

/// The leaf of a column that has the type `ty`. Its label, if it has one, is among the [`labels`].
pub fn leaf(label: Option<&Member>, ty: impl ToTokens) -> TokenStream {
    let private = private();
    let label = label.map(detached).map_or(quote!(()), |label| quote!(__column::#label));
    quote!(#private::Named<#label, #ty>)
}

/// A type for each column, so that an error can say which one it is about.
pub fn labels(members: &[&Member]) -> TokenStream {
    // The columns `0` and `_0` share one.
    let labels: BTreeSet<Ident> = members.iter().copied().map(detached).collect();
    quote!(pub mod __column { #(pub enum #labels {})* })
}

/// The trie that gives each name's leaf.
pub fn trie(entries: impl IntoIterator<Item = (String, TokenStream)>) -> TokenStream {
    let entries: Vec<_> = entries.into_iter().map(|(name, leaf)| (digits(&name), leaf)).collect();
    subtrie(&entries.iter().collect::<Vec<_>>(), 0)
}

fn subtrie(entries: &[&([u8; DIGITS], TokenStream)], depth: usize) -> TokenStream {
    match entries {
        [] => quote!(__Missing),
        [(digits, leaf)] => chain(&digits[depth..], leaf.clone()),
        _ if depth == DIGITS => {
            quote!(::core::compile_error!("two column names hash alike: rename one"))
        }
        _ => {
            let child = |digit: u8| {
                let below: Vec<_> =
                    entries.iter().copied().filter(|(digits, _)| digits[depth] == digit).collect();
                subtrie(&below, depth + 1)
            };
            let children = (0..16).map(child);
            quote!(__Fork<(#(#children),*)>)
        }
    }
}

/// Brings the digits into scope.
pub fn import() -> TokenStream {
    let private = private();
    quote!(use #private::spelling::*;)
}

pub fn expand_trie(input: TokenStream) -> Result<TokenStream> {
    let entries = |input: ParseStream| {
        let mut entries = Vec::new();
        while !input.is_empty() {
            let (name, _colon): (Member, Token![:]) = (input.parse()?, input.parse()?);
            entries.push((text(&name), leaf(Some(&name), input.parse::<Type>()?)));
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(entries)
    };
    Ok(trie(entries.parse2(input)?))
}
