//! The frame of every generated `Encoder`, whether for a struct, a newtype or an enum.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Generics, parse_quote};

use crate::paths::private;
use crate::source;

/// The parts that differ. Each body uses the parameter names that [`Impls::write`] gives it.
pub struct Impls {
    /// Each field of the reader: its type, and a `Result` of it made from `__cells`.
    pub readers: Vec<(TokenStream, TokenStream)>,
    /// Each field of the builder: its type, and a value with room for `__rows`.
    pub builders: Vec<(TokenStream, TokenStream)>,
    pub append_placeholder: TokenStream,
    pub finish: TokenStream,
    pub constants: TokenStream,
    pub data_type: TokenStream,
    pub source_type: TokenStream,
    pub read: TokenStream,
    pub compare: TokenStream,
    pub append: TokenStream,
    pub view: TokenStream,
}

impl Impls {
    /// The reader and the builder are structs, not tuples, which keeps private types private.
    pub fn write(self, ident: &Ident, generics: &Generics) -> TokenStream {
        let (private, unlisted) = (private(), source::unlisted(ident.span()));
        let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
        let mut reader_generics = generics.clone();
        reader_generics.params.push(parse_quote!('__b));
        let reader_arguments = reader_generics.split_for_impl().1;
        let (reader, builder) =
            (format_ident!("__{}Reader", ident), format_ident!("__{}Builder", ident));
        let (reader_types, opens): (Vec<_>, Vec<_>) = self.readers.into_iter().unzip();
        let (builder_types, new_builders): (Vec<_>, Vec<_>) = self.builders.into_iter().unzip();
        let Impls { append_placeholder, finish, constants, data_type, source_type, .. } = self;
        let Impls { read, compare, append, view, .. } = self;
        quote! {
            pub struct #reader #reader_generics(
                #(#reader_types,)*
                #private::PhantomData<(&'__b (), #ident #type_generics)>,
            ) #where_clause;

            pub struct #builder #generics(#(#builder_types,)*) #where_clause;

            #[automatically_derived]
            impl #impl_generics #private::Builder for #builder #type_generics #where_clause {
                fn with_capacity(__rows: ::core::primitive::usize) -> Self {
                    Self(#(#new_builders),*)
                }

                #[inline]
                fn append_placeholder(&mut self) {
                    #append_placeholder
                }

                fn finish(self, __nulls: #private::Option<#private::NullBuffer>) -> #private::Result<#private::ArrayRef> {
                    #finish
                }
            }

            #[automatically_derived]
            #unlisted
            impl #impl_generics #private::Encoder for #ident #type_generics #where_clause {
                type View<'__a> = Self;
                type Reader<'__b> = #reader #reader_arguments;
                type Builder = #builder #type_generics;
                type Nulls = #private::NotNull;
                #constants

                fn data_type() -> #private::DataType {
                    #data_type
                }

                fn source_type() -> #private::DataType {
                    #source_type
                }

                #[inline]
                fn reader(__cells: #private::Cells<'_>) -> #private::Result<<Self as #private::Encoder>::Reader<'_>> {
                    #private::Ok(#reader(
                        #(match #opens {
                            #private::Ok(__reader) => __reader,
                            #private::Err(__error) => return #private::Err(__error),
                        },)*
                        #private::PhantomData,
                    ))
                }

                #[inline]
                fn read<'__b>(__reader: &<Self as #private::Encoder>::Reader<'__b>, __row: #private::Row<'__b>) -> Self {
                    #read
                }

                #[inline]
                fn own(__view: Self) -> Self {
                    __view
                }

                fn compare(__this: &Self, __other: &Self) -> #private::Ordering {
                    #compare
                }
            }

            #[automatically_derived]
            impl #impl_generics #private::Value for #ident #type_generics #where_clause {
                type Column = Self;

                #[inline]
                fn append(&self, __builder: &mut #builder #type_generics) {
                    #append
                }

                #[inline]
                fn view(&self) -> Self {
                    #view
                }
            }
        }
    }
}
