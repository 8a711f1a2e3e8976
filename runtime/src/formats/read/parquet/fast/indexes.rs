//! What a file may keep beside a row group so that less of it is read: Bloom filters, and the least and
//! greatest value of each page. One that cannot be read, or that contradicts itself, is not used.

use std::ops::Range;

use arrow_array::ArrayRef;
use arrow_schema::DataType;
use parquet::basic::Type;
use parquet::bloom_filter::Sbbf;
use parquet::data_type::AsBytes;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::page_index::column_index::{ColumnIndexMetaData, PrimitiveColumnIndex};
use parquet::file::page_index::index_reader::{decode_column_index, decode_offset_index};

use super::plain::Plain;
use super::statistics::decode_end;
use crate::formats::read::input::Opened;
use crate::plan::source::{ColumnStatistics, Scalar};

/// Of more values, some are nearly certain to pass a filter by chance.
const MAX_FILTERED_VALUES: usize = 64;

/// Whether a chunk's Bloom filter shows that it has none of `values`. They are as the column is read,
/// which must be as `data_type` has them.
pub(super) fn lacks_all(
    file: &Opened,
    chunk: &ColumnChunkMetaData,
    data_type: &DataType,
    values: &[Scalar],
) -> bool {
    let stored = |value: &Scalar| {
        Some(match (chunk.column_type(), data_type) {
            (Type::BYTE_ARRAY, DataType::Utf8View) => value.as_text()?.as_bytes().to_vec(),
            // Writers disagree on the bits above a short unsigned number's.
            (_, DataType::UInt8 | DataType::UInt16) => return None,
            (Type::INT32, _) => (value.as_integer()? as i32).to_le_bytes().to_vec(),
            (Type::INT64, _) => (value.as_integer()? as i64).to_le_bytes().to_vec(),
            _ => return None,
        })
    };
    let lacks = || {
        let bytes = i64::from(chunk.bloom_filter_length().unwrap_or(0));
        chunk.bloom_filter_offset()?;
        (values.len() <= MAX_FILTERED_VALUES && bytes < chunk.compressed_size()).then_some(())?;
        let values: Vec<Vec<u8>> = values.iter().map(stored).collect::<Option<_>>()?;
        let filter = Sbbf::read_from_column_chunk(chunk, file).ok()??;
        Some(filter.num_blocks() > 0 && !values.iter().any(|value| filter.check(value.as_slice())))
    };
    lacks().unwrap_or(false)
}

/// What each page of a column chunk holds.
pub(super) struct PageIndex {
    first_rows: Vec<usize>,
    pages: Vec<ColumnStatistics>,
}

impl PageIndex {
    /// `between` tells what follows for the values as they are read from their stored ends.
    pub(super) fn read(
        file: &Opened,
        (chunk, rows): (&ColumnChunkMetaData, usize),
        plain: &Plain,
        between: &dyn Fn([ArrayRef; 2]) -> ColumnStatistics,
    ) -> Option<PageIndex> {
        let (ends, offsets) = (chunk.column_index_range()?, chunk.offset_index_range()?);
        let offsets = decode_offset_index(&bytes_at(file, offsets)?).ok()?;
        let first_rows =
            offsets.page_locations().iter().map(|page| page.first_row_index.try_into());
        let first_rows: Vec<usize> = first_rows.collect::<Result<_, _>>().ok()?;
        let are_in_order = first_rows.is_sorted_by(|one, next| one < next);
        (first_rows.len() > 1
            && first_rows[0] == 0
            && are_in_order
            && first_rows.last() < Some(&rows))
        .then_some(())?;
        let index = decode_column_index(&bytes_at(file, ends)?, chunk.column_type()).ok()?;
        (index.num_pages() == first_rows.len() as u64).then_some(())?;
        let page = |at: usize| {
            let len = first_rows.get(at + 1).unwrap_or(&rows) - first_rows[at];
            if index.is_null_page(at) {
                // Some writers call a page null for having no statistics.
                let has_only_nulls = index.null_count(at) == Some(len as i64);
                return Some(ColumnStatistics { has_only_nulls, ..ColumnStatistics::default() });
            }
            let ends = stored_ends(&index, at)?.map(|end| decode_end(end, plain));
            let [Some(least), Some(greatest)] = ends else { return Some(Default::default()) };
            Some(between([least, greatest])).filter(|known| known.least <= known.greatest)
        };
        Some(PageIndex {
            pages: (0..first_rows.len()).map(page).collect::<Option<_>>()?,
            first_rows,
        })
    }

    /// Of the pages that have some of these `rows`.
    pub(super) fn statistics(&self, rows: &Range<usize>) -> ColumnStatistics {
        let first = self.first_rows.partition_point(|&row| row <= rows.start) - 1;
        let end = self.first_rows.partition_point(|&row| row < rows.end);
        self.pages[first..end].iter().cloned().reduce(ColumnStatistics::merged).unwrap_or_default()
    }
}

fn bytes_at(file: &Opened, range: Range<u64>) -> Option<Vec<u8>> {
    (range.end <= file.len().ok()?).then_some(())?;
    let mut bytes = vec![0; usize::try_from(range.end.checked_sub(range.start)?).ok()?];
    file.read_at(range.start, &mut bytes).ok().map(|()| bytes)
}

fn stored_ends(index: &ColumnIndexMetaData, page: usize) -> Option<[&[u8]; 2]> {
    fn numbers<T: AsBytes>(index: &PrimitiveColumnIndex<T>, page: usize) -> Option<[&[u8]; 2]> {
        Some([index.min_value(page)?.as_bytes(), index.max_value(page)?.as_bytes()])
    }
    use ColumnIndexMetaData::*;
    match index {
        INT32(index) => numbers(index, page),
        INT64(index) => numbers(index, page),
        FLOAT(index) => numbers(index, page),
        DOUBLE(index) => numbers(index, page),
        BYTE_ARRAY(index) | FIXED_LEN_BYTE_ARRAY(index) => {
            Some([index.min_value(page)?, index.max_value(page)?])
        }
        BOOLEAN(_) | INT96(_) => None,
    }
}
