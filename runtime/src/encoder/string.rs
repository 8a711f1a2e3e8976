//! Text, stored as Arrow string views: a filter or a join moves 16 bytes, never the text itself.

use std::borrow::Cow;
use std::cmp::Ordering;

use arrow_schema::DataType;

use super::access::Strings;
use super::text_builder::{TextBuilder, inline_view};
use super::{Cells, Encoder, NotNull, Row, Value, ValueKind};
use crate::Result;
use crate::data::INLINE_BYTES;

/// So much room is always worth keeping for the next string.
const KEPT_BYTES: usize = 128;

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
    fn own_into(view: &str, held: &mut String) {
        // The room that a long string took is not kept for a short one.
        match held.capacity() > KEPT_BYTES.max(4 * view.len()) {
            true => *held = view.to_owned(),
            false => view.clone_into(held),
        }
    }

    #[inline(always)]
    fn look_ahead<'b>(reader: &Strings<'b>, row: Row<'b>) {
        reader.look_ahead(row);
    }

    #[inline(always)]
    fn reads_as<'b>(reader: &Strings<'b>, row: Row<'b>, text: &str) -> Option<bool> {
        (text.len() <= INLINE_BYTES as usize)
            .then(|| reader.view(row) == inline_view(text.as_bytes()))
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
