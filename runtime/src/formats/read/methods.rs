//! The builder methods that several readers have in common.

/// The methods that every reader has. The second argument is the way to its `Limits`.
macro_rules! reader_methods {
    ($reader:ty, $($limits:ident).+) => {
        impl $reader {
            /// Changes the limits on the size of a file's parts.
            pub fn limits(mut self, limits: $crate::read::Limits) -> Self {
                self.$($limits).+ = limits;
                self
            }

            /// Gives the columns to read, as DDL such as `"id Int, day Date"` or as a
            /// [`StructType`](crate::frame::StructType). They are matched to the files' by name.
            pub fn schema(mut self, schema: impl $crate::frame::IntoSchema) -> Self {
                self.source.schema = Some(schema.into_schema().and_then(|own| own.to_schema()));
                self
            }

            /// An untyped view of the files' rows, with the [`schema`](Self::schema) that was
            /// given, or else the one that the files store or their values suggest.
            pub fn frame(&self) -> $crate::Result<$crate::DataFrame> {
                self.plan(self.source.schema.clone().transpose()?).map(crate::DataFrame::from_plan)
            }

            /// A dataset of the files' rows.
            ///
            /// This lists the files and looks at the start or the footer of each. It fails if a
            /// field of `T` has no column, or one of a type that cannot become the field's, and
            /// the error lists every such field. Rows are read, and checked, by each action.
            pub fn load<T: $crate::Encoder>(&self) -> $crate::Result<$crate::Dataset<T>> {
                let schema = $crate::data::Layout::of::<T>().schema();
                self.plan(Some(schema)).map($crate::Dataset::from_plan)
            }

            /// A stream of the rows of the files that are in the folder, and of those that land
            /// there later. See [`streaming`](crate::streaming).
            pub fn stream<T: $crate::Encoder>(&self) -> $crate::Result<$crate::Stream<T>> {
                self.stream_with($crate::streaming::Watch::new())
            }

            /// [`stream`](Self::stream), with options for how the folder is watched.
            pub fn stream_with<T: $crate::Encoder>(
                &self,
                watch: $crate::streaming::Watch,
            ) -> $crate::Result<$crate::Stream<T>> {
                let format = std::sync::Arc::new(self.clone());
                $crate::Stream::of_files(&self.source.path, format, watch)
            }

            /// A scan with this schema, or else with the one that is stored or inferred.
            pub(crate) fn plan(
                &self,
                schema: Option<$crate::data::Schema>,
            ) -> $crate::Result<$crate::plan::Plan> {
                self.source.plan(self, schema)
            }
        }
    };
}
pub(super) use reader_methods;

/// For a reader whose `options` are `StoredOptions`.
macro_rules! stored_methods {
    ($reader:ty) => {
        impl $reader {
            /// Rounds timestamps down to microseconds. Otherwise one with nanoseconds is an error.
            pub fn truncate_nanoseconds(mut self, truncate: bool) -> Self {
                self.options.truncate_nanoseconds = truncate;
                self
            }
        }

        super::reader_methods!($reader, options.limits);
    };
}
pub(super) use stored_methods;

/// For a reader that parses its values from text.
macro_rules! text_value_methods {
    ($reader:ty) => {
        impl $reader {
            /// Sets the encoding by its WHATWG label, such as `"windows-1251"` or `"shift_jis"`. UTF-8,
            /// UTF-16 and Windows-1252 are recognized without it.
            pub fn encoding(mut self, label: impl Into<String>) -> Self {
                self.options.encoding = Some(label.into());
                self
            }

            /// Says how to read a date such as `01/02/2020`.
            pub fn date_order(mut self, order: DateOrder) -> Self {
                self.options.spelling.date_order = Some(order);
                self
            }

            /// Adds a `strftime` pattern for dates and timestamps, such as `"%d%m%Y %Hh%M"`, which is tried
            /// before the usual forms.
            pub fn date_format(mut self, pattern: impl Into<String>) -> Self {
                self.options.spelling.date_format = Some(pattern.into());
                self
            }

            /// Rounds timestamps down to microseconds. Otherwise one that has nanoseconds is an error.
            pub fn truncate_nanoseconds(mut self, truncate: bool) -> Self {
                self.options.spelling.truncate_nanoseconds = truncate;
                self
            }

            /// Infers a frame's types from every row, however long that takes. Otherwise about 64 MB
            /// decide them, and a later value that does not fit is an error.
            pub fn infer_from_all_rows(mut self, all: bool) -> Self {
                self.options.infer_from_all_rows = all;
                self
            }

            /// Leaves out the rows that cannot be read, and adds them to `skipped`, instead of failing.
            ///
            /// Every field is then parsed, in use or not, so that all jobs see the same rows.
            pub fn skip_malformed(mut self, skipped: &Malformed) -> Self {
                #[cfg(feature = "spark")]
                if let Some(remote) = crate::cluster::Remote::current() {
                    remote.report_to(skipped);
                }
                self.options.malformed = Some(skipped.clone());
                self
            }
        }
    };
}
pub(super) use text_value_methods;
