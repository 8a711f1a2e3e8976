//! Enums. One with no data is a string, the variant's name. Any other is a struct: that string as
//! `_type`, and then for each variant that has data a struct, which is null on the others' rows.
//!
//! The derive keeps one flat list of builders, and one of readers, for all the variants' fields.

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StringViewArray};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Field};

use super::primitive::Slots;
use super::record::{bad_value, finish_fields};
use super::{
    Cells, FieldSpec, Intake, Row, fields_intake, fields_round_trip, fields_type, record_type,
};
use crate::data::INLINE_BYTES;
use crate::{Error, Result};

/// No variant has this name, in any case, and Spark ignores case.
const TAG: &str = "_type";

pub struct Variant {
    pub label: &'static str,
    pub fields: &'static [FieldSpec],
}

/// An enum. A variant's code is its position here.
pub trait Variants {
    const VARIANTS: &'static [Variant];
}

fn with_data(variants: &[Variant]) -> impl Iterator<Item = (u32, &Variant)> {
    (0..).zip(variants).filter(|(_, variant)| !variant.fields.is_empty())
}

pub fn enum_type(variants: &[Variant], fields_type: fn(&[FieldSpec]) -> DataType) -> DataType {
    let mut fields = vec![Field::new(TAG, DataType::Utf8View, false)];
    for (_, variant) in with_data(variants) {
        fields.push(Field::new(variant.label, fields_type(variant.fields), true));
    }
    if fields.len() == 1 { DataType::Utf8View } else { record_type(fields) }
}

pub const fn enum_intake(mut variants: &[Variant]) -> Intake {
    let mut intake = Intake::Checked;
    while let [variant, rest @ ..] = variants {
        intake = intake.max(fields_intake(variant.fields));
        variants = rest;
    }
    intake
}

pub const fn enum_round_trips(mut variants: &[Variant]) -> bool {
    while let [variant, rest @ ..] = variants
        && fields_round_trip(variant.fields)
    {
        variants = rest;
    }
    variants.is_empty()
}

fn labels(variants: &[Variant]) -> StringViewArray {
    let bytes: usize = variants.iter().map(|variant| variant.label.len()).sum();
    // The usual block would be kept, nearly empty, by every batch.
    let mut labels = arrow_array::builder::StringViewBuilder::with_capacity(variants.len())
        .with_fixed_block_size(bytes.max(1) as u32);
    variants.iter().for_each(|variant| labels.append_value(variant.label));
    labels.finish()
}

pub struct TagBuilder<E>(Slots<u32>, PhantomData<fn() -> E>);

impl<E: Variants> TagBuilder<E> {
    #[inline]
    pub fn with_capacity(rows: usize) -> Self {
        TagBuilder(Slots::with_capacity(rows), PhantomData)
    }

    #[inline(always)]
    pub fn push(&mut self, code: u32) {
        self.0.push(code);
    }

    pub fn finish<const N: usize>(
        self,
        fields: [Result<ArrayRef>; N],
        nulls: Option<NullBuffer>,
    ) -> Result<ArrayRef> {
        finish_enum(E::VARIANTS, &self.0.into_vec(), fields.into(), nulls)
    }
}

fn finish_enum(
    variants: &[Variant],
    codes: &[u32],
    fields: Vec<Result<ArrayRef>>,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    let (labels, buffers, _) = labels(variants).into_parts();
    let views: Vec<u128> = codes.iter().map(|&code| labels[code as usize]).collect();
    let tag_nulls = nulls.clone().filter(|_| fields.is_empty());
    assert!(tag_nulls.as_ref().is_none_or(|nulls| nulls.len() == views.len()));
    // SAFETY: the views and the buffers are those of a valid array, and the nulls are as long.
    let tags =
        Arc::new(unsafe { StringViewArray::new_unchecked(views.into(), buffers, tag_nulls) });
    if fields.is_empty() {
        return Ok(tags);
    }
    let mut fields = fields.into_iter();
    let mut children: Vec<Result<ArrayRef>> = vec![Ok(tags)];
    for (code, variant) in with_data(variants) {
        let is_this = BooleanBuffer::collect_bool(codes.len(), |row| codes[row] == code);
        let valid = NullBuffer::union(Some(&is_this.into()), nulls.as_ref());
        let own = fields.by_ref().take(variant.fields.len()).collect();
        children.push(finish_fields(fields_type(variant.fields), own, valid, codes.len()));
    }
    finish_fields(enum_type(variants, fields_type), children, nulls, codes.len())
}

