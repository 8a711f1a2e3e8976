//! The impls of a struct whose fields are columns: a derived one, or the row that `select` makes.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Generics, Index, Member, Type, parse_quote};

use crate::names;
use crate::paths::private;

pub struct Record {
    pub ident: Ident,
    /// With every type parameter bound by `Encoder`.
    pub generics: Generics,
    pub fields: Vec<RecordField>,
    /// Whether a field's type could be more private than the struct.
    pub may_hide_types: bool,
}

pub struct RecordField {
    pub member: Member,
    /// The name in files.
    pub label: String,
    pub ty: Type,
}

impl Record {
    fn types(&self) -> Vec<&Type> {
        self.fields.iter().map(|field| &field.ty).collect()
    }

    fn members(&self) -> Vec<&Member> {
        self.fields.iter().map(|field| &field.member).collect()
    }

    fn generics_with(&self, parameter: syn::GenericParam) -> Generics {
        let mut generics = self.generics.clone();
        generics.params.push(parameter);
        generics
    }

    /// `Encoder` and `Value`, with the reader and the builder that they need.
    pub fn encoder(&self) -> TokenStream {
        let private = private();
        let Record { ident, generics, .. } = self;
        let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
        let reader_generics = self.generics_with(parse_quote!('__b));
        let reader_arguments = reader_generics.split_for_impl().1;
        let (reader_ident, builder_ident) =
            (format_ident!("__{ident}Reader"), format_ident!("__{ident}Builder"));
        let (types, members) = (self.types(), self.members());
        let encoders: Vec<_> = types.iter().map(|ty| quote!(<#ty as #private::Encoder>)).collect();
        let at: Vec<Index> = (0..types.len()).map(Index::from).collect();
        let last = Index::from(types.len());
        let labels = self.fields.iter().map(|field| &field.label);
        let names = members.iter().map(|member| names::text(member));
        quote! {
            pub struct #reader_ident #reader_generics(
                #(#encoders::Reader<'__b>,)*
                #private::PhantomData<(&'__b (), #ident #type_generics)>,
            ) #where_clause;

            pub struct #builder_ident #generics(
                #(#encoders::Builder,)*
                #private::RowCount<#ident #type_generics>,
            ) #where_clause;

            impl #impl_generics #private::Builder for #builder_ident #type_generics #where_clause {
                fn with_capacity(__rows: ::core::primitive::usize) -> Self {
                    Self(#(<#encoders::Builder as #private::Builder>::with_capacity(__rows),)* #private::RowCount::ZERO)
                }

                fn append_placeholder(&mut self) {
                    #(#private::Builder::append_placeholder(&mut self.#at);)*
                    self.#last.add_one();
                }

                fn finish(self, __nulls: #private::Option<#private::NullBuffer>) -> #private::Result<#private::ArrayRef> {
                    self.#last.finish([#(#private::Builder::finish(self.#at, #private::None)),*], __nulls)
                }
            }

            impl #impl_generics #private::Encoder for #ident #type_generics #where_clause {
                type View<'__a> = Self;
                type Reader<'__b> = #reader_ident #reader_arguments;
                type Builder = #builder_ident #type_generics;
                type Nulls = #private::NotNull;
                const FIELD_NAMES: #private::Option<&'static [&'static ::core::primitive::str]> =
                    #private::Some(&[#(#names),*]);

                fn data_type() -> #private::DataType {
                    #private::record_type([#(#private::field::<#types>(#labels)),*])
                }

                #[inline]
                fn reader(__cells: #private::Cells<'_>) -> #private::Result<Self::Reader<'_>> {
                    #private::Ok(#reader_ident(
                        #(match #encoders::reader(__cells.child(#at)) {
                            #private::Ok(__reader) => __reader,
                            #private::Err(__error) => return #private::Err(__error),
                        },)*
                        #private::PhantomData,
                    ))
                }

                #[inline]
                fn read<'__b>(__reader: &Self::Reader<'__b>, __row: #private::Row<'__b>) -> Self {
                    Self { #(#members: #private::read_owned::<#types>(&__reader.#at, __row)),* }
                }

                #[inline]
                fn own(__view: Self) -> Self {
                    __view
                }

                fn compare(__this: &Self, __other: &Self) -> #private::Ordering {
                    let mut __order = #private::Ordering::Equal;
                    #(#private::break_tie::<#types>(&mut __order, &__this.#members, &__other.#members);)*
                    __order
                }
            }

            impl #impl_generics #private::Value for #ident #type_generics #where_clause {
                type Column = Self;

                #[inline]
                fn append(&self, __builder: &mut #builder_ident #type_generics) {
                    #(#private::append::<#types>(&self.#members, &mut __builder.#at);)*
                    __builder.#last.add_one();
                }

                #[inline]
                fn view(&self) -> Self {
                    Self { #(#members: #private::duplicate::<#types>(&self.#members)),* }
                }
            }
        }
    }

    /// `Shape`, with a struct of columns named `columns`. The digits must be in scope.
    pub fn shape(&self, columns: &Ident, removed: &[String]) -> TokenStream {
        let private = private();
        let Record { ident, generics, .. } = self;
        let type_generics = generics.split_for_impl().1;
        let leaves =
            self.fields.iter().map(|field| (names::text(&field.member), names::found(&field.ty)));
        let trie = names::trie(
            leaves.chain(removed.iter().map(|name| (name.clone(), quote!(#private::Removed)))),
        );
        let (columns_struct, columns_type) = self.columns_struct(columns);

        // An associated type may not name a type that is more private than its impl, but it may be
        // a parameter that a bound makes equal to one.
        let (mut generics, mut names) = (generics.clone(), trie);
        if self.may_hide_types {
            generics.params.push(parse_quote!(__Names));
            generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(#names: #private::Same<This = __Names>));
            names = quote!(__Names);
        }
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        quote! {
            #columns_struct

            impl #impl_generics #private::Shape for #ident #type_generics #where_clause {
                type Names = #names;
                type Columns<__Rest> = #columns_type;
            }
        }
    }

    /// The struct, and its type for a given `__Rest`.
    fn columns_struct(&self, columns: &Ident) -> (TokenStream, TokenStream) {
        let private = private();
        let is_tuple = self.fields.iter().zip(0..).all(
            |(field, at)| matches!(&field.member, Member::Unnamed(index) if index.index == at),
        );
        // Where numbered and named columns mix, the numbered ones are found further down the chain.
        let fields: Vec<_> = self
            .fields
            .iter()
            .filter(|field| is_tuple || matches!(field.member, Member::Named(_)))
            .collect();
        if fields.is_empty() {
            return (quote!(), quote!(__Rest));
        }
        let generics = self.generics_with(parse_quote!(__Rest = #private::End));
        let (impl_generics, arguments, where_clause) = generics.split_for_impl();
        let (members, types): (Vec<_>, Vec<_>) =
            fields.iter().map(|field| (&field.member, &field.ty)).unzip();
        // The first field also uses up any type parameter that no column does.
        let (ident, owner_arguments) = (&self.ident, self.generics.split_for_impl().1);
        let rest = std::iter::once(quote!((__Rest, #ident #owner_arguments)))
            .chain(std::iter::repeat(quote!(())));
        let types = types.iter().zip(rest).map(|(ty, rest)| quote!(#private::Column<#ty, #rest>));
        let body = match is_tuple {
            true => quote!((#(pub #types),*) #where_clause;),
            false => quote!(#where_clause { #(pub #members: #types),* }),
        };
        let definition = quote! {
            pub struct #columns #generics #body

            impl #impl_generics ::core::ops::Deref for #columns #arguments #where_clause {
                type Target = __Rest;

                fn deref(&self) -> &__Rest {
                    #private::never_called()
                }
            }
        };
        (definition, quote!(#columns #arguments))
    }

    /// What `into::<Self>()` needs of a dataset. The digits must be in scope.
    pub fn conversion(&self) -> TokenStream {
        let private = private();
        let (ident, type_generics) = (&self.ident, self.generics.split_for_impl().1);
        // A type for each field, so that an error can say which one is missing.
        let markers: Vec<Ident> = (self.fields.iter())
            .map(|field| match &field.member {
                Member::Named(name) => {
                    let mut marker = name.clone();
                    marker.set_span(proc_macro2::Span::call_site());
                    marker
                }
                Member::Unnamed(index) => format_ident!("_{}", index.index),
            })
            .collect();
        let mut generics = self.generics_with(parse_quote!(__Names));
        let bounds = self.fields.iter().zip(&markers).map(|(field, marker)| -> syn::WherePredicate {
            let (key, ty) = (names::key(&names::text(&field.member)), &field.ty);
            parse_quote!(__Names: #private::Find<#key, Outcome: #private::Supplies<__column::#marker, #ty>>)
        });
        generics.make_where_clause().predicates.extend(bounds);
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        quote! {
            pub mod __column {
                #(pub enum #markers {})*
            }

            impl #impl_generics #private::IntoTarget<__Names> for #ident #type_generics #where_clause {}
        }
    }
}
