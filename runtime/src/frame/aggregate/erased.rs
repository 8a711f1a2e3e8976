//! Drives the typed aggregate functions from columns whose types are known only at run time.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, BooleanArray};

use super::Aggregates;
use crate::aggregates::{
    Aggregate, Finisher, Fold, FoldSet, FoldTable, Folds, Frame, States, WindowFunction,
};
use crate::data::Batch;
use crate::encoder::{NonNull, RowRange};
use crate::frame::evaluate::{self, Named, Stage};
use crate::frame::term::Term;
use crate::kernel::{Code, Kernel};
use crate::partitioning::Scatter;
use crate::plan::{self, Plan};
use crate::{Encoder, Result};

/// One aggregate over one type.
pub(in crate::frame) trait Erased: FoldSet + 'static {
    fn finishers(&self, finishers: &mut Vec<Arc<dyn Finisher>>);
    /// `states` are this aggregate's own, and `groups` has the group of each of `values`.
    fn update(&self, states: &mut dyn Any, values: &dyn Array, groups: &[u32]) -> Result<()>;
    /// As in Spark, a count of different values has no window function.
    fn over(&self, frame: Frame) -> Option<WindowFunction>;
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

    fn over(&self, frame: Frame) -> Option<WindowFunction> {
        if A::COUNTS_DISTINCT { None } else { Some(WindowFunction::aggregate(self.clone(), frame)) }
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

    fn encode(&mut self, groups: Range<usize>) -> Result<Vec<ArrayRef>> {
        Ok(self
            .0
            .iter_mut()
            .map(|states| states.encode(groups.clone()))
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    fn finish(&mut self) -> Option<Vec<Result<ArrayRef>>> {
        let each = self.0.iter_mut().map(|states| states.finish());
        Some(each.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

/// In a pivot, the aggregates are so many copies of the same ones, and a row updates just one copy.
pub(in crate::frame) struct Routes {
    /// Each row's copy, or `count` if it has none.
    pub(in crate::frame) number: Named,
    pub(in crate::frame) count: usize,
}

/// `input` with the columns that the aggregates read, and what a plan needs to run them on it.
pub(in crate::frame) fn loop_folds(
    stage: Stage,
    input: &Plan,
    Aggregates { parts, routes, .. }: &Aggregates,
) -> (Plan, plan::Aggregates) {
    let functions = Functions(parts.iter().map(|part| part.function.clone()).collect());
    let mut finishers = Vec::new();
    functions.0.iter().for_each(|function| function.finishers(&mut finishers));
    let copies = routes.as_ref().map(|routes| routes.count);
    let width = parts.len() / copies.unwrap_or(1).max(1);
    let mut read: Vec<Named> =
        parts[..width].iter().map(|part| (part.label.clone(), part.input.clone())).collect();
    read.extend(routes.as_ref().map(|routes| routes.number.clone()));
    let (input, mut columns) = evaluate::append(stage, input, read);

    // The operator takes the values of some aggregates itself, so each copy needs a column of only its own.
    let counted: Vec<usize> =
        (0..parts.len()).filter(|&at| finishers[at].is_left_to_operator()).collect();
    let own_values = |&at: &usize| {
        let column = |at: usize| Term::column(input.schema(), columns[at]);
        let values = match copies {
            None => column(at),
            Some(_) => routed_to((at / width) as u32, column(width), column(at % width)),
        };
        (parts[at].label.clone(), values)
    };
    let (input, own_values) =
        evaluate::append(stage, &input, counted.iter().map(own_values).collect());
    columns.extend(own_values.iter().filter(|_| copies.is_some()));

    let folds = Arc::new(functions.clone());
    let code = Code::aggregating(columns.len(), move |columns, states, groups| {
        let AllStates(states) = states.downcast_mut().expect("these aggregates made the states");
        match copies {
            None => update(&functions.0, states, columns, groups),
            Some(copies) => update_copies(&functions.0, states, columns, groups, [copies, width]),
        }
    });
    let counted = counted.into_iter().zip(own_values);
    (input, plan::Aggregates::new(Kernel::new(code, columns), folds, finishers, counted))
}

/// The `values` of the rows that go to one copy, and nulls for the rest.
fn routed_to(copy: u32, routes: Term, values: Term) -> Term {
    let data_type = values.data_type.clone();
    let term = Term::function(vec![routes, values], data_type, move |x| {
        let is_other = BooleanArray::from_unary(x[0].as_primitive::<UInt32Type>(), |to| to != copy);
        Ok(arrow_select::nullif::nullif(&x[1], &is_other)?)
    });
    term.with_nullable(true)
}

fn update(
    functions: &[Arc<dyn Erased>],
    states: &mut [Box<dyn States>],
    columns: &Batch,
    groups: &[u32],
) -> Result<()> {
    for (at, (function, states)) in functions.iter().zip(states).enumerate() {
        function.update(states.as_mut(), &columns.column(at).dense(), groups)?;
    }
    Ok(())
}

/// Each copy has `width` functions. Their columns are followed by that of the routes.
fn update_copies(
    functions: &[Arc<dyn Erased>],
    states: &mut [Box<dyn States>],
    columns: &Batch,
    groups: &[u32],
    [copies, width]: [usize; 2],
) -> Result<()> {
    let routes = columns.column(width).dense();
    let routed = Scatter::of(routes.as_primitive::<UInt32Type>().values(), copies + 1);
    let values = columns.columns_at(&Vec::from_iter(0..width)).select(&routed.rows).gathered();
    let groups: Vec<u32> = routed.rows.iter().map(|&row| groups[row as usize]).collect();
    for (copy, rows) in
        routed.ranges().take(copies).enumerate().filter(|(_, rows)| !rows.is_empty())
    {
        let own = copy * width..(copy + 1) * width;
        update(
            &functions[own.clone()],
            &mut states[own],
            &values.slice(rows.clone()),
            &groups[rows],
        )?;
    }
    Ok(())
}
