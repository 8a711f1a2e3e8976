//! Filling and dropping nulls.

use std::sync::Arc;

use arrow_array::BooleanArray;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::bind::{bind, call, position};
use super::evaluate::{self, columns_of};
use super::meaning::Meaning;
use super::term::Term;
use super::{DataFrame, Expr};
use crate::{Error, Result};

/// What can be done about a frame's missing values, which are nulls and NaNs.
/// [`DataFrame::na`] makes it.
#[derive(Clone, Debug)]
#[must_use = "this does nothing until `fill` or `drop` is called"]
pub struct NaFunctions {
    frame: DataFrame,
    subset: Option<Vec<String>>,
}

impl DataFrame {
    /// Fills missing values, or drops the rows that have them.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let readings = Dataset::from(vec![Some(1.5), None, Some(f64::NAN)]).to_frame();
    /// assert_eq!(readings.na().drop()?.count()?, 1);
    /// assert_eq!(readings.na().subset(["value"]).fill(0)?.filter("value = 0")?.count()?, 2);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn na(&self) -> NaFunctions {
        NaFunctions { frame: self.clone(), subset: None }
    }
}

impl NaFunctions {
    /// Looks only at these columns.
    pub fn subset(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> NaFunctions {
        let names = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
        NaFunctions { subset: Some(names), ..self }
    }

    /// Puts a constant in the place of missing values, in each column of its kind: a number in
    /// those of numbers, text in those of text, and so on. The columns keep their types. It is an
    /// error if one would round the number, or if one of a [`subset`](Self::subset) is of another kind.
    pub fn fill(&self, value: impl Into<Expr>) -> Result<DataFrame> {
        self.fill_with(&value.into())
    }

    /// The rows with no missing value.
    pub fn drop(&self) -> Result<DataFrame> {
        self.drop_thresh(self.positions()?.len())
    }

    /// The rows in which not every value is missing.
    pub fn drop_all(&self) -> Result<DataFrame> {
        self.drop_thresh(1)
    }

    /// The rows with at least this many values that are not missing.
    pub fn drop_thresh(&self, least: usize) -> Result<DataFrame> {
        let (schema, mut tests) = (self.frame.plan().schema(), Vec::new());
        for at in self.positions()? {
            let column = without_nan(Term::column(schema, at))?;
            tests.push((
                format!("({} IS NOT NULL)", schema[at].name),
                call("isnotnull", &[column])?,
            ));
        }
        let whole = format!("at least {least} values");
        // Tests of one column each can prune a scan.
        if least != tests.len() {
            let present = tests.into_iter().map(|(_, test)| test).collect();
            tests = vec![(whole.clone(), at_least(least, present))];
        }
        Ok(match least {
            0 => self.frame.clone(),
            _ => DataFrame::from_plan(evaluate::filter(self.frame.plan(), tests, whole)),
        })
    }

    fn positions(&self) -> Result<Vec<usize>> {
        let fields = self.frame.plan().schema().fields();
        match &self.subset {
            Some(names) => names.iter().map(|name| position(&fields, name)).collect(),
            None => Ok((0..fields.len()).collect()),
        }
    }

    fn fill_with(&self, value: &Expr) -> Result<DataFrame> {
        let schema = self.frame.plan().schema();
        let (mut columns, filler) = (columns_of(schema), bind(value, schema)?);
        if filler.value().is_none() || filler.nullable {
            let message = "`fill` takes a constant that is not null; for a column, use `coalesce`";
            return Err(Error::invalid_argument(message).with_value(value.to_string()));
        }
        for at in self.positions()? {
            let (name, column) = &mut columns[at];
            if is_same_kind(&filler.data_type, &column.data_type) {
                let filler = filler.constant_as(&column.data_type);
                let filler = Term::constant(filler.map_err(|error| error.in_column(&*name))?);
                *column = call("coalesce", &[without_nan(column.clone())?, filler])?;
            } else if self.subset.is_some() {
                let message = format!("{} cannot fill {}", filler.type_name(), column.type_name());
                return Err(Error::schema(message).in_column(&*name).with_value(value.to_string()));
            }
        }
        Ok(DataFrame::from_plan(evaluate::select("fill", self.frame.plan(), columns)))
    }
}

fn is_same_kind(one: &DataType, other: &DataType) -> bool {
    one == other
        || (one.is_numeric() && other.is_numeric())
        || matches!((one, other), (DataType::Timestamp(..), DataType::Timestamp(..)))
}

fn without_nan(column: Term) -> Result<Term> {
    match column.data_type.is_floating() {
        true => call("if", &[call("isnan", std::slice::from_ref(&column))?, Term::null(), column]),
        false => Ok(column),
    }
}

/// Whether so many of the conditions, which are never null, are true.
fn at_least(least: usize, conditions: Vec<Term>) -> Term {
    if conditions.is_empty() {
        return Term::constant(Arc::new(BooleanArray::from(vec![false])));
    }
    Term::function(conditions, DataType::Boolean, move |columns| {
        let mut counts = vec![0; columns[0].len()];
        for column in columns {
            column.as_boolean().values().set_indices().for_each(|row| counts[row] += 1);
        }
        Ok(Arc::new(BooleanArray::from(Vec::from_iter(counts.iter().map(|&count| count >= least)))))
    })
    .meaning(Meaning::Strict)
}
