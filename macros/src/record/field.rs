//! The code for one field of a struct or of a variant.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, ExprPath, Index, Member, Type};

use crate::paths::{private, private_at};

pub struct RecordField {
    pub member: Member,
    /// The name in files.
    pub label: String,
    pub ty: Type,
    /// The runtime's `Codec` that stores it, unless its type is known to be an `Encoder`.
    pub codec: Option<TokenStream>,
    pub default: Option<FieldDefault>,
    /// Its doc comments, for an editor to show.
    pub docs: Vec<Attribute>,
}

pub enum FieldDefault {
    Trait,
    Function(ExprPath),
}

impl FieldDefault {
    pub fn is_trait(&self) -> bool {
        matches!(self, FieldDefault::Trait)
    }
}

/// A field that is not stored.
pub struct Skipped {
    pub member: Member,
    pub ty: Type,
}

impl Skipped {
    /// The end of a struct expression.
    pub fn initializers(fields: &[Skipped]) -> TokenStream {
        let members = fields.iter().map(|field| &field.member);
        let values = fields.iter().map(|field| default_of(&field.ty));
        quote!(#(#members: #values,)*)
    }

    /// A type's `ENCODING_ROUND_TRIPS`, given whether what it stores does. A skipped field loses its value.
    pub fn round_trips(any_is_skipped: bool, stored: &TokenStream) -> Option<TokenStream> {
        (!any_is_skipped)
            .then(|| quote!(const ENCODING_ROUND_TRIPS: ::core::primitive::bool = #stored;))
    }
}

fn default_of(ty: &Type) -> TokenStream {
    quote!(<#ty as ::core::default::Default>::default())
}

impl RecordField {
    /// A field whose type is an `Encoder`.
    pub fn new(member: Member, label: String, ty: Type) -> RecordField {
        RecordField { member, label, ty, codec: None, default: None, docs: Vec::new() }
    }

    fn as_codec(&self) -> Option<TokenStream> {
        let (private, ty) = (private(), &self.ty);
        self.codec.as_ref().map(|codec| quote!(<#codec as #private::Codec<#ty>>))
    }

    /// The type of its column.
    pub fn column(&self) -> TokenStream {
        self.as_codec().map_or_else(|| self.ty.to_token_stream(), |codec| quote!(#codec::Column))
    }

    fn default_value(&self) -> Option<TokenStream> {
        self.default.as_ref().map(|default| match default {
            FieldDefault::Trait => default_of(&self.ty),
            FieldDefault::Function(path) => {
                let ty = &self.ty;
                quote!({
                    let __function: fn() -> #ty = #path;
                    __function()
                })
            }
        })
    }

    /// Its `FieldSpec`.
    pub fn spec(&self) -> TokenStream {
        let (private, column, label, ty) = (private(), self.column(), &self.label, &self.ty);
        let spec = quote!(#private::FieldSpec::of::<#column>(#label));
        let codec = self.codec.clone().unwrap_or_else(|| quote!(#private::AsItself));
        let value = self.default_value();
        match &self.default {
            None => spec,
            Some(FieldDefault::Trait) => {
                quote!(#spec.or(|| #private::FieldSpec::encode::<#codec, #ty>(#value)))
            }
            Some(FieldDefault::Function(path)) => {
                let private = private_at(path.span());
                let encode = quote_spanned!(path.span()=> #private::FieldSpec::encode_chosen::<#codec, #ty>(#value));
                quote!(#spec.or(|| #encode))
            }
        }
    }

    /// The type of its builder, and a new one with room for `__rows`.
    pub fn builder(&self) -> (TokenStream, TokenStream) {
        let (private, column) = (private(), self.column());
        (
            quote!(<#column as #private::Encoder>::Builder),
            quote!(#private::Builder::with_capacity(__rows)),
        )
    }

    /// The type of its reader, for the brand `'__b`.
    pub fn reader(&self) -> TokenStream {
        let (private, column) = (private(), self.column());
        match self.default {
            Some(_) => quote!(#private::DefaultReader<'__b, #column>),
            None => quote!(<#column as #private::Encoder>::Reader<'__b>),
        }
    }

    /// Its reader or an error, from the struct column `__cells`.
    pub fn open(&self, position: &Index) -> TokenStream {
        let (private, column) = (private(), self.column());
        match self.default {
            Some(_) => quote!(#private::DefaultReader::<#column>::new(&__cells, #position)),
            None => quote!(__cells.field::<#column>(#position)),
        }
    }

    /// Its value at `__row`.
    pub fn read(&self, reader: &TokenStream) -> TokenStream {
        let (private, column) = (private(), self.column());
        let take = |stored: TokenStream| match self.as_codec() {
            Some(codec) => quote!(#codec::take(#stored)),
            None => stored,
        };
        let Some(default) = self.default_value() else {
            return take(quote!(#private::read_owned::<#column>(&#reader, __row)));
        };
        let present = take(quote!(__stored));
        quote!(match #reader.read(__row) {
            #private::Some(__stored) => #present,
            #private::None => #default,
        })
    }

    /// A statement. `value` is a reference, here and below.
    pub fn append(&self, value: &TokenStream, builder: &TokenStream) -> TokenStream {
        let (private, ty) = (private(), &self.ty);
        match self.as_codec() {
            Some(codec) => quote!(#codec::append(#value, &mut #builder);),
            None => quote!(#private::append::<#ty>(#value, &mut #builder);),
        }
    }

    pub fn duplicate(&self, value: &TokenStream) -> TokenStream {
        let (private, ty) = (private(), &self.ty);
        match self.as_codec() {
            Some(codec) => quote!(#codec::duplicate(#value)),
            None => quote!(#private::duplicate::<#ty>(#value)),
        }
    }

    /// A statement that settles `__order`, if it is still equal.
    pub fn break_tie(&self, this: &TokenStream, other: &TokenStream) -> TokenStream {
        let (private, ty) = (private(), &self.ty);
        match self.as_codec() {
            Some(codec) => quote!(#codec::break_tie(&mut __order, #this, #other);),
            None => quote!(#private::break_tie::<#ty>(&mut __order, #this, #other);),
        }
    }
}
