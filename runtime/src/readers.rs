//! Where a reader of files becomes a dataset, a frame or a stream.

use std::sync::Arc;

use crate::data::Layout;
use crate::formats::read;
use crate::frame::IntoSchema;
use crate::streaming::Watch;
use crate::{DataFrame, Dataset, Encoder, Result, Stream};

macro_rules! loaders {
    ($reader:ty) => {
        impl $reader {
            /// Gives the columns to read, as DDL such as `"id Int, day Date"` or as a
            /// [`StructType`](crate::frame::StructType). They are matched to the files' by name.
            pub fn schema(mut self, schema: impl IntoSchema) -> Self {
                self.source.schema = Some(schema.into_schema().and_then(|own| own.to_schema()));
                self
            }

            /// Reads every data file under the path, even in a table whose log says that some do
            /// not count. They may hold rows that were deleted, replaced or never committed.
            ///
            /// Otherwise a Delta, Iceberg or Hudi table is refused, and of a streaming query's
            /// output only what it has committed is read.
            pub fn raw_files(mut self, raw: bool) -> Self {
                self.source.raw_files = raw;
                self
            }

            /// An untyped view of the files' rows, with the [`schema`](Self::schema) that was
            /// given, or else the one that the files store or their values suggest.
            pub fn frame(&self) -> Result<DataFrame> {
                self.plan(self.source.schema.clone().transpose()?).map(DataFrame::from_plan)
            }

            /// A dataset of the files' rows.
            ///
            /// This lists the files and looks at the start or the footer of each. It fails if a
            /// field of `T` has no column, or one of a type that cannot become the field's, and
            /// the error lists every such field. Rows are read, and checked, by each action,
            /// from the files that are at the path when it starts.
            pub fn load<T: Encoder>(&self) -> Result<Dataset<T>> {
                self.plan(Some(Layout::of::<T>().schema())).map(Dataset::from_plan)
            }

            /// A stream of the rows of the files that are in the folder, and of those that land
            /// there later. See [`streaming`](crate::streaming).
            pub fn stream<T: Encoder>(&self) -> Result<Stream<T>> {
                self.stream_with(Watch::new())
            }

            /// [`stream`](Self::stream), with options for how the folder is watched.
            pub fn stream_with<T: Encoder>(&self, watch: Watch) -> Result<Stream<T>> {
                Stream::of_files(&self.source, Arc::new(self.clone()), watch)
            }
        }
    };
}

#[cfg(feature = "avro")]
loaders!(read::AvroReader);
#[cfg(feature = "csv")]
loaders!(read::CsvReader);
#[cfg(feature = "excel")]
loaders!(read::ExcelReader);
#[cfg(feature = "ipc")]
loaders!(read::IpcReader);
#[cfg(feature = "json")]
loaders!(read::JsonReader);
#[cfg(feature = "parquet")]
loaders!(read::ParquetReader);
loaders!(read::TextReader);

impl read::BatchesReader {
    /// An untyped view of the stream's rows.
    pub fn frame(&self) -> Result<DataFrame> {
        self.source()?.frame()
    }

    /// A dataset of the stream's rows. Columns are matched to fields as for any other
    /// [source](read::SourceReader::load), and no batch is read.
    pub fn load<T: Encoder>(&self) -> Result<Dataset<T>> {
        self.source()?.load()
    }
}

impl read::SourceReader {
    /// An untyped view of the source's rows.
    pub fn frame(&self) -> Result<DataFrame> {
        self.plan(None).map(DataFrame::from_plan)
    }

    /// A dataset of the source's rows. Columns are matched to fields by name, and widened, as a
    /// file's are. It fails if a field has no column, or one of a type that cannot become the field's.
    pub fn load<T: Encoder>(&self) -> Result<Dataset<T>> {
        self.plan(Some(Layout::of::<T>().schema())).map(Dataset::from_plan)
    }
}
