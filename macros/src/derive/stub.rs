//! What the derive writes when its input is wrong, so that the type's uses add no errors of their own.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, parse_quote};

use crate::paths::private;

pub fn expand(input: &DeriveInput, errors: Error) -> TokenStream {
    let private = private();
    let mut errors = errors.into_iter().map(Error::into_compile_error);
    let first = errors.next();
    let (ident, arguments) = (&input.ident, input.generics.split_for_impl().1);
    let mut generics = input.generics.clone();
    if !generics.params.is_empty() {
        let predicate = parse_quote!(#ident #arguments: ::core::marker::Send + 'static);
        generics.make_where_clause().predicates.push(predicate);
    }
    let (impl_generics, _, where_clause) = generics.split_for_impl();
    // rustc says nothing about a type that is made from a constant that failed.
    quote! {
        #(#errors)*
        const __FAILED: ::core::primitive::bool = #first;
        type __Unknown = <#private::AsItself<__FAILED> as #private::Codec<()>>::Column;

        impl #impl_generics #private::Encoder for #ident #arguments #where_clause {
            type View<'__a> = Self;
            type Reader<'__b> = __Unknown;
            type Builder = __Unknown;
            type Nulls = #private::NotNull;

            fn data_type() -> #private::DataType { #private::never_called() }
            fn reader(_: #private::Cells<'_>) -> #private::Result<__Unknown> { #private::never_called() }
            fn read<'__b>(_: &__Unknown, _: #private::Row<'__b>) -> Self { #private::never_called() }
            fn own(_: Self) -> Self { #private::never_called() }
            fn compare(_: &Self, _: &Self) -> #private::Ordering { #private::never_called() }
        }

        impl #impl_generics #private::Value for #ident #arguments #where_clause {
            type Column = Self;

            fn append(&self, _: &mut __Unknown) {}
            fn view(&self) -> Self { #private::never_called() }
        }

        impl #impl_generics #private::Shape for #ident #arguments #where_clause {
            type Names = __Unknown;
            type Columns<__Rest> = __Unknown;
        }

        impl #impl_generics #private::IntoTarget for #ident #arguments #where_clause {
            type Row = Self;
            type Fields = __Unknown;
        }
    }
}
