//! Text and bytes become views of the buffers that they are already in.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryViewArray, StringViewArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, TimeUnit};

use super::{Converted, Fault, numbers, shared, unsupported};

pub(super) fn convert(array: &ArrayRef, to: &DataType, nulls: Option<NullBuffer>) -> Converted {
    let text = |text: StringViewArray| match to {
        DataType::Utf8View => shared(text),
        _ => shared(text.to_binary_view()),
    };
    let bytes: BinaryViewArray = match array.data_type() {
        DataType::Utf8 => return text(array.as_string::<i32>().into()),
        DataType::LargeUtf8 => return text(array.as_string::<i64>().into()),
        DataType::Utf8View => return text(array.as_string_view().clone()),
        DataType::Time32(_) | DataType::Time64(_) => return text(times_of_day(array, nulls)?),
        DataType::Binary => array.as_binary::<i32>().into(),
        DataType::LargeBinary => array.as_binary::<i64>().into(),
        DataType::BinaryView => array.as_binary_view().clone(),
        DataType::FixedSizeBinary(_) => array.as_fixed_size_binary().iter().collect(),
        other => return Err(unsupported(other, to)),
    };
    if to == &DataType::BinaryView {
        return shared(bytes);
    }
    if let Ok(text) = bytes.clone().to_string_view() {
        return shared(text);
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

fn times_of_day(array: &ArrayRef, nulls: Option<NullBuffer>) -> Result<StringViewArray, Fault> {
    let nanos = numbers::convert(array, &DataType::Time64(TimeUnit::Nanosecond), nulls)?;
    let text = |nanos: i64| {
        let (seconds, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
        let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let fraction = format!(".{fraction:09}");
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        format!("{hour:02}:{minute:02}:{second:02}{fraction}")
    };
    let nanos = nanos.as_primitive::<arrow_array::types::Time64NanosecondType>();
    Ok(nanos.iter().map(|nanos| nanos.map(text)).collect())
}
