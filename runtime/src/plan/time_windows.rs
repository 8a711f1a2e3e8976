//! The lengths of windows of event time.

use std::time::Duration;

use crate::{Error, Result};

/// More than this is a mistake in the units, which would use all the memory there is.
const MAX_WINDOWS_OF_ROW: i64 = 100_000;

/// In microseconds. Windows start at `offset` after each multiple of `slide` since 1970.
#[derive(Clone, Copy)]
pub(crate) struct Lengths {
    pub(crate) size: i64,
    pub(crate) slide: i64,
    pub(crate) offset: i64,
}

impl Lengths {
    pub(crate) fn new([size, slide, offset]: [Option<Duration>; 3]) -> Result<Lengths> {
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
            () => return Ok(Lengths { size, slide, offset }),
        };
        Err(Error::invalid_argument(fault))
    }
}
