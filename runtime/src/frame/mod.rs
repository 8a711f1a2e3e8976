//! The untyped view: columns whose names and types are known only when the program runs.
//!
//! ```
//! use fuseline::frame::avg;
//! use fuseline::prelude::*;
//!
//! # let folder = std::env::temp_dir().join(format!("fuseline-frame-{}", std::process::id()));
//! # std::fs::create_dir_all(&folder)?;
//! # let path = folder.join("orders.csv");
//! std::fs::write(&path, "id,status,total\n7,OPEN,10.5\n1200,OPEN,4.5\n1300,CLOSED,8.0\n")?;
//! let orders = read::csv(&path).frame()?;
//! orders.print_schema()?;
//! let means = orders.filter("id > 1000")?.group_by(["status"]).agg([avg("total")])?;
//! assert_eq!(means.sort(["status"])?.collect()?[1].get::<f64>("avg(total)")?, 4.5);
//! # std::fs::remove_dir_all(&folder)?;
//! # Ok::<(), fuseline::Error>(())
//! ```

// An `Expr`, built by hand or from `sql`, is given types by `bind` and becomes a `Term`, which
// `evaluate` runs through the functions in `compute`. The plan and all else are the typed engine's.

mod aggregate;
mod bind;
mod comparisons;
mod compute;
mod ddl;
mod describe;
mod evaluate;
mod explode;
mod expr;
mod failure;
pub mod functions;
mod group;
mod join;
mod meaning;
mod nulls;
mod pivot;
mod row;
mod sets;
#[cfg(feature = "sql")]
mod sql;
mod term;
mod transform;
mod typed;
mod types;
mod window;

use std::fmt;

pub use expr::Expr;
#[cfg(feature = "sql")]
pub use functions::expr;
pub use functions::{
    IntoColumn, IntoCondition, avg, call, col, count, count_distinct, desc, first, last, lit, max,
    median, min, stddev, sum, variance, when,
};
pub use group::GroupedFrame;
pub use join::JoinType;
pub use row::{Row, RowIndex};
pub use types::{DataType, IntoSchema, StructField, StructType};

use crate::data::SchemaColumn;
use crate::kernel::checks::{Lookup, Undefined};
use crate::plan::{Plan, Projection};
use crate::{Dataset, Result};

/// A lazy table whose columns are known only when the program runs.
///
/// It is for a first look at a file. Names and types are checked by each method as it is called,
/// before any row is read.
#[derive(Clone)]
#[must_use = "a frame does nothing until an action such as `collect` or `show` runs it"]
pub struct DataFrame {
    /// Only the methods that never decode a row are used.
    rows: Dataset<()>,
}

impl<T> Dataset<T> {
    /// The same rows, untyped. Columns have the names that files and `show` give them.
    pub fn to_frame(&self) -> DataFrame {
        DataFrame::from_plan(self.plan.clone())
    }
}

impl DataFrame {
    pub(crate) fn from_plan(plan: Plan) -> DataFrame {
        let schema = plan.schema().clone();
        let named = |column: &SchemaColumn| column.renamed(column.field.name());
        let columns = schema.iter().map(named).zip((0..).map(Projection::Column));
        DataFrame { rows: Dataset::from_plan(plan.project(columns)) }
    }

    /// For a plan whose columns are all a frame's already.
    fn of_frame_columns(plan: Plan) -> DataFrame {
        DataFrame { rows: Dataset::from_plan(plan) }
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.rows.plan
    }

    /// The columns' names, types and nullability.
    pub fn schema(&self) -> StructType {
        StructType::from_arrow(&self.plan().schema().fields())
    }

    /// The columns' names.
    pub fn column_names(&self) -> Vec<String> {
        self.rows.column_names()
    }

    /// The number of rows. Only the columns that decide it are read.
    pub fn count(&self) -> Result<usize> {
        self.rows.count()
    }

    /// The first `rows` rows. Reading stops soon after they are found.
    pub fn limit(&self, rows: usize) -> DataFrame {
        DataFrame { rows: self.rows.limit(rows) }
    }

    /// All but the first `rows` rows.
    pub fn offset(&self, rows: usize) -> DataFrame {
        DataFrame::from_plan(self.plan().offset(rows))
    }

    /// A random sample, in the rows' order. See [`Dataset::sample`].
    pub fn sample(&self, with_replacement: bool, fraction: f64, seed: u64) -> DataFrame {
        DataFrame { rows: self.rows.sample(with_replacement, fraction, seed) }
    }

    /// The same rows, kept in memory once an action has computed them. See [`Dataset::cache`].
    pub fn cache(&self) -> DataFrame {
        DataFrame { rows: self.rows.cache() }
    }

    /// Prints the first `rows` rows as a table, with each cell cut to 20 characters.
    pub fn show(&self, rows: usize) -> Result<()> {
        self.rows.show(rows)
    }

    /// Prints the first `rows` rows as a table, with every cell whole.
    pub fn show_untruncated(&self, rows: usize) -> Result<()> {
        self.rows.show_untruncated(rows)
    }

    /// The table that `show` prints, with each cell cut to `truncate` characters, or whole if that
    /// is zero.
    pub fn show_string(&self, rows: usize, truncate: usize) -> Result<String> {
        self.rows.show_string(rows, truncate)
    }

    /// Prints the columns' names and types as a tree.
    pub fn print_schema(&self) -> Result<()> {
        self.rows.print_schema()
    }

    /// The tree that [`print_schema`](Self::print_schema) prints.
    pub fn schema_string(&self) -> String {
        self.rows.schema_string()
    }

    /// Prints the plan, last step first, with what each reader guessed. Nothing runs.
    pub fn explain(&self) -> Result<()> {
        self.rows.explain()
    }

    /// The plan that [`explain`](Self::explain) prints.
    pub fn explain_string(&self) -> String {
        self.rows.explain_string()
    }

    /// Runs the plan, and prints it with each stage's figures. See [`Dataset::explain_analyze`].
    pub fn explain_analyze(&self) -> Result<()> {
        self.rows.explain_analyze()
    }

    /// Runs the plan, and gives what [`explain_analyze`](Self::explain_analyze) prints.
    pub fn explain_analyze_string(&self) -> Result<String> {
        self.rows.explain_analyze_string()
    }

    /// Every row, in order, as Arrow record batches. See [`Dataset::to_record_batches`].
    pub fn to_record_batches(&self) -> Result<Vec<arrow_array::RecordBatch>> {
        self.rows.to_record_batches()
    }

    /// The same batches, computed as they are read. See [`Dataset::lazy_record_batches`].
    pub fn lazy_record_batches(&self) -> crate::LazyRecordBatches {
        self.rows.lazy_record_batches()
    }
}

impl fmt::Debug for DataFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "DataFrame[{}]", self.schema())
    }
}

/// The prelude has `col` and `lit`, which in a `pipeline!` are a mistake that it explains.
impl Lookup<Expr> {
    #[doc(hidden)]
    pub fn resolve(self) -> Undefined {
        Undefined
    }
}
