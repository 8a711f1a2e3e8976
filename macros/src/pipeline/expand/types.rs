//! The structs that a pipeline declares, and the statements that make rustc infer and check types.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::parse_quote;

use super::{call_at, spanned, variable};
use crate::names;
use crate::paths::private;
use crate::pipeline::ir::{Item, Program, RowType, Slot, TypeExpr};
use crate::pipeline::syntax::Spans;
use crate::record::{Record, RecordField};

/// Items are not hygienic, so they go in a module, where they hide none of the user's.
pub fn module(program: &Program) -> TokenStream {
    let keys = program.body.iter().filter_map(|item| match item {
        Item::Define(slot, TypeExpr::Column { member, .. }) => {
            let (alias, key) = (key_alias(*slot), names::key(&names::text(member)));
            Some(quote!(pub type #alias = #key;))
        }
        _ => None,
    });
    let rows = program.rows.iter().enumerate().map(|(index, row)| row_type(index, row));
    let digits = names::import();
    quote! {
        #[allow(dead_code, non_snake_case, unused_imports)]
        mod __fuseline {
            #digits
            #(#keys)*
            #(#rows)*
        }
    }
}

fn key_alias(slot: Slot) -> Ident {
    format_ident!("Name{}", slot.0)
}

fn row_module(index: usize) -> Ident {
    format_ident!("stage{index}")
}

fn row_type(index: usize, row: &RowType) -> TokenStream {
    let private = private();
    let parameters: Vec<Ident> = (0..row.columns.len()).map(|at| format_ident!("T{at}")).collect();
    let members: Vec<_> = row.columns.iter().map(|(member, _)| member).collect();
    let field = |(&member, ty): (&&syn::Member, &Ident)| {
        RecordField::new(member.clone(), names::text(member), parse_quote!(#ty))
    };
    let record = Record {
        ident: format_ident!("{}", if row.is_value { "Row" } else { "Names" }),
        generics: parse_quote!(<#(#parameters: #private::Encoder),*>),
        fields: members.iter().zip(&parameters).map(field).collect(),
        skipped: Vec::new(),
        may_hide_types: false,
    };
    let (module, ident, shape) =
        (row_module(index), &record.ident, record.shape(&format_ident!("Columns"), &row.removed));
    let definition = if row.is_value {
        let (encoder, count) = (record.encoder(), members.len());
        let labels = record.fields.iter().map(|field| &field.label);
        quote! {
            #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::cmp::PartialEq)]
            pub struct Row<#(#parameters),*> { #(pub #members: #parameters),* }

            impl<#(#parameters: #private::serde::Serialize),*> #private::serde::Serialize for Row<#(#parameters),*> {
                fn serialize<S: #private::serde::Serializer>(&self, serializer: S) -> #private::Result<S::Ok, S::Error> {
                    use #private::serde::ser::SerializeStruct;
                    let mut fields = serializer.serialize_struct("Row", #count)?;
                    #(fields.serialize_field(#labels, &self.#members)?;)*
                    fields.end()
                }
            }

            #encoder
        }
    } else {
        quote!(pub struct Names<#(#parameters),*>(#(#parameters),*);)
    };
    quote! {
        pub mod #module {
            use super::*;
            #definition
            #shape
            pub fn slot<#(#parameters),*>(#(_: #private::Slot<#parameters>),*) -> #private::Slot<#ident<#(#parameters),*>> {
                #private::Slot::new()
            }
        }
    }
}

pub fn define(slot: Slot, ty: &TypeExpr, program: &Program) -> TokenStream {
    let private = private();
    let value = match ty {
        TypeExpr::Count => quote!(#private::Slot::<::core::primitive::i64>::new()),
        TypeExpr::Column { shape, member } => {
            let (columns, alias, spans) =
                (variable("columns"), key_alias(slot), Spans::at(names::span(member)));
            // The whole access has the user's span, so that rustc offers its fix there.
            let columns_here = spanned(&columns, spans);
            let access = quote::quote_spanned!(spans.first=> #columns_here.#member);
            let found = spanned(&quote!(#shape.find::<__fuseline::#alias, _>(&#access)), spans);
            let column = call_at("unambiguous", &call_at("existing", &found, spans), spans);
            return quote! {
                if let #private::Some(#columns) = #shape.columns() {
                    #slot.is(#column);
                }
            };
        }
        TypeExpr::Row(index) => {
            let (module, columns) =
                (row_module(*index), program.rows[*index].columns.iter().map(|(_, ty)| ty));
            quote!(__fuseline::#module::slot(#(#columns),*))
        }
        TypeExpr::Method { receiver, name, argument, spans: None } => {
            let name = Ident::new(name, Span::call_site());
            quote!(#receiver.#name(#argument))
        }
        TypeExpr::Method { receiver, name, spans: Some(spans), .. } => {
            call_at(name, &spanned(receiver, *spans), *spans)
        }
        TypeExpr::Converted { shape, target } => quote!(#shape.converted::<#target>()),
    };
    quote!(#slot.is(#value);)
}
