//! What the log's statistics prove of a file's values. Writers record them inexactly, each in its way.

use delta_kernel::schema::{ColumnMetadataKey, StructField};
use fuseline::Timestamp;
use fuseline::source::{ColumnStatistics, Scalar};

use super::files::LiveFile;

/// Some writers pass a decimal through a float, which keeps only numbers below this.
const EXACT_DECIMAL_DIGITS: u128 = 10u128.pow(15);

pub(super) fn of_partition_column(file: &LiveFile, physical_name: &str) -> ColumnStatistics {
    let (value, mut known) = (file.partition_value(physical_name), ColumnStatistics::default());
    (known.has_no_nulls, known.has_only_nulls) = (value.is_some(), value.is_none());
    known.least = value.and_then(|value| Scalar::at(&value, 0));
    known.greatest = known.least.clone();
    known
}

pub(super) fn of_stored_column(
    file: &LiveFile,
    physical_name: &str,
    field: &StructField,
) -> ColumnStatistics {
    let mut known = ColumnStatistics::default();
    let nulls = file.count(&["stats_parsed", "nullCount", physical_name]);
    known.has_no_nulls = nulls == Some(0);
    known.has_only_nulls = nulls.is_some() && nulls == file.rows().map(|rows| rows as i64);
    // The ends that were written for a narrower type are not those of the widened values.
    if field.get_config_value(&ColumnMetadataKey::TypeChanges).is_none() {
        let end = |which| {
            let (array, row) = file.value(&["stats_parsed", which, physical_name])?;
            Scalar::at(array, row)
        };
        known.least = end("minValues").and_then(|least| widened(least, -1));
        known.greatest = end("maxValues").and_then(|greatest| widened(greatest, 1));
    }
    known
}

/// An end that is certain to hold, further out in a `direction` of 1 or -1.
fn widened(end: Scalar, direction: i64) -> Option<Scalar> {
    Some(match end {
        // They are cut to milliseconds.
        Scalar::Timestamp(at) => Scalar::Timestamp(Timestamp::from_epoch_micros(
            at.epoch_micros().checked_add(999 * direction)?,
        )),
        Scalar::Decimal(digits, _) if digits.unsigned_abs() >= EXACT_DECIMAL_DIGITS => return None,
        // Text may be cut to any prefix, after which Spark puts a character that it takes for the last.
        Scalar::Text(text) if direction > 0 => {
            let mut prefix = text.trim_end_matches(['\u{7f}', '\u{fffd}', char::MAX]).to_owned();
            let last = prefix.pop()?;
            prefix.push((last..=char::MAX).nth(1)?);
            Scalar::Text(prefix)
        }
        exact => exact,
    })
}
