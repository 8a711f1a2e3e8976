//! What `flat_map` and `explode` do for one row.

use proc_macro2::TokenStream;
use quote::quote;

use super::expression::{self, Surroundings};
use super::loops::bound;
use super::{checked, numbered, private, variable};
use crate::pipeline::ir::{Binding, Code, ElementsOf};

/// `overflow` runs before each element.
pub fn of_row(
    value: &Code,
    of: ElementsOf,
    outputs: &[Binding],
    overflow: &TokenStream,
    around: &dyn Surroundings,
) -> TokenStream {
    let (private, spans, is_outer) = (private(), value.expr.spans, of == ElementsOf::OuterList);
    let [kept, row, element, position] = ["kept", "row", "element", "position"].map(variable);
    let output = |number: usize| numbered("output", number);
    let pushes =
        outputs.iter().zip([&element, &position]).enumerate().map(|(at, (column, own))| {
            let own = if is_outer {
                quote!(#private::or_null(#private::Some(&#own)))
            } else {
                quote!(#own)
            };
            let (output, own) = (output(at), bound(&own, column.ty, spans));
            quote!(#output.push(#own);)
        });
    let counts = is_outer || outputs.len() > 1;
    let (start, step) = match counts {
        true => (quote!(let mut #position = 0_i64;), quote!(#position += 1;)),
        false => Default::default(),
    };
    let each_element = expression::statement(value, around, quote!(), |elements| {
        let elements = match of {
            ElementsOf::Iterator => elements,
            _ => quote!(#private::Explode(#elements).without_null()),
        };
        let elements = checked("HasElements", "check", &elements, spans);
        quote!(for #element in #elements { #overflow #(#pushes)* #kept.repeat(#row); #step })
    });
    let nulls = outputs.iter().enumerate().map(|(at, Binding { ty, .. })| {
        let output = output(at);
        quote!(#output.push(&#ty.null());)
    });
    let end = is_outer.then(|| quote!(if #position == 0 { #(#nulls)* #kept.repeat(#row); }));
    quote!(#start #each_element #end)
}
