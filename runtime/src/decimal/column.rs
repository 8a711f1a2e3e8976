//! Decimals in columns.

use std::cmp::Ordering;

use arrow_array::types::Decimal128Type;
use arrow_schema::DataType;

use super::{Decimal, Places, Scale};
use crate::encoder::{Cells, NotNull, PrimitiveBuilder, Row, Value, ValueKind, Values};
use crate::{Encoder, Result};

#[diagnostic::do_not_recommend]
impl<const SCALE: u8> Encoder for Decimal<SCALE>
where
    Scale<SCALE>: Places,
{
    type View<'a> = Self;
    type Reader<'b> = Values<'b, i128>;
    type Builder = PrimitiveBuilder<Decimal128Type, Self>;
    type Nulls = NotNull;
    const PLAIN: bool = true;
    const ENCODING_ROUND_TRIPS: bool = true;
    const ENCODED_KIND: ValueKind = ValueKind::Decimal;

    fn data_type() -> DataType {
        DataType::Decimal128(38, SCALE as i8)
    }

    #[inline(always)]
    fn reader(cells: Cells<'_>) -> Result<Values<'_, i128>> {
        Ok(cells.values::<Decimal128Type>())
    }

    #[inline(always)]
    fn read<'b>(values: &Values<'b, i128>, row: Row<'b>) -> Self {
        Decimal(*values.get(row))
    }

    #[inline(always)]
    fn own(view: Self) -> Self {
        view
    }

    #[inline(always)]
    fn compare(this: &Self, other: &Self) -> Ordering {
        this.cmp(other)
    }
}

impl<const SCALE: u8> Value for Decimal<SCALE>
where
    Scale<SCALE>: Places,
{
    type Column = Self;

    #[inline(always)]
    fn append(&self, builder: &mut PrimitiveBuilder<Decimal128Type, Self>) {
        builder.push(self.0);
    }

    #[inline(always)]
    fn view(&self) -> Self {
        *self
    }
}
