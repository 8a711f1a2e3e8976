//! The aggregates that a frame knows by name. They are the typed side's own.
//!
//! Each is compiled for a few wide types. Other columns are converted to one of them on the way
//! in, and back on the way out.

mod erased;
mod precise_stddev;
mod storage;

use std::sync::Arc;

use arrow_schema::DataType::{self, *};

use self::erased::Erased;
pub(super) use self::erased::{Routes, loop_folds};
pub(super) use self::precise_stddev::PRECISE_STDDEV;
use self::precise_stddev::PreciseStddev;
use self::storage::{
    WIDE, as_bytes, from_bytes, hashes, in_order, pair, presence, relabelled, restored, retyped,
    unfit,
};
use super::bind::{call, computed, condition, wrong_count};
use super::compute::{Operation, floats};
use super::expr::Node;
use super::term::Term;
use super::types::MAX_PRECISION;
use super::{Expr, lit};
use crate::aggregates::{
    Aggregate, ApproxCountDistinct, ApproxQuantile, Avg, CollectList, CollectSet, Corr, Count,
    CountDistinct, Covar, First, Fold, Last, Max, MaxBy, Min, MinBy, Mode, Quantile, Stddev,
    StddevPop, StringAgg, Sum, VarPop, Variance, fold,
};
use crate::{Encoder, Error, Result};

/// The call whose arguments are an aggregate, and a condition for the rows that it sees.
pub(super) const FILTER: &str = "FILTER";

/// Its names, the least and the most arguments that it takes, and how it is registered.
type Definition = (&'static str, [usize; 2], fn(&mut Aggregates, &[Term]) -> Result<Term>);

const FUNCTIONS: &[Definition] = &[
    ("count", [1, 1], |all, x| Ok(all.count(&x[0]))),
    ("count_if", [1, 1], |all, x| Ok(all.count(&only_where(&x[0], &Term::integer(1))?))),
    ("count_distinct", [1, 1], |all, x| match &x[0].data_type {
        whole if whole.is_integer() && *whole != UInt64 => {
            Ok(all.push::<_, i64>(CountDistinct, x[0].cast(&Int64)?))
        }
        _ => all.compared(CountDistinct, &x[0]),
    }),
    ("sum", [1, 1], |all, x| all.total(Sum, &x[0], false)),
    ("avg mean", [1, 1], |all, x| all.total(Avg, &x[0], true)),
    ("min", [1, 1], |all, x| all.picked(Min, &x[0])),
    ("max", [1, 1], |all, x| all.picked(Max, &x[0])),
    ("bool_and every", [1, 1], |all, x| all.picked(Min, &condition(&x[0])?)),
    ("bool_or any some", [1, 1], |all, x| all.picked(Max, &condition(&x[0])?)),
    ("first", [1, 2], |all, x| all.picked(First, skipping_nulls(x)?)),
    ("last", [1, 2], |all, x| all.picked(Last, skipping_nulls(x)?)),
    ("collect_list array_agg", [1, 1], |all, x| all.picked(CollectList, &x[0])),
    ("collect_set", [1, 1], |all, x| all.picked(CollectSet, &x[0])),
    ("mode", [1, 1], |all, x| all.picked(Mode, &x[0])),
    ("min_by", [2, 2], |all, x| all.picked_by(MinBy, x)),
    ("max_by", [2, 2], |all, x| all.picked_by(MaxBy, x)),
    ("string_agg listagg", [1, 2], |all, x| {
        Ok(all.push::<_, String>(StringAgg::new(separator(x)?), x[0].cast(&Utf8View)?))
    }),
    ("stddev stddev_samp", [1, 1], |all, x| all.of_doubles(Stddev, &x[0])),
    ("variance var_samp", [1, 1], |all, x| all.of_doubles(Variance, &x[0])),
    ("stddev_pop", [1, 1], |all, x| all.of_doubles(StddevPop, &x[0])),
    ("var_pop", [1, 1], |all, x| all.of_doubles(VarPop, &x[0])),
    (PRECISE_STDDEV, [1, 1], |all, x| all.of_doubles(PreciseStddev, &x[0])),
    ("median", [1, 1], |all, x| all.of_doubles(Quantile(0.5), &x[0])),
    ("percentile", [2, 2], |all, x| all.of_doubles(Quantile(fraction(&x[1])?), &x[0])),
    ("corr", [2, 2], |all, x| all.of_two_doubles(Corr, x)),
    ("covar_samp", [2, 2], |all, x| all.of_two_doubles(Covar, x)),
    ("approx_count_distinct", [1, 1], |all, x| {
        Ok(all.push::<_, i64>(ApproxCountDistinct, hashes(&x[0])?))
    }),
    ("approx_percentile percentile_approx", [2, 2], |all, x| {
        all.of_doubles(ApproxQuantile(fraction(&x[1])?), &x[0])
    }),
];

pub(super) fn names() -> Vec<&'static str> {
    FUNCTIONS.iter().flat_map(|(names, ..)| names.split(' ')).collect()
}

