//! The methods that choose, compute and order a frame's columns and rows.

use arrow_schema::DataType;

use super::bind::{bind_named, conjuncts, find_in, matches, output_name, position};
use super::evaluate::{self, Named, Stage, columns_of};
use super::explode::Generator;
use super::expr::Node;
use super::group::has_aggregate;
use super::window::Windowed;
use super::{DataFrame, Expr, IntoColumn, IntoCondition};
use crate::keys::Direction;
use crate::plan::{Plan, Projection};
use crate::{Error, Result};

impl DataFrame {
    /// The rows on which the condition is true, and not false or null.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let numbers = Dataset::from(vec![Some(5), Some(2000), None]).to_frame();
    /// assert_eq!(numbers.filter("value > 1000")?.count()?, 1);
    /// assert_eq!(numbers.filter(col("value").le(1000))?.count()?, 1);
    /// assert!(numbers.filter("valeu > 1").unwrap_err().to_string().contains("did you mean `value`"));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn filter(&self, test: impl IntoCondition) -> Result<DataFrame> {
        let test = test.into_condition();
        let conditions = conjuncts(&test, self.plan().schema())?;
        Ok(DataFrame::from_plan(evaluate::filter(self.plan(), conditions, test.to_string())))
    }

    /// Exactly these columns: all names, or all expressions. If they are aggregates, this is
    /// [`agg`](Self::agg).
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let numbers = Dataset::from(vec![3]).to_frame();
    /// let halves = numbers.select([col("value"), (col("value") / 2).alias("half")])?;
    /// assert_eq!(halves.select(["half"])?.collect()?[0].get::<f64>("half")?, 1.5);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn select(&self, columns: impl IntoIterator<Item = impl IntoColumn>) -> Result<DataFrame> {
        self.select_all(columns.into_iter().map(IntoColumn::into_column).collect())
    }

    fn select_all(&self, columns: Vec<Expr>) -> Result<DataFrame> {
        if columns.iter().any(has_aggregate) {
            return self.group_by([] as [Expr; 0]).aggregate("select", columns);
        }
        let (plan, selected) = self.computed("select", &columns)?;
        Ok(DataFrame::from_plan(evaluate::select("select", &plan, selected)))
    }

    /// The plan with the windows and the generators that `columns` have, and their values over it.
    fn computed(&self, stage: Stage, columns: &[Expr]) -> Result<(Plan, Vec<Named>)> {
        let (schema, mut values) = (self.plan().schema(), Vec::new());
        let mut rows = Windowed::new(stage, self.plan(), columns)?;
        for column in columns {
            if let Some(generator) = Generator::of(column) {
                let collection = rows.bind(generator.collection()?)?;
                let (repeated, generated) = generator.apply(stage, &rows.plan, collection)?;
                rows.plan = repeated;
                values.extend(generated);
            } else if let Node::Star = *column.node {
                values.extend(columns_of(schema));
            } else {
                let value = rows.bind(column)?;
                values.push((output_name(column, schema), value));
            }
        }
        Ok((rows.plan, values))
    }

    /// Adds a column, or replaces the one of that name.
    pub fn with_column(&self, name: &str, value: Expr) -> Result<DataFrame> {
        let schema = self.plan().schema();
        let (plan, values) = self.computed("with_column", std::slice::from_ref(&value))?;
        let ([(_, term)], false) = (&values[..], matches!(*value.node, Node::Star)) else {
            let message = "this gives several columns, and so belongs in `select`";
            return Err(Error::invalid_argument(message).in_column(value.to_string()));
        };
        // A loop may add thousands of columns, so the others are not described again.
        let replaced = find_in(schema, name)?;
        let (widened, at) =
            evaluate::append("with_column", &plan, vec![(name.to_owned(), term.clone())]);
        if replaced.is_none() && at == [schema.len()] && term.position().is_none() {
            return Ok(DataFrame::of_frame_columns(widened));
        }
        let mut columns: Vec<_> =
            schema.iter().cloned().zip((0..).map(Projection::Column)).collect();
        let column = (term.named(name), Projection::Column(at[0]));
        match replaced {
            Some(replaced) => columns[replaced] = column,
            None => columns.push(column),
        }
        Ok(DataFrame::of_frame_columns(widened.project(columns)))
    }

    /// Renames a column. Unlike in Spark, one that does not exist is an error.
    pub fn with_column_renamed(&self, old: &str, new: &str) -> Result<DataFrame> {
        let schema = self.plan().schema();
        let mut columns = columns_of(schema);
        new.clone_into(&mut columns[position(&schema.fields(), old)?].0);
        Ok(self.with_columns("with_column_renamed", columns))
    }

    /// Leaves out every column with one of these names. Unlike in Spark, a name that no column has
    /// is an error.
    pub fn drop(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<DataFrame> {
        let (schema, mut dropped) = (self.plan().schema(), Vec::new());
        for name in names {
            match matches(&schema.fields(), name.as_ref()) {
                none if none.is_empty() => dropped.push(position(&schema.fields(), name.as_ref())?),
                found => dropped.extend(found),
            }
        }
        let columns = columns_of(schema).into_iter().enumerate();
        Ok(self.with_columns(
            "drop",
            columns.filter(|(at, _)| !dropped.contains(at)).map(|(_, kept)| kept).collect(),
        ))
    }

    /// A stable sort by these keys. A plain key is ascending, with nulls first.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let numbers = Dataset::from(vec![1, 3, 2]).to_frame();
    /// assert_eq!(numbers.sort([col("value").desc()])?.collect()?[0].get::<i32>(0)?, 3);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn sort(&self, keys: impl IntoIterator<Item = impl IntoColumn>) -> Result<DataFrame> {
        self.sort_by_all(&self.expand(keys))
    }

    fn sort_by_all(&self, keys: &[Expr]) -> Result<DataFrame> {
        if keys.is_empty() {
            return Ok(self.clone());
        }
        let schema = self.plan().schema();
        let split = |key: &Expr| {
            let (key, direction) = direction_of(key);
            Ok((as_key(bind_named(key, schema)?)?, direction))
        };
        let (terms, directions): (Vec<_>, Vec<_>) =
            keys.iter().map(split).collect::<Result<_>>()?;
        let (input, positions) = evaluate::append("sort", self.plan(), terms);
        let sorted = input.sort(positions.into_iter().zip(directions).collect());
        Ok(DataFrame::from_plan(evaluate::select("sort", &sorted, columns_of(schema))))
    }

    /// One of each row.
    pub fn distinct(&self) -> DataFrame {
        DataFrame::from_plan(self.plan().distinct())
    }

    fn with_columns(&self, stage: Stage, columns: Vec<Named>) -> DataFrame {
        DataFrame::from_plan(evaluate::select(stage, self.plan(), columns))
    }

    /// The expressions, with each `*` spelled out.
    pub(super) fn expand(&self, columns: impl IntoIterator<Item = impl IntoColumn>) -> Vec<Expr> {
        let spelled = |column: Expr| match *column.node {
            Node::Star => self.column_names().into_iter().map(super::col).collect(),
            _ => vec![column],
        };
        columns.into_iter().map(IntoColumn::into_column).flat_map(spelled).collect()
    }
}

/// A key of an order, without its `asc` or `desc`.
pub(super) fn direction_of(key: &Expr) -> (&Expr, Direction) {
    match *key.node {
        Node::Order(direction) => (&key.arguments[0], direction),
        _ => (key, Direction::ASCENDING),
    }
}

/// A column of nothing but nulls needs some type to be hashed or sorted.
pub(super) fn as_key((name, term): Named) -> Result<Named> {
    match term.data_type {
        DataType::Null => Ok((name, term.cast(&DataType::Boolean)?)),
        _ => Ok((name, term)),
    }
}
