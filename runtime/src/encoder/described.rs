//! Types that are known only from their source text, so that the `fuseline` command can load them.
//!
//! Each constructor here mirrors one `impl Encoder`, and calls the same functions for its layout and its
//! checks. What a source accepts, and its errors, are then those of the compiled type.

use std::cell::Cell;
use std::fmt;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};

use super::list::{Ranges, refuse_other_lengths};
use super::map::{ITEM_TWICE, KEY_TWICE, map_type, refuse_repeats};
use super::variants::read_codes;
use super::{
    Cells, Encoder, FieldSpec, Intake, RowRange, Variant, enum_intake, enum_type, fields_intake,
    fields_source_type, fields_type, variant_field,
};
use crate::Result;
use crate::display::debug_text;

type Check = dyn Fn(Cells<'_>) -> Result<()> + Send + Sync;

/// A type's layout and checks. It is never freed, as a compiled type's are not.
pub struct Description {
    pub(super) data_type: DataType,
    pub(super) source_type: DataType,
    pub(super) nullable: bool,
    pub(super) intake: Intake,
    /// The fields of a type whose fields become a dataset's columns.
    pub(crate) columns: Option<&'static [FieldSpec]>,
    is_byte: bool,
    check: Box<Check>,
}

pub type Type = &'static Description;

/// A stored field of a struct, a tuple or a variant.
pub struct Member {
    pub label: String,
    pub of: Type,
    pub has_default: bool,
}

/// What a list's type demands of its items together.
#[derive(Clone, Copy)]
pub enum Items {
    Any,
    Exactly(usize),
    Distinct,
}

impl Description {
    fn new(
        [data_type, source_type]: [DataType; 2],
        intake: Intake,
        check: impl Fn(Cells<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Description {
        let (nullable, columns, is_byte, check) = (false, None, false, Box::new(check));
        Description { data_type, source_type, nullable, intake, columns, is_byte, check }
    }

    fn leak(self) -> Type {
        Box::leak(Box::new(self))
    }

    /// A type of the library's own that is not an `Option`.
    pub fn of<T: Encoder>() -> Type {
        let types = [T::data_type(), T::source_type()];
        Description {
            columns: T::FIELD_NAMES.map(|_| T::FIELDS),
            is_byte: super::list::is_byte::<T>(),
            ..Description::new(types, T::INTAKE, |cells| T::reader(cells).map(drop))
        }
        .leak()
    }

    pub fn record(members: Vec<Member>) -> Type {
        let (specs, types) = specs_of(members);
        let check = move |cells: Cells<'_>| check_fields(&types, &cells);
        let record = Description::new(
            [fields_type(specs), fields_source_type(specs)],
            fields_intake(specs),
            check,
        );
        Description { columns: Some(specs), ..record }.leak()
    }

    pub fn enumeration(variants: Vec<(String, Vec<Member>)>) -> Type {
        let (mut all, mut with_data) = (Vec::new(), Vec::new());
        for (label, members) in variants {
            let (fields, types) = specs_of(members);
            all.push(Variant { label: label.leak(), fields });
            with_data.extend((!types.is_empty()).then_some(types));
        }
        let all: &'static [Variant] = all.leak();
        let check = move |cells: Cells<'_>| {
            read_codes(all, &cells)?;
            (1..).zip(&with_data).try_for_each(|(position, types)| {
                variant_field(&cells, position, |data| check_fields(types, &data))
            })
        };
        let types = [enum_type(all, fields_type), enum_type(all, fields_source_type)];
        Description::new(types, enum_intake(all), check).leak()
    }

    /// As [`Transparent`](super::Transparent) stores it.
    fn wrapped(&'static self) -> Description {
        let value = || Member { label: "value".into(), of: self, has_default: false };
        let inner = if self.nullable { Description::record(vec![value()]) } else { self };
        let types = [inner.data_type.clone(), inner.source_type.clone()];
        let columns = inner.columns;
        Description {
            columns,
            ..Description::new(types, inner.intake, |cells| (inner.check)(cells))
        }
    }

    pub fn boxed(&'static self) -> Type {
        self.wrapped().leak()
    }

    pub fn newtype(&'static self) -> Type {
        let wrapped = self.wrapped();
        Description { columns: wrapped.columns.filter(|_| self.nullable), ..wrapped }.leak()
    }

    pub fn option(&'static self) -> Type {
        Description { nullable: true, columns: None, ..self.wrapped() }.leak()
    }

    pub fn list(&'static self, items: Items) -> Type {
        let list = |item: &DataType| match self.is_byte {
            true => DataType::BinaryView,
            false => DataType::List(Field::new("element", item.clone(), self.nullable).into()),
        };
        let intake = match items {
            Items::Any => self.intake,
            Items::Exactly(_) => self.intake.max(Intake::Checked),
            Items::Distinct => Intake::Rebuilt,
        };
        let types = [list(&self.data_type), list(&self.source_type)];
        Description::new(types, intake, move |cells| self.check_lists(items, cells)).leak()
    }

    fn check_lists(&self, items: Items, cells: Cells<'_>) -> Result<()> {
        if self.is_byte {
            let bytes = cells.array().as_binary_view();
            return match items {
                Items::Any => Ok(()),
                Items::Exactly(len) => {
                    refuse_other_lengths(&cells, len, |row| bytes.value(row.index()).len())
                }
                Items::Distinct => {
                    refuse_repeats(&cells, |row| bytes.value(row.index()).into(), ITEM_TWICE)
                }
            };
        }
        let lists = cells.array().as_list::<i32>();
        let (ranges, values) = (Ranges(lists.value_offsets()), lists.values().as_ref());
        // SAFETY: a check reads only the rows of its cells' span, and gives out nothing.
        let checked = (self.check)(unsafe { cells.items(values, ranges.0, self.intake) });
        checked.map_err(|error| ranges.locate(error))?;
        match items {
            Items::Any => Ok(()),
            Items::Exactly(len) => refuse_other_lengths(&cells, len, |row| ranges.of(row).len()),
            Items::Distinct => {
                refuse_repeats(&cells, |row| spelled(values, ranges.of(row)), ITEM_TWICE)
            }
        }
    }

    pub fn map(key: Type, value: Type) -> Type {
        let key = key.boxed();
        let types = [(&key.data_type, &value.data_type), (&key.source_type, &value.source_type)]
            .map(|(keys, values)| map_type(keys.clone(), values.clone(), value.nullable));
        let check = move |cells: Cells<'_>| {
            let maps = cells.array().as_map();
            let ranges = Ranges(maps.value_offsets());
            // SAFETY: as for a list.
            let entries =
                unsafe { cells.items(maps.entries(), ranges.0, key.intake.max(value.intake)) };
            check_fields(&[key, value], &entries).map_err(|error| ranges.locate(error))?;
            refuse_repeats(&cells, |row| spelled(maps.keys(), ranges.of(row)), KEY_TWICE)
        };
        Description::new(types, Intake::Rebuilt, check).leak()
    }

    /// Checks a column, and leaves it as the source gave it: no default's value is known.
    pub(super) fn admit(&self, array: &ArrayRef) -> Result<ArrayRef> {
        RowRange::scope(array.as_ref(), array.len(), |array, rows| {
            (self.check)(rows.cells(array).into_foreign())
        })?;
        Ok(array.clone())
    }
}

/// With no Rust values to compare, those that print alike count as equal.
fn spelled<'b>(
    values: &dyn arrow_array::Array,
    rows: impl Iterator<Item = super::Row<'b>>,
) -> Vec<String> {
    rows.map(|row| debug_text(values, row.index())).collect()
}

