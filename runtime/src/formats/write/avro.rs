//! Avro container files, with Spark's mapping of types.
//!
//! Written here because the crates that do it pick a random marker for each file: the bytes would
//! differ from run to run, and blocks that were encoded in parallel could not be joined.

use std::collections::HashSet;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, GenericByteViewArray};
use arrow_schema::{DataType, Field, Fields};

use super::Compression;
use super::calendar::gregorian_note;
use super::format::{Format, Options};
use super::scalars::Cell;
use super::stream::{RowFormat, Sequential};
use crate::data::INLINE_BYTES;
use crate::{Error, Result};

const U64_DIGITS: u8 = 20;
const USUAL_VALUE_BYTES: usize = 8;

pub(crate) fn format(fields: &Fields, options: &Options) -> Result<Box<dyn Format>> {
    let compression = options.compression.unwrap_or(Compression::None).for_stream("Avro")?;
    let codec = match compression {
        Compression::Gzip => "deflate",
        Compression::Zstd => "zstandard",
        _ => "null",
    };
    let schema = record_schema(fields, &mut 0)?;
    let marker = marker(&schema);
    let mut header = b"Obj\x01".to_vec();
    let mut notes = vec![("avro.schema", schema.as_str()), ("avro.codec", codec)];
    notes.extend(gregorian_note(fields));
    long(notes.len() as i64, &mut header);
    for (key, value) in notes {
        bytes(key.as_bytes(), &mut header);
        bytes(value.as_bytes(), &mut header);
    }
    long(0, &mut header);
    header.extend(marker);
    let rows = Avro { fields: fields.clone(), header, marker, compression };
    Ok(Box::new(Sequential { rows, compression: Compression::None }))
}

/// The 128-bit FNV-1a hash of the schema, so that a file stored in another's column has its own.
fn marker(schema: &str) -> [u8; 16] {
    let step = |hash: u128, byte| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    schema.bytes().fold(0x6c62272e07bb014262b821756295c58d, step).to_le_bytes()
}

