//! The other types that are stored as strings: `char`, `Box<str>` and `Arc<str>`.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow_schema::DataType;

use super::access::Strings;
use super::record::bad_value;
use super::text_builder::TextBuilder;
use super::{Cells, Encoder, Intake, NotNull, Row, Value, ValueKind};
use crate::Result;

#[diagnostic::do_not_recommend]
impl Encoder for char {
    type View<'a> = char;
    type Reader<'b> = Strings<'b>;
    type Builder = TextBuilder;
    type Nulls = NotNull;
    const INTAKE: Intake = Intake::Checked;
    const ENCODING_ROUND_TRIPS: bool = true;
    const ENCODED_KIND: ValueKind = ValueKind::Char;

    fn data_type() -> DataType {
        DataType::Utf8View
    }

    fn reader(cells: Cells<'_>) -> Result<Strings<'_>> {
        let texts = cells.strings();
        match cells.valid_rows().find(|&row| texts.get(row).parse::<char>().is_err()) {
            Some(row) => Err(bad_value(row, texts.get(row), "a `char` is exactly one character")),
            None => Ok(texts),
        }
    }

    #[inline]
    fn read<'b>(texts: &Strings<'b>, row: Row<'b>) -> char {
        texts.get(row).chars().next().unwrap_or_default()
    }

    #[inline]
    fn own(view: char) -> char {
        view
    }

    #[inline]
    fn compare(this: &char, other: &char) -> Ordering {
        this.cmp(other)
    }
}

impl Value for char {
    type Column = char;

    #[inline]
    fn append(&self, builder: &mut TextBuilder) {
        builder.push(self.encode_utf8(&mut [0; 4]));
    }

    #[inline]
    fn view(&self) -> char {
        *self
    }
}

macro_rules! text_pointer {
    ($($type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl Encoder for $type {
            type View<'a> = $type;
            type Reader<'b> = Strings<'b>;
            type Builder = TextBuilder;
            type Nulls = NotNull;
            const ENCODING_ROUND_TRIPS: bool = true;

            fn data_type() -> DataType {
                DataType::Utf8View
            }

            fn reader(cells: Cells<'_>) -> Result<Strings<'_>> {
                Ok(cells.strings())
            }

            #[inline]
            fn read<'b>(texts: &Strings<'b>, row: Row<'b>) -> $type {
                texts.get(row).into()
            }

            #[inline]
            fn own(view: $type) -> $type {
                view
            }

            #[inline]
            fn compare(this: &$type, other: &$type) -> Ordering {
                this.cmp(other)
            }
        }

        impl Value for $type {
            type Column = $type;

            #[inline]
            fn append(&self, builder: &mut TextBuilder) {
                builder.push(self);
            }

            #[inline]
            fn view(&self) -> $type {
                self.clone()
            }
        }
    )*};
}

text_pointer!(Box<str>, Arc<str>);