fn definition(name: &str) -> Option<&'static Definition> {
    FUNCTIONS.iter().find(|(names, ..)| names.split(' ').any(|own| own == name))
}

/// An aggregate as it was written.
pub(super) struct AggregateCall<'a> {
    pub(super) name: &'a str,
    arguments: &'a [Expr],
    filters: Vec<&'a Expr>,
}

impl<'a> AggregateCall<'a> {
    pub(super) fn of(expr: &'a Expr) -> Option<AggregateCall<'a>> {
        let Node::Call(name) = &*expr.node else { return None };
        if name == FILTER {
            let mut inner = AggregateCall::of(&expr.arguments[0])?;
            inner.filters.push(&expr.arguments[1]);
            return Some(inner);
        }
        definition(name)?;
        Some(AggregateCall { name, arguments: &expr.arguments, filters: Vec::new() })
    }

    /// On a row that a filter rejects, they are null and are not computed.
    pub(super) fn arguments(&self, bind: &dyn Fn(&Expr) -> Result<Term>) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        for argument in self.arguments {
            let counts_rows = self.name == "count" && matches!(*argument.node, Node::Star);
            let mut term = if counts_rows { bind(&lit(1))? } else { bind(argument)? };
            let is_parameter = !terms.is_empty() && term.value().is_some();
            for filter in self.filters.iter().rev().filter(|_| !is_parameter) {
                term = only_where(&bind(filter)?, &term)?;
            }
            terms.push(term);
        }
        Ok(terms)
    }
}

fn only_where(test: &Term, value: &Term) -> Result<Term> {
    call("CASE", &[test.clone(), value.clone()])
}

/// The second argument of Spark's `first` and `last` says whether to skip nulls.
fn skipping_nulls(arguments: &[Term]) -> Result<&Term> {
    let is_true =
        |flag: &Term| flag.value().is_some_and(|it| crate::display::cell_text(it, 0) == "true");
    match arguments.get(1).is_none_or(is_true) {
        true => Ok(&arguments[0]),
        false => Err(Error::invalid_argument("in a frame, `first` and `last` always skip nulls")),
    }
}

fn separator(arguments: &[Term]) -> Result<&str> {
    let given = arguments.get(1).map_or(Some(""), Term::text);
    given.ok_or_else(|| Error::invalid_argument("the separator must be constant text"))
}

fn fraction(term: &Term) -> Result<f64> {
    let number = term.number()?.cast(&Float64)?;
    let value = number.value().and_then(|value| floats(value).iter().next()?);
    let value = value.filter(|value| (0.0..=1.0).contains(value));
    value.ok_or_else(|| Error::invalid_argument("the fraction must be a constant from 0 to 1"))
}

/// The aggregates of one step, as they are met.
pub(super) struct Aggregates {
    /// The position of the first result among the step's columns.
    first_result: usize,
    /// Whether there may be no rows to aggregate.
    can_be_empty: bool,
    /// The aggregate that is being added.
    label: String,
    pub(super) parts: Vec<Part>,
    pub(super) routes: Option<Routes>,
}

/// One typed aggregate. One of a frame's may take several.
pub(super) struct Part {
    pub(super) label: String,
    pub(super) function: Arc<dyn Erased>,
    pub(super) input: Term,
    pub(super) result: Term,
}

impl Aggregates {
    pub(super) fn new(first_result: usize, can_be_empty: bool) -> Aggregates {
        Aggregates {
            first_result,
            can_be_empty,
            label: String::new(),
            parts: Vec::new(),
            routes: None,
        }
    }

    /// Registers an aggregate, and gives its value over the step's columns.
    pub(super) fn add(&mut self, name: &str, arguments: &[Term], label: &str) -> Result<Term> {
        let fitting = definition(name)
            .filter(|(_, [least, most], _)| (least..=most).contains(&&arguments.len()));
        let (.., add) = fitting.ok_or_else(|| wrong_count(name, arguments.len()))?;
        label.clone_into(&mut self.label);
        add(self, arguments)
    }

