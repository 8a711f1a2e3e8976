//! `#[derive(Encoder)]`: read the type into a model, then write its impls.

mod attributes;
mod case;
mod model;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::names;

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let record = model::record(&syn::parse2(input)?)?;
    let columns = format_ident!("{}Columns", record.ident, span = proc_macro2::Span::call_site());
    let (digits, encoder, shape, conversion) =
        (names::import(), record.encoder(), record.shape(&columns, &[]), record.conversion());
    Ok(quote! {
        #[allow(non_camel_case_types, non_snake_case, private_bounds, private_interfaces)]
        const _: () = {
            #digits
            #encoder
            #shape
            #conversion
        };
    })
}
