//! Plans the window functions in some expressions, with one step for all that share their keys.

mod spec;

use std::ops::Bound;

use arrow_schema::DataType;

pub(super) use spec::Over;
pub use spec::Window;

use self::spec::Bounds;
use super::Expr;
use super::aggregate::{AggregateCall, Aggregates};
use super::bind::{bind_with, call, constant_integer, widened, wrong_count};
use super::evaluate::{self, Named, Stage, columns_of};
use super::expr::Node;
use super::group::has_aggregate;
use super::term::Term;
use super::transform::{as_key, direction_of};
use crate::aggregates::{Distance, Frame, WindowFunction};
use crate::data::{Schema, SchemaColumn};
use crate::plan::{Plan, WindowColumn};
use crate::{Error, Result};

/// Its name, the least and the most arguments that it takes, and how it is added to a step.
type Definition = (&'static str, [usize; 2], fn(&mut Step, &[Term]) -> Result<Term>);

/// The functions that only a window has. All need an order, and only `nth_value` takes a frame.
const FUNCTIONS: &[Definition] = &[
    ("row_number", [0, 0], |step, _| Ok(step.ranking(WindowFunction::RowNumber))),
    ("rank", [0, 0], |step, _| Ok(step.ranking(WindowFunction::Rank))),
    ("dense_rank", [0, 0], |step, _| Ok(step.ranking(WindowFunction::DenseRank))),
    ("ntile", [1, 1], |step, x| Ok(step.ranking(WindowFunction::Ntile(positive(&x[0])?)))),
    ("percent_rank", [0, 0], |step, _| Ok(step.share(WindowFunction::PercentRank))),
    ("cume_dist", [0, 0], |step, _| Ok(step.share(WindowFunction::CumeDist))),
    ("nth_value", [2, 2], |step, x| {
        Ok(step.picking(WindowFunction::NthValue(positive(&x[1])?, step.frame), x[0].clone()))
    }),
    ("lag", [1, 3], |step, x| step.neighbour(x, -1)),
    ("lead", [1, 3], |step, x| step.neighbour(x, 1)),
];

fn positive(number: &Term) -> Result<usize> {
    let number = constant_integer(number, "the number")?;
    let fitting = usize::try_from(number).ok().filter(|&number| number > 0);
    fitting
        .ok_or_else(|| Error::invalid_argument("this counts from 1").with_value(number.to_string()))
}

pub(super) fn names() -> Vec<&'static str> {
    FUNCTIONS.iter().map(|&(name, ..)| name).collect()
}

/// A frame's plan, with columns after its own for the window functions that were met.
pub(super) struct Windowed<'a> {
    stage: Stage,
    /// The columns that have names in expressions.
    schema: &'a Schema,
    pub(super) plan: Plan,
    computed: Vec<(Expr, Term)>,
}

