//! `group_by`, `rollup`, `cube` and `agg`.

use arrow_schema::DataType::{Int8, Int64};

use super::aggregate::{AggregateCall, Aggregates, loop_folds};
use super::bind::{bind, bind_named, bind_with, output_name, wrong_count};
use super::compute::{exact, from_exact};
use super::evaluate::{self, Named, Stage};
use super::expr::Node;
use super::meaning::Meaning;
use super::pivot::Pivot;
use super::term::Term;
use super::transform::as_key;
use super::{DataFrame, Expr, IntoColumn};
use crate::data::{Schema, SchemaColumn};
use crate::plan::GroupingSets;
use crate::{Error, Result};

/// A grouping id has a bit for each key.
const MAX_ROLLUP_KEYS: usize = 62;
/// Each row goes to two to the power of this many subtotals.
const MAX_CUBE_KEYS: usize = 12;

/// A frame's rows in groups, waiting to be aggregated. [`DataFrame::group_by`] makes it.
#[derive(Clone, Debug)]
#[must_use = "groups are of no use until they are aggregated"]
pub struct GroupedFrame {
    pub(super) frame: DataFrame,
    pub(super) keys: Vec<Expr>,
    pub(super) grouping: Grouping,
}

#[derive(Clone, Debug)]
pub(super) enum Grouping {
    Plain,
    Rollup,
    Cube,
    Pivot(Pivot),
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
        GroupedFrame { frame: self.clone(), keys: self.expand(keys), grouping: Grouping::Plain }
    }

    /// Groups by all of the keys, then by all but the last, and so on to a grand total. A key that is
    /// left out is null, and [`grouping_id`](super::functions::grouping_id) tells that from a null key.
    ///
    /// ```
    /// use fuseline::frame::functions::{grouping_id, sum};
    /// use fuseline::prelude::*;
    ///
    /// let sales = Dataset::from(vec![('a', 5), ('b', 7)]).to_frame();
    /// let totals = sales.rollup(["_1"]).agg([sum("_2"), grouping_id().alias("level")])?;
    /// assert_eq!(totals.filter("level = 1")?.collect()?[0].to_string(), "[NULL,12,1]");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn rollup(&self, keys: impl IntoIterator<Item = impl IntoColumn>) -> GroupedFrame {
        GroupedFrame { grouping: Grouping::Rollup, ..self.group_by(keys) }
    }

    /// The same as [`rollup`](Self::rollup), by every subset of at most 12 keys.
    pub fn cube(&self, keys: impl IntoIterator<Item = impl IntoColumn>) -> GroupedFrame {
        GroupedFrame { grouping: Grouping::Cube, ..self.group_by(keys) }
    }

    /// One row: these aggregates over all the rows.
    pub fn agg(&self, aggregates: impl IntoIterator<Item = Expr>) -> Result<DataFrame> {
        self.group_by([] as [Expr; 0]).agg(aggregates)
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
        let sets = self.sets()?;
        let groups = Groups { schema, written: &self.keys, keys, has_sets: sets.is_some() };
        let can_be_empty = groups.keys.is_empty() || matches!(self.grouping, Grouping::Pivot(_));
        let mut found =
            Aggregates::new(groups.keys.len() + usize::from(groups.has_sets), can_be_empty);
        let mut columns: Vec<Named> =
            (0..groups.keys.len()).map(|at| (groups.keys[at].0.clone(), groups.key(at))).collect();
        if let Grouping::Pivot(pivot) = &self.grouping {
            columns.extend(pivot.cells(&groups, &outputs, &mut found)?);
        } else {
            for output in &outputs {
                columns.push((output_name(output, schema), groups.bind(output, &mut found)?));
            }
        }

        let (input, positions) =
            evaluate::append("group_by", self.frame.plan(), groups.keys.clone());
        let (input, folds) = loop_folds(stage, &input, &found);
        let keys = groups.keys.iter().map(|(name, term)| term.named(name));
        let sets = sets.map(|sets| (sets, SchemaColumn::new("grouping_id()", Int64, false)));
        let results = found.parts.iter().map(|part| part.result.named(&part.label)).collect();
        let aggregation =
            input.aggregate(positions.into_iter().zip(keys).collect(), sets, folds, results);
        Ok(DataFrame::from_plan(evaluate::select(stage, &aggregation, columns)))
    }

    fn sets(&self) -> Result<Option<GroupingSets>> {
        let keys = self.keys.len();
        let (name, most) = match self.grouping {
            Grouping::Rollup => ("rollup", MAX_ROLLUP_KEYS),
            Grouping::Cube => ("cube", MAX_CUBE_KEYS),
            Grouping::Plain | Grouping::Pivot(_) => return Ok(None),
        };
        if !(1..=most).contains(&keys) {
            return Err(Error::invalid_argument(format!(
                "`{name}` takes 1 to {most} keys, not {keys}"
            )));
        }
        Ok(Some(match self.grouping {
            Grouping::Rollup => (0..=keys).map(|left_out| (1 << left_out) - 1).collect(),
            _ => (0..1 << keys).collect(),
        }))
    }
}