fn specs_of(members: Vec<Member>) -> (&'static [FieldSpec], Vec<Type>) {
    let spec = |Member { label, of, has_default }| {
        (FieldSpec::described(label.leak(), of, has_default), of)
    };
    let (specs, types): (Vec<_>, _) = members.into_iter().map(spec).unzip();
    (specs.leak(), types)
}

fn check_fields(types: &[Type], record: &Cells<'_>) -> Result<()> {
    types.iter().enumerate().try_for_each(|(at, of)| variant_field(record, at, &of.check))
}

impl fmt::Debug for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Description").field(&self.data_type).finish()
    }
}

thread_local! {
    static BEING_LOADED: Cell<Option<Type>> = const { Cell::new(None) };
}

/// Any reader's `load` takes this in the place of a described type.
pub type Described = [(); 0];

/// Calls `load`, in which [`Described`] stands for `row`.
pub fn load_as<R>(row: Type, load: impl FnOnce() -> R) -> R {
    let outer = BEING_LOADED.replace(Some(row));
    let loaded = load();
    BEING_LOADED.set(outer);
    loaded
}

/// What `T` stands for, if anything.
pub(crate) fn standing_for<T: 'static>() -> Option<Type> {
    let is_described = std::any::TypeId::of::<T>() == std::any::TypeId::of::<Described>();
    is_described.then(|| BEING_LOADED.get()).flatten()
}
