//! An Arrow `RecordBatchReader` as a source.

#[cfg(feature = "ffi")]
mod c_stream;
mod dealer;
#[cfg(feature = "ffi")]
mod producer;

use std::fmt;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

#[cfg(feature = "ffi")]
pub use self::c_stream::c_stream;
use self::dealer::Dealer;
use super::SourceReader;
use crate::plan::source::{ActionInfo, ScanRequest, Split, Statistics, TableSource};
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result};

const NAME: &str = "Arrow stream";
const DEFAULT_PARTITIONS: usize = 256;

type Reader = Box<dyn RecordBatchReader + Send>;

/// Reads Arrow record batches as an action asks for them, sharing their buffers.
///
/// The batches can be read only once, so a second action fails unless the dataset is
/// [cached](crate::Dataset::cache). [`record_batches_with`] has no such limit.
///
/// ```
/// use fuseline::prelude::*;
///
/// let reader = Dataset::range(0..100_000).lazy_record_batches(); // or any other crate's
/// let numbers = read::record_batches(reader).load::<i64>()?;
/// assert_eq!(numbers.count()?, 100_000);
/// assert!(numbers.count().is_err());
/// # Ok::<(), fuseline::Error>(())
/// ```
pub fn record_batches(reader: impl RecordBatchReader + Send + 'static) -> BatchesReader {
    BatchesReader::new(Origin::once(Box::new(reader)))
}

/// Reads the record batches of a reader that `open` makes anew for each action.
///
/// `load` and `frame` make one too, and take only its schema.
///
/// ```
/// use fuseline::prelude::*;
///
/// let open = || Ok(Dataset::range(0..100).lazy_record_batches());
/// let numbers = read::record_batches_with(open).load::<i64>()?;
/// assert_eq!((numbers.count()?, numbers.first()?), (100, Some(0)));
/// # Ok::<(), fuseline::Error>(())
/// ```
pub fn record_batches_with<R: RecordBatchReader + Send + 'static>(
    open: impl Fn() -> Result<R> + Send + Sync + 'static,
) -> BatchesReader {
    BatchesReader::new(Origin::Repeated(Arc::new(move || Ok(Box::new(open()?)))))
}

/// Reads a stream of Arrow record batches. [`read::record_batches`](record_batches) makes one.
#[derive(Clone)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct BatchesReader {
    origin: Origin,
    partitions: usize,
    /// Is called with each array that an action is about to use.
    check: fn(&ArrayRef) -> Result<()>,
}

#[derive(Clone)]
enum Origin {
    Once(SchemaRef, Arc<Mutex<Option<Reader>>>),
    Repeated(Arc<dyn Fn() -> Result<Reader> + Send + Sync>),
}

impl Origin {
    fn once(reader: Reader) -> Origin {
        Origin::Once(reader.schema(), Arc::new(Mutex::new(Some(reader))))
    }

    fn open(&self) -> Result<Reader> {
        match self {
            Origin::Once(_, reader) => lock(reader).take().ok_or_else(already_read),
            Origin::Repeated(open) => open(),
        }
    }
}

fn already_read() -> Error {
    Error::invalid_argument(
        "its batches can be read only once, and an action has done so; call `cache` on the \
         dataset before the first action, or use `read::record_batches_with`",
    )
}

impl BatchesReader {
    fn new(origin: Origin) -> BatchesReader {
        BatchesReader { origin, partitions: DEFAULT_PARTITIONS, check: |_| Ok(()) }
    }

    /// Into how many partitions the rows are cut, 256 unless set.
    ///
    /// A stream's length is not known, so they fill in turn: the first with 32,768 rows each, later ones
    /// with up to a million, and the last with all that is left. Those past the end are empty. The
    /// default keeps every thread at work for 130 million rows.
    pub fn partitions(self, partitions: usize) -> BatchesReader {
        BatchesReader { partitions, ..self }
    }

    pub(crate) fn source(&self) -> Result<SourceReader> {
        if self.partitions == 0 {
            return Err(Error::invalid_argument("a stream needs at least one partition"));
        }
        let schema = match &self.origin {
            Origin::Once(schema, _) => schema.clone(),
            Origin::Repeated(open) => open()?.schema(),
        };
        Ok(super::source(Batches { reader: self.clone(), schema, is_distributed: false }))
    }
}

impl fmt::Debug for BatchesReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchesReader")
            .field("partitions", &self.partitions)
            .finish_non_exhaustive()
    }
}

#[derive(Clone)]
struct Batches {
    reader: BatchesReader,
    schema: SchemaRef,
    is_distributed: bool,
}

impl TableSource for Batches {
    fn name(&self) -> String {
        NAME.into()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn statistics(&self) -> Statistics {
        Statistics { ignores_predicates: true, ..Statistics::default() }
    }

    fn for_one_action(&self, action: &ActionInfo) -> Option<Arc<dyn TableSource>> {
        action
            .is_distributed
            .then(|| Arc::new(Batches { is_distributed: true, ..self.clone() }) as _)
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        if self.is_distributed {
            let message = "a cluster's tasks cannot share a stream; write its rows to files first";
            return Err(Error::invalid_argument(message));
        }
        if matches!(&self.reader.origin, Origin::Once(_, reader) if lock(reader).is_none()) {
            return Err(already_read());
        }
        let schema = Arc::new(self.schema.project(&request.columns())?);
        let batches = self.reader.clone().projected(schema.clone());
        let hands = Dealer::deal(Box::new(batches), schema, self.reader.partitions);
        Ok(hands.into_iter().map(|hand| request.split(|| Ok(hand))).collect())
    }
}

impl BatchesReader {
    /// The batches, with just these columns. The reader is opened when the first is pulled.
    fn projected(self, schema: SchemaRef) -> impl Iterator<Item = Result<RecordBatch>> + Send {
        let mut opened = None;
        let mut next = move || {
            let reader = match &mut opened {
                Some(reader) => reader,
                unopened => unopened.insert(self.origin.open()?),
            };
            let Some(batch) = reader.next().transpose().map_err(from_arrow)? else {
                return Ok(None);
            };
            let mut positions = Vec::new();
            for field in schema.fields() {
                let found = batch.schema_ref().column_with_name(field.name());
                let found = found.filter(|(_, own)| own.data_type() == field.data_type());
                let checked = found.ok_or_else(changed_column).and_then(|(at, _)| {
                    positions.push(at);
                    (self.check)(batch.column(at))
                });
                checked.map_err(|error| error.in_column(field.name()))?;
            }
            Ok(Some(batch.project(&positions)?))
        };
        std::iter::from_fn(move || next().transpose())
    }
}

fn changed_column() -> Error {
    Error::schema("a batch lacks this column, or has another type for it than the stream had")
}

/// An error of our own keeps its kind and its place when it has come through Arrow.
fn from_arrow(error: ArrowError) -> Error {
    match error {
        ArrowError::ExternalError(cause) => {
            cause.downcast().map_or_else(Error::external, |own| *own)
        }
        ArrowError::IoError(..) => Error::caused_by(ErrorKind::Io, error.into()),
        other => other.into(),
    }
}
