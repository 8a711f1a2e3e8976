//! Converts columns to the few types that aggregates are compiled for, and their results back.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BinaryViewArray, BooleanArray, Decimal128Array, ListArray, StructArray,
};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::DataType::{self, *};

use crate::aggregates::value_hashes;
use crate::frame::compute::{cast, exact, fitting, floats, from_exact, from_floats, ranks};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::frame::transform::as_key;
use crate::frame::types::MAX_PRECISION;
use crate::{Error, Result};

/// The type that `i128` is stored as.
pub(super) const WIDE: DataType = Decimal128(MAX_PRECISION, 0);

/// A column that is null where `input` is, and costs a bit a row.
pub(super) fn presence(input: &Term) -> Term {
    let term = Term::function(vec![input.clone()], Boolean, |values| {
        let bits = BooleanBuffer::new_set(values[0].len());
        Ok(Arc::new(BooleanArray::new(bits, values[0].logical_nulls())))
    });
    if input.nullable {
        term.meaning(Meaning::Strict)
    } else {
        Term::constant(Arc::new(BooleanArray::from(vec![true])))
    }
}

pub(super) fn unfit(input: &Term) -> Error {
    Error::schema(format!("a frame cannot compare or collect values of type {}", input.type_name()))
}

/// Two values as a tuple of type `to`, which is null if either is.
pub(super) fn pair(values: Vec<Term>, to: DataType) -> Term {
    let Struct(fields) = to.clone() else { unreachable!("a tuple is a struct") };
    let term = Term::function(values, to, move |both| {
        let nulls = NullBuffer::union(both[0].nulls(), both[1].nulls());
        Ok(Arc::new(StructArray::try_new(fields.clone(), both.to_vec(), nulls)?))
    });
    term.meaning(Meaning::Strict)
}

/// What a sketch counts in the place of the values.
pub(super) fn hashes(input: &Term) -> Result<Term> {
    let (_, input) = as_key((String::new(), input.clone()))?;
    let hash = |x: &[ArrayRef]| Ok(value_hashes(&x[0].clone().into(), x[0].len()));
    Ok(Term::function(vec![input], Int64, hash).meaning(Meaning::Strict))
}

/// Text as its own bytes, and any other flat value as those of the number that `numbers` makes of it.
fn bytes_of(input: &Term, numbers: fn(&dyn Array) -> Decimal128Array) -> Result<Term> {
    match &input.data_type {
        Utf8View | BinaryView => input.cast(&BinaryView),
        flat if flat.is_primitive() || *flat == Boolean => {
            Ok(Term::function(vec![input.clone()], BinaryView, move |x| {
                let bytes = |number: Option<i128>| Some((number? ^ i128::MIN).to_be_bytes());
                Ok(Arc::new(numbers(&x[0]).iter().map(bytes).collect::<BinaryViewArray>()))
            })
            .meaning(Meaning::Strict))
        }
        _ => Err(unfit(input)),
    }
}

/// Bytes that are in the order of the values.
pub(super) fn in_order(input: &Term) -> Result<Term> {
    bytes_of(input, ranks)
}

/// Bytes that [`from_bytes`] makes the same values of.
pub(super) fn as_bytes(input: &Term) -> Result<Term> {
    bytes_of(input, |values| match values.data_type().is_floating() {
        true => floats(values).unary(|value| value.to_bits().into()),
        false => exact(values),
    })
}

pub(super) fn from_bytes(result: Term, to: DataType) -> Term {
    Term::function(vec![result], to.clone(), move |x| {
        let bytes = x[0].as_binary_view();
        let number =
            |own: Option<&[u8]>| Some(i128::from_be_bytes(own?.try_into().ok()?) ^ i128::MIN);
        let numbers = || bytes.iter().map(number).collect::<Decimal128Array>();
        Ok(match to {
            BinaryView => x[0].clone(),
            Utf8View => cast(&x[0], &to, false)?,
            Float32 | Float64 => {
                from_floats(numbers().unary(|bits| f64::from_bits(bits as u64)), &to)
            }
            _ => relabel(&(Arc::new(numbers()) as ArrayRef), &to),
        })
    })
}

/// The same stored numbers under another type.
pub(super) fn retyped(term: &Term, to: DataType) -> Term {
    Term::function(vec![term.clone()], to.clone(), move |values| {
        fitting(from_exact(&exact(&values[0]), &to), values, "")
    })
}

/// [`retyped`] for values that are only compared. A decimal from a file or from Arrow can have
/// more digits than its type declares, and is then still the least or the greatest.
pub(super) fn relabelled(term: &Term, to: DataType) -> Term {
    Term::function(vec![term.clone()], to.clone(), move |values| Ok(relabel(&values[0], &to)))
}

fn relabel(values: &ArrayRef, to: &DataType) -> ArrayRef {
    match to {
        Decimal128(..) => Arc::new(exact(values).with_data_type(to.clone())),
        _ => from_exact(&exact(values), to),
    }
}

/// A result that is one of an aggregate's values, or an array of them, as the values' own type.
pub(super) fn restored(result: Term, to: &DataType) -> Result<Term> {
    let item = match &result.data_type {
        List(item) => Arc::new(item.as_ref().clone().with_data_type(to.clone())),
        &WIDE => return Ok(relabelled(&result, to.clone())),
        _ => return result.cast(to),
    };
    Ok(Term::function(vec![result], List(item.clone()), move |lists| {
        let (_, offsets, items, nulls) = lists[0].as_list::<i32>().clone().into_parts();
        let items = match items.data_type() {
            &WIDE => relabel(&items, item.data_type()),
            _ => cast(&items, item.data_type(), false)?,
        };
        Ok(Arc::new(ListArray::try_new(item.clone(), offsets, items, nulls)?))
    }))
}
