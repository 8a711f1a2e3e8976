//! Seeded tables, and the many ways in which a writer can lay them out.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use fuseline::arrow::array::*;
use fuseline::prelude::*;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding};
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader, ParquetMetaDataWriter,
};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};

#[derive(Encoder, Clone, Debug, PartialEq)]
pub struct Row {
    pub tiny: u8,
    pub small: Option<i16>,
    pub int: Option<i32>,
    pub long: i64,
    pub real: Option<f64>,
    pub text: Option<String>,
    pub label: String,
    pub flag: Option<bool>,
    /// Stored as decimals, of nine bytes and of four.
    pub price: f64,
    pub fee: Option<f64>,
}

/// Gives values of one column, with its own variety, run lengths and share of nulls.
fn column<T: Clone>(rng: &mut Rng, len: usize, value: impl Fn(u64) -> T) -> Vec<Option<T>> {
    let (variety, longest_run) = (1u64 << rng.u32(0..14), 1 << (3 * rng.u32(0..3)));
    let null_share = [0.0, 0.0, 0.001, 0.3, 0.98, 1.0][rng.usize(0..6)];
    let mut values = Vec::new();
    while values.len() < len {
        let next = (rng.f64() >= null_share).then(|| value(rng.u64(0..variety)));
        values.extend(std::iter::repeat_n(next, rng.usize(1..=longest_run)));
    }
    values.truncate(len);
    values
}

pub fn rows(rng: &mut Rng, len: usize) -> Vec<Row> {
    let mixed = |n: u64| n.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let words = |n: u64| match n % 61 {
        0 => String::new(),
        7 => "é".repeat(60 + n as usize % 100),
        size => format!("{n}€ and so on, and so on").chars().take(size as usize % 20).collect(),
    };
    let cents = |n: u64| (mixed(n) as i32 % 1_000_000) as f64 / 100.0;
    let tiny = column(rng, len, |n| mixed(n) as u8);
    let small = column(rng, len, |n| mixed(n) as i16);
    let int = column(rng, len, |n| mixed(n) as i32);
    let long = column(rng, len, |n| mixed(n) as i64 >> (n % 64));
    let (real, flag) = (column(rng, len, cents), column(rng, len, |n| n % 2 == 0));
    let (text, label) = (column(rng, len, words), column(rng, len, words));
    let (price, fee) = (column(rng, len, cents), column(rng, len, cents));
    let row = |at: usize| Row {
        tiny: tiny[at].unwrap_or(255),
        small: small[at],
        int: int[at],
        long: long[at].unwrap_or(at as i64),
        real: real[at],
        text: text[at].clone(),
        label: label[at].clone().unwrap_or_default(),
        flag: flag[at],
        price: price[at].unwrap_or(-0.01),
        fee: fee[at],
    };
    (0..len).map(row).collect()
}

pub fn write_rows(path: &Path, rows: &[Row], layout: WriterPropertiesBuilder) {
    let decimals = |digits, value: fn(&Row) -> Option<f64>| -> ArrayRef {
        let cents = rows.iter().map(|row| Some((value(row)? * 100.0).round() as i128));
        Arc::new(Decimal128Array::from_iter(cents).with_precision_and_scale(digits, 2).unwrap())
    };
    let all = || rows.iter();
    let columns: [(&str, ArrayRef, bool); 10] = [
        ("tiny", Arc::new(UInt8Array::from_iter_values(all().map(|row| row.tiny))), false),
        ("small", Arc::new(Int16Array::from_iter(all().map(|row| row.small))), true),
        ("flag", Arc::new(BooleanArray::from_iter(all().map(|row| row.flag))), true),
        ("int", Arc::new(Int32Array::from_iter(all().map(|row| row.int))), true),
        ("long", Arc::new(Int64Array::from_iter_values(all().map(|row| row.long))), true),
        ("real", Arc::new(Float64Array::from_iter(all().map(|row| row.real))), true),
        ("text", Arc::new(StringArray::from_iter(all().map(|row| row.text.as_ref()))), true),
        ("label", Arc::new(StringArray::from_iter_values(all().map(|row| &row.label))), false),
        ("price", decimals(20, |row| Some(row.price)), false),
        ("fee", decimals(9, |row| row.fee), true),
    ];
    write(path, columns, layout);
}

