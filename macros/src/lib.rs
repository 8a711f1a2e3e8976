//! The macros behind `fuseline`. Depend on that crate, which re-exports and documents them.

mod case;
mod date;
mod derive;
mod editor;
mod names;
mod paths;
mod pipeline;
mod record;
mod source;
mod spelling;
mod zone;

use proc_macro::TokenStream;

/// Gives a type a columnar layout. See the `Encoder` trait.
#[proc_macro_derive(Encoder, attributes(encoder))]
pub fn derive_encoder(input: TokenStream) -> TokenStream {
    respond(derive::expand(input.into()))
}

/// Checks a chain of stages at compile time, and compiles it into fused loops.
///
/// The chain starts from a `Dataset`, which it borrows, and gives a lazy `Dataset`. `_.name` is a
/// column, and everything else is ordinary Rust. The `reference` module has every stage.
#[proc_macro]
pub fn pipeline(input: TokenStream) -> TokenStream {
    respond(pipeline::compile(input.into()))
}

/// A `Date` constant, such as `date!("2020-12-31")`. A day that does not exist is a compile error.
#[proc_macro]
pub fn date(input: TokenStream) -> TokenStream {
    respond(date::expand(input.into()))
}

/// A `Zone` constant, such as `zone!("Europe/Paris")`, `zone!("UTC")` or `zone!("+05:30")`. A name that
/// the IANA database does not have is a compile error.
#[proc_macro]
pub fn zone(input: TokenStream) -> TokenStream {
    respond(zone::expand(input.into()))
}

/// The type-level trie of some `name: Type` pairs, for the runtime's own shapes.
#[doc(hidden)]
#[proc_macro]
pub fn name_trie(input: TokenStream) -> TokenStream {
    respond(names::expand_trie(input.into()))
}

/// What lets one of the runtime's own shapes be part of a collected row.
#[doc(hidden)]
#[proc_macro]
pub fn collected_values(input: TokenStream) -> TokenStream {
    respond(record::values::expand(input.into()))
}

/// A module of the given name with the derive's own parser of `#[encoder(..)]`, for the `fuseline`
/// command, which can call no function of this crate.
#[doc(hidden)]
#[proc_macro]
pub fn attribute_parser(name: TokenStream) -> TokenStream {
    let [attributes, case, spelling] = [
        include_str!("derive/attributes.rs"),
        include_str!("case.rs"),
        include_str!("spelling.rs"),
    ]
    .map(|source| source.replace("crate::", "super::"));
    let module = format!(
        "#[allow(dead_code)] mod {name} {{
            pub mod attributes {{ {attributes} }}
            pub mod case {{ {case} }}
            mod spelling {{ {spelling} }}
            mod record {{ pub enum FieldDefault {{ Trait, Function(syn::ExprPath) }} }}
        }}"
    );
    module.parse().expect("these files compile")
}

fn respond(result: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    result.unwrap_or_else(syn::Error::into_compile_error).into()
}
