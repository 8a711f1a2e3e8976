//! The fused loops.

mod conditional;
mod totals;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::arithmetic::OnFailure;
use super::expression::Surroundings;
use super::fallible::can_defer;
use super::terms::Terms;
use super::{
    borrowed, call_at, elements, expression, numbered, private, spanned, tree_path, variable,
};
use crate::editor::in_editor;
use crate::pipeline::ir::{
    Binding, Code, Condition, ElementsOf, Local, LocalValue, Loop, LoopEnd, RowStep, Slot, Test,
    is_shared,
};
use crate::pipeline::parse::purity::{has_text, is_plainly_pure};
use crate::pipeline::syntax::Spans;

pub fn fused_loop(fused: &Loop) -> TokenStream {
    let writer = LoopWriter {
        fused,
        reads: fused.reads(),
        call: variable("call"),
        rows: variable("rows"),
        row: variable("row"),
        on_failure: OnFailure::Return,
    };
    let (private, call, number) = (private(), &writer.call, fused.number);
    let (readers, passes) = (writer.readers(), writer.passes());
    let report = Terms::of(fused).report(fused);
    // Only a loop over every row in turn can be vectorized.
    let is_dense = fused.passes.is_empty() && !fused.tests_in_body();
    let body = match &fused.end {
        LoopEnd::Rows => writer.rows_body(is_dense),
        LoopEnd::Elements { value, of } => writer.elements_body(value, *of),
        LoopEnd::Aggregate { folds, inputs, has_keys: true, .. } => {
            writer.grouped_body(*folds, inputs)
        }
        LoopEnd::Aggregate { folds, inputs, has_keys: false, has_simple_folds } => {
            writer.total_body(*folds, inputs, is_dense && *has_simple_folds)
        }
    };
    quote! {
        if #call.is_loop(#number) {
            #readers
            #passes
            #body
            return #private::Ok(());
        }
        #report
    }
}

