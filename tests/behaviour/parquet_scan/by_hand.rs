//! Pages that the format allows, or nearly allows, and that the `parquet` crate would never write.

use std::sync::Arc;

use fastrand::Rng;
use fuseline::prelude::*;
use parquet::basic::{Compression, Encoding};
use parquet::file::metadata::*;
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::SchemaDescriptor;

use super::files;

#[derive(Encoder, Debug)]
struct Cell<T> {
    cell: T,
}

fn varint(mut value: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

#[derive(Clone, Copy)]
enum Kind {
    Dictionary,
    Plain,
    Coded,
}

/// A page with its header. `len` is its size before compression.
fn page(kind: Kind, values: usize, len: usize, checksum: Option<u32>, stored: &[u8]) -> Vec<u8> {
    let fields = |numbers: &[usize]| -> Vec<u8> {
        numbers.iter().flat_map(|&number| [vec![0x15], varint(2 * number)].concat()).collect()
    };
    let (page_type, field, details) = match kind {
        Kind::Dictionary => (2, 7, fields(&[values, 0])),
        Kind::Plain => (0, 5, fields(&[values, 0, 3, 3])),
        Kind::Coded => (0, 5, fields(&[values, 8, 3, 3])),
    };
    let mut numbers = vec![page_type, len, stored.len()];
    numbers.extend(checksum.map(|checksum| checksum as usize));
    let opening = vec![(field - numbers.len() as u8) << 4 | 12];
    [fields(&numbers), opening, details, vec![0, 0], stored.to_vec()].concat()
}

fn uncompressed(kind: Kind, values: usize, bytes: &[u8]) -> Vec<u8> {
    page(kind, values, bytes.len(), None, bytes)
}

/// Reads a file of one required column, which is `declared` so and has these pages.
fn read_pages<T: Encoder>(
    declared: &str,
    codec: Compression,
    rows: usize,
    pages: &[u8],
) -> fuseline::Result<Vec<T>> {
    let schema = parse_message_type(&format!("message m {{ required {declared}; }}")).unwrap();
    let schema = Arc::new(SchemaDescriptor::new(Arc::new(schema)));
    let chunk = ColumnChunkMetaData::builder(schema.column(0))
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE_DICTIONARY])
        .set_compression(codec)
        .set_data_page_offset(4)
        .set_total_compressed_size(pages.len() as i64);
    let group = RowGroupMetaData::builder(schema.clone()).set_num_rows(rows as i64);
    let group = group.add_column_metadata(chunk.build().unwrap()).build().unwrap();
    let file = FileMetaData::new(1, rows as i64, None, None, schema, None);
    let mut bytes = [b"PAR1", pages].concat();
    ParquetMetaDataWriter::new(&mut bytes, &ParquetMetaData::new(file, vec![group]))
        .finish()
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cells.parquet");
    std::fs::write(&path, bytes).unwrap();
    let cells = read::parquet(&path).load::<Cell<T>>().unwrap().collect();
    if let Err(error) = &cells {
        assert_eq!((error.file(), error.column()), (Some(path.as_path()), Some("cell")), "{error}");
    }
    Ok(cells?.into_iter().map(|row| row.cell).collect())
}

fn read_coded(dictionary_len: i32, rows: usize, codes: &[u8]) -> fuseline::Result<Vec<i32>> {
    let values: Vec<u8> = (0..dictionary_len).flat_map(|code| (-code).to_le_bytes()).collect();
    let dictionary = uncompressed(Kind::Dictionary, dictionary_len as usize, &values);
    let pages = [dictionary, uncompressed(Kind::Coded, rows, codes)].concat();
    read_pages("int32 cell", Compression::UNCOMPRESSED, rows, &pages)
}

#[test]
fn codes_of_every_width_are_unpacked() {
    for width in 0..=32usize {
        let mut rng = Rng::with_seed(width as u64);
        let variety = 1 << width.min(17);
        let (mut bytes, mut codes) = (vec![width as u8], Vec::new());
        while codes.len() < 9000 {
            let (repeated, count, groups) =
                (rng.i32(0..variety), rng.usize(0..70), rng.usize(1..90));
            bytes.extend(varint(count << 1));
            bytes.extend(&repeated.to_le_bytes()[..width.div_ceil(8)]);
            codes.extend(std::iter::repeat_n(repeated, count));
            let packed: Vec<i32> = (0..8 * groups).map(|_| rng.i32(0..variety)).collect();
            let bit = |at: usize| (packed[at / width] >> (at % width) & 1) as u8;
            bytes.extend(varint(groups << 1 | 1));
            bytes.extend(
                (0..groups * width)
                    .map(|byte| (0..8).map(|at| bit(8 * byte + at) << at).sum::<u8>()),
            );
            codes.extend(packed);
        }
        // The last run has three values, and no padding.
        codes.truncate(codes.len() - 5);
        bytes.truncate(bytes.len() - 5 * width / 8);
        let expected: Vec<i32> = codes.iter().map(|code| -code).collect();
        assert!(read_coded(variety, codes.len(), &bytes).unwrap() == expected, "width {width}");
    }
}