/// The code of each row's variant.
pub struct TagReader<'b, E> {
    codes: Vec<u32>,
    first_row: usize,
    of: PhantomData<fn(Row<'b>) -> E>,
}

impl<'b, E: Variants> TagReader<'b, E> {
    pub fn new(cells: &Cells<'b>) -> Result<Self> {
        let codes = read_codes(E::VARIANTS, cells)?;
        Ok(TagReader { codes, first_row: cells.span().start, of: PhantomData })
    }

    #[inline(always)]
    pub fn get(&self, row: Row<'b>) -> u32 {
        self.codes[row.index() - self.first_row]
    }
}

/// Opens one of the readers of the variant whose struct is at `position`.
#[inline]
pub fn variant_field<'b, R>(
    cells: &Cells<'b>,
    position: usize,
    open: impl FnOnce(Cells<'b>) -> Result<R>,
) -> Result<R> {
    open(cells.child(position)).map_err(|error| cells.in_field(position, error))
}

pub(super) fn read_codes(variants: &[Variant], cells: &Cells<'_>) -> Result<Vec<u32>> {
    let has_data = with_data(variants).next().is_some();
    let tags = if has_data { cells.child(0) } else { cells.clone() };
    let (texts, views) = (tags.strings(), tags.array().as_string_view().views());
    let (labels, span) = (labels(variants), cells.span());
    // A view starts with the length and the first bytes, and a short string is all there.
    let key = |view: u128| {
        if view as u32 as usize <= INLINE_BYTES as usize { view } else { (view as u64).into() }
    };
    let keys: Vec<u128> = labels.views().iter().map(|&view| key(view)).collect();
    let mut codes = vec![0; span.len()];
    for row in cells.valid_rows() {
        let wanted = key(views[row.index()]);
        // Variants come in no order that a branch could predict, so every key is compared.
        let pick =
            |found, (code, &key): (usize, &u128)| select_unpredictable(key == wanted, code, found);
        let code = match wanted as u32 as usize <= INLINE_BYTES as usize {
            true => Some(keys.iter().enumerate().fold(usize::MAX, pick))
                .filter(|&code| code < keys.len()),
            false => (keys.iter().zip(variants))
                .position(|(&key, variant)| key == wanted && texts.get(row) == variant.label),
        };
        let code = code.ok_or_else(|| unknown_variant(variants, row, texts.get(row)))?;
        codes[row.index() - span.start] = code as u32;
    }
    // Our own builders never let a tag and its data disagree.
    if !cells.is_foreign() {
        return Ok(codes);
    }
    for (position, (code, variant)) in (1..).zip(with_data(variants)) {
        let data = cells.array().as_struct().column(position).nulls();
        let is_this = |row: Row<'_>| codes[row.index() - span.start] == code;
        let is_present = |row: Row<'_>| data.is_none_or(|data| data.is_valid(row.index()));
        if let Some(row) = cells.valid_rows().find(|&row| is_this(row) != is_present(row)) {
            let (label, tag) = (variant.label, texts.get(row));
            let state = if is_this(row) { "is null" } else { "is not null" };
            let why = format!("`{TAG}` is \"{tag}\", but the field `{label}` {state}");
            return Err(bad_value(row, cells.text(row), why));
        }
    }
    Ok(codes)
}

#[cold]
fn unknown_variant(variants: &[Variant], row: Row<'_>, text: &str) -> Error {
    const LISTED: usize = 30;
    let mut labels: Vec<&str> = variants.iter().take(LISTED).map(|variant| variant.label).collect();
    labels.extend((variants.len() > LISTED).then_some("..."));
    bad_value(row, text, format!("no such variant; the enum has [{}]", labels.join(", ")))
}
