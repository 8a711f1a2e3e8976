//! Windows of event time.

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, TimestampMicrosecondArray};
use serde::{Deserialize, Serialize};

use crate::{Encoder, Timestamp};

/// The key that `tumbling` and `sliding` give in `group_by`, on a stream or a dataset.
///
/// ```
/// use std::time::Duration;
/// use fuseline::prelude::*;
///
/// let clicks = Dataset::from(vec!["2024-05-01 09:07:00".parse::<Timestamp>()?]);
/// let quarter = Duration::from_secs(15 * 60);
/// let counts = pipeline!(clicks.group_by(window = tumbling(_.value, quarter)).agg(n = count()));
/// assert_eq!(counts.collect()?[0].window.end, "2024-05-01 09:15:00".parse()?);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Encoder, Serialize, Deserialize,
)]
pub struct TimeWindow {
    /// The first instant in the window.
    pub start: Timestamp,
    /// The first instant after it.
    pub end: Timestamp,
}

/// For a column of times or of windows, the watermark at which each row's group closes.
pub(super) fn closing_times(column: &dyn Array) -> &TimestampMicrosecondArray {
    let times = column.as_struct_opt().map_or(column, |windows| windows.column(1).as_ref());
    times.as_primitive::<TimestampMicrosecondType>()
}
