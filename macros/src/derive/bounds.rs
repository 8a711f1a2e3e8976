//! What the fields' types must implement, asked so that each mistake is reported once.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{DeriveInput, Error, GenericParam, Generics, Result, Type, parse_quote};

use crate::paths::private;

/// A type that is spelled with only these words is an `Encoder`.
const CERTAIN: &[&str] = &[
    "Option", "Vec", "String", "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128",
    "isize", "u8", "u16", "u32", "u64", "u128", "usize",
];

pub struct Bounds {
    owner: Ident,
    /// The type's own, and a predicate for each field that depends on them.
    pub generics: Generics,
    /// A constant for each other type, which does not compile if the type cannot be stored.
    pub checks: TokenStream,
    checked: HashMap<(String, bool), Ident>,
}

impl Bounds {
    pub fn new(input: &DeriveInput) -> Bounds {
        let (owner, mut generics) = (input.ident.clone(), input.generics.clone());
        for parameter in &mut generics.params {
            match parameter {
                GenericParam::Type(parameter) => {
                    parameter.default = None;
                    parameter.bounds.push(parse_quote!('static));
                }
                GenericParam::Const(parameter) => parameter.default = None,
                GenericParam::Lifetime(_) => {}
            }
        }
        if !generics.params.is_empty() {
            let arguments = input.generics.split_for_impl().1;
            generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(#owner #arguments: ::core::marker::Send));
        }
        Bounds { owner, generics, checks: quote!(), checked: HashMap::new() }
    }

    /// The codec of a stored field, if it needs one.
    pub fn codec(&mut self, ty: &Type, serde: bool) -> Result<Option<TokenStream>> {
        let private = private();
        if !serde {
            self.refuse_recursion(ty)?;
        }
        let (codec, check) = match serde {
            true => (quote!(#private::AsJson), quote!(#private::Serializable)),
            false => (quote!(#private::AsItself), quote!(#private::Encodable)),
        };
        if self.is_generic(ty) {
            let bound = match serde {
                true => {
                    quote!(#private::serde::Serialize + #private::serde::de::DeserializeOwned + ::core::marker::Send)
                }
                false => quote!(#private::Encoder),
            };
            self.generics.make_where_clause().predicates.push(parse_quote!(#ty: #bound));
            return Ok(serde.then_some(codec));
        }
        let tokens = ty.to_token_stream();
        let is_certain = |token: TokenTree| match token {
            TokenTree::Ident(word) => CERTAIN.iter().any(|certain| word == certain),
            TokenTree::Punct(mark) => matches!(mark.as_char(), '<' | '>'),
            _ => false,
        };
        if !serde && tokens.clone().into_iter().all(is_certain) {
            return Ok(None);
        }
        let number = self.checked.len();
        let constant = self.checked.entry((tokens.to_string(), serde)).or_insert_with(|| {
            // Two types that contain each other make a cycle of these, which rustc reports by name.
            let constant = format_ident!("__A_STORED_TYPE_CANNOT_CONTAIN_ITSELF_{number}");
            // If the constant fails, this excuses the owner from being `Send` too.
            let predicate = parse_quote!(<#codec<#constant> as #private::Codec<#ty>>::Column: ::core::marker::Send);
            self.generics.make_where_clause().predicates.push(predicate);
            self.checks.extend(quote!(const #constant: ::core::primitive::bool = <#ty as #check>::CHECKED;));
            constant
        });
        Ok(Some(quote!(#codec<#constant>)))
    }

    pub fn needs_default(&mut self, ty: &Type) {
        if self.is_generic(ty) {
            self.generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(#ty: ::core::default::Default));
        }
    }

    fn is_generic(&self, ty: &Type) -> bool {
        let types = self.generics.type_params().map(|parameter| &parameter.ident);
        let mut parameters =
            types.chain(self.generics.const_params().map(|parameter| &parameter.ident));
        parameters.any(|parameter| mentions(ty.to_token_stream(), parameter))
    }

    fn refuse_recursion(&self, ty: &Type) -> Result<()> {
        let mut search = SelfSearch { owner: &self.owner, found: None };
        search.visit_type_mut(&mut ty.clone());
        search.found.map_or(Ok(()), |found| {
            let message = format!(
                "`{}` contains itself, and columns cannot nest without end: mark this field \
                 `#[encoder(serde)]` to store it as JSON, or hold an id in it",
                self.owner
            );
            Err(Error::new(found.span(), message))
        })
    }
}

pub fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(word) => word == *name,
        TokenTree::Group(group) => mentions(group.stream(), name),
        _ => false,
    })
}

struct SelfSearch<'a> {
    owner: &'a Ident,
    found: Option<Ident>,
}

impl VisitMut for SelfSearch<'_> {
    fn visit_type_path_mut(&mut self, ty: &mut syn::TypePath) {
        if let (None, 1, Some(only)) =
            (ty.path.leading_colon, ty.path.segments.len(), ty.path.segments.first())
            && (only.ident == *self.owner || only.ident == "Self")
        {
            self.found.get_or_insert(only.ident.clone());
        }
        visit_mut::visit_type_path_mut(self, ty);
    }
}
