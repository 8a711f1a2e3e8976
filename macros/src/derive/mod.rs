//! `#[derive(Encoder)]`: read the type into a model, then write its impls.

mod attributes;
mod bounds;
mod model;
mod stub;
mod variants;
mod wrapper;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{DeriveInput, Generics, Member, Visibility, parse_quote};

use self::bounds::Bounds;
use self::model::{Members, Model};
use self::wrapper::Wrapping;
use crate::names;
use crate::paths::private;
use crate::record::{Record, RecordField, Uses};

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let input: DeriveInput = syn::parse2(input)?;
    let mut bounds = Bounds::new(&input);
    let items = match model::read(&input, &mut bounds) {
        Ok(model) => {
            let (checks, impls) = (bounds.checks, impls(&input, bounds.generics, model));
            quote!(#checks #impls)
        }
        Err(errors) => stub::expand(&input, errors),
    };
    Ok(quote! {
        #[allow(non_camel_case_types, non_snake_case, private_bounds, private_interfaces)]
        const _: () = { #items };
    })
}

fn impls(input: &DeriveInput, generics: Generics, model: Model) -> TokenStream {
    let ident = &input.ident;
    let record = |members: Members| Record {
        ident: ident.clone(),
        generics: generics.clone(),
        fields: members.stored,
        skipped: members.skipped,
        may_hide_types: !matches!(input.vis, Visibility::Inherited),
    };
    let (encoder, shape) = match model {
        Model::Struct(members) => {
            let record = record(members);
            (record.encoder(), columns(&record))
        }
        Model::Newtype(members) => {
            let record = record(members);
            let wrapping = Wrapping::Field(&record.skipped);
            (wrapper::encoder(ident, &generics, &record.fields[0], &wrapping), columns(&record))
        }
        Model::Unit(members) => {
            let nothing = RecordField::new(Member::from(0), String::new(), parse_quote!(()));
            let wrapping = Wrapping::Nothing(&members.skipped);
            (
                wrapper::encoder(ident, &generics, &nothing, &wrapping),
                single_column(input, &generics),
            )
        }
        Model::Json(whole) => (
            wrapper::encoder(ident, &generics, &whole, &Wrapping::Whole),
            single_column(input, &generics),
        ),
        Model::Enum(all) => {
            (variants::encoder(ident, &generics, &all), single_column(input, &generics))
        }
    };
    quote!(#encoder #shape)
}

/// What lets `pipeline!` name the fields, and `into` make the type.
fn columns(record: &Record) -> TokenStream {
    let mut name = format_ident!("{}Columns", record.ident, span = Span::call_site());
    // Errors show this name, so it is a plain one, and must not hide a type of the user's.
    let types = record
        .fields
        .iter()
        .map(|field| &field.ty)
        .chain(record.skipped.iter().map(|field| &field.ty));
    let types: TokenStream = types.map(ToTokens::to_token_stream).collect();
    while bounds::mentions(types.clone(), &name) {
        name = format_ident!("{name}_");
    }
    let uses = Uses { is_labelled: true, is_collected: true };
    let (digits, shape, conversion) =
        (names::import(), record.shape(&name, &[], uses), record.conversion());
    quote!(#digits #shape #conversion)
}

/// The shape of a type whose datasets have one column, `value`.
fn single_column(input: &DeriveInput, generics: &Generics) -> TokenStream {
    let (private, ident) = (private(), &input.ident);
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    quote! {
        impl #impl_generics #private::Shape for #ident #type_generics #where_clause {
            type Names = #private::SingleName<Self>;
            type Columns<__Rest> = #private::SingleColumn<Self, __Rest>;
        }
    }
}
