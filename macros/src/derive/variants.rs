//! The impls of an enum. The runtime's `encoder::variants` describes the layout.
//!
//! The reader and the builder hold the tags first, and then every field of every variant.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Generics, Index};

use super::model::Variant;
use crate::paths::private;
use crate::record::{Impls, RecordField, Skipped, Storage};

/// A variant, and where its parts are.
struct Placed<'a> {
    variant: &'a Variant,
    code: u32,
    /// Each field, with its place in the reader and the builder.
    fields: Vec<(&'a RecordField, Index)>,
}

fn binding(side: &str, place: &Index) -> TokenStream {
    let binding = format_ident!("__{side}{}", place.index);
    quote!(#binding)
}

impl Placed<'_> {
    fn each(&self, code: impl Fn(&RecordField, &Index) -> TokenStream) -> Vec<TokenStream> {
        self.fields.iter().map(|(field, place)| code(field, place)).collect()
    }

    /// A pattern or an expression, with `part` for each stored field and then `rest`.
    fn braces(
        &self,
        part: impl Fn(&RecordField, &Index) -> TokenStream,
        rest: &TokenStream,
    ) -> TokenStream {
        let (ident, parts) = (&self.variant.ident, self.each(part));
        let members = self.fields.iter().map(|(field, _)| &field.member);
        quote!(Self::#ident { #(#members: #parts,)* #rest })
    }

    fn pattern(&self, side: &str) -> TokenStream {
        self.braces(|_, place| binding(side, place), &quote!(..))
    }

    fn make(&self, value: impl Fn(&RecordField, &Index) -> TokenStream) -> TokenStream {
        self.braces(value, &Skipped::initializers(&self.variant.members.skipped))
    }
}

pub fn encoder(ident: &Ident, generics: &Generics, variants: &[Variant]) -> TokenStream {
    let private = private();
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let mut places = (1..).map(Index::from);
    let placed: Vec<Placed> = (variants.iter().zip(0..))
        .map(|(variant, code)| Placed {
            variant,
            code,
            fields: variant.members.stored.iter().zip(&mut places).collect(),
        })
        .collect();
    let with_data = || placed.iter().filter(|variant| !variant.fields.is_empty());
    let all_fields = || placed.iter().flat_map(|variant| &variant.fields);
    let all_places: Vec<&Index> = all_fields().map(|(_, place)| place).collect();

    let own_type = quote!(#ident #type_generics);
    let tags =
        (quote!(#private::TagReader<'__b, #own_type>), quote!(#private::TagReader::new(&__cells)));
    let readers = with_data().zip(1usize..).flat_map(|(variant, position)| {
        let (private, fields) = (&private, variant.fields.iter().enumerate());
        fields.map(move |(at, (field, _))| {
            let open = field.open(&Index::from(at));
            (field.reader(), quote!(#private::variant_field(&__cells, #position, |__cells| #open)))
        })
    });
    let tag_builder = (
        quote!(#private::TagBuilder<#own_type>),
        quote!(#private::TagBuilder::with_capacity(__rows)),
    );
    let all = quote!(<Self as #private::Variants>::VARIANTS);
    let storage = Storage::Own {
        readers: [tags].into_iter().chain(readers).collect(),
        builders: [tag_builder]
            .into_iter()
            .chain(all_fields().map(|(field, _)| field.builder()))
            .collect(),
        marker: 0,
        append_placeholder: quote! {
            self.0.push(0);
            #(#private::Builder::append_placeholder(&mut self.#all_places);)*
        },
        finish: quote!(self.0.finish([#(#private::Builder::finish(self.#all_places, #private::None)),*], __nulls)),
    };
    let any_is_skipped = variants.iter().any(|variant| !variant.members.skipped.is_empty());
    let round_trips =
        Skipped::round_trips(any_is_skipped, &quote!(#private::enum_round_trips(#all)));
    let kind = (all_places.is_empty() && !any_is_skipped)
        .then(|| quote!(const ENCODED_KIND: #private::ValueKind = #private::ValueKind::UnitEnum;));
    let impls = Impls {
        storage,
        constants: quote! {
            const INTAKE: #private::Intake = #private::enum_intake(#all);
            #round_trips
            #kind
        },
        data_type: quote!(#private::enum_type(#all, #private::fields_type)),
        source_type: quote!(#private::enum_type(#all, #private::fields_source_type)),
        read: read(&placed),
        compare: compare(&placed),
        append: append(&placed),
        view: view(&placed),
    };
    let impls = impls.write(ident, generics);
    let descriptions = placed.iter().map(|variant| {
        let (label, specs) = (&variant.variant.label, variant.each(|field, _| field.spec()));
        quote!(#private::Variant { label: #label, fields: &[#(#specs),*] })
    });
    quote! {
        #impls

        #[automatically_derived]
        impl #impl_generics #private::Variants for #own_type #where_clause {
            const VARIANTS: &'static [#private::Variant] = &[#(#descriptions),*];
        }
    }
}

fn read(variants: &[Placed]) -> TokenStream {
    let arms = variants.iter().map(|variant| {
        let (code, value) =
            (variant.code, variant.make(|field, place| field.read(&quote!(__reader.#place))));
        if code as usize + 1 == variants.len() {
            quote!(_ => #value)
        } else {
            quote!(#code => #value)
        }
    });
    quote!(match __reader.0.get(__row) { #(#arms,)* })
}

fn append(variants: &[Placed]) -> TokenStream {
    let private = private();
    let arms = variants.iter().map(|variant| {
        let (pattern, code) = (variant.pattern("this"), variant.code);
        let appends = variant
            .each(|field, place| field.append(&binding("this", place), &quote!(__builder.#place)));
        quote!(#pattern => { #(#appends)* #code })
    });
    let others = variants.iter().filter(|variant| !variant.fields.is_empty()).map(|variant| {
        let (code, places) = (variant.code, variant.fields.iter().map(|(_, place)| place));
        quote!(if __code != #code { #(#private::Builder::append_placeholder(&mut __builder.#places);)* })
    });
    quote! {
        let __code = match self { #(#arms)* };
        __builder.0.push(__code);
        #(#others)*
    }
}

fn view(variants: &[Placed]) -> TokenStream {
    let arms = variants.iter().map(|variant| {
        let copy = variant.make(|field, place| field.duplicate(&binding("this", place)));
        let pattern = variant.pattern("this");
        quote!(#pattern => #copy)
    });
    quote!(match self { #(#arms,)* })
}

/// As the columns sort: by the variant's stored name, and then by its fields.
fn compare(variants: &[Placed]) -> TokenStream {
    let private = private();
    let mut labels: Vec<&String> = variants.iter().map(|placed| &placed.variant.label).collect();
    labels.sort();
    let ranks = variants.iter().map(|Placed { variant, .. }| {
        let (ident, rank) =
            (&variant.ident, labels.partition_point(|&label| *label < variant.label));
        quote!(Self::#ident { .. } => #rank)
    });
    let ties = variants.iter().filter(|variant| !variant.fields.is_empty()).map(|variant| {
        let (this, other) = (variant.pattern("this"), variant.pattern("other"));
        let ties = variant.each(|field, place| {
            field.break_tie(&binding("this", place), &binding("other", place))
        });
        quote!(if let (#this, #other) = (__this, __other) { #(#ties)* })
    });
    quote! {
        let __rank = |__value: &Self| match __value { #(#ranks,)* };
        let mut __order: #private::Ordering = ::core::cmp::Ord::cmp(&__rank(__this), &__rank(__other));
        #(#ties)*
        __order
    }
}
