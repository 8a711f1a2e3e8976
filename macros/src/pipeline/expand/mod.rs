//! Writes the program out.
//!
//! ```text
//! {
//!     /* a slot for each unknown type; the datasets, parameters and aggregates */
//!     let loops = program(move |call| { /* type checks and loops */ });
//!     /* the plan */
//!     mod __fuseline { /* row structs, and column names as types */ }
//! }
//! ```

mod arithmetic;
mod calendar;
mod captures;
mod elements;
mod expression;
mod fallback;
mod fallible;
mod loops;
mod operators;
mod rewriter;
mod steps;
mod terms;
mod text;
mod traps;
mod types;

use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::ir::{FoldSetup, Item, Parameter, PlanId, Program, Setup, Slot};
use super::syntax::{Aggregator, Spans};
use crate::editor::in_editor;
use crate::paths;

pub fn program(program: &Program) -> TokenStream {
    let (private, runtime) = (private(), paths::private());
    let is_source = |slot: &Slot| {
        program
            .setup
            .iter()
            .any(|setup| matches!(setup, Setup::Source(_, shape, _) if shape == slot))
    };
    let slots = (0..program.slots).map(Slot).filter(|slot| !is_source(slot));
    let module = types::module(program);
    let setup = program.setup.iter().map(setup);
    let is_loop = |item: &Item| matches!(item, Item::Loop(_));
    let body = program.body.chunk_by(|a, b| !is_loop(a) && !is_loop(b)).map(|items| match items {
        [Item::Loop(fused)] => loops::fused_loop(fused),
        checks => {
            let checks = checks.iter().map(|item| types::check(item, program));
            quote!(if false { #(#checks)* })
        }
    });
    let steps = program.steps.iter().map(|(plan, step)| steps::step(*plan, step, program));
    let (call, loops, plan, result) =
        (variable("call"), variable("loops"), PlanId(0), program.result);
    let (flow, may_defer, warnings) =
        (flow_of(plan), variable("may_defer"), traps::warnings(program));
    let closure = quote!(#private::loops(
        #[inline(always)]
        move |mut #call, #may_defer| {
            use #private::{AsPresent as _, AsWritten as _, Like as _, Literal as _, NotLiteral as _, OtherSides as _, RetypedSides as _, ShapelessSides as _, WithSomeColumns as _, WithoutShape as _};
            use #private::arithmetic::calendar::NotCalendar as _;
            #(#body)*
            #warnings
            #private::Ok(())
        },
    ));
    let shared = checked("Shared", "program", &closure, captures::only_variable(program));
    // The module comes last so that what precedes a half-typed name does not depend on that name,
    // which an editor relies on to complete it.
    quote!({
        use #runtime as #private;
        #(let #slots = #private::Slot::new();)*
        #(#setup)*
        let #loops = #shared;
        #(#steps)*
        #module
        (#private::Flow::finish(#flow, #plan, #result),).0
    })
}

fn setup(setup: &Setup) -> TokenStream {
    let private = private();
    match setup {
        Setup::Source(plan, shape, dataset) => {
            let spans = Spans::of(dataset);
            let start = call_at("Start::start", &borrowed(dataset, spans), spans);
            let flow = flow_of(*plan);
            quote!(let (#plan, #shape, #flow) = #start;)
        }
        Setup::Parameter(number, parameter) => {
            let value = match parameter {
                Parameter::Rows(rows) => checked("NumberOfRows", "rows", rows, Spans::of(rows)),
                Parameter::Frame(frame) => checked("Offsets", "frame", frame, Spans::of(frame)),
                Parameter::Range(range, family) => {
                    let measured = quote!(#family.then((#range, #family)));
                    checked("Distances", "frame", &measured, Spans::of(range))
                }
                Parameter::Trailing(time) => {
                    let length = checked("TimeSpan", "length", time, Spans::of(time));
                    quote!(#private::Frame::Trailing(#length))
                }
                Parameter::Duration(time) => checked("TimeSpan", "length", time, Spans::of(time)),
                Parameter::Alignment(to, rule) => checked(rule, "alignment", to, Spans::of(to)),
            };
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
    let (input, spans) = (setup.input, setup.input_spans);
    let numbers = || checked("Numbers", "check", &input, spans);
    let (before, input, aggregator) = match &setup.aggregator {
        Aggregator::BuiltIn(name) => {
            let needs_numbers = matches!(*name, "Sum" | "Avg" | "Stddev" | "Variance");
            let name = format_ident!("{name}");
            (None, if needs_numbers { numbers() } else { quote!(#input) }, quote!(#private::#name))
        }
        Aggregator::Quantile(fraction) => (None, numbers(), quote!(#private::Quantile(#fraction))),
        Aggregator::Custom(function) => {
            let pair = quote!(#input.paired(#private::slot_of(&#fold)));
            let (check, accepted) =
                (checked("AcceptedBy", "check", &pair, spans), variable("accepted"));
            let before = quote!(let #fold = #function; let #accepted = #check;);
            (Some(before), quote!(#accepted), quote!(#accepted.then(#fold)))
        }
    };
    let nullable = setup.may_have_no_rows.then(|| quote!(.nullable()));
    let output = setup.output.map_or(quote!(#private::Slot::new()), ToTokens::into_token_stream);
    quote!(#before let #fold = #input #nullable.fold(#aggregator, #output);)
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

/// The slot that says whether a plan is a dataset's or a stream's, and of what kind.
fn flow_of(plan: PlanId) -> Ident {
    numbered("flow", plan.0)
}

/// The runtime's hidden module, which the expansion imports under a short name.
fn private() -> Ident {
    Ident::new("__runtime", Span::call_site())
}

/// `value`, in an expression that rustc takes to be the user's code at `spans`. Unlike a call, it
/// costs nothing to check, and lets no expected type in to muddle an error.
fn spanned(value: &impl ToTokens, spans: Spans) -> TokenStream {
    let Spans { first, last } = shown(spans);
    let (mut tuple, mut field) =
        (Group::new(Delimiter::Parenthesis, quote!(#value,)), Literal::u8_unsuffixed(0));
    tuple.set_span(first);
    field.set_span(last);
    quote_spanned!(last=> #tuple.#field)
}

/// A call of the runtime's `function` that starts and ends where `spans` do.
fn call_at(function: &str, arguments: &impl ToTokens, spans: Spans) -> TokenStream {
    let Spans { first, last } = shown(spans);
    let path = function.split("::").map(|name| Ident::new(name, first));
    let path = quote_spanned!(first=> __runtime #(::#path)*);
    quote_spanned!(last=> #path(#arguments))
}

/// A call that has rustc check a `rule`. The call and its argument have the same spans, since rustc
/// would otherwise report a broken rule at each.
fn checked(rule: &str, function: &str, argument: &impl ToTokens, spans: Spans) -> TokenStream {
    call_at(&format!("{rule}::{function}"), &spanned(argument, spans), spans)
}

/// The spans to give to tokens that the user did not write.
fn shown(spans: Spans) -> Spans {
    if in_editor() { Spans::at(Span::call_site()) } else { spans }
}

/// `&value`, reported as the value itself.
fn borrowed(value: &impl ToTokens, spans: Spans) -> TokenStream {
    spanned(&quote!(&(#value)), spans)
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
