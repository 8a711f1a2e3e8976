//! Taking in columns that were made elsewhere.
//!
//! A file can hold what no Rust value gives: an unknown variant, a map in any order, a null where
//! there is a default. A source therefore reads each column [as `SchemaColumn::as_source`
//! says](SchemaColumn::as_source), and then [admits](SchemaColumn::admit) it. From there on, equal
//! values have equal columns.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};

use super::record::within;
use super::{Builder, Codec, Encoder, NotNull, RowRange, Value, is_nullable, record_type};
use crate::data::{Batch, Column, Schema, SchemaColumn, contains_type, map_leaf_fields};
use crate::{Error, Result};

/// What a column from outside needs, once it has the right Arrow type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intake {
    Trusted,
    /// Some of its values may be invalid.
    Checked,
    /// One value may also be spelled in several ways, so it is decoded and encoded again.
    Rebuilt,
}

impl Intake {
    pub const fn max(self, other: Intake) -> Intake {
        if self as u8 >= other as u8 { self } else { other }
    }
}

/// A field of a Rust type, with its own type erased.
#[derive(Clone, Copy, Debug)]
pub struct FieldSpec {
    label: &'static str,
    nullable: bool,
    intake: Intake,
    round_trips: bool,
    data_type: fn() -> DataType,
    source_type: fn() -> DataType,
    admit: Option<fn(&ArrayRef) -> Result<ArrayRef>>,
    /// Makes an array of one value.
    default: Option<fn() -> Result<ArrayRef>>,
    /// What takes the place of those functions, for a type that was never compiled.
    #[cfg(feature = "cli")]
    described: Option<super::described::Type>,
}

impl FieldSpec {
    pub const fn of<T: Encoder>(label: &'static str) -> FieldSpec {
        FieldSpec {
            label,
            nullable: is_nullable::<T>(),
            intake: T::INTAKE,
            round_trips: T::ENCODING_ROUND_TRIPS,
            data_type: T::data_type,
            source_type: T::source_type,
            // Chosen in a constant, so that most types have neither function compiled.
            admit: const {
                match T::INTAKE {
                    Intake::Trusted => None,
                    Intake::Checked => Some(checked::<T>),
                    Intake::Rebuilt => Some(rebuilt::<T>),
                }
            },
            default: None,
            #[cfg(feature = "cli")]
            described: None,
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn described(
        label: &'static str,
        of: super::described::Type,
        has_default: bool,
    ) -> FieldSpec {
        let unknown: fn() -> _ = || Err(Error::invalid_argument("the default is not known"));
        let unit = FieldSpec::of::<()>(label);
        FieldSpec {
            nullable: of.nullable,
            intake: of.intake,
            admit: unit.admit.filter(|_| of.intake != Intake::Trusted),
            default: has_default.then_some(unknown),
            described: Some(of),
            ..unit
        }
    }

    pub const fn or(self, default: fn() -> Result<ArrayRef>) -> FieldSpec {
        FieldSpec { default: Some(default), ..self }
    }

    /// The array of a field's default.
    pub fn encode<C: Codec<T>, T>(value: T) -> Result<ArrayRef> {
        let mut builder = <C::Column as Encoder>::Builder::with_capacity(1);
        C::append(&value, &mut builder);
        builder.finish(None)
    }

    /// The same, for a default that a function gives.
    pub fn encode_chosen<C: Codec<T>, T>(value: T) -> Result<ArrayRef>
    where
        <C::Column as Encoder>::Nulls: TakesChosenDefault,
    {
        FieldSpec::encode::<C, T>(value)
    }

    pub(crate) fn field(&self) -> Field {
        #[cfg(feature = "cli")]
        if let Some(of) = self.described {
            return Field::new(self.label, of.data_type.clone(), self.nullable);
        }
        Field::new(self.label, (self.data_type)(), self.nullable)
    }

    pub(super) fn source_field(&self) -> Field {
        Field::new(self.label, self.source_type(), self.nullable || self.default.is_some())
    }

    fn source_type(&self) -> DataType {
        #[cfg(feature = "cli")]
        if let Some(of) = self.described {
            return of.source_type.clone();
        }
        (self.source_type)()
    }

    fn admit(&self, array: &ArrayRef) -> Result<ArrayRef> {
        #[cfg(feature = "cli")]
        if let Some(of) = self.described {
            return of.admit(array);
        }
        let array = self.admit.map_or_else(|| Ok(array.clone()), |admit| admit(array))?;
        match self.default {
            Some(default) if !self.nullable && array.null_count() > 0 => {
                let pick = |row| if array.is_valid(row) { (0, row) } else { (1, 0) };
                let picks: Vec<_> = (0..array.len()).map(pick).collect();
                Ok(arrow_select::interleave::interleave(&[&array, &default()?], &picks)?)
            }
            _ => Ok(array),
        }
    }
}

#[diagnostic::on_unimplemented(
    message = "an `Option` field cannot choose its default: a stored `None` would be read as it",
    label = "write `default` alone, which gives `None`, or remove the `Option`"
)]
pub trait TakesChosenDefault {}

#[diagnostic::do_not_recommend]
impl TakesChosenDefault for NotNull {}

