//! Writes the program out.
//!
//! ```text
//! {
//!     mod __fuseline { /* row structs, and column names as types */ }
//!     /* a slot for each unknown type; the datasets, parameters and aggregates */
//!     let program = program(move |call| { /* type checks and loops */ });
//!     /* the plan */
//! }
//! ```

mod bounds;
mod expression;
mod loops;
mod steps;
mod types;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::ir::{FoldSetup, Item, PlanId, Program, Setup, Slot};
use super::syntax::{Aggregator, Spans};
use crate::paths::{private, private_at};

pub fn program(program: &Program) -> TokenStream {
    let private = private();
    let is_source = |slot: &Slot| {
        program
            .setup
            .iter()
            .any(|setup| matches!(setup, Setup::Source(_, shape, _) if shape == slot))
    };
    let slots = (0..program.slots).map(Slot).filter(|slot| !is_source(slot));
    let module = types::module(program);
    let setup = program.setup.iter().map(setup);
    let body = program.body.iter().map(|item| match item {
        Item::Define(slot, ty) => types::define(*slot, ty, program),
        Item::SameKey(left, right, span) => {
            let (left, right) = (spanned(left, Spans::at(*span)), spanned(right, Spans::at(*span)));
            quote!(#private::same_key(#left, #right);)
        }
        Item::Loop(fused) => loops::fused_loop(fused),
    });
    let steps = program.steps.iter().map(|(plan, step)| steps::step(*plan, step, program));
    let (call, loops, plan, result) =
        (variable("call"), variable("loops"), PlanId(0), program.result);
    quote!({
        #module
        #(let #slots = #private::Slot::new();)*
        #(#setup)*
        let #loops = #private::program(
            #[inline(always)]
            move |mut #call| {
                #[allow(unused_imports)]
                use #private::Like as _;
                #(#body)*
                #private::Ok(())
            },
        );
        #(#steps)*
        #plan.finish(#result)
    })
}

fn setup(setup: &Setup) -> TokenStream {
    let private = private();
    match setup {
        Setup::Source(plan, shape, dataset) => {
            let dataset = borrowed(dataset, Spans::of(dataset));
            quote!(let (#plan, #shape) = #private::source(#dataset);)
        }
        Setup::Parameter(number, value) => {
            let parameter = numbered("parameter", *number);
            quote!(let #parameter = #value;)
        }
        Setup::Fold(fold) => self::fold(fold),
        Setup::Folds(slot, folds) => {
            let (all, tree) = (numbered("folds", slot.0), fold_tree(folds));
            quote! {
                let #all = #tree;
                #slot.is(#private::slot_of(&#all));
            }
        }
    }
}

fn fold(setup: &FoldSetup) -> TokenStream {
    let (private, fold) = (private(), numbered("fold", setup.number));
    let aggregator = match &setup.aggregator {
        Aggregator::BuiltIn(name) => {
            let name = format_ident!("{name}");
            quote!(#private::#name)
        }
        Aggregator::Quantile(fraction) => quote!(#private::Quantile(#fraction)),
        Aggregator::Custom(function) => function.to_token_stream(),
    };
    let over = if setup.may_have_no_rows { "over_any_rows" } else { "over_groups" };
    let (over, input) =
        (Ident::new(over, setup.name.span()), spanned(&setup.input, setup.input_spans));
    let output = setup.output.iter();
    quote! {
        let #fold = #private::fold(#aggregator);
        #fold.input().is(#fold.#over(#input));
        #(#output.is(#fold.output());)*
    }
}

/// The folds as a balanced tree of pairs, which keeps many of them within rustc's recursion limit.
fn fold_tree(folds: &[usize]) -> TokenStream {
    match folds {
        [] => quote!(()),
        [fold] => numbered("fold", *fold).into_token_stream(),
        _ => {
            let (left, right) = folds.split_at(folds.len() / 2);
            let (left, right) = (fold_tree(left), fold_tree(right));
            quote!((#left, #right))
        }
    }
}

/// The fields that lead to leaf number `leaf` of such a tree.
fn tree_path(leaf: usize, leaves: usize) -> TokenStream {
    let half = leaves / 2;
    let (field, rest) = match leaves {
        0 | 1 => return quote!(),
        _ if leaf < half => (syn::Index::from(0), tree_path(leaf, half)),
        _ => (syn::Index::from(1), tree_path(leaf - half, leaves - half)),
    };
    quote!(.#field #rest)
}

/// A variable that the user's code can neither see nor shadow.
fn variable(name: &str) -> Ident {
    format_ident!("__{name}", span = Span::mixed_site())
}

fn numbered(name: &str, number: usize) -> Ident {
    variable(&format!("{name}_{number}"))
}

/// `value`, in an expression that rustc takes to be the user's code at `spans`.
fn spanned(value: &impl ToTokens, spans: Spans) -> TokenStream {
    call_at("identity", value, spans)
}

/// A call of the runtime's `function` that starts and ends where `spans` do.
fn call_at(function: &str, arguments: &impl ToTokens, spans: Spans) -> TokenStream {
    let (private, function) = (private_at(spans.first), Ident::new(function, spans.first));
    quote_spanned!(spans.last=> #private::#function(#arguments))
}

/// `&value`, reported as the value itself.
fn borrowed(value: &impl ToTokens, spans: Spans) -> TokenStream {
    let located = |span: Span| Span::call_site().located_at(span);
    let operand = quote_spanned!(located(spans.last)=> (#value));
    quote_spanned!(located(spans.first)=> &#operand)
}

impl ToTokens for Slot {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        numbered("type", self.0).to_tokens(tokens);
    }
}

impl ToTokens for PlanId {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        numbered("plan", self.0).to_tokens(tokens);
    }
}
