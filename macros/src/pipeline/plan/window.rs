//! `window`.

use syn::{Error, Expr, RangeLimits, Result};

use super::columns::Relation;
use super::{Planner, key_names};
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::ir::{Binding, Parameter, Step, TypeExpr, WindowColumn, WindowFunction};
use crate::pipeline::parse::mistakes::failed_aggregate;
use crate::pipeline::parse::purity::literal_number;
use crate::pipeline::syntax::{Call, Function, Named, RowExpr, SortKey, unwrapped};

impl Planner {
    pub(super) fn window(
        &mut self,
        relation: &mut Relation,
        partition_by: Vec<RowExpr>,
        order_by: Vec<SortKey>,
        results: Vec<Named>,
    ) -> Result<()> {
        let partition_by: Vec<Binding> = partition_by
            .into_iter()
            .map(|key| self.column(relation, key, "key"))
            .collect::<Result<_>>()?;
        let order_by = self.sort_keys(relation, order_by)?;
        let (mut columns, mut arguments) = (Vec::new(), Vec::new());
        for result in &results {
            if result.value.calls().next().is_none() && !in_editor() {
                let message = "this calls no window function, which are `row_number`, `rank`, `dense_rank`, \
                     `lag`, `lead` and the aggregates; for a value from one row, use `with_column`";
                let error = failed_aggregate(&result.value);
                return Err(error.unwrap_or_else(|| result.value.spans.error(message)));
            }
            for call in result.value.calls() {
                if order_by.is_empty() && !matches!(call.function, Function::Aggregate(_)) {
                    let message =
                        format!("`{}` needs an order: add `order_by(..)` to the window", call.name);
                    return Err(Error::new(call.name.span(), message));
                }
                let argument = (!call.arguments.is_empty())
                    .then(|| self.aggregate_input(relation, call, true))
                    .transpose()?;
                columns.push(self.window_column(
                    call,
                    argument.as_ref(),
                    &names::text(&result.name),
                ));
                arguments.extend(argument);
            }
        }
        self.flush(
            relation,
            partition_by.iter().chain(order_by.iter().map(|(key, _)| key)).chain(&arguments),
        );
        let call_results = columns.iter().map(|column| column.result.clone()).collect();
        let partition_by = partition_by.into_iter().map(|key| key.column).collect();
        self.step(relation, Step::Window { partition_by, order_by: key_names(order_by), columns });
        self.add_results(relation, results, call_results)
    }

    fn window_column(
        &mut self,
        call: &Call,
        argument: Option<&Binding>,
        label: &str,
    ) -> WindowColumn {
        let (function, result) = match (&call.function, argument) {
            (Function::Aggregate(aggregator), Some(input)) => {
                let may_be_empty =
                    call.frame.as_ref().is_some_and(|frame| !holds_current_row(frame));
                let (fold, result) = self.fold(call, aggregator, input, may_be_empty, label);
                (
                    WindowFunction::Aggregate(
                        fold,
                        call.frame.clone().map(|frame| self.parameter(Parameter::Frame(frame))),
                    ),
                    result,
                )
            }
            (Function::Neighbour(rows), Some(input)) => {
                let ty = self.derive(input.ty, "nullable", None);
                (
                    WindowFunction::Neighbour(
                        call.name.clone(),
                        self.parameter(Parameter::Rows(rows.clone())),
                    ),
                    self.internal(label, ty),
                )
            }
            (Function::Ranking(ranking), _) => {
                let ty = self.define(TypeExpr::Count);
                (WindowFunction::Ranking(ranking), self.internal(label, ty))
            }
            _ => unreachable!("the parser checks a window function's place and arguments"),
        };
        WindowColumn {
            result,
            function,
            argument: argument.map(|argument| argument.column.clone()),
        }
    }
}

/// Whether a frame is written so that it plainly includes offset zero, and so is never empty.
fn holds_current_row(frame: &Expr) -> bool {
    let Expr::Range(range) = unwrapped(frame) else { return false };
    let least_end = if matches!(range.limits, RangeLimits::Closed(_)) { 0.0 } else { 1.0 };
    range.start.as_ref().is_none_or(|start| literal_number(start).is_some_and(|start| start <= 0.0))
        && range
            .end
            .as_ref()
            .is_none_or(|end| literal_number(end).is_some_and(|end| end >= least_end))
}
