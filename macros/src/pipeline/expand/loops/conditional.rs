//! Aggregates that take only the rows where some conditions hold.
//!
//! A branch before each update would be mispredicted, and the compiler seldom masks one instead. So
//! each has a loop of its own, over the rows that passed its first condition.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Expr;

use super::LoopWriter;
use crate::pipeline::expand::{call_at, expression, private, variable};
use crate::pipeline::ir::{Binding, Code, Local, LocalValue, LoopEnd};
use crate::pipeline::marker::Marker;
use crate::pipeline::null_safe;
use crate::pipeline::parse::purity::{has_text, is_plainly_pure};
use crate::pipeline::syntax::{as_placeholder, unwrapped};

/// A conditional aggregate's argument, and the statement that takes it in.
type Update<'a> = (&'a Local, TokenStream);

const MASK_BITS: usize = u64::BITS as usize;

impl LoopWriter<'_> {
    /// `value`, or null unless all the `conditions` hold. A pure condition on plain values is tested,
    /// and a plain column is read, whatever came before: no branch.
    pub(super) fn when(&self, conditions: &[Code], value: &Code) -> TokenStream {
        let (private, holds) = (private(), variable("all_hold"));
        let is_due = |code: &Code, is_pure: bool| {
            let types = code.operands.iter().map(|operand| operand.ty);
            if is_pure { quote!((#(#types.is_plain() &&)* true || #holds)) } else { quote!(#holds) }
        };
        let tests = conditions.iter().map(|code| {
            let (is_due, test) = (is_due(code, is_pure(code)), expression::condition(code, self));
            quote!(let #holds = #holds & (#is_due && #test);)
        });
        let (is_due, computed) = (
            is_due(value, as_placeholder(&value.expr.body).is_some()),
            expression::value(value, self),
        );
        let optional =
            quote!(#holds, if #is_due { #private::Some(#computed) } else { #private::None });
        let optional = call_at("when", &optional, value.expr.spans);
        quote!({ let #holds = true; #(#tests)* #optional })
    }

    /// Whether `local` is the argument of a conditional aggregate that needs nothing from the main loop.
    pub(super) fn has_own_loop(&self, local: &Local) -> bool {
        let LoopEnd::Aggregate { inputs, has_keys, .. } = &self.fused.end else { return false };
        let LocalValue::When(_, value) = &local.value else { return false };
        // A count with no keys is vectorized where it is.
        (*has_keys || !value.operands.is_empty())
            && !self.fused.tests_in_body()
            && inputs.iter().any(|input| input.column == local.column)
            && !local.operands().into_iter().any(|operand| self.fused.is_local(operand))
    }

    /// The local that `input` is, if it has its own loop.
    pub(super) fn in_own_loop(&self, input: &Binding) -> Option<&Local> {
        self.fused.locals().find(|local| local.column == input.column && self.has_own_loop(local))
    }

    /// `find_cell` finds the states for a row, given its place among the chosen ones.
    pub(super) fn conditional_loops(
        &self,
        inputs: &[Binding],
        find_cell: &TokenStream,
    ) -> TokenStream {
        let (LoopWriter { call, row, .. }, chosen) = (self, &self.chosen());
        let [masks, matches, place, folds, cell] =
            ["masks", "matches", "place", "folds", "cell"].map(variable);
        let (paths, values) = self.fold_inputs(inputs, true);
        let updates = (paths.iter().zip(values))
            .map(|(path, value)| quote!(#folds #path.update(&mut (*#cell) #path, #value);));
        let locals = inputs.iter().filter_map(|input| self.in_own_loop(input));
        let mut updates: Vec<Update<'_>> = locals.zip(updates).collect();
        let tested = |(local, _): &Update<'_>| self.only_text_read(&parts(local).0[0]);
        updates.sort_by_key(tested);
        let alike = updates.chunk_by(|a, b| tested(a) == tested(b));
        let write = |updates: &[Update<'_>]| {
            let firsts: Vec<&Code> = updates.iter().map(|(local, _)| &parts(local).0[0]).collect();
            let (count, tests) = (updates.len(), self.masks(&firsts, tested(&updates[0]), chosen));
            let loops = updates.iter().enumerate().map(|(bit, (local, update))| {
                let (conditions, value) = parts(local);
                let value = LocalValue::When(conditions[1..].to_vec(), value.clone());
                let rest = Local { column: local.column.clone(), ty: local.ty, value };
                let each_row = self.compute(&rest, quote!(#find_cell #update));
                quote!(for (#row, #place) in #matches.of(#bit) { #each_row })
            });
            quote! {
                #tests
                let #matches = #call.matches(#chosen, &#masks, #count);
                #(#loops)*
            }
        };
        alike.flat_map(|updates| updates.chunks(MASK_BITS)).map(write).collect()
    }

    /// Leaves in `masks` a bit for each of the `conditions`, for each chosen row. If they all test only
    /// the `text` in one input, that is once for each string of its dictionary.
    fn masks(
        &self,
        conditions: &[&Code],
        text: Option<usize>,
        chosen: &TokenStream,
    ) -> TokenStream {
        let LoopWriter { call, rows, row, .. } = self;
        let [masks, mask, samples] = ["masks", "mask", "samples"].map(variable);
        let bits = conditions.iter().enumerate().map(|(bit, code)| {
            let test = expression::condition(code, self);
            quote!((#test as ::core::primitive::u64) << #bit)
        });
        let tested = if text.is_some() { &samples } else { rows };
        let fill = quote! {
            let mut #masks = #call.masks(&#tested.iter());
            for (#row, #mask) in ::core::iter::zip(#tested.iter(), &mut #masks) { *#mask = #(#bits)|*; }
        };
        let Some(input) = text else { return fill };
        quote! {
            let #samples = #call.samples(#input, #chosen);
            #fill
            let #masks = #call.masks_alike(#input, #chosen, &#samples, #masks);
        }
    }

    /// The input that `condition` tests, if its answer follows from that one string alone.
    fn only_text_read(&self, condition: &Code) -> Option<usize> {
        self.only_input(condition).filter(|_| is_pure(condition) && has_text(&condition.expr.body))
    }
}

fn parts(local: &Local) -> (&[Code], &Code) {
    let LocalValue::When(conditions, value) = &local.value else {
        unreachable!("only a conditional aggregate has a loop of its own")
    };
    (conditions, value)
}

/// Comparing nulls in another way leaves a comparison pure.
fn is_pure(condition: &Code) -> bool {
    let body = unwrapped(&condition.expr.body);
    match (null_safe::comparison(body), Marker::of(body)) {
        (Some(comparison), _) => is_plainly_pure(&Expr::Binary(comparison.clone())),
        (_, Some((Marker::SameKey, comparison))) => is_plainly_pure(comparison),
        _ => is_plainly_pure(body),
    }
}
