//! One type for whole columns that are put together, as by `union`, nested ones included.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, MapArray, StructArray};
use arrow_schema::DataType::{self, *};
use arrow_schema::FieldRef;

use super::coerce::{common_type, mismatch};
use crate::Result;
use crate::frame::compute::cast;
use crate::frame::term::Term;

/// `reads_text` says whether text beside another type is read as that type. Nested text never is.
pub(in crate::frame) fn widened(columns: &[Term], reads_text: bool) -> Result<Vec<Term>> {
    let common = columns.iter().try_fold(Null, |all, own| wider(&all, &own.data_type, reads_text));
    let common = common.ok_or_else(|| mismatch(columns))?;
    let convert = |column: &Term| match column.data_type.is_nested() && column.data_type != common {
        true => {
            let to = common.clone();
            Ok(Term::function(vec![column.clone()], to.clone(), move |x| widen(&x[0], &to)))
        }
        false => column.coerced(&common),
    };
    columns.iter().map(convert).collect()
}

fn wider(left: &DataType, right: &DataType, reads_text: bool) -> Option<DataType> {
    let field = |left: &FieldRef, right: &FieldRef| {
        let data_type = wider(left.data_type(), right.data_type(), false)?;
        let field = left.as_ref().clone().with_data_type(data_type);
        Some(Arc::new(field.with_nullable(left.is_nullable() || right.is_nullable())))
    };
    match (left, right) {
        (List(left), List(right)) => Some(List(field(left, right)?)),
        (Map(left, _), Map(right, _)) => Some(Map(field(left, right)?, false)),
        (Struct(left), Struct(right)) if left.len() == right.len() => {
            let alike = |(left, right): (&FieldRef, &FieldRef)| {
                field(left, right).filter(|_| left.name().eq_ignore_ascii_case(right.name()))
            };
            Some(Struct(left.iter().zip(right).map(alike).collect::<Option<Vec<_>>>()?.into()))
        }
        (Utf8View, other) | (other, Utf8View) if !reads_text => {
            matches!(other, Utf8View | Null).then_some(Utf8View)
        }
        _ => common_type(left, right),
    }
}

fn widen(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let nulls = array.nulls().cloned();
    Ok(match (array.data_type(), to) {
        (from, _) if from == to => array.clone(),
        (List(_), List(item)) => {
            let lists = array.as_list::<i32>();
            let items = widen(lists.values(), item.data_type())?;
            Arc::new(ListArray::try_new(item.clone(), lists.offsets().clone(), items, nulls)?)
        }
        (Map(..), Map(entry, _)) => {
            let maps = array.as_map();
            let entries =
                widen(&(Arc::new(maps.entries().clone()) as ArrayRef), entry.data_type())?;
            let (offsets, entries) = (maps.offsets().clone(), entries.as_struct().clone());
            Arc::new(MapArray::try_new(entry.clone(), offsets, entries, nulls, false)?)
        }
        (Struct(_), Struct(fields)) => {
            let columns = array.as_struct().columns().iter().zip(fields);
            let columns = columns.map(|(column, field)| widen(column, field.data_type()));
            Arc::new(StructArray::try_new(fields.clone(), columns.collect::<Result<_>>()?, nulls)?)
        }
        _ => cast(array, to, false)?,
    })
}
