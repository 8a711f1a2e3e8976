//! Any pages give an error, or valid arrays of the values that the `parquet` crate finds in them.
#![no_main]

use std::sync::Arc;

use arbitrary::Arbitrary;
use fuseline::read;
use fuseline_fuzz::{file, validated};
use parquet::basic::{Compression, Encoding};
use parquet::file::metadata::*;
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::SchemaDescriptor;

const COLUMNS: [&str; 10] = [
    "int32 cell",
    "int32 cell (INTEGER(8, true))",
    "int32 cell (DATE)",
    "int32 cell (DECIMAL(9, 2))",
    "int64 cell",
    "int64 cell (TIMESTAMP(MILLIS, true))",
    "double cell",
    "fixed_len_byte_array(5) cell (DECIMAL(11, 2))",
    "binary cell",
    "binary cell (STRING)",
];

#[derive(Arbitrary, Debug)]
struct Chunk {
    column: u8,
    is_optional: bool,
    is_compressed: bool,
    pages: Vec<Page>,
}

#[derive(Arbitrary, Debug)]
struct Page {
    kind: Kind,
    values: u8,
    /// Makes enough values to fill several batches.
    is_long: bool,
    body: Vec<u8>,
}

#[derive(Arbitrary, Debug)]
enum Kind {
    /// The body has its own header.
    Raw,
    Dictionary,
    V1 {
        is_coded: bool,
        levels: Vec<u8>,
    },
    V2 {
        is_coded: bool,
        levels: Vec<u8>,
        nulls: u8,
    },
}

/// Consecutive `i32` fields of a Thrift struct.
fn fields(numbers: &[usize]) -> Vec<u8> {
    let field = |number: &usize| {
        let (mut bytes, mut zigzag) = (vec![0x15], 2 * number);
        while zigzag >= 0x80 {
            bytes.push(zigzag as u8 | 0x80);
            zigzag >>= 7;
        }
        bytes.into_iter().chain([zigzag as u8])
    };
    numbers.iter().flat_map(field).collect()
}

impl Page {
    fn values(&self) -> usize {
        usize::from(self.values) * if self.is_long { 37 } else { 1 }
    }

    fn bytes(&self, chunk: &Chunk) -> Vec<u8> {
        let encoding = |is_coded: &bool| if *is_coded { 8 } else { 0 };
        let (values, mut outside, mut inside) = (self.values(), Vec::new(), self.body.clone());
        let (page_type, field, details) = match &self.kind {
            Kind::Raw => return inside,
            Kind::Dictionary => (2, 7, fields(&[values, 0])),
            Kind::V1 { is_coded, levels } => {
                if chunk.is_optional {
                    inside = [&(levels.len() as u32).to_le_bytes()[..], levels, &inside].concat();
                }
                (0, 5, fields(&[values, encoding(is_coded), 3, 3]))
            }
            Kind::V2 { is_coded, levels, nulls } => {
                outside.extend(levels.iter().filter(|_| chunk.is_optional));
                let nulls = usize::from(*nulls);
                (3, 8, fields(&[values, nulls, values, encoding(is_coded), outside.len(), 0]))
            }
        };
        let len = outside.len() + inside.len();
        if chunk.is_compressed {
            inside = snap::raw::Encoder::new().compress_vec(&inside).unwrap();
        }
        let sizes = fields(&[page_type, len, outside.len() + inside.len()]);
        [sizes, vec![(field - 3) << 4 | 12], details, vec![0, 0], outside, inside].concat()
    }
}

impl Chunk {
    fn file(&self, listed: Encoding) -> Vec<u8> {
        let pages: Vec<u8> = self.pages.iter().flat_map(|page| page.bytes(self)).collect();
        let data_pages = self.pages.iter().filter(|page| !matches!(page.kind, Kind::Dictionary));
        let rows = data_pages.map(Page::values).sum::<usize>() as i64;
        let repetition = if self.is_optional { "optional" } else { "required" };
        let column = COLUMNS[usize::from(self.column) % COLUMNS.len()];
        let schema = parse_message_type(&format!("message m {{ {repetition} {column}; }}"));
        let schema = Arc::new(SchemaDescriptor::new(Arc::new(schema.unwrap())));
        let codec =
            if self.is_compressed { Compression::SNAPPY } else { Compression::UNCOMPRESSED };
        let chunk = ColumnChunkMetaData::builder(schema.column(0))
            .set_encodings(vec![listed])
            .set_compression(codec)
            .set_data_page_offset(4)
            .set_total_compressed_size(pages.len() as i64);
        let group = RowGroupMetaData::builder(schema.clone()).set_num_rows(rows);
        let group = group.add_column_metadata(chunk.build().unwrap()).build().unwrap();
        let footer = FileMetaData::new(1, rows, None, None, schema, None);
        let (mut bytes, footer) =
            ([b"PAR1", &pages[..]].concat(), ParquetMetaData::new(footer, vec![group]));
        ParquetMetaDataWriter::new(&mut bytes, &footer).finish().unwrap();
        bytes
    }
}

libfuzzer_sys::fuzz_target!(init: fuseline_fuzz::start_with_arrow_decoders(), |chunk: Chunk| {
    let read = |listed| validated(read::parquet(file(chunk.file(listed))).frame());
    let Ok(ours) = read(Encoding::PLAIN) else { return };
    // A column that lists this encoding is left to the crate, which also refuses harmless damage.
    if let Ok(theirs) = read(Encoding::BYTE_STREAM_SPLIT) {
        assert_eq!(ours, theirs);
    }
});
