//! Safe code can implement the hidden traits, and break their rules. It gets a panic for that.

#![forbid(unsafe_code)]

use std::cmp::Ordering;

use fuseline::__private::{Builder, Cells, DataType, NotNull, Row, Value};
use fuseline::prelude::*;

/// A value that takes away the room which its column was given.
struct Shrinks<T>(T);

impl<T: Encoder> Value for Shrinks<T> {
    type Column = T;

    fn append(&self, builder: &mut T::Builder) {
        self.0.append(builder);
        *builder = Builder::with_capacity(0);
    }

    fn view(&self) -> fuseline::View<'_, T> {
        self.0.view()
    }
}

#[test]
#[should_panic(expected = "builder has no room")]
fn a_value_cannot_shrink_its_builder() {
    let numbers: Dataset<i64> = (0..5000).collect();
    let _ = pipeline!(numbers.map(Shrinks(_.value))).collect();
}

#[test]
#[should_panic(expected = "builder has no room")]
fn nor_can_it_inside_other_values() {
    let numbers: Dataset<i64> = (0..5000).collect();
    let _ = pipeline!(numbers.select(pair = Some((_.value, Shrinks(_.value > 0))))).collect();
}

/// Is read as a `T`, whatever its column holds. It claims that the reader follows positions.
struct Claims<Stored, T>(Stored, Option<T>);

impl<Stored: Encoder + Default, T: Encoder> Encoder for Claims<Stored, T> {
    type View<'a> = Self;
    type Reader<'b> = T::Reader<'b>;
    type Builder = Stored::Builder;
    type Nulls = NotNull;
    const READS_PICKED: bool = true;

    fn data_type() -> DataType {
        Stored::data_type()
    }

    fn reader(cells: Cells<'_>) -> fuseline::Result<T::Reader<'_>> {
        T::reader(cells)
    }

    fn read<'b>(reader: &T::Reader<'b>, row: Row<'b>) -> Self {
        Claims(Stored::default(), Some(T::own(T::read(reader, row))))
    }

    fn own(view: Self) -> Self {
        view
    }

    fn compare(_: &Self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<Stored: Encoder + Default, T: Encoder> Value for Claims<Stored, T> {
    type Column = Self;

    fn append(&self, builder: &mut Stored::Builder) {
        self.0.append(builder);
    }

    fn view(&self) -> Self {
        Claims(Stored::default(), None)
    }
}

fn was_read<Stored, T>(claims: Claims<Stored, T>) -> bool {
    claims.1.is_some()
}

/// Reads one row that a filter has picked from many.
macro_rules! read_picked {
    ($stored:expr => $type:ty) => {{
        let rows = (0..5000).map(|id| (id, Claims($stored, None::<$type>)));
        let rows: Dataset<(i32, _)> = rows.collect();
        let one = pipeline!(rows.filter(_.0 == 7));
        let _ = pipeline!(one.map(was_read(_.1))).collect();
    }};
}

#[test]
#[should_panic(expected = "gathered before it is checked")]
fn a_reader_that_checks_every_value_is_given_no_positions() {
    read_picked!("a".to_owned() => char);
}

#[test]
#[should_panic(expected = "gathered before it is read")]
fn a_reader_of_nulls_is_given_no_positions() {
    read_picked!("a".to_owned() => Option<String>);
}

#[test]
#[should_panic(expected = "only strings are read through their positions")]
fn a_reader_of_numbers_is_given_no_positions() {
    read_picked!(1i64 => i64);
}

#[test]
#[should_panic(expected = "string view array")]
fn bytes_cannot_be_read_as_text() {
    let _ = Dataset::from(vec![Claims(vec![0xE9u8], None::<String>)]).collect();
}
