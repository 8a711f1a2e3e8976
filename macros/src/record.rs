//! The impls of a struct whose fields are columns: a derived one, or the row that `select` makes.

mod field;
mod impls;
pub mod values;

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Generics, Index, Member, parse_quote};

pub use self::field::{FieldDefault, RecordField, Skipped};
pub use self::impls::{Impls, Storage};
use crate::paths::{private, private_at};
use crate::{names, source};

/// The runtime's `Encoder` for tuples stops here.
const LONGEST_TUPLE: usize = 12;

pub struct Record {
    pub ident: Ident,
    /// With the bounds that make every field an `Encoder`.
    pub generics: Generics,
    pub fields: Vec<RecordField>,
    pub skipped: Vec<Skipped>,
    /// Whether a field's type could be more private than the struct.
    pub may_hide_types: bool,
}

/// What a shape is needed for, beyond looking names up. Each costs the compiler some time.
#[derive(Clone, Copy)]
pub struct Uses {
    /// Whether errors may have to name its columns. If two types share a name, rustc prints paths.
    pub is_labelled: bool,
    /// Whether it may be part of a collected row.
    pub is_collected: bool,
}

impl Record {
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
        let (fields, members) = (&self.fields, self.members());
        let (owner, type_generics) = (&self.ident, self.generics.split_for_impl().1);
        let at: Vec<Index> = (0..fields.len()).map(Index::from).collect();
        let last = Index::from(fields.len());
        let is_like_tuple = !self.may_hide_types
            && (1..=LONGEST_TUPLE).contains(&fields.len())
            && fields.iter().all(|field| field.codec.is_none() && field.default.is_none());
        let builder = if is_like_tuple { quote!(__builder.0) } else { quote!(__builder) };
        let count_row = (!is_like_tuple).then(|| quote!(__builder.#last.add_one();));
        let each = |code: &dyn Fn(&RecordField, &Member, &Index) -> TokenStream| -> Vec<_> {
            fields.iter().zip(&at).map(|(field, at)| code(field, &field.member, at)).collect()
        };
        let names = members.iter().map(|member| names::text(member));
        let specs = fields.iter().map(RecordField::spec);
        let reads = each(&|field, _, at| field.read(&quote!(__reader.#at)));
        let appends =
            each(&|field, member, at| field.append(&quote!(&self.#member), &quote!(#builder.#at)));
        let copies = each(&|field, member, _| field.duplicate(&quote!(&self.#member)));
        let ties = each(&|field, member, _| {
            field.break_tie(&quote!(&__this.#member), &quote!(&__other.#member))
        });
        let skipped = Skipped::initializers(&self.skipped);
        let storage = match is_like_tuple {
            true => Storage::Tuple(fields.iter().map(RecordField::column).collect()),
            false => Storage::Own {
                readers: fields
                    .iter()
                    .map(RecordField::reader)
                    .zip(each(&|field, _, at| field.open(at)))
                    .collect(),
                builders: (fields.iter().map(RecordField::builder))
                    .chain([(
                        quote!(#private::RowCount<#owner #type_generics>),
                        quote!(#private::RowCount::ZERO),
                    )])
                    .collect(),
                marker: fields.len(),
                append_placeholder: quote! {
                    #(#private::Builder::append_placeholder(&mut self.#at);)*
                    self.#last.add_one();
                },
                finish: quote!(self.#last.finish([#(#private::Builder::finish(self.#at, #private::None)),*], __nulls)),
            },
        };
        let round_trips = Skipped::round_trips(
            !self.skipped.is_empty(),
            &quote!(#private::fields_round_trip(<Self as #private::Encoder>::FIELDS)),
        );
        let impls = Impls {
            storage,
            constants: quote! {
                const FIELD_NAMES: #private::Option<&'static [&'static ::core::primitive::str]> =
                    #private::Some(&[#(#names),*]);
                const FIELDS: &'static [#private::FieldSpec] = &[#(#specs),*];
                const INTAKE: #private::Intake = #private::fields_intake(<Self as #private::Encoder>::FIELDS);
                #round_trips
            },
            data_type: quote!(#private::fields_type(<Self as #private::Encoder>::FIELDS)),
            source_type: quote!(#private::fields_source_type(<Self as #private::Encoder>::FIELDS)),
            read: quote!(Self { #(#members: #reads,)* #skipped }),
            compare: quote! {
                let mut __order = #private::Ordering::Equal;
                #(#ties)*
                __order
            },
            append: quote!(#(#appends)* #count_row),
            view: quote!(Self { #(#members: #copies,)* #skipped }),
        };
        impls.write(&self.ident, &self.generics)
    }

    /// `Shape`, with a struct of columns named `columns`. The digits must be in scope.
    pub fn shape(&self, columns: &Ident, removed: &[String], uses: Uses) -> TokenStream {
        let Uses { is_labelled, is_collected } = uses;
        let private = private();
        let Record { ident, generics, .. } = self;
        let type_generics = generics.split_for_impl().1;
        let labels = is_labelled.then(|| names::labels(&self.members()));
        let leaves = self.fields.iter().map(|field| {
            let label = Some(&field.member).filter(|_| is_labelled);
            (names::text(&field.member), names::leaf(label, field.column()))
        });
        let trie = names::trie(
            leaves.chain(removed.iter().map(|name| (name.clone(), quote!(#private::Removed)))),
        );
        let (columns_struct, columns_type) = self.columns_struct(columns, is_collected);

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
            #labels
            #columns_struct

            impl #impl_generics #private::Shape for #ident #type_generics #where_clause {
                type Names = #names;
                type Columns<__Rest> = #columns_type;
            }
        }
    }

    /// The struct, and its type for a given `__Rest`.
    fn columns_struct(&self, columns: &Ident, is_collected: bool) -> (TokenStream, TokenStream) {
        let private = private();
        let mut fields: Vec<_> =
            self.fields.iter().map(|field| (&field.member, &field.ty, &field.docs[..])).collect();
        // A tuple struct's skipped field keeps its place, and so the later ones keep their numbers.
        for Skipped { member, ty } in &self.skipped {
            if let Member::Unnamed(index) = member {
                fields.insert(index.index as usize, (member, ty, &[]));
            }
        }
        let is_tuple = (fields.iter().zip(0..)).all(
            |((member, ..), at)| matches!(member, Member::Unnamed(index) if index.index == at),
        );
        // Where numbered and named columns mix, the numbered ones are found further down the chain.
        fields.retain(|(member, ..)| is_tuple || matches!(member, Member::Named(_)));
        if fields.is_empty() {
            return (quote!(), quote!(__Rest));
        }
        let generics = self.generics_with(parse_quote!(__Rest = #private::End));
        let (impl_generics, arguments, where_clause) = generics.split_for_impl();
        let members: Vec<&Member> = fields.iter().map(|(member, ..)| *member).collect();
        let values = is_collected.then(|| values::items(columns, &generics, &members));
        // The first field also uses up any type parameter that no column does.
        let (ident, owner_arguments) = (&self.ident, self.generics.split_for_impl().1);
        let rest = std::iter::once(quote!((__Rest, #ident #owner_arguments)))
            .chain(std::iter::repeat(quote!(())));
        let fields = fields.into_iter().zip(rest).map(|((member, ty, docs), rest)| {
            let name = (!is_tuple).then(|| quote!(#member:));
            quote!(#(#docs)* pub #name #private::Column<#ty, #rest>)
        });
        let body = match is_tuple {
            true => quote!((#(#fields),*) #where_clause;),
            false => quote!(#where_clause { #(#fields),* }),
        };
        let definition = quote! {
            pub struct #columns #generics #body

            impl #impl_generics ::core::ops::Deref for #columns #arguments #where_clause {
                type Target = __Rest;

                fn deref(&self) -> &__Rest {
                    #private::never_called()
                }
            }

            #values
        };
        (definition, quote!(#columns #arguments))
    }

    /// What `into::<Self>()` needs of a dataset. The digits and the labels must be in scope.
    pub fn conversion(&self) -> TokenStream {
        let private = private();
        let (ident, type_generics) = (&self.ident, self.generics.split_for_impl().1);
        let markers: Vec<Ident> = self.members().into_iter().map(names::detached).collect();
        let bounds = self.fields.iter().zip(&markers).map(|(field, marker)| {
            let (key, ty) = (names::key(&names::text(&field.member)), field.column());
            // At the field's span, an error shows the field.
            let span = names::span(&field.member);
            let private = private_at(span);
            let column = quote_spanned!(span=> Column: #private::Supplies<__column::#marker, #ty>);
            let outcome = quote_spanned!(span=> #private::HasColumn<__column::#marker, #column>);
            quote!(__Rows::Names: #private::Find<#key, Outcome: #outcome>)
        });
        let (generics, unlisted) = (&self.generics, source::unlisted(ident.span()));
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        quote! {
            pub struct __Fields #generics(#private::PhantomData<#ident #type_generics>) #where_clause;

            impl #impl_generics __Fields #type_generics #where_clause {
                pub fn are_in<__Rows: #private::Shape>(self, _: #private::Slot<__Rows>)
                where
                    #(#bounds,)*
                {
                }
            }

            #unlisted
            impl #impl_generics #private::IntoTarget for #ident #type_generics #where_clause {
                type Row = Self;
                type Fields = __Fields #type_generics;
            }
        }
    }
}
