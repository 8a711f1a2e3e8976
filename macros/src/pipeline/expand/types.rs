//! The structs that a pipeline declares, and the statements that make rustc infer and check types.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::parse_quote;

use super::{call_at, checked, private, shown, spanned};
use crate::pipeline::ir::{Item, Program, RowType, Slot, TypeExpr};
use crate::pipeline::syntax::Spans;
use crate::record::{Record, RecordField, Uses};
use crate::{names, paths};

/// Items are not hygienic, so they go in a module, where they hide none of the user's.
pub fn module(program: &Program) -> TokenStream {
    let keys = program.body.iter().filter_map(|item| match item {
        Item::Define(slot, TypeExpr::Column { member, .. } | TypeExpr::Outcome { member, .. }) => {
            let (alias, key) = (key_alias(*slot), names::key(&names::text(member)));
            Some(quote!(pub type #alias = #key;))
        }
        _ => None,
    });
    let in_result = rows_in_result(program);
    let rows = program.rows.iter().enumerate();
    let rows = rows.map(|(index, row)| row_type(index, row, in_result.contains(&index)));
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

/// The rows that the result's type may be made of.
fn rows_in_result(program: &Program) -> Vec<usize> {
    let (mut reached, mut rows) = (Vec::from_iter(program.result), Vec::new());
    for item in program.body.iter().rev() {
        match item {
            Item::Define(slot, ty) if reached.contains(slot) => match *ty {
                TypeExpr::Row(index) => rows.push(index),
                TypeExpr::Method { receiver, argument, .. } => {
                    reached.extend(argument.into_iter().chain([receiver]));
                }
                TypeExpr::Checked { subject, .. } => reached.push(subject),
                _ => {}
            },
            _ => {}
        }
    }
    rows
}

fn key_alias(slot: Slot) -> Ident {
    format_ident!("Name{}", slot.0)
}

fn row_module(index: usize) -> Ident {
    format_ident!("stage{index}")
}

fn row_type(index: usize, row: &RowType, is_in_result: bool) -> TokenStream {
    let private = paths::private();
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
    let uses = Uses { is_labelled: row.is_labelled, is_collected: row.is_value || is_in_result };
    let (module, shape) =
        (row_module(index), record.shape(&format_ident!("Columns"), &row.removed, uses));
    let definition = if row.is_value {
        let (encoder, count) = (record.encoder(), members.len());
        let others: Vec<Ident> = (0..count).map(|at| format_ident!("U{at}")).collect();
        let labels = record.fields.iter().map(|field| &field.label);
        quote! {
            // Where two pipelines' rows are mixed up, its module is all that rustc says about each.
            pub mod end_with_into_for_a_shared_type {
                #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::cmp::PartialEq)]
                pub struct Row<#(#parameters),*> { #(pub #members: #parameters),* }
            }
            pub use self::end_with_into_for_a_shared_type::Row;

            impl<#(#parameters: #private::serde::Serialize),*> #private::serde::Serialize for Row<#(#parameters),*> {
                fn serialize<S: #private::serde::Serializer>(&self, serializer: S) -> #private::Result<S::Ok, S::Error> {
                    use #private::serde::ser::SerializeStruct;
                    let mut fields = serializer.serialize_struct("Row", #count)?;
                    #(fields.serialize_field(#labels, &self.#members)?;)*
                    fields.end()
                }
            }

            impl<#(#parameters,)* #(#others),*> #private::Retyped<Row<#(#others),*>> for Row<#(#parameters),*> {}

            #encoder
        }
    } else {
        quote!(pub struct Names<#(#parameters),*>(#(pub #parameters),*);)
    };
    quote! {
        pub mod #module {
            use super::*;
            #definition
            #shape
        }
    }
}

/// A statement that never runs, and has rustc infer or check something.
pub fn check(item: &Item, program: &Program) -> TokenStream {
    let statement = match item {
        Item::Define(slot, ty) => {
            let value = value(*slot, ty, program);
            quote!(#slot.is(#value))
        }
        Item::SameKey(left, right, span) => {
            checked("SameKey", "check", &quote!(#left.keys(#right)), Spans::at(*span))
        }
        Item::Supplies(shape, target, spans) => {
            let Spans { first, last } = shown(*spans);
            let (fields, shape) =
                (spanned(&quote!(#target.fields()), *spans), spanned(shape, *spans));
            let method = Ident::new("are_in", first);
            quote_spanned!(last=> #fields.#method(#shape))
        }
        Item::Sample(column, member) => quote!(#column.sample().#member),
        Item::Settle(column) => quote!(#column.settle()),
        Item::Counted(..) | Item::Equated(..) => return quote!(),
        Item::Loop(_) => unreachable!("a loop is not a check"),
    };
    quote!(#statement;)
}

fn value(slot: Slot, ty: &TypeExpr, program: &Program) -> TokenStream {
    let private = private();
    match ty {
        TypeExpr::Count => quote!(#private::Slot::<::core::primitive::i64>::new()),
        TypeExpr::Text => quote!(#private::Slot::<::std::string::String>::new()),
        TypeExpr::Share => quote!(#private::Slot::<::core::primitive::f64>::new()),
        TypeExpr::Column { shape, member } => {
            let (alias, spans) = (key_alias(slot), Spans::at(names::span(member)));
            // The whole access has the user's span, so that rustc offers its fix there.
            let columns = spanned(&quote!(#shape.columns()), spans);
            let found = quote!(#shape.find::<__fuseline::#alias, _>(&#columns.#member));
            call_at("Unambiguous::check", &checked("Exists", "check", &found, spans), spans)
        }
        TypeExpr::Outcome { shape, .. } => {
            let alias = key_alias(slot);
            quote!(#shape.outcome::<__fuseline::#alias>())
        }
        TypeExpr::Method { receiver, name, argument } => {
            let name = Ident::new(name, Span::call_site());
            quote!(#receiver.#name(#argument))
        }
        TypeExpr::Checked { rule, subject, spans } => checked(rule, "check", subject, *spans),
        TypeExpr::Written(target) => checked(
            "IntoTarget",
            "check",
            &quote!(#private::Slot::<#target>::new()),
            Spans::of(target),
        ),
        TypeExpr::Row(index) => {
            let (module, row) = (row_module(*index), &program.rows[*index]);
            let values = row.columns.iter().map(|(_, ty)| quote!(#ty.value()));
            let members = row.columns.iter().map(|(member, _)| names::detached(member));
            let row = match row.is_value {
                true => quote!(Row { #(#members: #values),* }),
                false => quote!(Names(#(#values),*)),
            };
            quote!(#private::slot_of(&__fuseline::#module::#row))
        }
    }
}