/// What an expression over groups can refer to. An aggregation's columns are the keys, then the
/// grouping id if there are sets, then the aggregates.
pub(super) struct Groups<'a> {
    /// That of the rows.
    pub(super) schema: &'a Schema,
    written: &'a [Expr],
    keys: Vec<Named>,
    has_sets: bool,
}

impl Groups<'_> {
    /// The value of `output` over the aggregation's columns. Its aggregates are added to `found`.
    pub(super) fn bind(&self, output: &Expr, found: &mut Aggregates) -> Result<Term> {
        bind_with(output, self.schema, &mut |part| {
            if let Some(aggregate) = AggregateCall::of(part) {
                let label = part.to_string();
                let result = (aggregate.arguments(&|argument| bind(argument, self.schema)))
                    .and_then(|terms| {
                        found
                            .add(aggregate.name, &terms, &label)
                            .map_err(|error| error.in_column(&label))
                    });
                return result.map(Some);
            }
            match &*part.node {
                Node::Column(..) => Ok(Some(self.key(self.key_number(part)?))),
                Node::Call(name) if self.has_sets => self.grouping(name, &part.arguments),
                _ => Ok(None),
            }
        })
    }

    fn key(&self, number: usize) -> Term {
        let key = &self.keys[number].1;
        Term::result(number, key.data_type.clone(), key.nullable || self.has_sets)
    }

    fn key_number(&self, expr: &Expr) -> Result<usize> {
        let position = bind(expr, self.schema)?.position();
        let is_it = |((_, key), written): (&Named, &Expr)| match (position, &*written.node) {
            (Some(_), _) => key.position() == position,
            (None, Node::Alias(_)) => written.arguments[0].is_same(expr),
            (None, _) => written.is_same(expr),
        };
        self.keys.iter().zip(self.written).position(is_it).ok_or_else(|| {
            Error::schema("this must be a key, or inside an aggregate").in_column(expr.to_string())
        })
    }

    /// The value of `grouping` or `grouping_id`, if the call is of either.
    fn grouping(&self, name: &str, arguments: &[Expr]) -> Result<Option<Term>> {
        let id = Term::result(self.keys.len(), Int64, false);
        Ok(Some(match (name, arguments) {
            ("grouping_id", []) => id,
            ("grouping", [key]) => {
                let later_keys = self.keys.len() - 1 - self.key_number(key)?;
                Term::function(vec![id], Int8, move |ids| {
                    Ok(from_exact(&exact(&ids[0]).unary(|id| id >> later_keys & 1), &Int8))
                })
                .meaning(Meaning::Strict)
            }
            ("grouping" | "grouping_id", _) => return Err(wrong_count(name, arguments.len())),
            _ => return Ok(None),
        }))
    }
}

/// Whether it has an aggregate that is not over a window.
pub(super) fn has_aggregate(expr: &Expr) -> bool {
    !matches!(*expr.node, Node::Over(_))
        && (AggregateCall::of(expr).is_some() || expr.arguments.iter().any(has_aggregate))
}
