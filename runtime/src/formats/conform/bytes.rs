//! Text and bytes become views of the buffers that they are already in.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryViewArray, StringViewArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, IntervalUnit};

use super::{Converted, Fault, as_text, shared, unsupported};
use crate::data::INLINE_BYTES;

pub(super) fn convert(array: &ArrayRef, to: &DataType, nulls: Option<NullBuffer>) -> Converted {
    let text = |text: StringViewArray| match to {
        DataType::Utf8View => shared(text),
        _ => shared(text.to_binary_view()),
    };
    let bytes: BinaryViewArray = match array.data_type() {
        DataType::Utf8 => return text(array.as_string::<i32>().into()),
        DataType::LargeUtf8 => return text(array.as_string::<i64>().into()),
        DataType::Utf8View => return text(array.as_string_view().clone()),
        DataType::Time32(_) | DataType::Time64(_) => {
            return text(as_text::times_of_day(array, nulls)?);
        }
        DataType::Duration(_) => return text(as_text::durations(array)?),
        DataType::Interval(IntervalUnit::MonthDayNano) => return text(as_text::intervals(array)),
        DataType::FixedSizeBinary(16) if to == &DataType::Utf8View => {
            return text(as_text::uuids(array.as_fixed_size_binary()));
        }
        DataType::Binary => array.as_binary::<i32>().into(),
        DataType::LargeBinary => array.as_binary::<i64>().into(),
        DataType::BinaryView => array.as_binary_view().clone(),
        DataType::FixedSizeBinary(_) => array.as_fixed_size_binary().iter().collect(),
        other => return Err(unsupported(other, to)),
    };
    if to == &DataType::BinaryView {
        return shared(bytes);
    }
    if is_text(&bytes) {
        // SAFETY: every value, null or not, has just been found to be UTF-8.
        return shared(unsafe { bytes.to_string_view_unchecked() });
    }
    let checked = (0..bytes.len()).map(|index| {
        let present = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(index));
        present.then(|| str::from_utf8(bytes.value(index))).transpose().map_err(|_| {
            let value = bytes.value(index).escape_ascii().to_string();
            Fault::new(index, Some(value), "these bytes are not UTF-8 text")
        })
    });
    shared(checked.collect::<Result<StringViewArray, Fault>>()?)
}

/// Whether every value is UTF-8, even under a null. Arrow's own check is several times slower.
fn is_text(bytes: &BinaryViewArray) -> bool {
    /// The top bit of each of the twelve bytes that a view can hold after its length.
    const NOT_ASCII: u128 = 0x8080_8080_8080_8080_8080_8080 << 32;
    bytes.views().iter().enumerate().all(|(index, &view)| {
        view as u32 <= INLINE_BYTES && view & NOT_ASCII == 0 || {
            let value = bytes.value(index);
            value.is_ascii() || simdutf8::basic::from_utf8(value).is_ok()
        }
    })
}
