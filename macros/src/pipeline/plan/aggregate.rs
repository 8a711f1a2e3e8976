//! `agg`, alone or after `group_by`, `rollup` or `cube`.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Error, Expr, Result};

use super::Planner;
use super::columns::Relation;
use super::fuse::tests_computed_value;
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::ir::{Binding, FoldSetup, Item, LocalValue, LoopEnd, Setup, Step, TypeExpr};
use crate::pipeline::parse::mistakes::{failed_aggregate, unknown_function};
use crate::pipeline::syntax::{
    Aggregator, Call, Function, Grouping, Named, RowExpr, Target, TimeWindows, placeholder,
    placeholder_number, unwrapped,
};

impl Planner {
    pub(super) fn aggregate(
        &mut self,
        relation: &mut Relation,
        grouping: Grouping,
        keys: Vec<Named>,
        windows: Option<Box<TimeWindows>>,
        results: Vec<Named>,
        stage: &Ident,
    ) -> Result<()> {
        if !in_editor() {
            results.iter().try_for_each(|result| check_result(result, &keys, grouping))?;
        }
        let is_timed = windows.is_some() || keys.iter().any(|key| self.is_event_time(key));
        let keys = self.keys_in_time(relation, keys, windows, is_timed)?;
        let has_keys = !keys.is_empty();
        let counted: Vec<Binding> = (results.iter().flat_map(|result| result.value.calls()))
            .filter(|call| counts_distinct(call))
            .map(|call| self.aggregate_input(relation, call, true))
            .collect::<Result<_>>()?;
        // Keys are hashed a batch at a time before the states are updated, so they and the set of
        // rows must be known when the loop's body starts. So are the values of a `count_distinct`.
        if keys.iter().any(|(_, key)| relation.is_pending(key))
            || (has_keys && tests_computed_value(relation))
            || !counted.is_empty()
        {
            self.flush(relation, keys.iter().map(|(_, key)| key).chain(&counted));
        }
        let (mut counted_inputs, mut counted) = (counted.into_iter(), Vec::new());

        let count = self.define(TypeExpr::Count);
        let grouping_id = self.internal("grouping_id", count);
        let (mut folds, mut inputs, mut outputs, mut call_results) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for result in &results {
            for call in result.value.calls() {
                let Function::Aggregate(aggregator) = &call.function else {
                    call_results.push(grouping_id.clone());
                    continue;
                };
                let input = match counts_distinct(call) {
                    true => counted_inputs.next().expect("each has been planned"),
                    false => self.aggregate_input(relation, call, false)?,
                };
                counted.extend(counts_distinct(call).then(|| (folds.len(), input.column.clone())));
                let (fold, output) =
                    self.fold(call, aggregator, &input, !has_keys, &names::text(&result.name));
                folds.push(fold);
                inputs.push(input);
                outputs.push(output.clone());
                call_results.push(output);
            }
        }
        let folds_slot = self.slot();
        self.program.setup.push(Setup::Folds(folds_slot, folds));
        let has_simple_folds =
            (results.iter().flat_map(|result| result.value.calls())).all(|call| {
                matches!(
                    call.function,
                    Function::Aggregate(Aggregator::BuiltIn(
                        "Count" | "Sum" | "Avg" | "Min" | "Max"
                    ))
                )
            });
        relation.note_stage();
        let in_loop = self.fuse(
            relation,
            Vec::new(),
            LoopEnd::Aggregate { folds: folds_slot, inputs, has_keys, has_simple_folds },
        );

        let (mut columns, mut key_inputs) = (Vec::new(), Vec::new());
        for (name, key) in keys {
            let ty = if grouping == Grouping::Keys {
                key.ty
            } else {
                self.derive(key.ty, "nullable", None)
            };
            let shown = self.internal(&names::text(&name), ty);
            key_inputs.push((key, shown.column.clone()));
            columns.push((name, shown));
        }
        let grouping_id = grouping_id.column;
        self.step(
            relation,
            Step::Aggregate {
                in_loop,
                keys: key_inputs,
                grouping,
                grouping_id,
                counted,
                results: outputs,
            },
        );
        let can_close = is_timed && grouping == Grouping::Keys;
        self.flow(relation, if can_close { "AggregatesByTime" } else { "Aggregates" }, stage);
        relation.replace_all(stage, columns);
        self.add_results(relation, results, call_results)
    }

    /// Adds columns that are expressions over `call_results`, which are those of all their calls.
    pub(super) fn add_results(
        &mut self,
        relation: &mut Relation,
        results: Vec<Named>,
        call_results: Vec<Binding>,
    ) -> Result<()> {
        let (mut call_results, mut columns) = (call_results.into_iter(), Vec::new());
        for Named { name, value } in results {
            let code = self.code_with_calls(relation, value, &mut call_results)?;
            let binding = self.stored(relation, code, &names::text(&name));
            columns.push((name, binding));
        }
        columns.into_iter().for_each(|(name, binding)| relation.set(name, binding));
        Ok(())
    }

