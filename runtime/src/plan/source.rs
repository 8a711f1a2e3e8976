//! Where rows come from: the trait that every reader implements, and what it is asked.
//!
//! A source says which columns it has, and cuts its rows into splits that threads, or a cluster's
//! tasks, read independently. It is told which columns a job uses and what the job's filters keep,
//! and may use that to read less. The engine still tests every row that it is given.
//!
//! ```
//! use std::sync::Arc;
//!
//! use fuseline::arrow::array::{ArrayRef, Int64Array, RecordBatch};
//! use fuseline::arrow::schema::{DataType, Field, Schema, SchemaRef};
//! use fuseline::prelude::*;
//! use fuseline::source::{ColumnStatistics, Scalar, ScanRequest, Split, TableSource};
//!
//! /// The numbers below a million, in pages of a thousand.
//! struct Pages;
//!
//! impl TableSource for Pages {
//!     fn name(&self) -> String {
//!         "pages".into()
//!     }
//!
//!     fn schema(&self) -> SchemaRef {
//!         Arc::new(Schema::new(vec![Field::new("value", DataType::Int64, false)]))
//!     }
//!
//!     fn scan(&self, request: &ScanRequest) -> fuseline::Result<Vec<Split>> {
//!         let is_needed = |&first: &i64| {
//!             let [least, greatest] = [first, first + 999].map(|end| Scalar::Integer(end.into()));
//!             let known = ColumnStatistics::between(least, greatest);
//!             request.predicate().may_match(&|_column| known.clone())
//!         };
//!         let read = |first: i64| {
//!             request.split(move || {
//!                 let page: ArrayRef = Arc::new(Int64Array::from_iter_values(first..first + 1000));
//!                 Ok([Ok(RecordBatch::try_from_iter([("value", page)])?)])
//!             })
//!         };
//!         Ok((0..1_000_000).step_by(1000).filter(is_needed).map(read).collect())
//!     }
//! }
//!
//! let numbers = read::source(Pages).load::<i64>()?;
//! let last = pipeline!(numbers.filter(_.value > 999_997)); // reads one page
//! assert_eq!(last.collect()?, [999_998, 999_999]);
//! # Ok::<(), fuseline::Error>(())
//! ```

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{FieldRef, SchemaRef};

#[cfg(feature = "parquet")]
pub use super::parquet_file::ParquetFile;
use super::{Request, Test};
use crate::data::{Batch, Partition, Schema};
use crate::kernel::Kernel;
pub use crate::predicate::{ColumnStatistics, Predicate, Scalar};
use crate::{Error, Result};

/// A table that can be read any number of times. [`read::source`](crate::read::source) reads one.
///
/// The same table must give the same answers each time, since plans are made from them.
pub trait TableSource: Send + Sync + 'static {
    /// What `explain` and errors call it.
    fn name(&self) -> String;

    /// Its columns. Requests and predicates refer to them by position.
    fn schema(&self) -> SchemaRef;

    /// The splits that may have rows that the request needs, in the order of their rows. It should
    /// read no rows itself: a split may never be opened, or be opened by another process.
    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>>;

    /// What the optimizer may assume about the whole table.
    fn statistics(&self) -> Statistics {
        Statistics::default()
    }

    /// About what a column holds. This only guides estimates, and so may be inexact.
    fn column_statistics(&self, _column: usize) -> ColumnStatistics {
        ColumnStatistics::default()
    }

    /// Its line in `explain`, given what that says of the columns and the predicate.
    fn explain(&self, reading: &str) -> String {
        format!("Scan {}, {reading}", self.name())
    }

    /// The files that it reads, which a job may then overwrite with its own output.
    fn files(&self) -> &[PathBuf] {
        &[]
    }

    /// A number that tells these rows from others of the same name. A cluster compares it between
    /// its processes.
    fn version(&self) -> Result<u64> {
        Ok(0)
    }

    /// The same columns with other types, from a source whose values have none that is fixed.
    ///
    /// `load` calls this once. `wanted` has, for each column, the field that is to read it, if any.
    fn with_wanted_types(
        &self,
        _wanted: &[Option<FieldRef>],
    ) -> Result<Option<Arc<dyn TableSource>>> {
        Ok(None)
    }

    /// The table as it is now, if it has changed since this version of it.
    ///
    /// Each action starts by asking all its inputs, until none has a newer one. Its columns may
    /// differ, and the action fails if they no longer fit the types that were loaded.
    fn newer_version(&self) -> Result<Option<Arc<dyn TableSource>>> {
        Ok(None)
    }

    /// A source with the same columns, which serves all the scans of one action and is then dropped.
    /// It can hold what they must share, such as a transaction. An action may never scan it.
    fn for_one_action(&self, _action: &ActionInfo) -> Option<Arc<dyn TableSource>> {
        None
    }

    /// The dictionary that a column has in every batch of a cache.
    #[doc(hidden)]
    fn cached_dictionary(&self, _column: usize) -> Option<sealed::Dictionary> {
        None
    }
}

