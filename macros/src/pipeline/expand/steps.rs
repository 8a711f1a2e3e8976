//! The calls that build the plan.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::terms::{self, Terms};
use super::{checked, flow_of, numbered, private, variable};
use crate::pipeline::ir::{
    Binding, Edit, FlowRule, Item, Local, Loop, LoopEnd, PlanId, Program, Step, WindowColumn,
    WindowFunction, is_shared,
};
use crate::pipeline::syntax::{Direction, Grouping, JoinKind, Spans};

pub fn step(plan: PlanId, step: &Step, program: &Program) -> TokenStream {
    let (private, loops) = (private(), variable("loops"));
    let call = match step {
        Step::Run(number) => {
            let fused = find_loop(program, *number);
            let outputs = fused.outputs.iter().map(|output| {
                let (column, reads) = (named(output), positions(fused, reads_for(fused, output)));
                quote!((#column, &[#(#reads),*]))
            });
            let spec = spec(fused);
            quote!(run_loop(&#loops, #spec, &[#(#outputs),*]))
        }
        Step::Edit(edits) => {
            let edits = edits.iter().map(edit);
            quote!(edit(&[#(#edits),*]))
        }
        Step::EditScratch(edits, names, answer) => {
            let edits = edits.iter().map(edit);
            quote!(edit_scratch(&[#(#edits),*], &[#(#names),*], #answer.named_columns()))
        }
        Step::Pack(Binding { column, ty, .. }) => quote!(pack(#column, &#ty.layout())),
        Step::Unpack(Binding { column, ty, .. }) => quote!(unpack(#column, &#ty.layout())),
        Step::Convert(target) => quote!(convert(&#target.layout())),
        Step::Aggregate { in_loop, keys, grouping, grouping_id, counted, results } => {
            let fused = find_loop(program, *in_loop);
            let LoopEnd::Aggregate { folds, .. } = fused.end else {
                unreachable!("an aggregate's loop ends in it")
            };
            let keys = keys
                .iter()
                .map(|(Binding { column, ty, .. }, name)| quote!((#column, #name, #ty.layout())));
            let counted = counted.iter().map(|(place, column)| quote!((#place, #column)));
            let subtotals = match grouping {
                Grouping::Keys => quote!(None),
                Grouping::Rollup => quote!(Rollup(#grouping_id)),
                Grouping::Cube => quote!(Cube(#grouping_id)),
            };
            let (spec, folds, results) =
                (spec(fused), numbered("folds", folds.0), results.iter().map(named));
            quote!(aggregate(&#loops, #spec, &[#(#keys),*], #private::Subtotals::#subtotals, (#folds, &[#(#counted),*]), &[#((#results)),*]))
        }
        Step::ValueHashes(values, hashes) => quote!(value_hashes(#values, #hashes)),
        Step::Distinct => quote!(distinct()),
        Step::DistinctBy(keys) => quote!(distinct_by(&[#(#keys),*])),
        Step::Combine { right, operation } => {
            let operation = format_ident!("{operation}");
            quote!(combine(#right, #private::SetOperation::#operation))
        }
        Step::Unpivot { stage, columns, added } => {
            let columns = columns.iter().map(|(column, name)| quote!((#column, #name)));
            let added = added.iter().map(named);
            quote!(unpivot(&[#stage], &[#(#columns),*], [#((#added)),*]))
        }
        Step::Hide(answer) => quote!(hide_all_but(#answer.named_columns())),
        Step::Offset(rows) => {
            let rows = numbered("parameter", *rows);
            quote!(offset(#rows))
        }
        Step::Sort(keys) => {
            let keys = sort_keys(keys);
            quote!(sort(#keys))
        }
        Step::Limit(rows) => {
            let rows = numbered("parameter", *rows);
            quote!(limit(#rows))
        }
        Step::Window { partition_by, order_by, columns } => {
            let (order_by, columns) = (sort_keys(order_by), columns.iter().map(window_column));
            quote!(window(&[#(#partition_by),*], #order_by, ::std::vec![#(#columns),*]))
        }
        Step::Join { right, kind, keys, tested_in } => {
            let (kind, keys) =
                (join_kind(*kind), keys.iter().map(|[left, right]| quote!((#left, #right))));
            let condition = option(tested_in.map(|number| {
                let fused = find_loop(program, number);
                let (spec, on_right) =
                    (spec(fused), fused.reads().into_iter().map(|read| read.side == 1));
                quote!((&#loops, #spec, &[#(#on_right),*]))
            }));
            quote!(join(#right, #kind, &[#(#keys),*], #condition))
        }
        Step::Nearest { by: [left, right], is_forward, is_strict, shared } => {
            quote!(nearest([#left, #right], (#is_forward, #is_strict), &[#(#shared),*]))
        }
        Step::JoinUsing { right, kind, keys } => {
            let (kind, keys) = (join_kind(*kind), keys.iter().map(named));
            quote!(join_using(#right, #kind, &[#((#keys)),*]))
        }
        Step::Pair([left, right], ty) => quote!(pair([#left, #right], &#ty.layout())),
        Step::TimeWindows { time, window, lengths, alignment, zones } => {
            let lengths = lengths.map(|length| {
                option(length.map(|number| numbered("parameter", number).into_token_stream()))
            });
            let zones = zones.as_ref().map(|zones| quote!(__runtime::Alignment::Zones(#zones)));
            let alignment = alignment.map(|it| numbered("parameter", it).into_token_stream());
            let alignment = option(alignment.or(zones));
            quote!(time_windows(#time, #window, [#(#lengths),*], #alignment))
        }
        Step::Flow(rule, span) => return flow(plan, rule, Spans::at(*span)),
    };
    quote!(let #plan = #plan.#call;)
}

fn flow(plan: PlanId, rule: &FlowRule, spans: Spans) -> TokenStream {
    let flow = flow_of(plan);
    let (rule, given, also_taken) = match rule {
        FlowRule::Named(rule) => (*rule, quote!((#plan, #flow)), None),
        FlowRule::Watermark(column, delay) => {
            let delay = numbered("parameter", *delay);
            ("Watermarks", quote!((#plan, #flow, #column, #delay)), None)
        }
        FlowRule::Join(right) => {
            let right_flow = flow_of(*right);
            ("Joins", quote!((#plan, #right, #flow.paired(#right_flow))), Some(right))
        }
    };
    let call = checked(rule, "check", &given, spans);
    quote!(let (#plan, #flow, #also_taken) = #call;)
}

fn find_loop(program: &Program, number: usize) -> &Loop {
    let found = program.body.iter().find_map(|item| match item {
        Item::Loop(fused) if fused.number == number => Some(&**fused),
        _ => None,
    });
    found.expect("a step's loop is planned before it")
}

/// A column's name and its layout, as two arguments.
fn named(Binding { column, ty, .. }: &Binding) -> TokenStream {
    quote!(#column, #ty.layout())
}

fn option(value: Option<TokenStream>) -> TokenStream {
    let private = private();
    value.map_or(quote!(#private::None), |value| quote!(#private::Some(#value)))
}

fn spec(fused: &Loop) -> TokenStream {
    let (private, number, stages) = (private(), fused.number, &fused.stages);
    let inputs = fused.reads().into_iter().map(|Binding { column, fields, .. }| {
        let is_field = !fields.is_empty();
        quote!((#column, #is_field))
    });
    let Terms { conditions, values, .. } = Terms::of(fused);
    let conditions = fused.conditions().zip(conditions).map(|((pass, condition), term)| {
        let (text, stage) = (terms::text(condition), condition.stage);
        let pass = option(pass.map(ToTokens::into_token_stream));
        let reads = positions(fused, condition.operands());
        quote!(#private::LoopCondition { text: #text, stage: #stage, pass: #pass, reads: &[#(#reads),*], term: #term })
    });
    let body_reads = positions(fused, fused.used_in_body());
    let repeats_rows = matches!(fused.end, LoopEnd::Elements { .. });
    quote!(#private::Loop {
        number: #number,
        stages: &[#(#stages),*],
        inputs: &[#(#inputs),*],
        conditions: &[#(#conditions),*],
        body_reads: &[#(#body_reads),*],
        values: &[#(#values),*],
        repeats_rows: #repeats_rows,
    })
}

/// Which of the loop's inputs these operands are.
fn positions(fused: &Loop, operands: Vec<&Binding>) -> Vec<usize> {
    (fused.reads().iter().enumerate())
        .filter(|(_, read)| operands.contains(read))
        .map(|(at, _)| at)
        .collect()
}

/// The operands of all that is computed because `output` is wanted.
fn reads_for<'a>(fused: &'a Loop, output: &Binding) -> Vec<&'a Binding> {
    let is_output = |local: &Local| local.column == output.column;
    let groups = fused.optional.iter().filter(|group| group.iter().any(is_output));
    let computed = groups
        .flat_map(|group| group.iter().filter(|local| is_output(local) || is_shared(local, group)));
    computed.flat_map(Local::operands).collect()
}

fn edit(edit: &Edit) -> TokenStream {
    let private = private();
    match edit {
        Edit::Clear => quote!(#private::Edit::Clear),
        Edit::Set(name, Binding { column, ty, .. }) => {
            quote!(#private::Edit::Set { name: #name, from: #column, layout: #ty.layout() })
        }
        Edit::Update(name, Binding { column, .. }) => {
            quote!(#private::Edit::Update { name: #name, from: #column })
        }
        Edit::Remove(name) => quote!(#private::Edit::Remove(#name)),
        Edit::Rename { new, old } => quote!(#private::Edit::Rename { new: #new, old: #old }),
    }
}

fn sort_keys(keys: &[(String, Direction)]) -> TokenStream {
    let private = private();
    let keys = keys.iter().map(|(column, Direction { descending, nulls_first })| {
        quote!((#column, #private::Direction { descending: #descending, nulls_first: #nulls_first }))
    });
    quote!(&[#(#keys),*])
}

fn window_column(column: &WindowColumn) -> TokenStream {
    let private = private();
    let frame_of = |frame: Option<usize>| {
        frame.map_or(quote!(#private::Frame::UpToPeers), |frame| {
            numbered("parameter", frame).into_token_stream()
        })
    };
    let function = match &column.function {
        WindowFunction::Ranking(variant) => {
            let variant = format_ident!("{variant}");
            quote!(#variant)
        }
        WindowFunction::Neighbour(name, rows) => {
            let rows = numbered("parameter", *rows);
            quote!(#name(#rows))
        }
        WindowFunction::With(variant, value) => {
            let (variant, value) = (format_ident!("{variant}"), numbered("parameter", *value));
            quote!(#variant(#value))
        }
        WindowFunction::NthValue(number, frame) => {
            let (number, frame) = (numbered("parameter", *number), frame_of(*frame));
            quote!(NthValue(#number, #frame))
        }
        WindowFunction::Aggregate(fold, frame) => {
            let (fold, frame) = (numbered("fold", *fold), frame_of(*frame));
            quote!(aggregate(#fold, #frame))
        }
    };
    let (result, argument) =
        (named(&column.result), option(column.argument.as_ref().map(|name| quote!(#name))));
    quote!((#result, #private::WindowFunction::#function, #argument))
}

fn join_kind(kind: JoinKind) -> TokenStream {
    let (private, variant) = (private(), format_ident!("{}", format!("{kind:?}")));
    quote!(#private::JoinKind::#variant)
}
