//! The impls of a type that is stored as one other value: a newtype, a unit struct, or JSON.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Generics;

use crate::names;
use crate::paths::private;
use crate::record::{Impls, RecordField, Skipped, Storage};

/// How the stored value and the type are made of each other.
pub enum Wrapping<'a> {
    Field(&'a [Skipped]),
    /// The value is `()`.
    Nothing(&'a [Skipped]),
    /// The value is the type itself.
    Whole,
}

pub fn encoder(
    ident: &Ident,
    generics: &Generics,
    inner: &RecordField,
    wrapping: &Wrapping,
) -> TokenStream {
    let private = private();
    let (member, column) = (&inner.member, inner.column());
    let unwrap = |owner: TokenStream| match wrapping {
        Wrapping::Field(_) => quote!(&#owner.#member),
        Wrapping::Nothing(_) => quote!(&()),
        Wrapping::Whole => owner,
    };
    let wrap = |value: TokenStream| match wrapping {
        Wrapping::Field(skipped) => {
            let skipped = Skipped::initializers(skipped);
            quote!(Self { #member: #value, #skipped })
        }
        Wrapping::Nothing(skipped) => {
            let skipped = Skipped::initializers(skipped);
            quote!(Self { #skipped })
        }
        Wrapping::Whole => value,
    };
    let name = match wrapping {
        Wrapping::Field(_) => names::text(member),
        _ => "value".to_owned(),
    };
    let layout = quote!(#private::Transparent::<#column>);
    let order = inner.break_tie(&unwrap(quote!(__this)), &unwrap(quote!(__other)));
    let storage = Storage::Own {
        readers: vec![(inner.reader(), quote!(#layout::reader(__cells)))],
        builders: vec![(layout.clone(), inner.builder().1), {
            let arguments = generics.split_for_impl().1;
            (quote!(#private::PhantomData<#ident #arguments>), quote!(#private::PhantomData))
        }],
        marker: 1,
        append_placeholder: quote!(#private::Builder::append_placeholder(&mut self.0);),
        finish: quote!(#private::Builder::finish(self.0, __nulls)),
    };
    let round_trips = Skipped::round_trips(
        matches!(wrapping, Wrapping::Field([_, ..]) | Wrapping::Nothing([_, ..])),
        &quote!(<#column as #private::Encoder>::ENCODING_ROUND_TRIPS),
    );
    let impls = Impls {
        storage,
        constants: quote! {
            const FIELD_NAMES: #private::Option<&'static [&'static ::core::primitive::str]> =
                #layout::field_names(&[#name]);
            const FIELDS: &'static [#private::FieldSpec] = #layout::FIELDS;
            const COLUMN_NAME: &'static ::core::primitive::str = #name;
            const INTAKE: #private::Intake = <#column as #private::Encoder>::INTAKE;
            #round_trips
        },
        data_type: quote!(#layout::data_type()),
        source_type: quote!(#layout::source_type()),
        read: wrap(inner.read(&quote!(__reader.0))),
        compare: quote! {
            let mut __order = #private::Ordering::Equal;
            #order
            __order
        },
        append: inner.append(&unwrap(quote!(self)), &quote!(__builder.0.0)),
        view: wrap(inner.duplicate(&unwrap(quote!(self)))),
    };
    impls.write(ident, generics)
}