/// Writes columns, each with its name and whether it is nullable.
pub fn write<'a>(
    path: &Path,
    columns: impl IntoIterator<Item = (&'a str, ArrayRef, bool)>,
    layout: WriterPropertiesBuilder,
) {
    let batch = RecordBatch::try_from_iter_with_nullable(columns).unwrap();
    let file = File::create(path).unwrap();
    let mut writer = ArrowWriter::try_new(file, batch.schema(), Some(layout.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
}

/// The codec goes round with `seed`, so that a few seeds meet them all.
pub fn layout(rng: &mut Rng, seed: u64) -> WriterPropertiesBuilder {
    let codecs = [
        Compression::SNAPPY,
        Compression::UNCOMPRESSED,
        Compression::ZSTD(Default::default()),
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::LZ4_RAW,
        Compression::SNAPPY,
        Compression::LZ4,
        Compression::BROTLI(Default::default()),
    ];
    let page_rows = [rng.usize(50..200), rng.usize(200..5000), 1 << 20][rng.usize(0..3)];
    let version = if rng.bool() { WriterVersion::PARQUET_1_0 } else { WriterVersion::PARQUET_2_0 };
    let int = [Encoding::PLAIN, Encoding::DELTA_BINARY_PACKED, Encoding::BYTE_STREAM_SPLIT];
    let plain = ["tiny", "small", "long", "real", "text", "label", "price", "fee"].into_iter();
    plain
        .fold(WriterProperties::builder(), |layout, name| {
            layout.set_column_encoding(name.into(), Encoding::PLAIN)
        })
        .set_column_encoding("int".into(), int[rng.usize(0..3)])
        .set_compression(codecs[seed as usize % codecs.len()])
        .set_writer_version(version)
        .set_dictionary_enabled(rng.u8(0..4) > 0)
        .set_dictionary_page_size_limit([300, 5000, 1 << 20][rng.usize(0..3)])
        .set_write_batch_size(page_rows.min(333))
        .set_data_page_row_count_limit(page_rows)
        .set_write_page_header_statistics(rng.bool())
        .set_statistics_truncate_length(None)
        .set_max_row_group_row_count(Some([rng.usize(900..9000), 1 << 20][rng.usize(0..2)]))
}

pub fn footer(path: &Path) -> ParquetMetaData {
    ParquetMetaDataReader::new().parse_and_finish(&File::open(path).unwrap()).unwrap()
}

/// Copies a file, with a footer that lists these encodings for every column. Listing one that the
/// scan does not know leaves the whole file to the `parquet` crate.
pub fn copy_listing_encodings(from: &Path, to: &Path, encodings: &[Encoding]) {
    copy_with_chunks(from, to, |chunk| {
        chunk.clone().into_builder().set_encodings(encodings.to_vec()).build().unwrap()
    });
}

pub fn copy_with_chunks(
    from: &Path,
    to: &Path,
    change: impl Fn(&ColumnChunkMetaData) -> ColumnChunkMetaData,
) {
    let mut footer = footer(from).into_builder();
    let mut groups = footer.take_row_groups();
    for chunk in groups.iter_mut().flat_map(|group| group.columns_mut()) {
        *chunk = change(chunk);
    }
    let mut bytes = std::fs::read(from).unwrap();
    ParquetMetaDataWriter::new(&mut bytes, &footer.set_row_groups(groups).build())
        .finish()
        .unwrap();
    std::fs::write(to, bytes).unwrap();
}

/// How many seeds a property test tries: a few, or `FUSELINE_SEEDS`.
pub fn seeds(few: u64) -> std::ops::Range<u64> {
    0..std::env::var("FUSELINE_SEEDS").map_or(few, |seeds| seeds.parse().unwrap())
}
