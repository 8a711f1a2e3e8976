//! Tuples are structs whose fields are stored as `_1`, `_2` and so on, as in Spark.

use std::cmp::Ordering;
use std::marker::PhantomData;

use arrow_array::ArrayRef;
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

use super::record::finish_fields;
use super::{
    Builder, Cells, Encoder, FieldSpec, Intake, NotNull, Place, Row, Value, View, fields_intake,
    fields_source_type, fields_type,
};
use crate::Result;

const LABELS: [&str; 12] =
    ["_1", "_2", "_3", "_4", "_5", "_6", "_7", "_8", "_9", "_10", "_11", "_12"];

/// Builds `T`, a tuple or the row of a pipeline, with the tuple of builders `B`.
pub struct TupleBuilder<T, B>(pub B, PhantomData<T>);

macro_rules! tuple {
    ($($T:ident $at:tt),*) => {
        impl<Whole: Encoder, $($T: Builder),*> Builder for TupleBuilder<Whole, ($($T,)*)> {
            const IS_FIXED_SIZE: bool = $($T::IS_FIXED_SIZE)&&*;

            #[inline(always)]
            fn bytes_built(&self) -> usize {
                0 $(+ self.0.$at.bytes_built())*
            }

            #[inline(always)]
            fn with_capacity(rows: usize) -> Self {
                TupleBuilder(($($T::with_capacity(rows),)*), PhantomData)
            }

            #[inline(always)]
            fn append_placeholder(&mut self) {
                $(self.0.$at.append_placeholder();)*
            }

            #[inline(always)]
            fn seek(&mut self, place: Place) {
                $(self.0.$at.seek(place);)*
            }

            #[inline]
            fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
                let children = vec![$(self.0.$at.finish(None)),*];
                let len = children[0].as_ref().map_or(0, |first| first.len());
                finish_fields(Whole::data_type(), children, nulls, len)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($T: Encoder),*> Encoder for ($($T,)*) {
            type View<'a> = ($($T::View<'a>,)*);
            type Reader<'b> = ($($T::Reader<'b>,)*);
            type Builder = TupleBuilder<Self, ($($T::Builder,)*)>;
            type Nulls = NotNull;
            const FIELD_NAMES: Option<&'static [&'static str]> = Some(&[$(stringify!($at)),*]);
            const FIELDS: &'static [FieldSpec] = &[$(FieldSpec::of::<$T>(LABELS[$at])),*];
            const INTAKE: Intake = fields_intake(Self::FIELDS);
            const ENCODING_ROUND_TRIPS: bool = $($T::ENCODING_ROUND_TRIPS)&&*;

            fn data_type() -> DataType {
                fields_type(Self::FIELDS)
            }

            fn source_type() -> DataType {
                fields_source_type(Self::FIELDS)
            }

            #[inline(always)]
            fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>> {
                Ok(($(cells.field::<$T>($at)?,)*))
            }

            #[inline(always)]
            fn read<'b>(reader: &Self::Reader<'b>, row: Row<'b>) -> Self::View<'b> {
                ($($T::read(&reader.$at, row),)*)
            }

            #[inline(always)]
            fn own(view: Self::View<'_>) -> Self {
                ($($T::own(view.$at),)*)
            }

            #[inline]
            fn compare(this: &Self, other: &Self) -> Ordering {
                Ordering::Equal$(.then_with(|| $T::compare(&this.$at, &other.$at)))*
            }
        }

        impl<$($T: Value),*> Value for ($($T,)*) {
            type Column = ($($T::Column,)*);

            #[inline(always)]
            fn append(&self, builder: &mut <Self::Column as Encoder>::Builder) {
                $(self.$at.append(&mut builder.0.$at);)*
            }

            #[inline(always)]
            fn view(&self) -> View<'_, Self::Column> {
                ($(self.$at.view(),)*)
            }
        }
    };
}

/// Calls `$each!` once for every size of tuple that is an [`Encoder`].
macro_rules! for_each_tuple {
    ($each:ident) => {
        $each!(A 0);
        $each!(A 0, B 1);
        $each!(A 0, B 1, C 2);
        $each!(A 0, B 1, C 2, D 3);
        $each!(A 0, B 1, C 2, D 3, E 4);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10);
        $each!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11);
    };
}
pub(crate) use for_each_tuple;

for_each_tuple!(tuple);
