//! The loop of an aggregate that has no keys.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::LoopWriter;
use crate::pipeline::expand::arithmetic::OnFailure;
use crate::pipeline::expand::{numbered, private, variable};
use crate::pipeline::ir::{Binding, Slot};

impl LoopWriter<'_> {
    pub(super) fn total_body(
        &self,
        folds_type: Slot,
        inputs: &[Binding],
        can_vectorize: bool,
    ) -> TokenStream {
        let (LoopWriter { call, rows, row, .. }, private) = (self, private());
        let [folds, cell, run, lane] = ["folds", "cell", "run", "lane"].map(variable);
        let (paths, values) = self.fold_inputs(inputs, false);
        let own_loops = self.conditional_loops(inputs, &quote!());
        let lanes: Vec<Ident> = (0..paths.len()).map(|number| numbered("lanes", number)).collect();
        let (mut together, mut apart) = (self.look_ahead_for(inputs), quote!());
        let shared = inputs.iter().filter(|input| self.in_own_loop(input).is_none());
        for (((input, path), value), lanes) in shared.zip(&paths).zip(&values).zip(&lanes) {
            let fold = quote!(#folds #path);
            let update = quote!(#fold.update_lane(&mut #lanes, #lane, #value););
            if paths.len() == 1 || self.fused.is_local(input) || self.fused.tests_in_body() {
                together.extend(update);
                continue;
            }
            // A loop with several columns' nulls to mind is seldom vectorized, so each has its own.
            let (ty, ahead) = (input.ty, self.look_ahead(input));
            together.extend(quote!(if !#ty.is_nullable() { #update }));
            apart.extend(quote! {
                if #ty.is_nullable() {
                    for #run in #rows.lanes(#private::slot_of(&#fold)) {
                        for (#lane, #row) in #run { if #fold.reads_each() { #ahead } #update }
                    }
                }
            });
        }
        let updates = self.checking(can_vectorize, self.fused.codes(), |writer| {
            let each_row = writer.each_row(&|_, _| quote!(), together);
            let start = match writer.on_failure {
                OnFailure::Defer => quote!(copied_lanes),
                _ => quote!(lanes),
            };
            quote! {
                #(let mut #lanes = #folds #paths.#start(&mut (*#cell) #paths);)*
                for #run in #rows.lanes(#folds_type) {
                    for (#lane, #row) in #run { #each_row }
                }
            }
        });
        quote! {
            let (#folds, #cell) = #call.total(#folds_type);
            #updates
            #apart
            #(#folds #paths.gather(&mut (*#cell) #paths, #lanes);)*
            #own_loops
        }
    }
}
