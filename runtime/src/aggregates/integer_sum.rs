//! The running sum of integers of up to 64 bits.

use std::cmp::Ordering;
use std::ops::AddAssign;

use arrow_schema::DataType;

use crate::encoder::{Cells, Intake, NotNull, Row, Value};
use crate::{Encoder, Result};

/// `low + laps * 2^64`, which is stored as an `i128`. Adding to an `i128` in memory carries into its
/// upper half every time, and takes half as long again as a test for overflow that seldom holds.
#[derive(Clone, Copy, Default)]
pub struct IntegerSum {
    low: i64,
    laps: i64,
}

impl IntegerSum {
    #[inline(always)]
    pub(super) fn of(number: i128) -> IntegerSum {
        let low = number as i64;
        IntegerSum { low, laps: ((number - i128::from(low)) >> 64) as i64 }
    }

    #[inline(always)]
    pub(super) fn value(self) -> i128 {
        i128::from(self.low) + (i128::from(self.laps) << 64)
    }

    #[inline(always)]
    pub(super) fn to_f64(self) -> f64 {
        if self.laps == 0 { self.low as f64 } else { self.wide_to_f64() }
    }

    /// No instruction does this, and the compiler would otherwise make the call for every sum.
    #[cold]
    #[inline(never)]
    fn wide_to_f64(self) -> f64 {
        self.value() as f64
    }
}

impl AddAssign for IntegerSum {
    #[inline(always)]
    fn add_assign(&mut self, other: IntegerSum) {
        let has_lapped;
        (self.low, has_lapped) = self.low.overflowing_add(other.low);
        self.laps += other.laps;
        if has_lapped {
            lap(&mut self.laps, other.low);
        }
    }
}

/// Inlined, it would have the laps loaded and stored for every value.
#[cold]
#[inline(never)]
fn lap(laps: &mut i64, added: i64) {
    *laps += added.signum();
}

#[diagnostic::do_not_recommend]
impl Encoder for IntegerSum {
    type View<'a> = IntegerSum;
    type Reader<'b> = <i128 as Encoder>::Reader<'b>;
    type Builder = <i128 as Encoder>::Builder;
    type Nulls = NotNull;
    const INTAKE: Intake = i128::INTAKE;

    fn data_type() -> DataType {
        i128::data_type()
    }

    fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>> {
        i128::reader(cells)
    }

    #[inline(always)]
    fn read<'b>(reader: &Self::Reader<'b>, row: Row<'b>) -> IntegerSum {
        IntegerSum::of(i128::read(reader, row))
    }

    #[inline(always)]
    fn own(view: IntegerSum) -> IntegerSum {
        view
    }

    fn compare(this: &IntegerSum, other: &IntegerSum) -> Ordering {
        this.value().cmp(&other.value())
    }
}

impl Value for IntegerSum {
    type Column = IntegerSum;

    #[inline(always)]
    fn append(&self, builder: &mut <i128 as Encoder>::Builder) {
        self.value().append(builder);
    }

    #[inline(always)]
    fn view(&self) -> IntegerSum {
        *self
    }
}
