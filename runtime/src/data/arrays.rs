//! Whole-array operations that several operators share.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::ByteViewType;
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, GenericByteViewArray, PrimitiveArray, StringViewArray,
    UInt32Array, downcast_primitive_array, make_array, new_empty_array,
};
use arrow_buffer::{
    ArrowNativeType, BooleanBuffer, Buffer, NullBuffer, NullBufferBuilder, ScalarBuffer,
};
use arrow_schema::DataType;

use super::numbers::{Stretch, concat_numbers};
use super::{Batch, Column, INLINE_BYTES, Rows, Schema, even_pieces, large_vec};
use crate::simd::{Bitmap, Simd, Word};
use crate::{Error, ErrorKind, Result, scheduler};

/// Starting a gather costs about as much as gathering this many rows.
const ROWS_PER_GATHER: usize = 64;
/// Looking bits up many at a time pays for a copy of so many.
const COPIED_BITS_PER_ROW: usize = 32;
const BATCHES_PER_TASK: usize = 8;
const LARGE_ROWS: usize = 96 * 1024;

/// The values of `array` at `rows`. Strings keep pointing at the bytes that they had.
pub(crate) fn gather(array: &dyn Array, rows: &Rows) -> ArrayRef {
    let is_flat = array.data_type().is_primitive() || *array.data_type() == DataType::Utf8View;
    gather_with_nulls(array, rows, is_flat.then(|| nulls_at(array, Some(rows))).flatten())
}

/// The same with these `nulls`, one for each row, among which must be those of any number or string.
pub(crate) fn gather_with_nulls(
    array: &dyn Array,
    rows: &Rows,
    nulls: Option<NullBuffer>,
) -> ArrayRef {
    assert!(nulls.as_ref().is_none_or(|nulls| nulls.len() == rows.len()));
    fn words<T: Word + ArrowNativeType>(values: &Buffer, rows: &[u32]) -> Buffer {
        Buffer::from_vec(Simd::current().gather(values.typed_data::<T>(), rows))
    }
    fn numbers<T: ArrowPrimitiveType>(
        array: &PrimitiveArray<T>,
        rows: &[u32],
        nulls: &Option<NullBuffer>,
    ) -> Option<ArrayRef> {
        let values = array.values().inner();
        let values = match size_of::<T::Native>() {
            width if width != align_of::<T::Native>() => return None,
            1 => words::<u8>(values, rows),
            2 => words::<u16>(values, rows),
            4 => words::<u32>(values, rows),
            8 => words::<u64>(values, rows),
            _ => return None,
        };
        let picked = PrimitiveArray::<T>::new(values.into(), nulls.clone());
        Some(Arc::new(picked.with_data_type(array.data_type().clone())))
    }
    let picked = downcast_primitive_array!(
        array => numbers(array, rows, &nulls),
        DataType::Utf8View => {
            let text = array.as_string_view();
            let (views, nulls) = (Simd::current().gather(text.views(), rows), nulls.clone());
            // SAFETY: the views are those of a valid array, and keep its buffers.
            Some(Arc::new(unsafe {
                StringViewArray::new_unchecked(views.into(), text.data_buffers().clone(), nulls)
            }) as ArrayRef)
        }
        _ => None,
    );
    picked.unwrap_or_else(|| {
        arrow_select::take::take(array, &UInt32Array::new(rows.clone(), nulls), None)
            .expect("the rows are in bounds, and their lists have fewer than 2^31 items")
    })
}

/// The nulls among the values at `rows`, or among all.
pub(crate) fn nulls_at(array: &dyn Array, rows: Option<&[u32]>) -> Option<NullBuffer> {
    let nulls = array.nulls().filter(|nulls| nulls.null_count() > 0)?;
    let Some(rows) = rows else { return Some(nulls.clone()) };
    let last = nulls.len() - 1;
    let valid = if nulls.null_count() == 1 && nulls.is_null(last) {
        // A file's dictionary has such a null, and so has an outer join's table.
        pack_bits(&rows.iter().map(|&row| row != last as u32).collect::<Vec<_>>())
    } else if nulls.len() <= rows.len() * COPIED_BITS_PER_ROW {
        let masks = Bitmap::of_bits(nulls.inner()).test_all(rows, Simd::current());
        BooleanBuffer::new(
            masks.into_iter().map(u64::to_le).collect::<Vec<_>>().into(),
            0,
            rows.len(),
        )
    } else {
        BooleanBuffer::collect_bool(rows.len(), |at| nulls.is_valid(rows[at] as usize))
    };
    Some(NullBuffer::new(valid)).filter(|nulls| nulls.null_count() > 0)
}

