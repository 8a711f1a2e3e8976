//! Text, stored as Arrow string views: a filter or a join moves 16 bytes, never the text itself.

use std::borrow::Cow;
use std::cmp::Ordering;

use arrow_schema::DataType;

use super::access::Strings;
use super::text_builder::TextBuilder;
use super::{Cells, Encoder, NotNull, Row, Value, ValueKind};
use crate::Result;

#[diagnostic::do_not_recommend]
impl Encoder for String {
    type View<'a> = &'a str;
    type Reader<'b> = Strings<'b>;
    type Builder = TextBuilder;
    type Nulls = NotNull;
    const READS_PICKED: bool = true;
    const ENCODING_ROUND_TRIPS: bool = true;
    const ENCODED_KIND: ValueKind = ValueKind::Text;

    fn data_type() -> DataType {
        DataType::Utf8View
    }

    #[inline(always)]
    fn reader(cells: Cells<'_>) -> Result<Strings<'_>> {
        Ok(cells.strings())
    }

    #[inline(always)]
    fn read<'b>(reader: &Strings<'b>, row: Row<'b>) -> &'b str {
        reader.get(row)
    }

    #[inline]
    fn own(view: &str) -> String {
        view.to_owned()
    }

    #[inline]
    fn compare(this: &String, other: &String) -> Ordering {
        this.cmp(other)
    }

    #[inline]
    fn compare_view(view: &&str, other: &String) -> Ordering {
        // Most strings differ early, and that is told without a call.
        let start = |text: &str| text.as_bytes().first_chunk().copied().map(u64::from_be_bytes);
        match start(view).zip(start(other)) {
            Some((own, other)) if own != other => own.cmp(&other),
            _ => (*view).cmp(other),
        }
    }
}

macro_rules! text_value {
    ($($type:ty),*) => {$(
        impl Value for $type {
            type Column = String;

            #[inline]
            fn append(&self, builder: &mut TextBuilder) {
                builder.push(self);
            }

            #[inline(always)]
            fn view(&self) -> &str {
                self
            }
        }
    )*};
}

text_value!(str, String, Cow<'_, str>);