pub(crate) mod sealed {
    pub struct Dictionary(pub(crate) arrow_array::ArrayRef);
}

/// The action that a source is about to serve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ActionInfo {
    /// Whether it runs on a cluster. Every process then has a source of its own, and all of them must
    /// cut the rows into the same splits.
    pub is_distributed: bool,
}

/// What is known of a whole table. The default knows nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// About how many rows it has.
    pub rows: Option<u64>,
    /// Whether reading it twice, each time for some columns and rows, costs less than keeping all
    /// that was read. It is otherwise read once for all its uses in an action.
    pub is_cheap_to_reread: bool,
    /// Whether a scan gains nothing from a predicate.
    pub ignores_predicates: bool,
}

impl Statistics {
    /// Of a table with about this many rows.
    pub fn of_rows(rows: u64) -> Statistics {
        Statistics { rows: Some(rows), ..Statistics::default() }
    }
}

/// What one job needs of a source.
#[derive(Clone)]
pub struct ScanRequest {
    pub(crate) schema: Schema,
    pub(crate) wanted: Request,
    pub(crate) predicate: Predicate,
    /// The code that the predicate follows from, for a source that can run it on a few values.
    pub(crate) conditions: Vec<Kernel>,
    /// Each split applies this itself, since it alone knows where in its input a batch is from.
    pub(crate) conversion: Arc<Conversion>,
}

/// Turns a batch of a source's columns into one of the plan's, given how many rows precede it.
pub(crate) type Conversion = dyn Fn(Batch, u64) -> Result<Batch> + Send + Sync;

impl ScanRequest {
    pub(crate) fn new(schema: &Schema, wanted: Request, tests: &[Test]) -> ScanRequest {
        let condition = |test: &Test| {
            if let Test::Condition(kernel) = test { Some(kernel.clone()) } else { None }
        };
        ScanRequest {
            schema: schema.clone(),
            predicate: Predicate::all(
                tests.iter().map(Test::predicate).chain([wanted.needed.clone()]),
            ),
            wanted,
            conditions: tests.iter().filter_map(condition).collect(),
            conversion: Arc::new(|batch, _| Ok(batch)),
        }
    }

    /// The columns that are read, in ascending order. A job that only counts rows reads none.
    pub fn columns(&self) -> Vec<usize> {
        self.wanted.positions().collect()
    }

    /// Any row that fails this may be left out.
    pub fn predicate(&self) -> &Predicate {
        &self.predicate
    }

    /// No row after this many will be read.
    pub fn limit(&self) -> Option<usize> {
        self.wanted.limit
    }

    /// A split whose rows `open` gives, when a task comes to it. Each batch must have at least the
    /// [`columns`](Self::columns) that are read, under their names.
    pub fn split<I>(&self, open: impl FnOnce() -> Result<I> + Send + 'static) -> Split
    where
        I: IntoIterator<Item = Result<RecordBatch>, IntoIter: Send + 'static>,
    {
        let (schema, wanted) = (self.schema.clone(), self.wanted.clone());
        let (conversion, mut rows) = (self.conversion.clone(), 0);
        let arranged = move |given: Result<RecordBatch>| {
            let (given, mut columns) = (given?, vec![None; schema.len()]);
            for at in wanted.positions() {
                let name = schema[at].field.name();
                let array = given.column_by_name(name);
                let array = array.filter(|array| array.data_type() == schema[at].data_type());
                let missing = || {
                    Error::schema("a batch lacks this column, or has another type than the schema")
                        .in_column(name)
                };
                columns[at] = Some(array.ok_or_else(missing)?.clone().into());
            }
            let len = given.num_rows();
            rows += len as u64;
            conversion(Batch { columns, len }, rows - len as u64)
        };
        Split(Partition::deferred(|| Ok(open()?.into_iter().map(arranged))).map_batches(Ok))
    }
}

/// Some rows of a source, which one task reads. [`ScanRequest::split`] makes one.
pub struct Split(pub(crate) Partition);

impl fmt::Debug for Split {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Split").finish_non_exhaustive()
    }
}

impl fmt::Debug for ScanRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("ScanRequest").field("columns", &self.columns()))
            .field("predicate", &self.predicate)
            .field("limit", &self.limit())
            .finish()
    }
}
