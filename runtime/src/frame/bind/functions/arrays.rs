//! Functions of arrays and maps.

use std::cmp::Ordering::Equal;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, Int32Array, StringViewArray, UInt32Array};
use arrow_schema::DataType::{self, Boolean, Int32, List, Null, Utf8View};
use arrow_select::interleave::interleave;
use arrow_select::take::take;

use super::rows::Kind::{Long, Text};
use super::{Function, MANY, terms};
use crate::data::gather;
use crate::frame::bind::comparison::comparable;
use crate::frame::bind::unify;
use crate::frame::compute::{Items, cast, compare, exact, item_fields, list_of, lists, span};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    terms("array", [1, MANY], array),
    terms("size cardinality", [1, 1], size),
    terms("array_contains", [2, 2], contains),
    terms("array_join", [2, 3], join),
    terms("get_item", [2, 2], |x| element(x, Counting::FromZero, false)),
    terms("get", [2, 2], |x| element(x, Counting::FromZero, true)),
    terms("element_at", [2, 2], |x| element(x, Counting::FromOne, false)),
    terms("try_element_at", [2, 2], |x| element(x, Counting::FromOne, true)),
];

#[derive(Clone, Copy, PartialEq)]
enum Counting {
    FromZero,
    /// And from -1 at the end.
    FromOne,
}

fn array(operands: &[Term]) -> Result<Term> {
    let mut items = unify(operands)?;
    if items[0].data_type == Null {
        items = items.iter().map(|item| Text.convert(item)).collect::<Result<_>>()?;
    }
    let to = list_of(items[0].data_type.clone(), items.iter().any(|item| item.nullable));
    let term = Term::function(items, to.clone(), move |columns| {
        let (width, rows) = (columns.len(), columns[0].len());
        let picks: Vec<_> = (0..width * rows).map(|at| (at % width, at / width)).collect();
        let columns: Vec<&dyn Array> = columns.iter().map(AsRef::as_ref).collect();
        lists(interleave(&columns, &picks)?, &vec![Some(width); rows], &to)
    });
    Ok(term.with_nullable(false).meaning(Meaning::Lenient))
}

fn size(operands: &[Term]) -> Result<Term> {
    item_fields(&operands[0].data_type)?;
    Ok(Term::function(operands.to_vec(), Int32, |x| {
        let items = Items::of(&x[0]);
        let sizes = (0..x[0].len()).map(|row| items.span(row).len() as i32).collect();
        Ok(Arc::new(Int32Array::new(sizes, x[0].nulls().cloned())))
    })
    .meaning(Meaning::Strict))
}

/// A value to look for among items of this type, as the type that both are compared in.
fn sought(value: &Term, among: &DataType) -> Result<Term> {
    Ok(comparable(&[Term::null().cast(among)?, value.clone()])?.remove(1))
}

/// For each row, where its first item or key that equals the `sought` is.
fn search(items: &Items, sought: &ArrayRef) -> Result<Vec<Option<u32>>> {
    let (mut rows, mut places) = (Vec::new(), Vec::new());
    for row in 0..sought.len() {
        places.extend(items.span(row).map(|at| at as u32));
        rows.resize(places.len(), row as u32);
    }
    let candidates = gather(&items.columns[0], &places.clone().into());
    let candidates = cast(&candidates, sought.data_type(), false)?;
    let equal = compare(&candidates, &gather(sought, &rows.clone().into()), &[Equal])?;
    let mut found = vec![None; sought.len()];
    for at in (0..places.len()).filter(|&at| equal.is_valid(at) && equal.value(at)) {
        found[rows[at] as usize].get_or_insert(places[at]);
    }
    Ok(found)
}

