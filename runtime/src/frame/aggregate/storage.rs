//! Converts columns to the few types that aggregates are compiled for, and their results back.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, ListArray, StructArray};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::DataType::{self, *};

use crate::frame::compute::{cast, exact, fitting, from_exact};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::frame::types::MAX_PRECISION;
use crate::{Encoder, Result};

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

/// Two numbers as an `(f64, f64)`, which is null if either is.
pub(super) fn pair(x: &Term, y: &Term) -> Result<Term> {
    let Struct(fields) = <(f64, f64)>::data_type() else { unreachable!("a tuple is a struct") };
    let doubles = vec![x.number()?.cast(&Float64)?, y.number()?.cast(&Float64)?];
    let term = Term::function(doubles, Struct(fields.clone()), move |both| {
        let nulls = NullBuffer::union(both[0].nulls(), both[1].nulls());
        Ok(Arc::new(StructArray::try_new(fields.clone(), both.to_vec(), nulls)?))
    });
    Ok(term.meaning(Meaning::Strict))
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