impl<'a> Windowed<'a> {
    pub(super) fn new(stage: Stage, input: &'a Plan, exprs: &[Expr]) -> Result<Windowed<'a>> {
        let (schema, plan) = (input.schema(), input.clone());
        let mut windowed = Windowed { stage, schema, plan, computed: Vec::new() };
        loop {
            let mut ready = Vec::new();
            exprs.iter().for_each(|expr| _ = windowed.find_ready(expr, &mut ready));
            let Some(&(first, over)) = ready.first() else { return Ok(windowed) };
            ready.retain(|(other, own)| {
                own.partition_keys == over.partition_keys
                    && Expr::all_same(&other.arguments[1..], &first.arguments[1..])
            });
            windowed.add_step(&ready)?;
        }
    }

    pub(super) fn bind(&self, expr: &Expr) -> Result<Term> {
        bind_with(expr, self.schema, &mut |part| Ok(self.result_of(part).cloned()))
    }

    fn result_of(&self, expr: &Expr) -> Option<&Term> {
        matches!(*expr.node, Node::Over(_)).then_some(())?;
        self.computed.iter().find(|(known, _)| known.is_same(expr)).map(|(_, term)| term)
    }

    /// Lists the window functions that wait for no other, and says whether there are any.
    fn find_ready<'e>(&self, expr: &'e Expr, ready: &mut Vec<(&'e Expr, Over)>) -> bool {
        if self.result_of(expr).is_some() {
            return false;
        }
        let waits = (expr.arguments.iter()).fold(false, |any, it| self.find_ready(it, ready) | any);
        let Node::Over(over) = *expr.node else { return waits };
        if !waits && !ready.iter().any(|(listed, _)| listed.is_same(expr)) {
            ready.push((expr, over));
        }
        true
    }

    /// The `functions` have the same keys.
    fn add_step(&mut self, functions: &[(&Expr, Over)]) -> Result<()> {
        let (first, Over { partition_keys, .. }) = functions[0];
        let (mut keys, mut directions) = (Vec::new(), Vec::new());
        for (number, key) in first.arguments[1..].iter().enumerate() {
            let (ordered, direction) = direction_of(key);
            let key = if number < partition_keys { key } else { ordered };
            keys.push(as_key((key.to_string(), self.bind(key)?))?);
            directions.push(direction);
        }
        let (width, order) = (self.plan.schema().len(), &keys[partition_keys..]);
        let (label, frame) = (String::new(), Frame::UpToPeers);
        let mut step = Step { first_result: width, label, frame, added: Vec::new() };
        for &(expr, over) in functions {
            step.label = expr.arguments[0].to_string();
            let result = self.add(&mut step, &expr.arguments[0], over.bounds, order);
            let result = result.map_err(|error| match error.column() {
                Some(_) => error,
                None => error.in_column(expr.to_string()),
            })?;
            self.computed.push((expr.clone(), result));
        }

        let (input, mut partition_by) = evaluate::append(self.stage, &self.plan, keys);
        let order_by = partition_by.split_off(partition_keys);
        let order_by = order_by.into_iter().zip(directions.split_off(partition_keys)).collect();
        let arguments = step.added.iter().filter_map(|added| added.argument.clone()).collect();
        let (input, arguments) = evaluate::append(self.stage, &input, arguments);
        let mut arguments = arguments.into_iter();
        let column = |Added { column, function, argument }| {
            (column, WindowColumn { function, argument: argument.and_then(|_| arguments.next()) })
        };
        let output =
            input.window(partition_by, order_by, step.added.into_iter().map(column).collect());
        // The results were bound as if they came straight after the input's own columns.
        let mut columns = columns_of(output.schema());
        columns.drain(width..input.schema().len());
        self.plan = evaluate::select(self.stage, &output, columns);
        Ok(())
    }

    fn add(
        &self,
        step: &mut Step,
        function: &Expr,
        bounds: Option<Bounds>,
        order: &[Named],
    ) -> Result<Term> {
        step.frame = frame(bounds, order)?;
        if let Some(aggregate) = AggregateCall::of(function) {
            let arguments = aggregate.arguments(&|argument| self.bind(argument))?;
            return step.aggregate(aggregate.name, &arguments);
        }
        let Some(&(name, [least, most], add)) =
            FUNCTIONS.iter().find(|row| function.is_call(row.0))
        else {
            // It may be misspelt.
            if !has_aggregate(function) {
                self.bind(function)?;
            }
            let message = "`over` must come straight after an aggregate or a window function";
            return Err(Error::invalid_argument(message));
        };
        let running = Bounds { is_by_value: false, start: Window::UNBOUNDED_PRECEDING, end: 0 };
        if !(least..=most).contains(&function.arguments.len()) {
            return Err(wrong_count(name, function.arguments.len()));
        } else if order.is_empty() {
            return Err(Error::invalid_argument(format!("`{name}` needs a window with an order")));
        } else if name != "nth_value" && bounds.is_some_and(|bounds| bounds != running) {
            return Err(Error::invalid_argument(format!("`{name}` takes a window with no frame")));
        }
        let arguments = function.arguments.iter().map(|argument| self.bind(argument));
        add(step, &arguments.collect::<Result<Vec<_>>>()?)
    }
}

fn frame(bounds: Option<Bounds>, order: &[Named]) -> Result<Frame> {
    const FIRST: i64 = Window::UNBOUNDED_PRECEDING;
    const LAST: i64 = Window::UNBOUNDED_FOLLOWING;
    let Some(Bounds { is_by_value, start, end }) = bounds else { return Ok(Frame::UpToPeers) };
    match (is_by_value, start, end) {
        _ if start > end || start == LAST || end == FIRST => {
            Err(Error::invalid_argument("the window's frame starts after it ends"))
        }
        (false, ..) | (true, FIRST, LAST) => Ok(Frame::rows(start..=end)),
        (true, FIRST, Window::CURRENT_ROW) => Ok(Frame::UpToPeers),
        _ if matches!(order, [(_, key)] if key.data_type.is_numeric() || key.data_type == DataType::Date32) =>
        {
            let [start, end] = [start, end].map(|offset| match offset {
                FIRST | LAST => Bound::Unbounded,
                _ => Bound::Included(Distance::Exact { unscaled: offset.into(), scale: 0 }),
            });
            Ok(Frame::Range { start, end })
        }
        _ => Err(Error::schema(
            "a frame by value needs an order of one number or date; for a time, use `unix_timestamp`",
        )),
    }
}

/// The columns of one window step, as they are met.
struct Step {
    first_result: usize,
    /// The function that is being added, and its frame.
    label: String,
    frame: Frame,
    added: Vec<Added>,
}

struct Added {
    column: SchemaColumn,
    function: WindowFunction,
    argument: Option<Named>,
}

impl Step {
    fn push(
        &mut self,
        function: WindowFunction,
        argument: Option<Term>,
        data_type: DataType,
        nullable: bool,
    ) -> Term {
        let result = Term::result(self.first_result + self.added.len(), data_type, nullable);
        let argument = argument.map(|term| (self.label.clone(), term));
        self.added.push(Added { column: result.named(&self.label), function, argument });
        result
    }

