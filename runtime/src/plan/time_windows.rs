//! The lengths of windows of event time, and the clock that they follow.

use std::fmt;
use std::time::Duration;

use crate::{Error, Result, Zone};

/// More than this is a mistake in the units, which would use all the memory there is.
const MAX_WINDOWS_OF_ROW: i64 = 100_000;

/// Whose clock windows are aligned to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Clock {
    Of(Zone),
    /// That of the zone in this column of the input.
    OfColumn(usize),
}

/// In microseconds. Windows start when `clock` shows `offset` after a multiple of `slide` since 1970.
#[derive(Clone, Copy)]
pub(crate) struct Lengths {
    pub(crate) size: i64,
    pub(crate) slide: i64,
    pub(crate) offset: i64,
    pub(crate) clock: Clock,
}

impl Lengths {
    pub(crate) fn new(
        [size, slide, offset]: [Option<Duration>; 3],
        clock: Clock,
    ) -> Result<Lengths> {
        let micros = |length: Option<Duration>| {
            let length = length.unwrap_or_default();
            let is_whole = length.subsec_nanos().is_multiple_of(1000);
            i64::try_from(length.as_micros()).ok().filter(|_| is_whole).ok_or_else(|| {
                Error::invalid_argument(format!(
                    "a window is measured in whole microseconds that fit in an i64, not {length:?}"
                ))
            })
        };
        let (size, slide, offset) = (micros(size)?, micros(slide.or(size))?, micros(offset)?);
        let fault = match () {
            () if size == 0 || slide == 0 => "a window's size and slide must not be zero".into(),
            () if slide > size => "a window's slide must not be longer than its size".into(),
            () if offset >= slide => "a window's offset must be shorter than its slide".into(),
            () if size / slide > MAX_WINDOWS_OF_ROW => {
                format!("this slide would put each row in more than {MAX_WINDOWS_OF_ROW} windows")
            }
            () => return Ok(Lengths { size, slide, offset, clock }),
        };
        Err(Error::invalid_argument(fault))
    }

    pub(crate) fn zone_column(&self) -> Option<usize> {
        if let Clock::OfColumn(column) = self.clock { Some(column) } else { None }
    }
}

/// Nothing for UTC, which is all that the first checkpoints knew.
impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Clock::Of(Zone::UTC) => Ok(()),
            Clock::Of(zone) => write!(f, " in {zone}"),
            Clock::OfColumn(_) => write!(f, " in each row's zone"),
        }
    }
}
