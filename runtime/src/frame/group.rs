//! `group_by` and `agg`.

use super::aggregate::{AGGREGATES, Aggregates, loop_folds};
use super::bind::{bind, bind_named, bind_with, output_name};
use super::evaluate::{self, Named, Stage};
use super::expr::Node;
use super::precise_stddev::PRECISE_STDDEV;
use super::term::{Form, Term};
use super::transform::as_key;
use super::{DataFrame, Expr, IntoColumn, lit};
use crate::{Error, Result};

/// A frame's rows in groups, waiting to be aggregated. [`DataFrame::group_by`] makes it.
#[derive(Clone, Debug)]
#[must_use = "groups are of no use until they are aggregated"]
pub struct GroupedFrame {
    frame: DataFrame,
    keys: Vec<Expr>,
}

impl DataFrame {
    /// Groups the rows by these columns. Nulls form one group. A mistake in a key is reported by
    /// the method that follows.
    ///
    /// ```
    /// use fuseline::frame::{count, sum};
    /// use fuseline::prelude::*;
    ///
    /// let numbers = Dataset::from(vec![1, 2, 3]).to_frame();
    /// let parity = (col("value") % 2).alias("odd");
    /// let sums = numbers.group_by([parity]).agg([sum("value"), count("*").alias("rows")])?;
    /// assert_eq!(sums.column_names(), ["odd", "sum(value)", "rows"]);
    /// assert_eq!(sums.sort(["odd"])?.collect()?[1].to_string(), "[1,4,2]");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn group_by(&self, keys: impl IntoIterator<Item = impl IntoColumn>) -> GroupedFrame {
        GroupedFrame { frame: self.clone(), keys: self.expand(keys) }
    }

    /// One row: these aggregates over all the rows.
    pub fn agg(&self, aggregates: impl IntoIterator<Item = Expr>) -> Result<DataFrame> {
        GroupedFrame { frame: self.clone(), keys: Vec::new() }.agg(aggregates)
    }
}

macro_rules! shorthands {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, columns: impl IntoIterator<Item = impl IntoColumn>) -> Result<DataFrame> {
            self.agg(columns.into_iter().map(super::$name))
        }
    )*};
}

impl GroupedFrame {
    /// The keys, and then `count`, the number of rows in each group.
    pub fn count(&self) -> Result<DataFrame> {
        self.agg([super::count("*").alias("count")])
    }

    shorthands! {
        /// The keys, and then the sum of each of these columns.
        sum
        /// The keys, and then the mean of each of these columns.
        avg
        /// The keys, and then the least value of each of these columns.
        min
        /// The keys, and then the greatest value of each of these columns.
        max
    }

    /// The keys, and then these aggregates. They can be combined, as in `max("a") - min("a")`.
    pub fn agg(&self, aggregates: impl IntoIterator<Item = Expr>) -> Result<DataFrame> {
        self.aggregate("agg", aggregates.into_iter().collect())
    }

    pub(super) fn aggregate(&self, stage: Stage, outputs: Vec<Expr>) -> Result<DataFrame> {
        let schema = self.frame.plan().schema();
        let keys = self.keys.iter().map(|key| as_key(bind_named(key, schema)?));
        let keys = keys.collect::<Result<Vec<Named>>>()?;
        let key_result = |at: usize| {
            let key = &keys[at].1;
            Term::new(Form::Column(at), Vec::new(), key.data_type.clone(), key.nullable)
        };
        let mut found = Aggregates::after(keys.len());
        let mut intercept = |part: &Expr| match (&*part.node, &part.arguments[..]) {
            (Node::Call(function), [input]) if is_aggregate(part) => {
                let counts_rows = function == "count" && matches!(*input.node, Node::Star);
                let input = bind(&if counts_rows { lit(1) } else { input.clone() }, schema)?;
                let label = part.to_string();
                found.add(function, input, &label).map(Some).map_err(|error| error.in_column(label))
            }
            (Node::Column(name, _), _) => {
                let position = bind(part, schema)?.position();
                let key = keys
                    .iter()
                    .position(|(_, key)| position.is_some() && key.position() == position);
                key.map(|at| Some(key_result(at))).ok_or_else(|| {
                    Error::schema("this must be a key, or inside an aggregate").in_column(name)
                })
            }
            _ => Ok(None),
        };
        let mut columns: Vec<Named> =
            (0..keys.len()).map(|at| (keys[at].0.clone(), key_result(at))).collect();
        for output in &outputs {
            columns.push((output_name(output, schema), bind_with(output, schema, &mut intercept)?));
        }

        let (input, positions) = evaluate::append("group_by", self.frame.plan(), keys.clone());
        let (input, arguments) = evaluate::append(stage, &input, found.inputs);
        let folds = loop_folds(found.functions, arguments);
        let describe = |(name, term): &Named| term.named(name);
        let keys = positions.into_iter().zip(keys.iter().map(describe)).collect();
        let results = found.results.iter().map(describe).collect();
        let aggregation = input.aggregate(keys, None, folds, results);
        Ok(DataFrame::from_plan(evaluate::select(stage, &aggregation, columns)))
    }
}

fn is_aggregate(expr: &Expr) -> bool {
    AGGREGATES.iter().any(|name| expr.is_call(name)) || expr.is_call(PRECISE_STDDEV)
}

pub(super) fn has_aggregate(expr: &Expr) -> bool {
    is_aggregate(expr) || expr.arguments.iter().any(has_aggregate)
}