/// `named` counts the record and decimal types so far, since each needs a name of its own.
fn record_schema(fields: &Fields, named: &mut usize) -> Result<String> {
    *named += 1;
    let record = *named;
    let (mut names, mut members) = (HashSet::new(), Vec::new());
    for field in fields {
        let mut name = field.name().replace([' ', '-', '.'], "_");
        if !name.starts_with(|first: char| !first.is_ascii_digit()) {
            name.insert(0, '_');
        }
        let is_valid = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_valid || !names.insert(name.clone()) {
            let message = "Avro needs distinct names of ASCII letters, digits and `_`; rename it";
            return Err(Error::schema(message).in_column(field.name()));
        }
        let default = if field.is_nullable() { r#","default":null"# } else { "" };
        members.push(format!(r#"{{"name":"{name}","type":{}{default}}}"#, schema(field, named)?));
    }
    Ok(format!(r#"{{"type":"record","name":"Record{record}","fields":[{}]}}"#, members.join(",")))
}

fn is_union(field: &Field) -> bool {
    field.is_nullable() && !field.data_type().is_null()
}

fn schema(field: &Field, named: &mut usize) -> Result<String> {
    use DataType::*;
    let logical = |stored, name| format!(r#"{{"type":"{stored}","logicalType":"{name}"}}"#);
    let plain = |name| format!(r#""{name}""#);
    let present = match field.data_type() {
        Null => plain("null"),
        Boolean => plain("boolean"),
        Int8 | Int16 | Int32 | UInt8 | UInt16 => plain("int"),
        Int64 | UInt32 => plain("long"),
        UInt64 => decimal_schema(U64_DIGITS, 0, named),
        Float32 => plain("float"),
        Float64 => plain("double"),
        Decimal128(digits, scale) => decimal_schema(*digits, *scale, named),
        Utf8View => plain("string"),
        BinaryView => plain("bytes"),
        Date32 => logical("int", "date"),
        Timestamp(_, Some(_)) => logical("long", "timestamp-micros"),
        Timestamp(_, None) => logical("long", "local-timestamp-micros"),
        Time64(_) => logical("long", "time-micros"),
        Struct(fields) => record_schema(fields, named)?,
        List(item) | Map(item, _) => match item.data_type() {
            Struct(entry)
                if matches!(field.data_type(), Map(..)) && entry[0].data_type() == &Utf8View =>
            {
                format!(r#"{{"type":"map","values":{}}}"#, schema(&entry[1], named)?)
            }
            // Avro's own maps have only strings for keys. A list of entries has the same bytes.
            _ => format!(r#"{{"type":"array","items":{}}}"#, schema(item, named)?),
        },
        other => unreachable!("no column is stored as {other}"),
    };
    Ok(if is_union(field) { format!(r#"["null",{present}]"#) } else { present })
}

/// Of a fixed width, as Spark's are. DuckDB takes the other kind for plain bytes.
fn decimal_schema(digits: u8, scale: i8, named: &mut usize) -> String {
    *named += 1;
    let fixed = format!(r#""type":"fixed","name":"Decimal{named}","size":{}"#, width(digits));
    format!(r#"{{{fixed},"logicalType":"decimal","precision":{digits},"scale":{scale}}}"#)
}

/// The fewest bytes that hold this many digits and a sign.
fn width(digits: u8) -> usize {
    (10u128.pow(digits.into()).ilog2() as usize + 2).div_ceil(8)
}

struct Avro {
    fields: Fields,
    header: Vec<u8>,
    marker: [u8; 16],
    compression: Compression,
}

impl RowFormat for Avro {
    const EXTENSION: &'static str = "avro";

    fn header(&self) -> &[u8] {
        &self.header
    }

    fn encode(&self, columns: &[ArrayRef], rows: usize, out: &mut Vec<u8>) -> Result<()> {
        let record = record(&self.fields, columns);
        let mut block = Vec::with_capacity(rows * columns.len() * USUAL_VALUE_BYTES);
        (0..rows).for_each(|row| record(row, &mut block));
        let block = match self.compression {
            #[cfg(feature = "compression")]
            Compression::Gzip => {
                let mut deflate =
                    flate2::write::DeflateEncoder::new(Vec::new(), Default::default());
                std::io::Write::write_all(&mut deflate, &block)?;
                deflate.finish()?
            }
            #[cfg(feature = "compression")]
            Compression::Zstd => zstd::bulk::compress(&block, zstd::DEFAULT_COMPRESSION_LEVEL)?,
            _ => block,
        };
        long(rows as i64, out);
        bytes(&block, out);
        out.extend(self.marker);
        Ok(())
    }
}

fn record<'a>(fields: &Fields, columns: &'a [ArrayRef]) -> Cell<'a> {
    let cells: Vec<Cell> =
        fields.iter().zip(columns).map(|(field, array)| value(field, array)).collect();
    Box::new(move |row, out| cells.iter().for_each(|cell| cell(row, out)))
}

fn value<'a>(field: &Field, array: &'a dyn Array) -> Cell<'a> {
    let present = present_value(array);
    if !is_union(field) {
        return present;
    }
    let nulls = array.nulls();
    Box::new(move |row, out| {
        let is_valid = nulls.is_none_or(|nulls| nulls.is_valid(row));
        long(is_valid.into(), out);
        if is_valid {
            present(row, out);
        }
    })
}

fn present_value<'a>(array: &'a dyn Array) -> Cell<'a> {
    fn each<'a, T: ArrowPrimitiveType>(
        array: &'a dyn Array,
        write: impl Fn(T::Native, &mut Vec<u8>) + 'a,
    ) -> Cell<'a> {
        let values = array.as_primitive::<T>().values();
        Box::new(move |row, out| write(values[row], out))
    }
    fn longs<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array) -> Cell<'_> {
        each::<T>(array, |value, out| long(value.into(), out))
    }
    fn decimals<T: ArrowPrimitiveType<Native: Into<i128>>>(
        array: &dyn Array,
        digits: u8,
    ) -> Cell<'_> {
        let start = size_of::<i128>() - width(digits);
        each::<T>(array, move |value, out| out.extend(&value.into().to_be_bytes()[start..]))
    }
    use DataType::*;
    match array.data_type() {
        Null => Box::new(|_, _| {}),
        Boolean => {
            let flags = array.as_boolean();
            Box::new(|row, out| out.push(flags.value(row).into()))
        }
        Int8 => longs::<Int8Type>(array),
        Int16 => longs::<Int16Type>(array),
        Int32 => longs::<Int32Type>(array),
        Int64 => longs::<Int64Type>(array),
        UInt8 => longs::<UInt8Type>(array),
        UInt16 => longs::<UInt16Type>(array),
        UInt32 => longs::<UInt32Type>(array),
        UInt64 => decimals::<UInt64Type>(array, U64_DIGITS),
        Float32 => each::<Float32Type>(array, |value, out| out.extend(value.to_le_bytes())),
        Float64 => each::<Float64Type>(array, |value, out| out.extend(value.to_le_bytes())),
        Decimal128(digits, _) => decimals::<Decimal128Type>(array, *digits),
        Utf8View => strings(array.as_string_view()),
        BinaryView => strings(array.as_binary_view()),
        Date32 => longs::<Date32Type>(array),
        Timestamp(..) => longs::<TimestampMicrosecondType>(array),
        Time64(_) => longs::<Time64MicrosecondType>(array),
        Struct(fields) => record(fields, array.as_struct().columns()),
        List(item) => {
            let list = array.as_list::<i32>();
            sequence(list.offsets(), value(item, list.values()))
        }
        Map(entry, _) => sequence(array.as_map().offsets(), value(entry, array.as_map().entries())),
        other => unreachable!("no column is stored as {other}"),
    }
}

fn strings<T: ByteViewType>(array: &GenericByteViewArray<T>) -> Cell<'_> {
    Box::new(|row, out| {
        let view = array.views()[row];
        let len = view as u32;
        if len > INLINE_BYTES {
            return bytes(array.value(row).as_ref(), out);
        }
        // The view has the text after four bytes of length, of which one will do.
        let word = view >> 32 << 8 | u128::from(2 * len);
        extend_by_start(word.to_le_bytes(), 1 + len as usize, out);
    })
}

fn sequence<'a>(offsets: &'a [i32], item: Cell<'a>) -> Cell<'a> {
    Box::new(move |row, out| {
        let items = offsets[row] as usize..offsets[row + 1] as usize;
        if !items.is_empty() {
            long(items.len() as i64, out);
            items.for_each(|at| item(at, out));
        }
        long(0, out);
    })
}

/// Copying a whole word is quicker than copying a varying part of it.
#[inline(always)]
fn extend_by_start<const BYTES: usize>(word: [u8; BYTES], len: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&word);
    out.truncate(out.len() - BYTES + len);
}

/// Seven bits go in each byte, with no branch on how many bytes there are unless it is over four.
#[inline(always)]
fn long(value: i64, out: &mut Vec<u8>) {
    const MORE: u32 = 0x8080_8080;
    let spread = |bits: u32| {
        let halves = bits & 0x3fff | (bits & 0xfff_c000) << 2;
        halves & 0x7f_007f | (halves & 0x3f80_3f80) << 1
    };
    let mut zigzag = ((value << 1) ^ (value >> 63)) as u64;
    while zigzag >> 28 != 0 {
        out.extend_from_slice(&(spread(zigzag as u32) | MORE).to_le_bytes());
        zigzag >>= 28;
    }
    let word = spread(zigzag as u32);
    let before_last = (word | 1).ilog2() / 8;
    let word = word | MORE & ((1 << (8 * before_last)) - 1);
    extend_by_start(word.to_le_bytes(), before_last as usize + 1, out);
}

fn bytes(bytes: &[u8], out: &mut Vec<u8>) {
    long(bytes.len() as i64, out);
    out.extend_from_slice(bytes);
}
