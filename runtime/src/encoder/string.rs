//! Text, stored as Arrow string views: a filter or a join moves 16 bytes, never the text itself.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::StringViewBuilder;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::access::Strings;
use super::{Builder, Cells, Encoder, NotNull, Row, Value};
use crate::Result;

impl Builder for StringViewBuilder {
    fn with_capacity(rows: usize) -> Self {
        StringViewBuilder::with_capacity(rows)
    }

    #[inline]
    fn append_placeholder(&mut self) {
        self.append_value("");
    }

    fn finish(mut self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        let (views, buffers, _) = StringViewBuilder::finish(&mut self).into_parts();
        assert!(nulls.as_ref().is_none_or(|nulls| nulls.len() == views.len()));
        // SAFETY: the parts come from a valid array, and the nulls are as long as it is.
        Ok(Arc::new(unsafe { arrow_array::StringViewArray::new_unchecked(views, buffers, nulls) }))
    }
}

#[diagnostic::do_not_recommend]
impl Encoder for String {
    type View<'a> = &'a str;
    type Reader<'b> = Strings<'b>;
    type Builder = StringViewBuilder;
    type Nulls = NotNull;
    const READS_PICKED: bool = true;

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
        (*view).cmp(other)
    }
}

macro_rules! text_value {
    ($($type:ty),*) => {$(
        impl Value for $type {
            type Column = String;

            #[inline]
            fn append(&self, builder: &mut StringViewBuilder) {
                builder.append_value(self);
            }

            #[inline(always)]
            fn view(&self) -> &str {
                self
            }
        }
    )*};
}

text_value!(str, String, Cow<'_, str>);
