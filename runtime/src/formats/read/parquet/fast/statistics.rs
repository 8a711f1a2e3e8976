//! The least and greatest values that a footer gives, by which row groups are pruned.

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
    if statistics.is_min_max_deprecated() && !is_signed {
        return None;
    }
    let decode = |bytes: &[u8]| {
        let page = match plain {
            Plain::Strings { .. } => [&(bytes.len() as u32).to_le_bytes(), bytes].concat(),
            Plain::Numbers { .. } => bytes.to_vec(),
            // Old writers compared a decimal's bytes one by one.
            Plain::Decimals { .. } if statistics.is_min_max_deprecated() => return None,
            Plain::Decimals { width, .. } => {
                Some(bytes.to_vec()).filter(|_| bytes.len() == *width)?
            }
        };
        plain.take(&Buffer::from_vec(page), &mut 0, 1)
    };
    Some([decode(statistics.min_bytes_opt()?)?, decode(statistics.max_bytes_opt()?)?])
}

/// Whether values that are read as another type stay in the same order.
pub(super) fn keeps_order(stored: &DataType, read_as: &DataType) -> bool {
    stored == read_as
        || stored.is_numeric() && read_as.is_numeric()
        || matches!((stored, read_as), (DataType::Timestamp(..), DataType::Timestamp(..)))
}
