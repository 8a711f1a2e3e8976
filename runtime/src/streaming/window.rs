//! Windows of event time.

use std::time::Duration;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, TimestampMicrosecondArray};
use serde::{Deserialize, Serialize};

use crate::kernel::Slot;
use crate::{Encoder, Timestamp, Zone};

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

/// What the starts of windows are counted from.
#[derive(Clone, Copy)]
pub enum Alignment {
    Offset(Duration),
    Zone(Zone),
    /// The name of a column of zones.
    Zones(&'static str),
}

#[diagnostic::on_unimplemented(
    message = "a window's last argument is an offset or a zone, but this is `{Self}`",
    label = "write it as in `Duration::from_secs(600)` or `zone!(\"Europe/Paris\")`"
)]
pub trait OffsetOrZone {
    fn alignment(self) -> Alignment;
}

#[diagnostic::do_not_recommend]
impl OffsetOrZone for Duration {
    fn alignment(self) -> Alignment {
        Alignment::Offset(self)
    }
}

#[diagnostic::do_not_recommend]
impl OffsetOrZone for Zone {
    fn alignment(self) -> Alignment {
        Alignment::Zone(self)
    }
}

#[diagnostic::on_unimplemented(
    message = "a window's zone is a `Zone`, but this is `{Self}`",
    label = "write it as in `zone!(\"Europe/Paris\")`, or `parse` text into a `Zone`"
)]
pub trait WindowZone {
    fn alignment(self) -> Alignment;
}

#[diagnostic::do_not_recommend]
impl WindowZone for Zone {
    fn alignment(self) -> Alignment {
        Alignment::Zone(self)
    }
}

#[diagnostic::on_unimplemented(
    message = "only a window's zone can differ from row to row, and this is `{Self}`",
    label = "not a `Zone`",
    note = "make one of text with `_.text.parse::<Zone>().ok()?`"
)]
pub trait ZoneColumn: Sized {
    fn check(_: Slot<Self>) -> Slot<Zone> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl ZoneColumn for Zone {}

#[diagnostic::do_not_recommend]
impl ZoneColumn for Option<Zone> {}

/// For a column of times or of windows, the watermark at which each row's group closes.
pub(super) fn closing_times(column: &dyn Array) -> &TimestampMicrosecondArray {
    let times = column.as_struct_opt().map_or(column, |windows| windows.column(1).as_ref());
    times.as_primitive::<TimestampMicrosecondType>()
}
