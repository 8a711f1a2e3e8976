//! `agg`, alone or after `group_by`, `rollup` or `cube`.

use proc_macro2::{Ident, Span};
use syn::{Error, Expr, Result, parse_quote};

use super::Planner;
use super::columns::Relation;
use super::fuse::tests_computed_value;
use super::session::take_session;
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::habits::YIELDING;
use crate::pipeline::ir::{
    Binding, Code, FoldSetup, Item, LocalValue, LoopEnd, Setup, Step, TypeExpr,
};
use crate::pipeline::parse::mistakes::{failed_aggregate, unknown_function};
use crate::pipeline::parse::purity::walks_text;
use crate::pipeline::syntax::{
    Aggregator, Call, ColumnPath, Function, Grouping, Named, RowExpr, Target, TimeWindows,
    unwrapped,
};

/// With this many conditional aggregates, their own loops gain more than it costs to end the one before.
const MANY_CONDITIONAL: usize = 4;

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
        let (keys, session) = take_session(keys, grouping, windows.is_some())?;
        let mut keys = self.keys_in_time(relation, keys, windows, is_timed)?;
        if let Some(session) = session {
            self.session(relation, &mut keys, session);
        }
        let has_keys = !keys.is_empty();
        let calls = || results.iter().flat_map(|result| result.value.calls());
        let counted: Vec<Binding> = calls()
            .filter(|call| needs_column(call))
            .map(|call| self.aggregate_input(relation, call, true))
            .collect::<Result<_>>()?;
        // Keys are hashed a batch at a time before the states are updated, so they and the set of
        // rows must be known when the loop's body starts. So must some aggregates' values.
        // Conditional aggregates get loops of their own, if all that they read is a finished column.
        let conditional = calls().filter(|call| !call.conditions.is_empty()).count();
        let computes = relation.pending.iter().any(|step| step.local().is_some());
        if keys.iter().any(|(_, key)| relation.is_pending(key))
            || (has_keys && computes && conditional >= MANY_CONDITIONAL)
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
                let input = match needs_column(call) {
                    true => counted_inputs.next().expect("each has been planned"),
                    false => self.aggregate_input(relation, call, false)?,
                };
                let (input, hashing) = self.sketched(call, input);
                hashing.into_iter().for_each(|step| self.step(relation, step));
                counted
                    .extend(is_left_to_operator(call).then(|| (folds.len(), input.column.clone())));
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
        let has_simple_folds = calls().all(|call| {
            matches!(
                call.function,
                Function::Aggregate(Aggregator::BuiltIn(
                    "Count" | "CountIf" | "Sum" | "Avg" | "Min" | "Max" | "Any" | "All"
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
        let mut values: Vec<Binding> = Vec::new();
        for argument in &call.arguments {
            let code = self.code(relation, argument.clone())?;
            let conditions = match values.first() {
                _ if call.conditions.is_empty() => Vec::new(),
                None => (call.conditions.iter())
                    .map(|condition| self.code(relation, condition.clone()))
                    .collect::<Result<_>>()?,
                // A pair is null if its first part is, so the conditions need not be tested twice.
                Some(first) => vec![is_some(first, &code)],
            };
            values.push(match (conditions.is_empty(), stored) {
                (false, _) => {
                    self.compute(relation, LocalValue::When(conditions, code), "argument")
                }
                (true, true) => self.stored(relation, code, "argument"),
                (true, false) => self.value(relation, code, "argument"),
            });
        }
        Ok(match <[Binding; 2]>::try_from(values) {
            Ok(both) if is_built_in(call, &["MinBy", "MaxBy"]) => {
                self.compute(relation, LocalValue::Keyed(both), "argument")
            }
            Ok(both) => {
                let numbers =
                    [0, 1].map(|at| self.require(both[at].ty, "Numbers", call.arguments[at].spans));
                self.compute(relation, LocalValue::Both(both, numbers), "argument")
            }
            Err(mut one) => one.remove(0),
        })
    }

    /// What a call takes in place of `input`. A sketch of distinct values takes their hashes, which
    /// the step adds once `input` is a finished column.
    pub(super) fn sketched(&mut self, call: &Call, input: Binding) -> (Binding, Option<Step>) {
        if !is_built_in(call, &["ApproxCountDistinct"]) {
            return (input, None);
        }
        let hash = self.define(TypeExpr::Count);
        let ty = self.derive(input.ty, "passing_nulls_to", Some(hash));
        let hashes = self.internal("hash", ty);
        let step = Step::ValueHashes(input.column, hashes.column.clone());
        (hashes, Some(step))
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
        if is_built_in(call, &["Count"]) && call.conditions.is_empty() {
            self.note_counted(&call.arguments[0], input, call.name.span());
        }
        let is_count =
            is_built_in(call, &["Count", "CountIf", "CountDistinct", "ApproxCountDistinct"]);
        let rule = match call.name.to_string().as_str() {
            "count_if" | "any" | "all" => Some("Booleans"),
            "stddev_pop" | "var_pop" | "approx_quantile" => Some("Numbers"),
            "string_agg" => Some("Texts"),
            _ => None,
        };
        let input =
            rule.map_or(input.ty, |rule| self.require(input.ty, rule, call.arguments[0].spans));
        let (number, ty) =
            (self.number(), if is_count { self.define(TypeExpr::Count) } else { self.slot() });
        self.program.setup.push(Setup::Fold(FoldSetup {
            number,
            aggregator: aggregator.clone(),
            input,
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

fn is_built_in(call: &Call, names: &[&str]) -> bool {
    matches!(call.function, Function::Aggregate(Aggregator::BuiltIn(name)) if names.contains(&name))
}

/// Whether the operator may take its values from their column, in place of the loop.
fn is_left_to_operator(call: &Call) -> bool {
    is_built_in(call, &["CountDistinct"])
        || matches!(call.function, Function::Aggregate(Aggregator::Quantile(_)))
}

/// Whether its values must be a finished column when the loop starts. Those that are worked out from
/// text are too, since a loop that only computes can do so once for each value of a dictionary.
fn needs_column(call: &Call) -> bool {
    let is_costly = matches!(&call.arguments[..], [only] if walks_text(&only.body));
    is_left_to_operator(call)
        || is_built_in(call, &["ApproxCountDistinct"])
        || is_costly && call.conditions.is_empty()
}

/// The condition that `nullable` is not null, for the stage that `beside` is in.
fn is_some(nullable: &Binding, beside: &Code) -> Code {
    let path = ColumnPath { side: 0, members: Vec::new() };
    let mut expr = RowExpr::of_column(path, Span::call_site());
    let value = &expr.body;
    expr.body = parse_quote!(#value.is_some());
    Code { expr, operands: vec![nullable.clone()], stage: beside.stage.clone() }
}

/// What to say if the whole of `result` is a call of the user's function that hides an aggregate.
fn hidden_aggregate(result: &RowExpr) -> Option<String> {
    let Expr::Call(call) = unwrapped(&result.body) else { return None };
    let Expr::Path(function) = &*call.func else { return None };
    let name = YIELDING.iter().find(|name| function.path.is_ident(name))?;
    Some(format!(
        "this calls your own `{name}`, which cannot take a column that has many values in a group: \
         rename yours to use the aggregate, or give it `collect_list(..)`"
    ))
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
                    let hidden = hidden_aggregate(&result.value);
                    let message =
                        hidden.or_else(|| unknown_function(&result.value)).unwrap_or(message);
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
