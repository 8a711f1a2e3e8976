//! What a footer says of a column's values, by which row groups are pruned and joins are planned.

use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_schema::DataType;
use parquet::basic::SortOrder;
use parquet::file::metadata::ColumnChunkMetaData;

use super::plain::Plain;

/// The chunk's least and greatest values as they are stored, if they can be trusted to be that.
pub(super) fn ends(chunk: &ColumnChunkMetaData, plain: &Plain) -> Option<[ArrayRef; 2]> {
    let statistics = chunk.statistics()?;
    // Old writers compared everything as if it were signed.
    let is_signed = chunk.column_descr().sort_order() == SortOrder::SIGNED;
    let is_decimal = matches!(plain, Plain::Decimals { .. });
    // They also compared a decimal's bytes one by one.
    if statistics.is_min_max_deprecated() && (!is_signed || is_decimal) {
        return None;
    }
    let [least, greatest] = [statistics.min_bytes_opt()?, statistics.max_bytes_opt()?];
    Some([decode_end(least, plain)?, decode_end(greatest, plain)?])
}

/// A least or a greatest value, from the bytes that statistics have for it.
pub(super) fn decode_end(bytes: &[u8], plain: &Plain) -> Option<ArrayRef> {
    let page = match plain {
        Plain::Strings { .. } => [&(bytes.len() as u32).to_le_bytes(), bytes].concat(),
        // Only a value's low bytes are read, and those are in order only if it has no others.
        Plain::Numbers { data_type: narrow @ (DataType::UInt8 | DataType::UInt16), .. } => {
            let high = bytes.get(narrow.primitive_width()?..)?;
            high.iter().all(|&byte| byte == 0).then(|| bytes.to_vec())?
        }
        Plain::Numbers { .. } => bytes.to_vec(),
        Plain::Decimals { width, .. } => Some(bytes.to_vec()).filter(|_| bytes.len() == *width)?,
    };
    plain.take(&Buffer::from_vec(page), &mut 0, 1)
}

/// About how many different strings a chunk has, if they are few, going by its dictionary's size.
pub(super) fn distinct_texts(chunk: &ColumnChunkMetaData, plain: &Plain) -> Option<u64> {
    const HEADER_BYTES: u64 = 14;
    const ROWS_PER_VALUE: u64 = 64;
    let statistics = chunk.statistics().filter(|_| matches!(plain, Plain::Strings { .. }))?;
    let estimate = || {
        let start = chunk.dictionary_page_offset().filter(|&offset| offset > 0)?;
        let bytes = u64::try_from(chunk.data_page_offset().checked_sub(start)?).ok()?;
        let ends = statistics.min_bytes_opt()?.len() + statistics.max_bytes_opt()?.len();
        Some(bytes.saturating_sub(HEADER_BYTES) / (4 + ends as u64 / 2))
    };
    let most = u64::try_from(chunk.num_values()).ok()? / ROWS_PER_VALUE;
    statistics.distinct_count_opt().or_else(estimate).filter(|&count| count <= most)
}

/// Whether values that are read as another type stay in the same order.
pub(super) fn keeps_order(stored: &DataType, read_as: &DataType) -> bool {
    stored == read_as
        || stored.is_numeric() && read_as.is_numeric()
        || matches!(
            (stored, read_as),
            (DataType::Timestamp(..), DataType::Timestamp(..) | DataType::Date32)
        )
        || matches!(stored, DataType::Duration(_)) && read_as.is_numeric()
}