    /// The value that a call takes from each row, as a column of its own if it must be `stored`.
    pub(super) fn aggregate_input(
        &mut self,
        relation: &mut Relation,
        call: &Call,
        stored: bool,
    ) -> Result<Binding> {
        let mut values = Vec::new();
        for argument in &call.arguments {
            let code = self.code(relation, guarded(argument, &call.conditions))?;
            values.push(if stored {
                self.stored(relation, code, "argument")
            } else {
                self.value(relation, code, "argument")
            });
        }
        Ok(match <[Binding; 2]>::try_from(values) {
            Ok(both) => {
                let numbers =
                    [0, 1].map(|at| self.require(both[at].ty, "Numbers", call.arguments[at].spans));
                self.compute(relation, LocalValue::Both(both, numbers), "argument")
            }
            Err(mut one) => one.remove(0),
        })
    }

    /// Gives the fold's number, and the column of its result.
    pub(super) fn fold(
        &mut self,
        call: &Call,
        aggregator: &Aggregator,
        input: &Binding,
        may_have_no_rows: bool,
        label: &str,
    ) -> (usize, Binding) {
        if let Aggregator::BuiltIn("Count") = aggregator {
            self.note_counted(&call.arguments[0], input, call.name.span());
        }
        let is_count = matches!(aggregator, Aggregator::BuiltIn("Count" | "CountDistinct"));
        let (number, ty) =
            (self.number(), if is_count { self.define(TypeExpr::Count) } else { self.slot() });
        self.program.setup.push(Setup::Fold(FoldSetup {
            number,
            aggregator: aggregator.clone(),
            input: input.ty,
            input_spans: call.arguments[0].spans,
            may_have_no_rows,
            output: (!is_count).then_some(ty),
        }));
        (number, self.internal(label, ty))
    }

    /// A condition with a `?` in it is an `Option<bool>`, but one that is so without it is being
    /// counted for its nulls.
    fn note_counted(&mut self, argument: &RowExpr, input: &Binding, span: Span) {
        let makes_nulls = matches!(unwrapped(&argument.body), Expr::MethodCall(call)
            if call.method == "then_some" || call.method == "then");
        if !argument.references.is_empty() && !makes_nulls {
            let ty = if argument.uses_try && !matches!(unwrapped(&argument.body), Expr::Try(_)) {
                self.derive(input.ty, "non_null", None)
            } else {
                input.ty
            };
            self.program.body.push(Item::Counted(ty, span));
        }
    }
}

/// `argument`, which is null and is not evaluated unless all the `conditions` hold.
fn guarded(argument: &RowExpr, conditions: &[RowExpr]) -> RowExpr {
    conditions.iter().rev().fold(argument.clone(), |mut guarded, condition| {
        let test = renumbered(condition.body.to_token_stream(), guarded.references.len());
        let value = &guarded.body;
        guarded.body =
            syn::parse_quote!({ ::core::primitive::bool::then_some(#test, ())?; #value });
        guarded.references.extend(condition.references.iter().cloned());
        RowExpr { uses_try: true, ..guarded }
    })
}

fn renumbered(tokens: TokenStream, by: usize) -> TokenStream {
    let moved = |token| match token {
        TokenTree::Ident(name) => placeholder_number(&name)
            .map_or(name.clone(), |number| placeholder(number + by, name.span()))
            .into(),
        TokenTree::Group(group) => {
            let mut moved = Group::new(group.delimiter(), renumbered(group.stream(), by));
            moved.set_span(group.span());
            TokenTree::Group(moved)
        }
        other => other,
    };
    tokens.into_iter().map(moved).collect()
}

fn counts_distinct(call: &Call) -> bool {
    matches!(call.function, Function::Aggregate(Aggregator::BuiltIn("CountDistinct")))
}

/// Outside its aggregates, a result can use only the keys, which have one value in a group.
fn check_result(result: &Named, keys: &[Named], grouping: Grouping) -> Result<()> {
    for reference in &result.value.references {
        match &reference.target {
            Target::Column(path) => {
                let name = path.members.first().map(names::text);
                if !keys.iter().any(|key| Some(names::text(&key.name)) == name) {
                    let column = name.map_or("_".to_owned(), |name| format!("_.{name}"));
                    let message = format!(
                        "`{column}` has many values in a group: aggregate it, as in `sum({column})` or `first({column})`, or group by it"
                    );
                    let error = failed_aggregate(&result.value);
                    let message = unknown_function(&result.value).unwrap_or(message);
                    return Err(error.unwrap_or_else(|| reference.spans.error(message)));
                }
            }
            Target::Call(call)
                if matches!(call.function, Function::GroupingId) && grouping == Grouping::Keys =>
            {
                return Err(Error::new(
                    call.name.span(),
                    "`grouping_id()` belongs in the `agg` of a `rollup` or `cube`",
                ));
            }
            Target::Call(_) => {}
        }
    }
    Ok(())
}
