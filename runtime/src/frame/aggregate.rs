//! Drives the typed aggregate functions from columns whose types are known only at run time.
//!
//! Each function is compiled for a few wide types. Other columns are converted to one of them on
//! the way in, and back on the way out.

use std::any::Any;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType::{self, *};

use super::bind::computed;
use super::compute::{Operation, exact, fitting, from_exact};
use super::evaluate::Named;
use super::meaning::Meaning;
use super::precise_stddev::{PRECISE_STDDEV, PreciseStddev};
use super::term::{Form, Term};
use super::types::MAX_PRECISION;
use crate::aggregates::{
    Aggregate, Avg, Count, CountDistinct, Finisher, First, Fold, FoldSet, FoldTable, Folds, Last,
    Max, Min, Quantile, States, Stddev, Sum, Variance, fold,
};
use crate::encoder::{NonNull, RowRange};
use crate::kernel::{Code, Kernel};
use crate::plan;
use crate::{Encoder, Error, Result};

pub(super) const AGGREGATES: [&str; 12] = [
    "avg",
    "count",
    "count_distinct",
    "first",
    "last",
    "max",
    "mean",
    "median",
    "min",
    "stddev",
    "sum",
    "variance",
];

/// The type that `i128` is stored as.
const WIDE: DataType = Decimal128(MAX_PRECISION, 0);

/// The aggregates of one `agg`, as they are met.
pub(super) struct Aggregates {
    /// The position of the first result among the columns of the aggregation.
    first_result: usize,
    pub(super) inputs: Vec<Named>,
    pub(super) results: Vec<Named>,
    pub(super) functions: Vec<Arc<dyn Erased>>,
}

impl Aggregates {
    pub(super) fn after(keys: usize) -> Aggregates {
        Aggregates {
            first_result: keys,
            inputs: Vec::new(),
            results: Vec::new(),
            functions: Vec::new(),
        }
    }

    /// Registers `function(input)`, and gives its value over the aggregation's columns.
    pub(super) fn add(&mut self, function: &str, input: Term, label: &str) -> Result<Term> {
        let number = || input.number();
        let double = || number()?.cast(&Float64);
        match (function, &input.data_type) {
            ("count", _) => Ok(self.push::<_, bool>(Count, presence(&input), label)),
            ("count_distinct", whole) if whole.is_integer() && *whole != UInt64 => {
                Ok(self.push::<_, i64>(CountDistinct, input.cast(&Int64)?, label))
            }
            ("count_distinct", _) => self.ordered(CountDistinct, &input, label),
            ("min", _) => self.picked(Min, &input, label),
            ("max", _) => self.picked(Max, &input, label),
            ("first", _) => self.picked(First, &input, label),
            ("last", _) => self.picked(Last, &input, label),
            ("stddev", _) => Ok(self.push::<_, f64>(Stddev, double()?, label)),
            (PRECISE_STDDEV, _) => Ok(self.push::<_, f64>(PreciseStddev, double()?, label)),
            ("variance", _) => Ok(self.push::<_, f64>(Variance, double()?, label)),
            ("median", _) => Ok(self.push::<_, f64>(Quantile(0.5), double()?, label)),
            (_, Decimal128(..) | UInt64) => self.decimal(function == "sum", &number()?, label),
            ("sum", whole) if whole.is_integer() => {
                Ok(self.push::<_, i64>(Sum, input.cast(&Int64)?, label))
            }
            (_, whole) if whole.is_integer() => {
                Ok(self.push::<_, i64>(Avg, input.cast(&Int64)?, label))
            }
            ("sum", _) => Ok(self.push::<_, f64>(Sum, double()?, label)),
            _ => Ok(self.push::<_, f64>(Avg, double()?, label)),
        }
    }

    /// Spark gives a sum ten more digits, and a mean four more after the point.
    fn decimal(&mut self, is_sum: bool, input: &Term, label: &str) -> Result<Term> {
        let (whole, scale) = input.digits();
        let bounded = |digits: i32| digits.min(MAX_PRECISION.into());
        let decimal = |digits, scale| Decimal128(bounded(digits) as u8, bounded(scale) as i8);
        let sum = self.push::<_, i128>(Sum, retyped(input, WIDE), label);
        let sum = retyped(&sum, decimal(whole + scale + 10, scale));
        if is_sum {
            return Ok(sum);
        }
        let count = self.add("count", input.clone(), label)?;
        Ok(computed(Operation::Divide, vec![sum, count], decimal(whole + scale + 4, scale + 4)))
    }

    fn picked<A>(&mut self, function: A, input: &Term, label: &str) -> Result<Term>
    where
        A: Aggregate<f64> + Aggregate<String> + Aggregate<i128>,
    {
        let picked = self.ordered(function, input, label)?;
        match picked.data_type {
            WIDE => Ok(relabelled(&picked, input.data_type.clone())),
            _ => picked.cast(&input.data_type),
        }
    }