    fn count(&mut self, input: &Term) -> Term {
        self.push::<_, bool>(Count, presence(input))
    }

    fn of_doubles<A: Aggregate<f64>>(&mut self, function: A, input: &Term) -> Result<Term> {
        Ok(self.push::<A, f64>(function, input.number()?.cast(&Float64)?))
    }

    fn of_two_doubles<A>(&mut self, function: A, inputs: &[Term]) -> Result<Term>
    where
        A: Aggregate<(f64, f64)>,
    {
        let doubles = inputs.iter().map(|input| input.number()?.cast(&Float64));
        let both = pair(doubles.collect::<Result<_>>()?, <(f64, f64)>::data_type());
        Ok(self.push::<A, (f64, f64)>(function, both))
    }

    /// The value and its key both become bytes, so that one copy of the function serves all types.
    fn picked_by<A>(&mut self, function: A, inputs: &[Term]) -> Result<Term>
    where
        A: Aggregate<(Vec<u8>, Vec<u8>)>,
    {
        let bytes = vec![as_bytes(&inputs[0])?, in_order(&inputs[1])?];
        let both = pair(bytes, <(Vec<u8>, Vec<u8>)>::data_type());
        let picked = self.push::<A, (Vec<u8>, Vec<u8>)>(function, both);
        Ok(from_bytes(picked, inputs[0].data_type.clone()))
    }

    fn total<A>(&mut self, function: A, input: &Term, is_mean: bool) -> Result<Term>
    where
        A: Aggregate<f64> + Aggregate<i64>,
    {
        match &input.data_type {
            Decimal128(..) | UInt64 => Ok(self.decimal(&input.number()?, is_mean)),
            whole if whole.is_integer() => Ok(self.push::<A, i64>(function, input.cast(&Int64)?)),
            _ => self.of_doubles(function, input),
        }
    }

    /// Spark gives a sum ten more digits, and a mean four more after the point.
    fn decimal(&mut self, input: &Term, is_mean: bool) -> Term {
        let (whole, scale) = input.digits();
        let bounded = |digits: i32| digits.min(MAX_PRECISION.into());
        let decimal = |digits, scale| Decimal128(bounded(digits) as u8, bounded(scale) as i8);
        let sum = self.push::<_, i128>(Sum, retyped(input, WIDE));
        let sum = retyped(&sum, decimal(whole + scale + 10, scale));
        if !is_mean {
            return sum;
        }
        let to: DataType = decimal(whole + scale + 4, scale + 4);
        computed(Operation::Divide, vec![sum, self.count(input)], to)
    }

    /// For the functions that give one of their values, or an array of them.
    fn picked<A>(&mut self, function: A, input: &Term) -> Result<Term>
    where
        A: Aggregate<f64> + Aggregate<String> + Aggregate<i128>,
    {
        restored(self.compared(function, input)?, &input.data_type)
    }

    /// For the functions that only compare or keep values.
    fn compared<A>(&mut self, function: A, input: &Term) -> Result<Term>
    where
        A: Aggregate<f64> + Aggregate<String> + Aggregate<i128>,
    {
        match &input.data_type {
            Utf8View => Ok(self.push::<A, String>(function, input.clone())),
            Float32 | Float64 => Ok(self.push::<A, f64>(function, input.cast(&Float64)?)),
            other if other.is_primitive() || other == &Boolean => {
                Ok(self.push::<A, i128>(function, relabelled(input, WIDE)))
            }
            _ => Err(unfit(input)),
        }
    }

    fn push<A: Aggregate<T>, T>(&mut self, function: A, input: Term) -> Term
    where
        T: Encoder,
        Option<T>: Encoder,
        Fold<A, Option<T>>: Erased,
    {
        let nullable = crate::encoder::is_nullable::<A::Output>()
            || ((input.nullable || self.can_be_empty) && !A::NEVER_NULL);
        let function = Arc::new(fold::<A, Option<T>>(function));
        self.push_erased(function, input, A::Output::data_type(), nullable)
    }

    fn push_erased(
        &mut self,
        function: Arc<dyn Erased>,
        input: Term,
        data_type: DataType,
        nullable: bool,
    ) -> Term {
        let result = Term::result(self.first_result + self.parts.len(), data_type, nullable);
        self.parts.push(Part {
            label: self.label.clone(),
            function,
            input,
            result: result.clone(),
        });
        result
    }
}
