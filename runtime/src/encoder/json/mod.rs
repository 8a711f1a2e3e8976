//! Any serde type, stored as JSON text.

mod losses;

use std::cmp::Ordering;
use std::ops::{Deref, DerefMut};

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::access::Strings;
use super::record::bad_value;
use super::text_builder::TextBuilder;
use super::{Builder, Cells, Encoder, Intake, NotNull, Row, Value};
use crate::{Error, Result};

/// A serde type in a column of JSON text. It is what `pipeline!` sees of a field marked
/// `#[encoder(serde)]`, and it dereferences to the value.
///
/// Objects are written with their keys in order, and values sort and group by their text. A value
/// that JSON would change, such as a NaN or `Some(None)`, makes the action fail. If a pipeline has to
/// copy such a value before it is stored, the copy panics.
///
/// ```
/// use std::net::Ipv4Addr;
/// use fuseline::prelude::*;
///
/// #[derive(Encoder)]
/// struct Visit {
///     #[encoder(serde)]
///     from: Ipv4Addr,
/// }
///
/// let visits = Dataset::from(vec![Visit { from: Ipv4Addr::LOCALHOST }]);
/// assert_eq!(pipeline!(visits.filter(_.from.is_loopback())).count()?, 1);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Json<T>(pub T);

impl<T> Deref for Json<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Json<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

fn text<T: Serialize>(value: &T) -> serde_json::Result<String> {
    value.serialize(losses::Losses)?;
    let text = serde_json::to_string(value)?;
    if !text.contains('{') {
        return Ok(text);
    }
    // A `HashMap` would otherwise be written in a different order on every run.
    let mut tree = serde_json::to_value(value)?;
    tree.sort_all_objects();
    Ok(tree.to_string())
}

/// The text, once it is known that it can be read back.
fn round_trip<T: Serialize + DeserializeOwned>(value: &T) -> Result<(String, T)> {
    let refuse = |why: serde_json::Error| {
        let name = std::any::type_name::<T>();
        Error::data(format!("this `{name}` cannot be stored as JSON: {why}"))
    };
    let text = text(value).map_err(refuse)?;
    let copy = serde_json::from_str(&text).map_err(|why| refuse(why).with_value(&text))?;
    Ok((text, copy))
}

pub(super) fn duplicate<T: Serialize + DeserializeOwned>(value: &T) -> T {
    round_trip(value).unwrap_or_else(|error| panic!("{error}")).1
}

pub(super) fn compare<T: Serialize>(this: &T, other: &T) -> Ordering {
    text(this).ok().cmp(&text(other).ok())
}

pub struct JsonBuilder {
    texts: TextBuilder,
    first_error: Option<Error>,
}

impl JsonBuilder {
    pub(super) fn append<T: Serialize + DeserializeOwned>(&mut self, value: &T) {
        match round_trip(value) {
            Ok((text, _)) => self.texts.push(&text),
            Err(error) => _ = self.first_error.get_or_insert(error),
        }
    }
}

impl Builder for JsonBuilder {
    const IS_FIXED_SIZE: bool = false;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.texts.bytes_built()
    }

    fn with_capacity(rows: usize) -> Self {
        JsonBuilder { texts: Builder::with_capacity(rows), first_error: None }
    }

    fn append_placeholder(&mut self) {
        self.texts.append_placeholder();
    }

    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        self.first_error.map_or_else(|| Builder::finish(self.texts, nulls), Err)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + Send + 'static> Encoder for Json<T> {
    type View<'a> = Json<T>;
    type Reader<'b> = Strings<'b>;
    type Builder = JsonBuilder;
    type Nulls = NotNull;
    const INTAKE: Intake = Intake::Rebuilt;

    fn data_type() -> DataType {
        DataType::Utf8View
    }

    fn reader(cells: Cells<'_>) -> Result<Strings<'_>> {
        let texts = cells.strings();
        for row in cells.valid_rows() {
            serde_json::from_str::<T>(texts.get(row)).map_err(|why| {
                let name = std::any::type_name::<T>();
                bad_value(row, texts.get(row), format!("not the JSON of a `{name}`: {why}"))
            })?;
        }
        Ok(texts)
    }

    fn read<'b>(texts: &Strings<'b>, row: Row<'b>) -> Json<T> {
        serde_json::from_str(texts.get(row)).expect("the reader has parsed this text before")
    }

    fn own(view: Json<T>) -> Json<T> {
        view
    }

    fn compare(this: &Json<T>, other: &Json<T>) -> Ordering {
        compare(this, other)
    }
}

impl<T: Serialize + DeserializeOwned + Send + 'static> Value for Json<T> {
    type Column = Json<T>;

    fn append(&self, builder: &mut JsonBuilder) {
        builder.append(&self.0);
    }

    fn view(&self) -> Json<T> {
        Json(duplicate(&self.0))
    }
}