/// As with `IN`, a value that is not found could still be the array's null.
fn contains(operands: &[Term]) -> Result<Term> {
    let List(item) = &operands[0].data_type else {
        return Err(Error::schema(format!("this needs an array, not {}", operands[0].type_name())));
    };
    let operands = vec![operands[0].clone(), sought(&operands[1], item.data_type())?];
    let term = Term::function(operands, Boolean, |x| {
        let items = Items::of(&x[0]);
        let nulls = items.columns[0].logical_nulls();
        let is_unknown = |row: usize| {
            let has_null =
                |nulls: &arrow_buffer::NullBuffer| items.span(row).any(|at| nulls.is_null(at));
            x[0].is_null(row) || x[1].is_null(row) || nulls.as_ref().is_some_and(has_null)
        };
        let answer = |(row, found): (usize, Option<u32>)| match found {
            Some(_) => Some(true),
            None => (!is_unknown(row)).then_some(false),
        };
        Ok(Arc::new(BooleanArray::from_iter(
            search(&items, &x[1])?.into_iter().enumerate().map(answer),
        )))
    });
    Ok(term.with_nullable(true))
}

/// A null item is skipped, unless there is a text to stand for it.
fn join(operands: &[Term]) -> Result<Term> {
    if !matches!(&operands[0].data_type, List(item) if !item.data_type().is_nested()) {
        let found = operands[0].type_name();
        return Err(Error::schema(format!("this needs an array of text, not {found}")));
    }
    let mut converted = vec![operands[0].clone()];
    for operand in &operands[1..] {
        converted.push(Text.convert(operand)?);
    }
    Ok(Term::function(converted, Utf8View, |x| {
        let lists = x[0].as_list::<i32>();
        let texts = cast(lists.values(), &Utf8View, false)?;
        let texts = texts.as_string_view();
        let joined = |row: usize| {
            x.iter().all(|column| column.is_valid(row)).then_some(())?;
            let stand_in = x.get(2).map(|column| column.as_string_view().value(row));
            let item = |at| if texts.is_valid(at) { Some(texts.value(at)) } else { stand_in };
            let parts: Vec<&str> = span(lists, row).filter_map(item).collect();
            Some(parts.join(x[1].as_string_view().value(row)))
        };
        Ok(Arc::new((0..lists.len()).map(joined).collect::<StringViewArray>()))
    }))
}

/// An array's item by its index, or a map's value by its key. A key that is missing gives null.
fn element(operands: &[Term], counting: Counting, or_null: bool) -> Result<Term> {
    let fields = item_fields(&operands[0].data_type)?;
    let (is_map, last) = (fields.len() == 2, fields.len() - 1);
    let index = match is_map {
        true => sought(&operands[1], fields[0].data_type())?,
        false => Long.convert(&operands[1])?,
    };
    let to = fields[last].data_type().clone();
    let term = Term::function(vec![operands[0].clone(), index], to, move |x| {
        let items = Items::of(&x[0]);
        let places =
            if is_map { search(&items, &x[1])? } else { indexed(&items, x, counting, or_null)? };
        Ok(take(&items.columns[last], &UInt32Array::from(places), None)?)
    });
    Ok(term.with_nullable(true))
}

fn indexed(
    items: &Items,
    operands: &[ArrayRef],
    counting: Counting,
    or_null: bool,
) -> Result<Vec<Option<u32>>> {
    let mut places = Vec::with_capacity(operands[0].len());
    for (row, index) in exact(&operands[1]).iter().enumerate() {
        let (Some(index), true) = (index, operands[0].is_valid(row)) else {
            places.push(None);
            continue;
        };
        let span = items.span(row);
        let refusal = |message: String| Err(Error::data(message).with_value(index.to_string()));
        let offset = match (counting, index) {
            (Counting::FromZero, _) => index,
            (_, 0) => return refusal("items count from 1, or from -1 at the end".to_owned()),
            (_, 1..) => index - 1,
            _ => span.len() as i128 + index,
        };
        let is_inside = (0..span.len() as i128).contains(&offset);
        if !is_inside && !or_null {
            let instead = if counting == Counting::FromZero { "get" } else { "try_element_at" };
            let size = span.len();
            return refusal(format!("an array of {size} has no such item; `{instead}` gives null"));
        }
        places.push(is_inside.then(|| span.start as u32 + offset as u32));
    }
    Ok(places)
}