    /// Spark's is an `INT`, but a filter on a cast of the rank could not stop the sorting early.
    fn ranking(&mut self, function: WindowFunction) -> Term {
        self.push(function, None, DataType::Int64, false)
    }

    fn share(&mut self, function: WindowFunction) -> Term {
        self.push(function, None, DataType::Float64, false)
    }

    /// For a function that gives the value of some row, if there is such a row.
    fn picking(&mut self, function: WindowFunction, value: Term) -> Term {
        let data_type = value.data_type.clone();
        self.push(function, Some(value), data_type, true)
    }

    /// The arguments are a value, and perhaps a distance and a default.
    fn neighbour(&mut self, arguments: &[Term], direction: i128) -> Result<Term> {
        let rows = arguments.get(1).map_or(Ok(1), |rows| constant_integer(rows, "the distance"))?;
        let mut shifted = |value| self.picking(WindowFunction::Neighbour(direction * rows), value);
        let Some(default) = arguments.get(2) else { return Ok(shifted(arguments[0].clone())) };
        // The default is for a row that is missing, and not for one whose value is null.
        let is_missing = call("isnull", &[shifted(Term::integer(0))])?;
        let both = widened(&[default.clone(), shifted(arguments[0].clone())], true)?;
        call("if", &[&[is_missing], &both[..]].concat())
    }

    fn aggregate(&mut self, name: &str, arguments: &[Term]) -> Result<Term> {
        let can_be_empty = !matches!(self.frame, Frame::UpToPeers);
        let mut found = Aggregates::new(self.first_result + self.added.len(), can_be_empty);
        let result = found.add(name, arguments, &self.label)?;
        for part in found.parts {
            let refusal =
                || Error::invalid_argument(format!("`{name}` cannot be used over a window"));
            let function = part.function.over(self.frame).ok_or_else(refusal)?;
            self.push(function, Some(part.input), part.result.data_type, part.result.nullable);
        }
        Ok(result)
    }
}