/// A reference to `value`, which fixes the type of its column.
pub fn bound(value: &impl ToTokens, column: Slot, spans: Spans) -> TokenStream {
    let value = borrowed(value, spans);
    call_at("Storable::bind", &quote!(#value, #column), spans)
}

#[derive(Clone)]
struct LoopWriter<'a> {
    fused: &'a Loop,
    reads: Vec<&'a Binding>,
    call: Ident,
    rows: Ident,
    row: Ident,
    on_failure: OnFailure,
}

impl Surroundings for LoopWriter<'_> {
    fn read(&self, operand: &Binding, spans: Spans) -> TokenStream {
        if let Some(local) = self.local_variable(&operand.column) {
            return call_at("view", &local, spans);
        }
        let (reader, row) = (self.reader(operand), &self.row);
        call_at("get", &quote!(&#reader, #row), spans)
    }

    fn reads_as(&self, operand: &Binding, text: &str) -> Option<TokenStream> {
        self.local_variable(&operand.column).is_none().then(|| {
            let (private, reader, row) = (private(), self.reader(operand), &self.row);
            quote!(#private::reads_as(&#reader, #row, #text))
        })
    }

    fn on_failure(&self) -> OnFailure {
        self.on_failure
    }
}

impl LoopWriter<'_> {
    fn reader(&self, operand: &Binding) -> Ident {
        let input = self.reads.iter().position(|read| *read == operand);
        numbered("reader", input.expect("every operand is read or computed"))
    }

    fn readers(&self) -> TokenStream {
        let call = &self.call;
        let reader = |(input, read): (usize, &&Binding)| {
            let (reader, ty) = (numbered("reader", input), read.ty);
            if read.fields.is_empty() {
                return quote!(let #reader = #call.reader(#ty, #input)?;);
            }
            let cells = (read.fields.iter()).fold(
                quote!(#call.cells(#input)),
                |cells, (parent, name)| quote!(#parent.field(#cells, #name)),
            );
            quote!(let #reader = #ty.reader(#cells)?;)
        };
        self.reads.iter().enumerate().map(reader).collect()
    }

    fn local_variable(&self, column: &str) -> Option<Ident> {
        self.fused
            .locals()
            .position(|local| local.column == column)
            .map(|number| numbered("local", number))
    }

    fn read_here(&self, operand: &Binding) -> TokenStream {
        self.read(operand, Spans::at(proc_macro2::Span::call_site()))
    }

    fn condition(&self, condition: &Condition) -> TokenStream {
        match &condition.test {
            Test::Code(code) => expression::condition(code, self),
            Test::NotNull(operand) => {
                let (ty, value) = (operand.ty, self.read_here(operand));
                quote!(#ty.present(#value).is_some())
            }
        }
    }

    /// The loop that `write` gives, with its checks deferred if that `can_vectorize` it.
    fn checking<'c>(
        &self,
        can_vectorize: bool,
        codes: impl IntoIterator<Item = &'c Code>,
        write: impl FnOnce(&Self) -> TokenStream,
    ) -> TokenStream {
        if !can_vectorize || in_editor() || !can_defer(codes) {
            return write(self);
        }
        let (private, [checks, may_defer]) = (private(), ["checks", "may_defer"].map(variable));
        let rows = write(&LoopWriter { on_failure: OnFailure::Defer, ..self.clone() });
        quote! {
            let mut #checks = #private::Checks::new(#may_defer);
            #rows
            #checks.finish()?;
        }
    }

    /// The input that a pass tests, if it may be a string from which alone the answer follows.
    fn only_text_tested(&self, pass: &[Condition]) -> Option<usize> {
        let [Condition { test: Test::Code(code), .. }] = pass else { return None };
        self.only_input(code)
            .filter(|_| !is_plainly_pure(&code.expr.body) || has_text(&code.expr.body))
    }

    fn only_input(&self, Code { operands, .. }: &Code) -> Option<usize> {
        let only =
            operands.first().filter(|&first| operands.iter().all(|operand| operand == first))?;
        self.reads.iter().position(|read| *read == only)
    }

    /// Leaves in `rows` those that pass the leading conditions that are switched on.
    fn passes(&self) -> TokenStream {
        let LoopWriter { call, rows, fused, .. } = self;
        let (private, mut switches) = (private(), (0..).map(|number: u32| 1u64 << number.min(63)));
        let passes = fused.passes.iter().enumerate().map(|(number, conditions)| {
            let switches: Vec<u64> = switches.by_ref().take(conditions.len()).collect();
            let any: u64 = switches.iter().fold(0, |any, switch| any | switch);
            let mut pass = self.pass(number == 0, conditions, &switches);
            if let Some(input) = self.only_text_tested(conditions) {
                let (condition, passing) = (any.trailing_zeros() as usize, variable("passing"));
                let chosen = if number == 0 {
                    quote!(#private::None)
                } else {
                    quote!(#private::Some(&#rows))
                };
                pass = quote! {
                    match #call.passing_text(#condition, #input, #chosen) {
                        #private::Some(#passing) => #passing,
                        #private::None => { #pass }
                    }
                };
            }
            let skipped = if number == 0 { quote!(#call.every_row()) } else { quote!(#rows) };
            quote!(let #rows = if #call.tests(#any) { #pass } else { #skipped };)
        });
        let passes: Vec<TokenStream> = passes.collect();
        let end = (!passes.is_empty()).then(|| {
            quote! {
                if #call.skips_body() {
                    #call.keep(#rows);
                    return #private::Ok(());
                }
            }
        });
        quote!(#[allow(unused_variables)] let #rows = #call.rows(); #(#passes)* #end)
    }

    fn pass(&self, is_first: bool, conditions: &[Condition], switches: &[u64]) -> TokenStream {
        let LoopWriter { call, rows, row, .. } = self;
        let [kept, keep] = ["kept", "keep"].map(variable);
        let is_on: Vec<Ident> =
            (0..conditions.len()).map(|number| numbered("is_on", number)).collect();
        // On plain values a pure condition is tested whatever came before it: no branch.
        let test = |(condition, is_on): (&Condition, &Ident)| {
            let types = condition.operands().into_iter().map(|operand| operand.ty);
            let condition = self.condition(condition);
            quote!(let #keep = #keep & (((#(#types.is_plain() &&)* true || #keep & #is_on) && #condition) | !#is_on);)
        };
        let each_row = |tests| quote!(for #row in #rows.iter() { #tests #kept.set(#row, #keep); });
        let (switched, tests) = match conditions {
            [only] => {
                let each_row = |writer: &Self| {
                    let only = writer.condition(only);
                    each_row(quote!(let #keep = #only;))
                };
                (quote!(), self.checking(is_first, only.code(), each_row))
            }
            _ => {
                let tests = conditions.iter().zip(&is_on).map(test);
                (
                    quote!(#(let #is_on = #call.tests(#switches);)*),
                    each_row(quote!(let #keep = true; #(#tests)*)),
                )
            }
        };
        let start = if is_first { quote!(#call.mask()) } else { quote!(#call.kept(&#rows.iter())) };
        quote! {
            #switched
            let mut #kept = #start;
            #tests
            #kept.finish()
        }
    }

    /// Computes a local, and runs `then` while it and its temporaries live.
    fn compute(&self, local: &Local, then: TokenStream) -> TokenStream {
        let (private, ty, variable) = (private(), local.ty, self.local_variable(&local.column));
        let here = Spans::at(proc_macro2::Span::call_site());
        let (value, spans) = match &local.value {
            LocalValue::Code(code) => (expression::value(code, self), code.expr.spans),
            LocalValue::Assigned(code) => (expression::assigned(code, ty, self), code.expr.spans),
            LocalValue::Present(operand) => {
                let (nullable, value) = (operand.ty, self.read_here(operand));
                (quote!(#private::wrap(#private::NotNull, #nullable.present(#value))), here)
            }
            LocalValue::Filled(operand, default) => {
                let (nullable, value, present) =
                    (operand.ty, self.read_here(operand), super::variable("value"));
                let spans = default.expr.spans;
                let default = spanned(&expression::plain(default, self), spans);
                let default = call_at("Fills::filler", &quote!(#ty, #default), spans);
                let filled = quote!(match #nullable.present(#value) {
                    #private::Some(#present) => #private::Filled::Present(#present),
                    #private::None => #private::Filled::Default(#default),
                });
                (filled, here)
            }
            LocalValue::Both([x, y], [x_number, y_number]) => {
                let [x, y] = [x, y].map(|operand| self.read_here(operand));
                (quote!(#private::both(&#x_number.then(#x), &#y_number.then(#y))), here)
            }
            LocalValue::Keyed(both) => {
                let [x, key] = both.each_ref().map(|operand| {
                    let (ty, value) = (operand.ty, self.read_here(operand));
                    quote!(#ty.present(#value))
                });
                let nulls = (both.iter()).fold(
                    quote!(#private::NotNull),
                    |nulls, Binding { ty, .. }| quote!(#ty.or_null(#nulls)),
                );
                let ahead = self.look_ahead(&both[0]);
                (quote!({ #ahead #private::wrap(#nulls, #private::Option::zip(#x, #key)) }), here)
            }
            LocalValue::When(conditions, code) => (self.when(conditions, code), code.expr.spans),
        };
        let value = bound(&value, ty, spans);
        quote!(match #value { #variable => { #then } })
    }

    /// The steps that always run, then the optional values, then `last`. `emit` stores an output.
    fn each_row(
        &self,
        emit: &dyn Fn(usize, Ident) -> TokenStream,
        last: TokenStream,
    ) -> TokenStream {
        let output_of = |local: &Local| {
            self.fused.outputs.iter().position(|output| output.column == local.column)
        };
        let emit_if_wanted = |local: &Local| {
            output_of(local).zip(self.local_variable(&local.column)).map(|(output, value)| {
                let (wanted, emit) = (numbered("wanted", output), emit(output, value));
                quote!(if #wanted { #emit })
            })
        };
        let optional = self.fused.optional.iter().map(|group| {
            let any_wanted = |locals: &[Local]| {
                let wanted =
                    locals.iter().filter_map(output_of).map(|output| numbered("wanted", output));
                quote!(#(#wanted ||)* false)
            };
            let steps = group.iter().rev().fold(quote!(), |later, local| {
                let emit = emit_if_wanted(local);
                if is_shared(local, group) {
                    return self.compute(local, quote!(#emit #later));
                }
                let (wanted, compute) =
                    (any_wanted(std::slice::from_ref(local)), self.compute(local, quote!(#emit)));
                quote!(if #wanted { #compute } #later)
            });
            let wanted = any_wanted(group);
            if group.len() == 1 { steps } else { quote!(if #wanted { #steps }) }
        });
        let emit_always = self.fused.always.iter().filter_map(RowStep::local).map(emit_if_wanted);
        let end = quote!(#(#emit_always)* #(#optional)* #last);
        self.fused.always.iter().rev().fold(end, |later, step| match step {
            RowStep::Compute(local) if self.has_own_loop(local) => later,
            RowStep::Compute(local) => self.compute(local, later),
            RowStep::Test(condition) => {
                let condition = self.condition(condition);
                quote!(if #condition { #later })
            }
        })
    }

    /// Declares the outputs, runs `body`, and hands them over.
    fn with_outputs(&self, is_full: bool, body: TokenStream) -> TokenStream {
        let LoopWriter { call, rows, .. } = self;
        let numbers: Vec<usize> = (0..self.fused.outputs.len()).collect();
        let outputs: Vec<Ident> =
            numbers.iter().map(|&number| numbered("output", number)).collect();
        let wanted: Vec<Ident> = numbers.iter().map(|&number| numbered("wanted", number)).collect();
        let new = self.fused.outputs.iter().map(|Binding { ty, .. }| match is_full {
            true => quote!(#call.full_output(#ty)),
            false => quote!(#call.output(#ty, &#rows.iter())),
        });
        quote! {
            #(let #wanted = #call.wants(#numbers); let mut #outputs = #new;)*
            #body
            #(if #wanted { #call.emit(#numbers, #outputs.finish()?); })*
        }
    }

    /// The sum of `first` and of what the method `size` gives for each output.
    fn output_bytes(&self, size: &TokenStream, first: &TokenStream) -> TokenStream {
        let outputs = (0..self.fused.outputs.len()).map(|number| numbered("output", number));
        quote!(#first #(+ #outputs.#size())*)
    }

    /// Ends the loop before a row, if the outputs have grown as large as a batch may be.
    fn stop_if_full(&self, size: TokenStream, first: TokenStream) -> TokenStream {
        let (LoopWriter { call, row, .. }, chosen) = (self, self.chosen());
        let bytes = self.output_bytes(&size, &first);
        quote!(if #call.is_full(#bytes) { #call.stop_at(#row, #chosen); break; })
    }

    fn rows_body(&self, is_full: bool) -> TokenStream {
        let LoopWriter { call, rows, row, fused, .. } = self;
        let kept = variable("kept");
        let emit = |output: usize, value: Ident| {
            let output = numbered("output", output);
            if is_full { quote!(#output.set(#row, #value);) } else { quote!(#output.push(#value);) }
        };
        let stop = (!fused.outputs.is_empty())
            .then(|| self.stop_if_full(quote!(variable_bytes), quote!(0)));
        let body = if fused.tests_in_body() {
            let each_row = self.each_row(&emit, quote!(#kept.set(#row, true);));
            quote! {
                let mut #kept = #call.kept(&#rows.iter());
                for #row in #rows.iter() { #stop #each_row }
                #call.keep(#kept.finish());
            }
        } else {
            let computed = self.checking(is_full, fused.codes(), |writer| {
                let each_row = fused.locals().next().map(|_| writer.each_row(&emit, quote!()));
                each_row.map_or(
                    quote!(),
                    |each_row| quote!(for #row in #rows.iter() { #stop #each_row }),
                )
            });
            let keep = (!is_full).then(|| quote!(#call.keep(#rows);));
            quote!(#computed #keep)
        };
        self.with_outputs(is_full, body)
    }

    fn elements_body(&self, value: &Code, of: ElementsOf) -> TokenStream {
        let LoopWriter { call, rows, row, fused, .. } = self;
        let (private, kept) = (private(), variable("kept"));
        let (size, stop) = (quote!(bytes), quote!(#kept.bytes()));
        let (bytes, stop) = (self.output_bytes(&size, &stop), self.stop_if_full(size, stop));
        let restart = fused.outputs.iter().enumerate().map(|(number, Binding { ty, .. })| {
            let (output, wanted) = (numbered("output", number), numbered("wanted", number));
            quote! {
                if #wanted { #call.emit(#number, #output.finish()?); }
                #output = #call.output(#ty, &#rows.iter());
            }
        });
        let overflow = quote! {
            if #call.overflows(#bytes) {
                #(#restart)*
                #call.overflow(#kept)?;
                #kept = #call.kept(&#rows.iter());
            }
        };
        let each_element = elements::of_row(value, of, &fused.outputs, &overflow, self);
        let each_row = self.each_row(&|_, _| quote!(), each_element);
        let body = quote! {
            use #private::ExplodeAny as _;
            let mut #kept = #call.kept(&#rows.iter());
            for #row in #rows.iter() { #stop #each_row }
            #call.keep(#kept.finish());
        };
        self.with_outputs(false, body)
    }

    /// For each input that has its `own_loop`, or each that has not, the path to its fold in the tree,
    /// and its value.
    fn fold_inputs(
        &self,
        inputs: &[Binding],
        own_loop: bool,
    ) -> (Vec<TokenStream>, Vec<TokenStream>) {
        let value = |input: &Binding| match self.local_variable(&input.column) {
            Some(local) => local.into_token_stream(),
            None => {
                let value = self.read_here(input);
                quote!(&#value)
            }
        };
        inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| self.in_own_loop(input).is_some() == own_loop)
            .map(|(leaf, input)| (tree_path(leaf, inputs.len()), value(input)))
            .unzip()
    }

    /// Asks for a later row of an input, whose strings would otherwise each miss the cache in turn.
    fn look_ahead(&self, operand: &Binding) -> Option<TokenStream> {
        self.local_variable(&operand.column).is_none().then(|| {
            let (private, reader, row) = (private(), self.reader(operand), &self.row);
            quote!(#private::look_ahead(&#reader, #row);)
        })
    }

    /// The same for each of the `inputs` whose fold reads each value.
    fn look_ahead_for(&self, inputs: &[Binding]) -> TokenStream {
        let look = |(leaf, input): (usize, &Binding)| {
            let (folds, path) = (variable("folds"), tree_path(leaf, inputs.len()));
            self.look_ahead(input).map(|ahead| quote!(if #folds #path.reads_each() { #ahead }))
        };
        inputs.iter().enumerate().filter_map(look).collect()
    }

    /// The selection that the passes have left, if there are any.
    fn chosen(&self) -> TokenStream {
        let (private, rows) = (private(), &self.rows);
        if self.fused.passes.is_empty() {
            quote!(#private::None)
        } else {
            quote!(#private::Some(&#rows))
        }
    }

    fn grouped_body(&self, folds_type: Slot, inputs: &[Binding]) -> TokenStream {
        let LoopWriter { call, rows, row, .. } = self;
        let [folds, cells, cell, groups, group, place] =
            ["folds", "cells", "cell", "groups", "group", "place"].map(variable);
        let ((paths, values), chosen) = (self.fold_inputs(inputs, false), self.chosen());
        let find_cell =
            |group| quote!(let #cell = &mut #cells[#group as ::core::primitive::usize];);
        let (in_turn, by_place) = (find_cell(quote!(*#group)), find_cell(quote!(#groups[#place])));
        let ahead = self.look_ahead_for(inputs);
        let each_row = self.each_row(
            &|_, _| quote!(),
            quote!(#ahead #in_turn #(#folds #paths.update(&mut (*#cell) #paths, #values);)*),
        );
        let own_loops = self.conditional_loops(inputs, &by_place);
        quote! {
            let (#folds, #cells, #groups) = #call.groups(#folds_type, #chosen);
            for (#row, #group) in ::core::iter::zip(#rows.iter(), #groups) { #each_row }
            #own_loops
        }
    }
}