pub(crate) fn pack_bits(flags: &[bool]) -> BooleanBuffer {
    // The product has a copy of each byte's low bit in its top byte.
    let pack = |eight: &[bool; 8]| {
        (u64::from_le_bytes(eight.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    };
    let (whole, rest) = flags.as_chunks();
    let last = std::array::from_fn(|at| rest.get(at) == Some(&true));
    let bytes: Vec<u8> = whole.iter().chain([&last]).map(pack).collect();
    BooleanBuffer::new(Buffer::from_vec(bytes), 0, flags.len())
}

/// Copies strings out of buffers that they use little of, so that keeping a few rows for long
/// does not keep the whole of what was read.
pub(crate) fn compact(array: ArrayRef) -> ArrayRef {
    fn shrunk<T: ByteViewType>(views: &GenericByteViewArray<T>) -> Option<ArrayRef> {
        let held: usize = views.data_buffers().iter().map(|buffer| buffer.capacity()).sum();
        (held > 0 && held > 2 * views.total_buffer_bytes_used()).then(|| Arc::new(views.gc()) as _)
    }
    match array.data_type() {
        DataType::Utf8View => shrunk(array.as_string_view()),
        DataType::BinaryView => shrunk(array.as_binary_view()),
        _ => None,
    }
    .unwrap_or(array)
}

/// Copies strings, at any depth, out of buffers that hold more than they do.
pub(crate) fn without_slack(array: ArrayRef) -> Result<ArrayRef> {
    Ok(match array.data_type() {
        DataType::Utf8View => Arc::new(array.as_string_view().gc()),
        DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
        nested if nested.is_nested() => {
            // A slice of lists still has every item of the whole, until it is gathered.
            let is_struct = matches!(nested, DataType::Struct(_));
            let all = || (0..array.len() as u32).collect::<Rows>();
            let data = if is_struct { array.to_data() } else { gather(&array, &all()).to_data() };
            let children = (data.child_data().iter())
                .map(|child| Ok(without_slack(make_array(child.clone()))?.to_data()))
                .collect::<Result<_>>()?;
            make_array(data.into_builder().child_data(children).build()?)
        }
        _ => array,
    })
}

pub(crate) fn concat(arrays: &[ArrayRef], data_type: &DataType) -> Result<ArrayRef> {
    match arrays {
        [] => Ok(new_empty_array(data_type)),
        [array] => Ok(array.clone()),
        _ => {
            if let Some(joined) = concat_large(arrays) {
                return Ok(joined);
            }
            let arrays: Vec<&dyn Array> = arrays.iter().map(AsRef::as_ref).collect();
            Ok(arrow_select::concat::concat(&arrays)?)
        }
    }
}

/// `None` if the job has been cancelled.
fn concat_values<T: ArrowNativeType>(parts: &[&[T]]) -> Option<ScalarBuffer<T>> {
    let len = parts.iter().map(|part| part.len()).sum();
    let mut values = large_vec(len);
    if len < LARGE_ROWS {
        parts.iter().for_each(|part| values.extend_from_slice(part));
        return Some(values.into());
    }
    let mut rest = values.spare_capacity_mut();
    let with_room = even_pieces(parts).into_iter().map(|parts| {
        let len = parts.iter().map(|part| part.len()).sum();
        (parts, rest.split_off_mut(..len).expect("there is room for every value"))
    });
    let copied = scheduler::map(with_room, |(parts, mut room)| {
        for part in parts {
            let places = room.split_off_mut(..part.len()).expect("there is room for every part");
            places.iter_mut().zip(part).for_each(|(place, &value)| _ = place.write(value));
        }
        Ok(())
    });
    // SAFETY: the pieces are all `len` values, in order, and each has been written.
    copied.ok().map(|_| unsafe { values.set_len(len) })?;
    Some(values.into())
}

/// Joins long columns of numbers into a buffer that is cheap to fill and to read at random.
fn concat_large(arrays: &[ArrayRef]) -> Option<ArrayRef> {
    /// Only a number's width matters, so this is compiled for those and not for every type.
    fn numbers<T: ArrowNativeType>(arrays: &[ArrayRef], len: usize) -> Option<ArrayRef> {
        let data: Vec<_> = arrays.iter().map(|array| array.to_data()).collect();
        let parts: Vec<&[T]> = data.iter().map(|data| &data.buffer(0)[..data.len()]).collect();
        let joined = data[0].clone().into_builder().len(len).offset(0);
        let joined = joined.buffers(vec![concat_values(&parts)?.into_inner()]);
        joined.nulls(concat_nulls(arrays, len)).build().ok().map(make_array)
    }
    let len: usize = arrays.iter().map(|array| array.len()).sum();
    if len < LARGE_ROWS {
        return None;
    }
    match arrays[0].data_type() {
        DataType::Utf8View => Some(concat_strings(arrays, len)),
        DataType::Interval(_) => None,
        other => match other.primitive_width()? {
            1 => numbers::<u8>(arrays, len),
            2 => numbers::<u16>(arrays, len),
            4 => numbers::<u32>(arrays, len),
            8 => numbers::<u64>(arrays, len),
            16 => numbers::<i128>(arrays, len),
            _ => None,
        },
    }
}

fn concat_strings(arrays: &[ArrayRef], len: usize) -> ArrayRef {
    let (mut views, mut buffers) = (large_vec::<u128>(len), Vec::new());
    let mut latest: Option<(&Arc<[Buffer]>, u128)> = None;
    for array in arrays.iter().map(AsArray::as_string_view) {
        let own = array.data_buffers();
        let shift = latest.filter(|(shared, _)| Arc::ptr_eq(shared, own)).map_or_else(
            || {
                buffers.extend(own.iter().cloned());
                ((buffers.len() - own.len()) as u128) << 64
            },
            |(_, shift)| shift,
        );
        latest = Some((own, shift));
        views.extend(
            array
                .views()
                .iter()
                .map(|&view| if view as u32 > INLINE_BYTES { view + shift } else { view }),
        );
    }
    assert!(u32::try_from(buffers.len()).is_ok());
    // SAFETY: each view is one of a valid array, with its buffer's number moved as the buffer was.
    Arc::new(unsafe {
        StringViewArray::new_unchecked(views.into(), buffers.into(), concat_nulls(arrays, len))
    })
}

fn concat_nulls(arrays: &[ArrayRef], len: usize) -> Option<NullBuffer> {
    let mut nulls = NullBufferBuilder::new(len);
    for array in arrays {
        match array.nulls() {
            Some(own) => nulls.append_buffer(own),
            None => nulls.append_n_non_nulls(array.len()),
        }
    }
    nulls.finish()
}

/// Joins the `wanted` columns of `batches` into one long batch, which an operator can index.
pub(crate) fn concat_batches(batches: &[Batch], schema: &Schema, wanted: &[bool]) -> Result<Batch> {
    let types =
        schema.iter().zip(wanted).map(|(column, wanted)| wanted.then(|| column.data_type()));
    concat_typed(&whole(batches), types.collect())
}

/// The same for batches, at least one, that all have the same columns present.
pub(crate) fn concat_present(batches: &[Batch]) -> Result<Batch> {
    concat_stretches(&whole(batches))
}

/// The same for some rows of each.
pub(crate) fn concat_stretches(batches: &[(&Batch, Range<usize>)]) -> Result<Batch> {
    let columns = batches[0].0.columns.iter();
    concat_typed(batches, columns.map(|column| Some(column.as_ref()?.array.data_type())).collect())
}

fn whole(batches: &[Batch]) -> Vec<(&Batch, Range<usize>)> {
    batches.iter().map(|batch| (batch, 0..batch.len)).collect()
}

fn concat_typed(
    batches: &[(&Batch, Range<usize>)],
    types: Vec<Option<&DataType>>,
) -> Result<Batch> {
    let len: usize = batches.iter().map(|(_, rows)| rows.len()).sum();
    if len >= u32::MAX as usize {
        let message = format!("{len} rows are more than one sort, window or join table can hold");
        return Err(Error::new(ErrorKind::Overflow, message));
    }
    let column = |position: usize| -> Result<Option<Column>> {
        let Some(data_type) = types[position] else { return Ok(None) };
        let parts: Vec<Stretch> =
            batches.iter().map(|(batch, rows)| (batch.column(position), rows.clone())).collect();
        if let Some(shared) = concat_positions(&parts) {
            return Ok(Some(shared));
        }
        if let Some(numbers) = concat_numbers(&parts)? {
            return Ok(Some(numbers.into()));
        }
        let picked = parts.iter().filter(|(column, _)| column.rows.is_some());
        let picked = picked.map(|(_, rows)| rows.len() + ROWS_PER_GATHER).sum();
        let gather_all = |parts: &[Stretch]| {
            Ok(parts.iter().map(|(column, rows)| column.slice(rows).dense()).collect::<Vec<_>>())
        };
        let arrays =
            scheduler::map_sized(picked, parts.chunks(BATCHES_PER_TASK), gather_all)?.concat();
        Ok(Some(concat(&arrays, data_type)?.into()))
    };
    let columns = scheduler::map_sized(len, 0..types.len(), column)?;
    Ok(Batch { columns, len })
}

/// Columns that all pick from one array are joined by joining their positions.
fn concat_positions(parts: &[Stretch<'_>]) -> Option<Column> {
    let (first, rows) = parts.first()?;
    if parts.len() == 1 {
        return Some(first.slice(rows));
    }
    let positions = parts.iter().map(|(column, rows)| {
        let own = column.rows.as_deref().filter(|_| Arc::ptr_eq(&column.array, &first.array));
        own.map(|own| &own[rows.clone()])
    });
    Some(first.at(concat_values(&positions.collect::<Option<Vec<_>>>()?)?))
}
