//! `pivot`, which makes columns of values, and `unpivot`, which makes rows of columns.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, BooleanArray, UInt32Array};
use arrow_schema::DataType;

use super::aggregate::{Aggregates, Routes};
use super::bind::{bind, bind_named, call, output_name, position, widened};
use super::compute::Numbering;
use super::evaluate::{self, Named, columns_of};
use super::expr::Node;
use super::group::{Grouping, Groups};
use super::meaning::Meaning;
use super::term::Term;
use super::transform::as_key;
use super::{DataFrame, Expr, GroupedFrame, IntoColumn};
use crate::data::{SchemaColumn, concat};
use crate::display::cell_text;
use crate::kernel::Label;
use crate::keys::Direction;
use crate::{Error, Result};

/// As in Spark. More would most likely be a mistake, and take much memory.
const MAX_DISCOVERED_VALUES: usize = 10_000;

#[derive(Clone, Debug)]
pub(super) struct Pivot {
    column: Expr,
    /// They have the column's type.
    values: ArrayRef,
    names: Vec<String>,
}

impl GroupedFrame {
    /// Has the aggregates that follow give a column for each value of `column`, in ascending order.
    /// This runs the frame at once to find the values, and is an error if there are over 10,000.
    ///
    /// With one aggregate a column is named for its value, and with several, `value_aggregate`. A
    /// cell is null if its group has no row with that value, even for a count.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let sales = Dataset::from(vec![(2024, 'a', 5), (2024, 'b', 7), (2025, 'a', 1)]).to_frame();
    /// let table = sales.group_by(["_1"]).pivot("_2")?.sum(["_3"])?.sort(["_1"])?;
    /// assert_eq!(table.column_names(), ["_1", "a", "b"]);
    /// assert_eq!(table.collect()?[1].to_string(), "[2025,1,NULL]");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn pivot(&self, column: impl IntoColumn) -> Result<GroupedFrame> {
        self.discovering(column.into_column())
    }

    /// [`pivot`](Self::pivot) with these constants for values, in this order. Nothing runs. A
    /// value's [`alias`](Expr::alias) names its column.
    pub fn pivot_values(
        &self,
        column: impl IntoColumn,
        values: impl IntoIterator<Item = impl Into<Expr>>,
    ) -> Result<GroupedFrame> {
        self.given(column.into_column(), &Vec::from_iter(values.into_iter().map(Into::into)))
    }

    fn pivoted_column(&self, column: &Expr) -> Result<Named> {
        if !matches!(self.grouping, Grouping::Plain) {
            return Err(Error::invalid_argument("a pivot must come straight after `group_by`"));
        }
        let (name, term) = as_key(bind_named(column, self.frame.plan().schema())?)?;
        if term.data_type.is_nested() {
            let message = format!("a frame cannot pivot on values of type {}", term.type_name());
            return Err(Error::schema(message).in_column(name));
        }
        Ok((name, term))
    }

    fn discovering(&self, column: Expr) -> Result<GroupedFrame> {
        let (name, term) = self.pivoted_column(&column)?;
        let only = evaluate::select("pivot", self.frame.plan(), vec![(name.clone(), term.clone())]);
        let sorted = DataFrame::from_plan(only.distinct().sort(vec![(0, Direction::ASCENDING)]));
        let batches = sorted.limit(MAX_DISCOVERED_VALUES + 1).to_record_batches()?;
        let arrays: Vec<ArrayRef> = batches.iter().map(|batch| batch.column(0).clone()).collect();
        let values = concat(&arrays, &term.data_type)?;
        if values.len() > MAX_DISCOVERED_VALUES {
            let message = format!(
                "it has over {MAX_DISCOVERED_VALUES} different values; list those to keep in `pivot_values`"
            );
            return Err(Error::data(message).in_column(name));
        }
        let names = (0..values.len()).map(|at| value_name(&values, at)).collect();
        Ok(GroupedFrame {
            grouping: Grouping::Pivot(Pivot { column, values, names }),
            ..self.clone()
        })
    }

    fn given(&self, column: Expr, listed: &[Expr]) -> Result<GroupedFrame> {
        let (name, term) = self.pivoted_column(&column)?;
        let (mut values, mut names) = (Vec::new(), Vec::new());
        for value in listed {
            let constant = bind(value, self.frame.plan().schema())?;
            let converted = constant.constant_as(&term.data_type);
            let converted =
                converted.map_err(|error| error.in_column(&name).with_value(value.to_string()))?;
            names.push(match &*value.node {
                Node::Alias(alias) => alias.clone(),
                _ => value_name(constant.value().unwrap_or(&converted), 0),
            });
            values.push(converted);
        }
        let values = concat(&values, &term.data_type)?;
        Ok(GroupedFrame {
            grouping: Grouping::Pivot(Pivot { column, values, names }),
            ..self.clone()
        })
    }
}

