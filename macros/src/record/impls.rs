//! The frame of every generated `Encoder`, whether for a struct, a newtype or an enum.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Generics, parse_quote};

use crate::paths::private;
use crate::source;

/// The parts that differ. Each body uses the parameter names that [`Impls::write`] gives it.
pub struct Impls {
    pub storage: Storage,
    pub constants: TokenStream,
    pub data_type: TokenStream,
    pub source_type: TokenStream,
    pub read: TokenStream,
    pub compare: TokenStream,
    pub append: TokenStream,
    pub view: TokenStream,
}

/// What reads and builds the type's columns.
pub enum Storage {
    /// Structs that are declared for it, which keeps its fields' private types private.
    Own {
        /// Each field of the reader: its type, and a `Result` of it made from `__cells`.
        readers: Vec<(TokenStream, TokenStream)>,
        /// Each field of the builder: its type, and a value with room for `__rows`.
        builders: Vec<(TokenStream, TokenStream)>,
        /// The place among those of the one that builds no column.
        marker: usize,
        append_placeholder: TokenStream,
        finish: TokenStream,
    },
    /// What serves a tuple of these types, which is less for rustc to check.
    Tuple(Vec<TokenStream>),
}

struct Written {
    definitions: TokenStream,
    reader: TokenStream,
    builder: TokenStream,
    open: TokenStream,
}

impl Storage {
    fn write(self, ident: &Ident, generics: &Generics) -> Written {
        let private = private();
        let (readers, builders, marker, append_placeholder, finish) = match self {
            Storage::Own { readers, builders, marker, append_placeholder, finish } => {
                (readers, builders, marker, append_placeholder, finish)
            }
            Storage::Tuple(types) => {
                return Written {
                    definitions: quote!(),
                    reader: quote!((#(<#types as #private::Encoder>::Reader<'__b>,)*)),
                    builder: quote!(#private::TupleBuilder<Self, (#(<#types as #private::Encoder>::Builder,)*)>),
                    open: quote!(<(#(#types,)*) as #private::Encoder>::reader(__cells)),
                };
            }
        };
        let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
        let mut reader_generics = generics.clone();
        reader_generics.params.push(parse_quote!('__b));
        let reader_arguments = reader_generics.split_for_impl().1;
        let (reader, builder) =
            (format_ident!("__{}Reader", ident), format_ident!("__{}Builder", ident));
        let (reader_types, opens): (Vec<_>, Vec<_>) = readers.into_iter().unzip();
        let (builder_types, new_builders): (Vec<_>, Vec<_>) = builders.into_iter().unzip();
        let columns = builder_types.iter().enumerate().filter(|&(at, _)| at != marker);
        let (places, columns): (Vec<_>, Vec<_>) =
            columns.map(|(at, ty)| (syn::Index::from(at), ty)).unzip();
        let definitions = quote! {
            pub struct #reader #reader_generics(
                #(#reader_types,)*
                #private::PhantomData<(&'__b (), #ident #type_generics)>,
            ) #where_clause;

            pub struct #builder #generics(#(#builder_types,)*) #where_clause;

            #[automatically_derived]
            impl #impl_generics #private::Builder for #builder #type_generics #where_clause {
                const IS_FIXED_SIZE: ::core::primitive::bool =
                    true #(&& <#columns as #private::Builder>::IS_FIXED_SIZE)*;

                #[inline]
                fn bytes_built(&self) -> ::core::primitive::usize {
                    0 #(+ #private::Builder::bytes_built(&self.#places))*
                }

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
        };
        let open = quote!(#private::Ok(#reader(
            #(match #opens {
                #private::Ok(__reader) => __reader,
                #private::Err(__error) => return #private::Err(__error),
            },)*
            #private::PhantomData,
        )));
        let (reader, builder) =
            (quote!(#reader #reader_arguments), quote!(#builder #type_generics));
        Written { definitions, reader, builder, open }
    }
}

impl Impls {
    pub fn write(self, ident: &Ident, generics: &Generics) -> TokenStream {
        let (private, unlisted) = (private(), source::unlisted(ident.span()));
        let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
        let Impls { storage, constants, data_type, source_type, read, compare, append, view } =
            self;
        let Written { definitions, reader, builder, open } = storage.write(ident, generics);
        quote! {
            #definitions

            #[automatically_derived]
            #unlisted
            impl #impl_generics #private::Encoder for #ident #type_generics #where_clause {
                type View<'__a> = Self;
                type Reader<'__b> = #reader;
                type Builder = #builder;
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
                    #open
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
                fn append(&self, __builder: &mut #builder) {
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
