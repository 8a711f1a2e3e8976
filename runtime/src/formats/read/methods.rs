//! The builder methods that several readers have in common.

/// The methods that every reader has. The second argument is the way to its `Limits`, and the third
/// to its `Spelling` if it has one.
macro_rules! reader_methods {
    ($reader:ty, $($limits:ident).+ $(, $($spelling:ident).+)?) => {
        impl $reader {
            /// Changes the limits on the size of a file's parts.
            pub fn limits(mut self, limits: $crate::formats::read::Limits) -> Self {
                self.$($limits).+ = limits;
                self
            }

            /// Sets the zone of times that are written with no offset, in place of UTC. That is those in
            /// the names of `key=value` folders, and in CSV and JSON also those in the files.
            ///
            /// They are read as by [`Timestamp::assume_zone`](crate::Timestamp::assume_zone). A count
            /// since 1970, a `NaiveDateTime` and what a binary format stores are not changed.
            pub fn zone(mut self, zone: $crate::Zone) -> Self {
                self.source.zone = zone;
                $(self.$($spelling).+.zone = zone;)?
                self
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
macro_rules! value_methods {
    ($reader:ty) => {
        impl $reader {
            /// Says whether numbers in text are written `1.234,5` (`true`) or `1,234.5` (`false`).
            pub fn decimal_comma(mut self, comma: bool) -> Self {
                self.options.spelling.mark = Some(if comma { Mark::Comma } else { Mark::Point });
                self
            }

            /// Sets the currency that amounts may have, such as `"$"` or `"FCFA"`, in a column whose
            /// first rows show none of the usual ones.
            pub fn currency(mut self, currency: impl Into<String>) -> Self {
                self.options.spelling.currency = Some(currency.into());
                self
            }

            /// Sets what stands for null in every column, besides an empty field, in place of the
            /// usual words. In a column of text, what is in quotes stays text.
            pub fn null_values(
                mut self,
                nulls: impl IntoIterator<Item = impl Into<String>>,
            ) -> Self {
                self.options.spelling.nulls = nulls.into_iter().map(Into::into).collect();
                self.options.spelling.nulls_are_given = true;
                self
            }

            /// Says what a number counts, where a field asks for a date or a timestamp.
            pub fn epoch_unit(mut self, unit: EpochUnit) -> Self {
                self.options.spelling.epoch_unit = Some(unit);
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

            /// Leaves out the rows that cannot be read, and adds them to `skipped`, instead of failing.
            ///
            /// Every field is then parsed, in use or not, so that all jobs see the same rows.
            pub fn skip_malformed(mut self, skipped: &Malformed) -> Self {
                if let Some(remote) = $crate::remote::current() {
                    remote.report_to(skipped);
                }
                self.options.malformed = Some(skipped.clone());
                self
            }
        }
    };
}
pub(super) use value_methods;

/// The same, for one whose files are text.
macro_rules! text_value_methods {
    ($reader:ty) => {
        impl $reader {
            /// Sets the encoding by its WHATWG label, such as `"windows-1251"` or `"shift_jis"`. UTF-8,
            /// UTF-16 and Windows-1252 are recognized without it.
            pub fn encoding(mut self, label: impl Into<String>) -> Self {
                self.options.encoding = Some(label.into());
                self
            }

            /// Infers a frame's types from every row, however long that takes. Otherwise about 64 MB
            /// decide them, and a later value that does not fit is an error.
            pub fn infer_from_all_rows(mut self, all: bool) -> Self {
                self.options.infer_from_all_rows = all;
                self
            }
        }

        super::value_methods!($reader);
    };
}
pub(super) use text_value_methods;
