//! What lets a struct's columns be part of a collected row. The runtime's `shape::collected` explains it.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::Parser;
use syn::{Generics, Member, Result};

use crate::names;
use crate::paths::private;

/// The struct of values for `columns`, which has these generics and fields. The digits must be in scope.
pub fn items(columns: &Ident, generics: &Generics, members: &[&Member]) -> TokenStream {
    let private = private();
    let texts: Vec<String> = members.iter().copied().map(names::text).collect();
    let keys = texts.iter().map(|name| names::key(name)).map(|key| quote!((#key,)));
    let keys = pairs(&keys.collect::<Vec<_>>());
    let types: Vec<_> = (0..members.len()).map(|at| format_ident!("__V{at}")).collect();
    let cells: Vec<_> = (0..members.len()).map(|at| format_ident!("__v{at}")).collect();
    let (tree, pattern) = (pairs(&types), pairs(&cells));
    let fields: Vec<_> = members.iter().copied().map(names::detached).collect();
    let (body, rest, assembled) = match members {
        [Member::Unnamed(_), ..] => {
            let rest = syn::Index::from(members.len());
            (quote!((#(pub #types,)* __Next);), quote!(#rest), quote!((#(#cells,)* __next)))
        }
        _ => {
            let mut rest = format_ident!("__next");
            while texts.contains(&rest.to_string()) {
                rest = format_ident!("{rest}_");
            }
            let body = quote!({ #(pub #fields: #types,)* #rest: __Next });
            (body, quote!(#rest), quote!({ #(#fields: #cells,)* #rest: __next }))
        }
    };
    let (impl_generics, arguments, where_clause) = generics.split_for_impl();
    let units = members.iter().map(|_| quote!(()));
    let blank = quote!(Values<#(#units,)* ()>);
    quote! {
        // The module keeps the field for the next link out of what rustc and editors suggest.
        pub mod __collected {
            pub struct Values<#(#types,)* __Next> #body

            impl<#(#types,)* __Next> ::core::ops::Deref for Values<#(#types,)* __Next> {
                type Target = __Next;

                fn deref(&self) -> &__Next {
                    &self.#rest
                }
            }

            impl<#(#types,)* __Next> #private::Assemble<#tree, __Next> for #blank {
                type Values = Values<#(#types,)* __Next>;

                fn assemble(#pattern: #tree, __next: __Next) -> Self::Values {
                    Values #assembled
                }
            }
        }

        impl #impl_generics #private::Link for #columns #arguments #where_clause {
            type Keys = #keys;
            type Blank = __collected::#blank;
            const NAMES: &[&::core::primitive::str] = &[#(#texts),*];
        }
    }
}

/// A balanced tree, which keeps many columns within rustc's recursion limit.
fn pairs(leaves: &[impl ToTokens]) -> TokenStream {
    match leaves {
        [leaf] => leaf.to_token_stream(),
        _ => {
            let (left, right) = leaves.split_at(leaves.len() / 2);
            let (left, right) = (pairs(left), pairs(right));
            quote!((#left, #right))
        }
    }
}

/// The same items for one of the runtime's own structs, given as `Name<A, Rest> first second`.
pub fn expand(input: TokenStream) -> Result<TokenStream> {
    let read = |input: syn::parse::ParseStream| {
        let (columns, generics): (Ident, Generics) = (input.parse()?, input.parse()?);
        let mut members: Vec<Member> = Vec::new();
        while !input.is_empty() {
            members.push(input.parse()?);
        }
        Ok(items(&columns, &generics, &members.iter().collect::<Vec<_>>()))
    };
    read.parse2(input)
}
