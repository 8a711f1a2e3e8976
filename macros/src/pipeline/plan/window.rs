//! `window`.

use syn::{Error, Expr, RangeLimits, Result};

use super::columns::Relation;
use super::{Planner, key_names};
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::ir::{Binding, Parameter, Slot, Step, TypeExpr, WindowColumn, WindowFunction};
use crate::pipeline::macro_arguments::is_named;
use crate::pipeline::parse::mistakes::failed_aggregate;
use crate::pipeline::parse::purity::literal_number;
use crate::pipeline::syntax::{Call, Function, Named, RowExpr, SortKey, Spans, unwrapped};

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
        let order_spans: Vec<Spans> = order_by.iter().map(|key| key.value.spans).collect();
        let order_by = self.sort_keys(relation, order_by)?;
        let order: Vec<(Slot, Spans)> =
            order_by.iter().map(|(key, _)| key.ty).zip(order_spans).collect();
        let (mut columns, mut arguments, mut hashing) = (Vec::new(), Vec::new(), Vec::new());
        for result in &results {
            if result.value.calls().next().is_none() && !in_editor() {
                let message = "this calls no window function, which are `row_number`, `rank`, `dense_rank`, \
                     `percent_rank`, `cume_dist`, `ntile`, `lag`, `lead`, `nth_value` and the aggregates; \
                     for a value from one row, use `with_column`";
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
                arguments.extend(argument.clone());
                let (argument, step) = argument.map(|input| self.sketched(call, input)).unzip();
                hashing.extend(step.flatten());
                let frame = self.frame(call, &order)?;
                let label = names::text(&result.name);
                columns.push(self.window_column(call, argument.as_ref(), frame, &label));
            }
        }
        self.flush(
            relation,
            partition_by.iter().chain(order_by.iter().map(|(key, _)| key)).chain(&arguments),
        );
        hashing.into_iter().for_each(|step| self.step(relation, step));
        let call_results = columns.iter().map(|column| column.result.clone()).collect();
        let partition_by = partition_by.into_iter().map(|key| key.column).collect();
        self.step(relation, Step::Window { partition_by, order_by: key_names(order_by), columns });
        self.add_results(relation, results, call_results)
    }

    /// The parameter that holds the call's frame, if it has one. `order` has each order key's type and place.
    fn frame(&mut self, call: &Call, order: &[(Slot, Spans)]) -> Result<Option<usize>> {
        let Some((method, extent)) = call.frame.clone() else { return Ok(None) };
        let frame = match *order {
            _ if method == "rows" => Parameter::Frame(extent),
            [(key, spans)] if method == "range" => {
                Parameter::Range(extent, self.require(key, "RangeKey", spans))
            }
            [(key, spans)] => {
                self.require(key, "Instants", spans);
                Parameter::Trailing(extent)
            }
            _ => {
                let message = format!(
                    "`.{method}(..)` measures by the value of the window's order key, so `order_by(..)` must have exactly one"
                );
                return Err(Error::new(method.span(), message));
            }
        };
        Ok(Some(self.parameter(frame)))
    }

    fn window_column(
        &mut self,
        call: &Call,
        argument: Option<&Binding>,
        frame: Option<usize>,
        label: &str,
    ) -> WindowColumn {
        let (function, result) = match (&call.function, argument) {
            (Function::Aggregate(aggregator), Some(input)) => {
                let may_be_empty = (call.frame.as_ref()).is_some_and(|(method, extent)| {
                    method != "trailing" && !holds_current_row(extent)
                });
                let (fold, result) = self.fold(call, aggregator, input, may_be_empty, label);
                (WindowFunction::Aggregate(fold, frame), result)
            }
            (Function::NthValue(number), Some(input)) => {
                let ty = self.derive(input.ty, "nullable", None);
                let number = self.parameter(Parameter::Rows(number.clone()));
                (WindowFunction::NthValue(number, frame), self.internal(label, ty))
            }
            (Function::Ntile(buckets), _) => {
                let ty = self.define(TypeExpr::Count);
                let buckets = self.parameter(Parameter::Rows(buckets.clone()));
                (WindowFunction::With("Ntile", buckets), self.internal(label, ty))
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
                let is_share = matches!(*ranking, "PercentRank" | "CumeDist");
                let ty = self.define(if is_share { TypeExpr::Share } else { TypeExpr::Count });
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
    let is_closed = matches!(range.limits, RangeLimits::Closed(_));
    let reaches_zero = |end: f64| end > 0.0 || is_closed && end == 0.0;
    range.start.as_ref().is_none_or(|start| written_number(start).is_some_and(|start| start <= 0.0))
        && range.end.as_ref().is_none_or(|end| written_number(end).is_some_and(reaches_zero))
}

/// The value of a literal, which may be a decimal.
fn written_number(end: &Expr) -> Option<f64> {
    match unwrapped(end) {
        Expr::Macro(call) if is_named(&call.mac, "decimal") => {
            literal_number(&call.mac.parse_body().ok()?)
        }
        other => literal_number(other),
    }
}
