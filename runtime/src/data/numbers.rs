//! Joins parts of columns of numbers in one pass, with no array in between.

use std::mem::MaybeUninit;
use std::ops::Range;

use arrow_array::{Array, ArrayRef, downcast_primitive_array, make_array};
use arrow_buffer::{ArrowNativeType, Buffer, NullBuffer, NullBufferBuilder, ScalarBuffer};

use super::{Column, large_vec, nulls_at};
use crate::Result;
use crate::scheduler::{self, PIECE_VALUES};

/// Some consecutive rows of a column.
pub(crate) type Stretch<'a> = (&'a Column, Range<usize>);

/// Starting on a part costs about as much as copying this many values.
const VALUES_PER_PART: usize = 64;

/// The values of all the `parts`, unless there are none, or they are not plain numbers. Nulls are
/// joined on one thread, so many rows must have none.
pub(crate) fn concat_numbers(parts: &[Stretch<'_>]) -> Result<Option<ArrayRef>> {
    let buffers: Option<Vec<&Buffer>> =
        parts.iter().map(|(column, _)| plain_values(column.array.as_ref())).collect();
    let (Some(buffers), Some((first, _))) = (buffers, parts.first()) else { return Ok(None) };
    let len = parts.iter().map(|(_, rows)| rows.len()).sum();
    let has_nulls = parts.iter().any(|(column, _)| column.array.null_count() > 0);
    if has_nulls && len > 2 * PIECE_VALUES {
        return Ok(None);
    }
    // Only a number's width matters, so the copying is compiled for those and not for every type.
    let values = match first.array.data_type().primitive_width() {
        Some(1) => joined::<u8>(parts, &buffers, len)?,
        Some(2) => joined::<u16>(parts, &buffers, len)?,
        Some(4) => joined::<u32>(parts, &buffers, len)?,
        Some(8) => joined::<u64>(parts, &buffers, len)?,
        _ => return Ok(None),
    };
    let layout = first.array.to_data().into_builder().offset(0);
    let layout = layout.nulls(has_nulls.then(|| joined_nulls(parts, len)).flatten());
    Ok(Some(make_array(layout.len(len).buffers(vec![values]).build()?)))
}

fn joined_nulls(parts: &[Stretch<'_>], len: usize) -> Option<NullBuffer> {
    let mut joined = NullBufferBuilder::new(len);
    for (Column { array, rows: picks, .. }, rows) in parts {
        let nulls = match picks {
            Some(picks) => nulls_at(array, Some(&picks[rows.clone()])),
            None => array.nulls().map(|nulls| nulls.slice(rows.start, rows.len())),
        };
        match nulls {
            Some(nulls) => joined.append_buffer(&nulls),
            None => joined.append_n_non_nulls(rows.len()),
        }
    }
    joined.finish()
}

fn plain_values(array: &dyn Array) -> Option<&Buffer> {
    fn of<T: ArrowNativeType>(values: &ScalarBuffer<T>) -> Option<&Buffer> {
        (size_of::<T>() == align_of::<T>()).then(|| values.inner())
    }
    downcast_primitive_array!(
        array => of(array.values()),
        _ => None,
    )
}

fn joined<T: ArrowNativeType>(
    parts: &[Stretch<'_>],
    buffers: &[&Buffer],
    len: usize,
) -> Result<Buffer> {
    let mut values = large_vec::<T>(len);
    let (mut room, mut tasks, mut cost) = (values.spare_capacity_mut(), Vec::new(), usize::MAX);
    for ((column, rows), buffer) in parts.iter().zip(buffers) {
        for start in rows.clone().step_by(PIECE_VALUES) {
            if cost >= PIECE_VALUES {
                tasks.push(Vec::new());
                cost = 0;
            }
            let rows = start..rows.end.min(start + PIECE_VALUES);
            cost += rows.len() + VALUES_PER_PART;
            let places = room.split_off_mut(..rows.len()).expect("there is room for every value");
            let task = tasks.last_mut().expect("one was just added");
            task.push((buffer.typed_data::<T>(), column.rows.as_deref(), rows, places));
        }
    }
    scheduler::map_sized(tasks.len().saturating_sub(1) * PIECE_VALUES, tasks, |task| {
        for (values, picks, rows, places) in task {
            match picks {
                Some(picks) => write(places, picks[rows].iter().map(|&at| values[at as usize])),
                None => write(places, values[rows].iter().copied()),
            }
        }
        Ok(())
    })?;
    // SAFETY: the tasks' places are all `len` values, and each had as many rows as places.
    unsafe { values.set_len(len) };
    Ok(Buffer::from_vec(values))
}

#[inline(always)]
fn write<T>(places: &mut [MaybeUninit<T>], values: impl Iterator<Item = T>) {
    places.iter_mut().zip(values).for_each(|(place, value)| _ = place.write(value));
}
