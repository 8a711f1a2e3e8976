//! Types that do not match their columns value for value: 128-bit integers, and chrono's.
//!
//! A value that does not fit, in either direction, is an error. None is rounded.

use std::cmp::Ordering;
use std::fmt::Debug;

use arrow_array::types::{
    Date32Type, Decimal128Type, Int64Type, Time64MicrosecondType, TimestampMicrosecondType,
};
use arrow_array::{ArrayRef, ArrowPrimitiveType};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike, Utc};

use super::record::bad_value;
use super::{
    Builder, Cells, Encoder, Intake, NotNull, PrimitiveBuilder, Row, Value, ValueKind, Values,
};
use crate::decimal::fits;
use crate::{Error, ErrorKind, Result, Timestamp};

pub struct BoundedBuilder<A: ArrowPrimitiveType, E> {
    values: PrimitiveBuilder<A, E>,
    first_refused: Option<E>,
    why: &'static str,
}

impl<A: ArrowPrimitiveType, E: Encoder + Debug> Builder for BoundedBuilder<A, E> {
    const IS_FIXED_SIZE: bool = true;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.values.bytes_built()
    }

    #[inline(always)]
    fn with_capacity(rows: usize) -> Self {
        BoundedBuilder { values: Builder::with_capacity(rows), first_refused: None, why: "" }
    }

    #[inline(always)]
    fn append_placeholder(&mut self) {
        self.values.append_placeholder();
    }

    #[inline]
    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        match self.first_refused {
            Some(value) => {
                Err(Error::new(ErrorKind::Overflow, self.why).with_value(format!("{value:?}")))
            }
            None => self.values.finish(nulls),
        }
    }
}

/// `$store` gives a value's stored form, or says why it has none. `$load` gives an `Option`.
macro_rules! bounded {
    (
        $kind:ident: $type:ty as $arrow:ty, $data_type:expr, $store:expr, $load:expr
        $(, source: $source_type:expr)?
    ) => {
        #[diagnostic::do_not_recommend]
        impl Encoder for $type {
            type View<'a> = $type;
            type Reader<'b> = Values<'b, <$arrow as ArrowPrimitiveType>::Native>;
            type Builder = BoundedBuilder<$arrow, $type>;
            type Nulls = NotNull;
            const PLAIN: bool = true;
            const INTAKE: Intake = Intake::Checked;
            const ENCODED_KIND: ValueKind = ValueKind::$kind;

            fn data_type() -> DataType {
                $data_type
            }

            $(fn source_type() -> DataType {
                $source_type
            })?

            fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>> {
                let values = cells.values::<$arrow>();
                // Our own builders store only what can be loaded, and `read` is total anyway.
                let mut rows = cells.valid_rows().take_while(|_| cells.is_foreign());
                match rows.find(|&row| $load(*values.get(row)).is_none()) {
                    Some(row) => {
                        let why = concat!("this is out of the range of `", stringify!($type), "`");
                        Err(bad_value(row, values.get(row).to_string(), why))
                    }
                    None => Ok(values),
                }
            }

            #[inline(always)]
            fn read<'b>(values: &Self::Reader<'b>, row: Row<'b>) -> $type {
                $load(*values.get(row)).unwrap_or_default()
            }

            #[inline(always)]
            fn own(view: $type) -> $type {
                view
            }

            #[inline(always)]
            fn compare(this: &$type, other: &$type) -> Ordering {
                this.cmp(other)
            }
        }

        impl Value for $type {
            type Column = $type;

            #[inline(always)]
            fn append(&self, builder: &mut BoundedBuilder<$arrow, $type>) {
                match $store(*self) {
                    Ok(stored) => builder.values.push(stored),
                    Err(why) if builder.first_refused.is_none() => {
                        (builder.first_refused, builder.why) = (Some(*self), why);
                    }
                    Err(_) => {}
                }
            }

            #[inline(always)]
            fn view(&self) -> $type {
                *self
            }
        }
    };
}

type Stored<T> = Result<T, &'static str>;

#[inline(always)]
fn store_digits(number: impl TryInto<i128>) -> Stored<i128> {
    let number = number.try_into().ok().filter(|&number| fits(number));
    number.ok_or("a column holds integers of at most 38 digits")
}

#[inline(always)]
fn load_digits<T: TryFrom<i128>>(stored: i128) -> Option<T> {
    T::try_from(stored).ok().filter(|_| fits(stored))
}

const DIGITS: DataType = DataType::Decimal128(38, 0);

bounded!(Integer: i128 as Decimal128Type, DIGITS, store_digits, load_digits::<i128>);
bounded!(Integer: u128 as Decimal128Type, DIGITS, store_digits, load_digits::<u128>);

#[inline(always)]
fn whole_micros(nanoseconds: u32) -> Stored<i64> {
    match nanoseconds {
        1_000_000_000.. => Err("a column cannot hold a leap second"),
        _ if nanoseconds.is_multiple_of(1000) => Ok((nanoseconds / 1000).into()),
        _ => Err("a column holds whole microseconds; `.trunc_subsecs(6)` drops the nanoseconds"),
    }
}

#[inline]
pub(crate) fn store_instant(instant: DateTime<Utc>) -> Stored<i64> {
    whole_micros(instant.nanosecond()).map(|_| instant.timestamp_micros())
}

#[inline]
fn store_time(time: NaiveTime) -> Stored<i64> {
    Ok(i64::from(time.num_seconds_from_midnight()) * 1_000_000 + whole_micros(time.nanosecond())?)
}

#[inline]
fn load_time(micros: i64) -> Option<NaiveTime> {
    let seconds = u32::try_from(micros.div_euclid(1_000_000)).ok()?;
    NaiveTime::from_num_seconds_from_midnight_opt(seconds, (micros % 1_000_000) as u32 * 1000)
}

#[inline]
fn store_delta(delta: TimeDelta) -> Stored<i64> {
    let micros = delta.num_microseconds().filter(|_| delta.subsec_nanos() % 1000 == 0);
    micros.ok_or("a column holds a whole number of microseconds that fits in 64 bits")
}

bounded!(
    Chrono: NaiveDate as Date32Type,
    DataType::Date32,
    |date: NaiveDate| Stored::Ok(date.to_epoch_days()),
    NaiveDate::from_epoch_days
);
bounded!(
    Chrono: NaiveTime as Time64MicrosecondType,
    Time64MicrosecondType::DATA_TYPE,
    store_time,
    load_time
);
bounded!(
    Chrono: NaiveDateTime as TimestampMicrosecondType,
    TimestampMicrosecondType::DATA_TYPE,
    |local: NaiveDateTime| store_instant(local.and_utc()),
    |micros| DateTime::from_timestamp_micros(micros).map(|instant| instant.naive_utc())
);
bounded!(
    Chrono: DateTime<Utc> as TimestampMicrosecondType,
    Timestamp::data_type(),
    store_instant,
    DateTime::from_timestamp_micros
);
bounded!(
    Chrono: TimeDelta as Int64Type,
    DataType::Int64,
    store_delta,
    |micros| Some(TimeDelta::microseconds(micros)),
    source: DataType::Duration(arrow_schema::TimeUnit::Microsecond)
);