    /// For the functions that only compare values.
    fn ordered<A>(&mut self, function: A, input: &Term, label: &str) -> Result<Term>
    where
        A: Aggregate<f64> + Aggregate<String> + Aggregate<i128>,
    {
        match &input.data_type {
            Utf8View => Ok(self.push::<A, String>(function, input.clone(), label)),
            Float32 | Float64 => Ok(self.push::<A, f64>(function, input.cast(&Float64)?, label)),
            other if other.is_primitive() || other == &Boolean => {
                Ok(self.push::<A, i128>(function, relabelled(input, WIDE), label))
            }
            _ => Err(Error::schema(format!(
                "a frame cannot compare values of type {}",
                input.type_name()
            ))),
        }
    }

    fn push<A: Aggregate<T>, T>(&mut self, function: A, input: Term, label: &str) -> Term
    where
        T: Encoder,
        Option<T>: Encoder,
        Fold<A, Option<T>>: Erased,
    {
        // With no keys there may be no rows at all.
        let can_be_empty = input.nullable || self.first_result == 0;
        let nullable =
            crate::encoder::is_nullable::<A::Output>() || (can_be_empty && !A::NEVER_NULL);
        let position = Form::Column(self.first_result + self.results.len());
        let result = Term::new(position, Vec::new(), A::Output::data_type(), nullable);
        self.functions.push(Arc::new(fold::<A, Option<T>>(function)));
        self.inputs.push((label.to_owned(), input));
        self.results.push((label.to_owned(), result.clone()));
        result
    }
}

/// A column that is null where `input` is, and costs a bit a row.
fn presence(input: &Term) -> Term {
    let term = Term::function(vec![input.clone()], Boolean, |values| {
        let bits = BooleanBuffer::new_set(values[0].len());
        Ok(Arc::new(BooleanArray::new(bits, values[0].logical_nulls())))
    });
    if input.nullable {
        term.meaning(Meaning::Strict)
    } else {
        Term::constant(Arc::new(BooleanArray::from(vec![true])))
    }
}

/// The same stored numbers under another type.
fn retyped(term: &Term, to: DataType) -> Term {
    Term::function(vec![term.clone()], to.clone(), move |values| {
        fitting(from_exact(&exact(&values[0]), &to), values, "")
    })
}

/// [`retyped`] for values that are only compared. A decimal from a file or from Arrow can have
/// more digits than its type declares, and is then still the least or the greatest.
fn relabelled(term: &Term, to: DataType) -> Term {
    if !matches!(to, Decimal128(..)) {
        return retyped(term, to);
    }
    Term::function(vec![term.clone()], to.clone(), move |values| {
        Ok(Arc::new(exact(&values[0]).with_data_type(to.clone())))
    })
}

/// One aggregate over one type.
pub(super) trait Erased: FoldSet + 'static {
    fn finishers(&self, finishers: &mut Vec<Arc<dyn Finisher>>);
    /// `states` are this aggregate's own, and `groups` has the group of each of `values`.
    fn update(&self, states: &mut dyn Any, values: &dyn Array, groups: &[u32]) -> Result<()>;
}

impl<A: Aggregate<NonNull<In>>, In: Encoder> Erased for Fold<A, In> {
    fn finishers(&self, finishers: &mut Vec<Arc<dyn Finisher>>) {
        Folds::finishers(self, finishers);
    }

    fn update(&self, states: &mut dyn Any, values: &dyn Array, groups: &[u32]) -> Result<()> {
        let table: &mut FoldTable<Self> =
            states.downcast_mut().expect("this aggregate made the states");
        RowRange::scope(values, groups.len(), |values, rows| {
            let reader = In::reader(rows.cells(values))?;
            for (row, &group) in rows.zip(groups) {
                Fold::update(self, &mut table.cells[group as usize], &In::read(&reader, row));
            }
            Ok(())
        })
    }
}

#[derive(Clone)]
struct Functions(Vec<Arc<dyn Erased>>);

impl FoldSet for Functions {
    fn states(&self) -> Box<dyn States> {
        Box::new(AllStates(self.0.iter().map(|function| function.states()).collect()))
    }
}

struct AllStates(Vec<Box<dyn States>>);

impl States for AllStates {
    fn grow(&mut self, groups: usize) {
        self.0.iter_mut().for_each(|states| states.grow(groups));
    }

    fn encode(&self) -> Result<Vec<ArrayRef>> {
        Ok(self.0.iter().map(|states| states.encode()).collect::<Result<Vec<_>>>()?.concat())
    }
}

/// What a plan needs to run `functions`, each on the column at the same place of `inputs`.
pub(super) fn loop_folds(functions: Vec<Arc<dyn Erased>>, inputs: Vec<usize>) -> plan::Aggregates {
    let mut finishers = Vec::new();
    functions.iter().for_each(|function| function.finishers(&mut finishers));
    let folds = Arc::new(Functions(functions.clone()));
    let columns = inputs.clone().into_iter().enumerate();
    let code = Code::aggregating(inputs.len(), move |columns, states, groups| {
        let AllStates(states) = states.downcast_mut().expect("these aggregates made the states");
        (functions.iter().zip(states).zip(columns.arrays())).try_for_each(
            |((function, states), values)| function.update(states.as_mut(), &values, groups),
        )
    });
    plan::Aggregates::new(Kernel::new(code, inputs), folds, finishers, columns)
}