pub fn fields_type(fields: &[FieldSpec]) -> DataType {
    record_type(fields.iter().map(FieldSpec::field).collect::<Vec<_>>())
}

pub fn fields_source_type(fields: &[FieldSpec]) -> DataType {
    record_type(fields.iter().map(FieldSpec::source_field).collect::<Vec<_>>())
}

pub const fn fields_intake(mut fields: &[FieldSpec]) -> Intake {
    let mut intake = Intake::Trusted;
    while let [field, rest @ ..] = fields {
        intake = intake.max(if field.default.is_some() { Intake::Rebuilt } else { field.intake });
        fields = rest;
    }
    intake
}

pub const fn fields_round_trip(mut fields: &[FieldSpec]) -> bool {
    while let [FieldSpec { round_trips: true, .. }, rest @ ..] = fields {
        fields = rest;
    }
    fields.is_empty()
}

fn checked<T: Encoder>(array: &ArrayRef) -> Result<ArrayRef> {
    RowRange::scope(array.as_ref(), array.len(), |array, rows| {
        T::reader(rows.cells(array).into_foreign()).map(drop)
    })?;
    Ok(array.clone())
}

/// A null that stands for the column's own default stays one.
fn rebuilt<T: Encoder>(array: &ArrayRef) -> Result<ArrayRef> {
    let nulls = array.nulls().filter(|_| !is_nullable::<T>());
    RowRange::scope(array.as_ref(), array.len(), |array, rows| {
        let reader = T::reader(rows.cells(array).into_foreign())?;
        let mut builder = T::Builder::with_capacity(array.len());
        for row in rows {
            match nulls {
                Some(nulls) if nulls.is_null(row.index()) => builder.append_placeholder(),
                _ => T::read(&reader, row).append(&mut builder),
            }
        }
        builder.finish(nulls.cloned())
    })
}

impl SchemaColumn {
    /// Whether a source may lack the column altogether.
    pub(crate) fn has_default(&self) -> bool {
        self.spec.is_some_and(|spec| spec.default.is_some())
    }

    /// Whether [`admit`](Self::admit) changes no value. Otherwise a source's statistics say nothing
    /// of what a pipeline sees, and a condition says nothing of which stored rows are needed.
    pub(crate) fn is_read_as_stored(&self) -> bool {
        self.spec.is_none_or(|spec| spec.default.is_none() && spec.intake != Intake::Rebuilt)
    }

    /// Whether code can read a source's values before they have been admitted.
    pub(crate) fn is_trusted(&self) -> bool {
        self.spec.is_none_or(|spec| spec.default.is_none() && spec.intake == Intake::Trusted)
    }

    /// The column to ask a source for: the same, but nullable wherever there is a default.
    pub(crate) fn as_source(&self) -> SchemaColumn {
        let Some(spec) = self.spec else { return self.clone() };
        let as_stored = &mut |leaf: Field| match leaf.data_type() {
            DataType::Duration(_) => leaf.with_data_type(DataType::Int64),
            _ => leaf,
        };
        let field = map_leaf_fields(&spec.source_field(), as_stored).with_name(self.field.name());
        SchemaColumn { field: Arc::new(field), ..self.clone() }
    }

    /// For a type with a `TimeDelta` in it: [`as_source`](Self::as_source), with a duration in the
    /// place of each integer that stands for one.
    pub(crate) fn with_durations(&self) -> Option<SchemaColumn> {
        let spec = self.spec?;
        contains_type(&spec.source_type(), &|inner| matches!(inner, DataType::Duration(_))).then(
            || {
                let field = Arc::new(spec.source_field().with_name(self.field.name()));
                SchemaColumn { field, ..self.clone() }
            },
        )
    }

    /// Makes this column of one that has the type of [`as_source`](Self::as_source). `rows_before`
    /// is how many rows precede it, so that an error names the right one.
    pub(crate) fn admit(&self, column: Column, rows_before: u64) -> Result<Column> {
        let Some(spec) = self.spec.filter(|spec| spec.admit.is_some() || spec.default.is_some())
        else {
            return Ok(column);
        };
        // A dictionary stays one, unless it has a bad value, which may be one that no row uses.
        if let Some(rows) = column.rows.as_ref().filter(|rows| rows.len() >= column.array.len())
            && let Ok(values) = spec.admit(&column.array)
        {
            return Ok(Column::picked(values, rows.clone()));
        }
        spec.admit(&column.dense()).map(Column::from).map_err(|error| {
            let row = error.row().map(|row| rows_before + row);
            row.into_iter().fold(within(self.field.name(), error), Error::at_row)
        })
    }
}

impl Schema {
    pub(crate) fn as_source(&self) -> Schema {
        self.iter().map(SchemaColumn::as_source).collect()
    }

    /// Admits each column that `batch` has. An error comes with its column's position.
    pub(crate) fn admit(&self, mut batch: Batch) -> Result<Batch, (usize, Error)> {
        for (at, (target, column)) in self.iter().zip(&mut batch.columns).enumerate() {
            let admitted = column.take().map(|column| target.admit(column, 0));
            *column = admitted.transpose().map_err(|error| (at, error))?;
        }
        Ok(batch)
    }
}