#[test]
fn codes_that_are_missing_or_outside_the_dictionary_are_an_error() {
    assert_eq!(read_coded(3, 4, &[2, 3, 0b10_01_00_10, 0xFF]).unwrap(), [-2, 0, -1, -2]);
    for codes in [&[2, 3, 0b11_01_00_10, 0][..], &[2, 8, 3], &[2, 6, 1], &[2, 3], &[33, 8, 0], &[]]
    {
        assert!(read_coded(3, 4, codes).is_err(), "{codes:?}");
    }
    assert!(read_coded(0, 4, &[0, 8]).is_err());
}

#[test]
fn a_character_that_is_split_between_strings_is_an_error() {
    // The first string's last byte and the next one's length, 0xA9, would together be an `é`.
    for (first, second) in [(&b"caf\xC3"[..], vec![b'x'; 0xA9]), (b"caf\xC3", vec![0xA9])] {
        let plain = |text: &[u8]| [&(text.len() as u32).to_le_bytes(), text].concat();
        let bytes = [plain(b"tea"), plain(first), plain(&second)].concat();
        let pages = uncompressed(Kind::Plain, 3, &bytes);
        let read =
            read_pages::<String>("binary cell (STRING)", Compression::UNCOMPRESSED, 3, &pages);
        assert_eq!(read.unwrap_err().row(), Some(2));
    }
}

#[test]
fn a_page_must_match_its_checksum() {
    let read = |bytes: &[u8]| {
        // What zlib gives as the CRC-32 of "sound 00".
        let pages = page(Kind::Plain, 1, 8, Some(0x3278_00A3), bytes);
        read_pages::<i64>("int64 cell", Compression::UNCOMPRESSED, 1, &pages)
    };
    assert_eq!(read(b"sound 00").unwrap(), [i64::from_le_bytes(*b"sound 00")]);
    assert!(read(b"SOUND 00").unwrap_err().to_string().contains("checksum"));
}

/// Snappy elements of every form, and the bytes that they stand for.
fn snappy_elements(rng: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let (mut elements, mut plain) = (Vec::new(), Vec::<u8>::new());
    let least = rng.usize(1..6000);
    while plain.len() < least || plain.len() % 4 != 0 {
        let form = if plain.is_empty() { 0 } else { rng.u8(0..4) };
        let longest = if form == 1 { 8 } else { [4, 18, 64][rng.usize(0..3)] };
        let len = rng.usize(1..=longest) + if form == 1 { 3 } else { 0 };
        if form == 0 {
            let extra = if len > 60 || rng.u8(0..9) == 0 { rng.usize(1..=4) } else { 0 };
            elements.push((if extra == 0 { len - 1 } else { 59 + extra } as u8) << 2);
            elements.extend(&(len - 1).to_le_bytes()[..extra]);
            plain.extend((0..len).map(|_| rng.u8(..)));
            elements.extend(&plain[plain.len() - len..]);
            continue;
        }
        let farthest = plain.len().min([9, 70, 2047][rng.usize(0..3)]);
        let offset = rng.usize(1..=farthest);
        let high = if form == 1 { offset >> 8 << 3 | (len - 4) } else { len - 1 };
        elements.push((high as u8) << 2 | form);
        elements.extend(&offset.to_le_bytes()[..1 << (form - 1)]);
        (0..len).for_each(|_| plain.push(plain[plain.len() - offset]));
    }
    (elements, plain)
}

#[test]
fn snappy_elements_of_every_form_are_decompressed_and_none_reaches_outside() {
    for seed in files::seeds(40) {
        let (elements, plain) = snappy_elements(&mut Rng::with_seed(seed));
        let read = |len: usize, elements: &[u8]| {
            let pages = page(Kind::Plain, len / 4, len, None, &[&varint(len), elements].concat());
            read_pages::<i32>("int32 cell", Compression::SNAPPY, len / 4, &pages)
        };
        let numbers = read(plain.len(), &elements).unwrap();
        assert!(numbers.iter().flat_map(|n| n.to_le_bytes()).eq(plain.clone()), "seed {seed}");
        assert!(read(plain.len() + 4, &elements).is_err(), "seed {seed}");
        assert!(read(plain.len(), &elements[..elements.len() - 1]).is_err(), "seed {seed}");
        assert!(read(plain.len(), &elements.repeat(2)).is_err(), "seed {seed}");
        for offset in [0, plain.len() + 1] {
            let copy = [3 << 2 | 2, offset as u8, (offset >> 8) as u8];
            let elements = [&elements[..], &copy, &elements].concat();
            assert!(read(2 * plain.len() + 4, &elements).is_err(), "seed {seed}");
        }
    }
}