fn value_name(values: &ArrayRef, at: usize) -> String {
    let is_null = values.logical_nulls().is_some_and(|nulls| nulls.is_null(at));
    if is_null { "null".to_owned() } else { cell_text(values, at) }
}

impl Pivot {
    /// Registers a copy of the aggregates for each value, and gives the cells' columns.
    pub(super) fn cells(
        &self,
        groups: &Groups,
        outputs: &[Expr],
        found: &mut Aggregates,
    ) -> Result<Vec<Named>> {
        let (name, column) = as_key(bind_named(&self.column, groups.schema)?)?;
        let numbering = Numbering::new(&self.values).map_err(|repeated| {
            let error = Error::invalid_argument("this value of a pivot is listed twice");
            error.in_column(&name).with_value(&self.names[repeated])
        })?;
        let route = Term::function(vec![column], DataType::UInt32, move |values| {
            Ok(Arc::new(UInt32Array::from(numbering.numbers(&values[0]))))
        });
        let route = route.with_nullable(false).meaning(Meaning::Lenient);
        found.routes = Some(Routes { number: (name, route), count: self.names.len() });
        let mut cells = Vec::new();
        for value in &self.names {
            let rows = found.add("count", &[Term::integer(1)], "count(1)")?;
            for output in outputs {
                let name = match outputs {
                    [_] => value.clone(),
                    _ => format!("{value}_{}", output_name(output, groups.schema)),
                };
                cells.push((name, unless_none(&rows, groups.bind(output, found)?)?));
            }
        }
        Ok(cells)
    }
}

/// `cell` where there are some `rows`, and otherwise null.
fn unless_none(rows: &Term, cell: Term) -> Result<Term> {
    if !cell.is_pure() {
        return call("if", &[call(">", &[rows.clone(), Term::integer(0)])?, cell, Term::null()]);
    }
    // A `CASE` selects from every column of the batch, which in a wide pivot takes long.
    let data_type = cell.data_type.clone();
    let masked = Term::function(vec![rows.clone(), cell], data_type, |x| {
        let is_empty = BooleanArray::from_unary(x[0].as_primitive::<Int64Type>(), |rows| rows == 0);
        Ok(arrow_select::nullif::nullif(&x[1], &is_empty)?)
    });
    Ok(masked.with_nullable(true).meaning(Meaning::Strict))
}

impl DataFrame {
    /// A row for each of the columns `values` in each row. It has the columns `ids`, then that
    /// column's name in `variable`, and its value in `value`, even if null. The values are widened
    /// to one type. With no `values`, they are all the columns but `ids`.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let wide = Dataset::from(vec![('a', 5, 0.5)]).to_frame();
    /// let long = wide.unpivot(["_1"], ["_2", "_3"], "column", "amount")?;
    /// assert_eq!(long.collect()?[1].to_string(), "[a,_3,0.5]");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn unpivot<Name: AsRef<str>>(
        &self,
        ids: impl IntoIterator<Item = Name>,
        values: impl IntoIterator<Item = Name>,
        variable: &str,
        value: &str,
    ) -> Result<DataFrame> {
        let fields = self.plan().schema().fields();
        let place = |name: Name| position(&fields, name.as_ref());
        let ids = ids.into_iter().map(place).collect::<Result<Vec<_>>>()?;
        self.lengthened(
            &ids,
            values.into_iter().map(place).collect::<Result<_>>()?,
            variable,
            value,
        )
    }

    fn lengthened(
        &self,
        ids: &[usize],
        mut values: Vec<usize>,
        variable: &str,
        value: &str,
    ) -> Result<DataFrame> {
        let columns = columns_of(self.plan().schema());
        if values.is_empty() {
            values.extend((0..columns.len()).filter(|at| !ids.contains(at)));
        }
        let (names, terms): (Vec<_>, Vec<_>) = values.iter().map(|&at| columns[at].clone()).unzip();
        if let Some(at) = (0..names.len()).find(|&at| names[..at].contains(&names[at])) {
            return Err(
                Error::schema("`unpivot` has two values of this name").in_column(&names[at])
            );
        }
        let terms = widened(&terms, false).map_err(|error| error.in_column(value))?;
        let none = || Error::invalid_argument("`unpivot` needs a column of values");
        let nullable = terms.iter().any(|term| term.nullable);
        let added = [
            SchemaColumn::new(variable, DataType::Utf8View, false),
            terms.first().ok_or_else(none)?.named(value).with_nullable(nullable),
        ];
        let (input, places) =
            evaluate::append("unpivot", self.plan(), names.iter().cloned().zip(terms).collect());
        let labelled: Vec<(usize, &str)> =
            places.into_iter().zip(names.iter().map(String::as_str)).collect();
        let long = input.unpivot(&labelled, added, Label::Stages(&["unpivot"]));
        let mut kept: Vec<Named> = ids.iter().map(|&at| columns[at].clone()).collect();
        kept.extend(columns_of(long.schema()).split_off(input.schema().len()));
        Ok(DataFrame::from_plan(evaluate::select("unpivot", &long, kept)))
    }
}
