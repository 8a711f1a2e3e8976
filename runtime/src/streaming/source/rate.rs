//! Numbered rows at a steady rate, for trying a pipeline out.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::Source;
use crate::streaming::Stream;
use crate::{Dataset, Encoder, Error, Result, Timestamp};

/// A row of [`Stream::rate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encoder, Serialize)]
pub struct Tick {
    /// When the row was due.
    pub timestamp: Timestamp,
    /// Its number, from zero.
    pub value: i64,
}

impl Stream<Tick> {
    /// A stream of this many rows a second, from when a query first starts. One that resumes from a
    /// checkpoint catches up on the rows that fell due while it was stopped.
    pub fn rate(rows_per_second: u32) -> Stream<Tick> {
        Stream::from_source(Rate { rows_per_second })
    }
}

const MAX_BATCH_ROWS: i64 = 1 << 20;
const MICROS_PER_SECOND: i128 = 1_000_000;

struct Rate {
    rows_per_second: u32,
}

/// Row number `first` was due at the time `since`, and the rest follow at `rate`.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct Place {
    since: i64,
    first: i64,
    rate: u32,
    next: i64,
}

impl Place {
    fn due(&self, value: i64) -> i64 {
        let wait = i128::from(value - self.first) * MICROS_PER_SECOND / i128::from(self.rate);
        self.since + wait as i64
    }
}

impl Source for Rate {
    type Row = Tick;
    type Offset = Place;
    const NAME: &'static str = "rate";

    fn latest(&mut self, from: &Place) -> Result<Place> {
        if self.rows_per_second == 0 {
            return Err(Error::invalid_argument("a rate must be at least one row a second"));
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().map_err(Error::external)?.as_micros() as i64;
        let mut to = *from;
        if from.rate != self.rows_per_second {
            to = Place { since: now, first: from.next, rate: self.rows_per_second, ..to };
        }
        let rows = i128::from(now - to.since) * i128::from(to.rate) / MICROS_PER_SECOND + 1;
        // The clock can be set back.
        Ok(Place { next: from.next.max(to.first + rows as i64), ..to })
    }

    fn read(&mut self, from: &Place, to: &Place) -> Result<(Dataset<Tick>, Place)> {
        let next = to.next.min(from.next + MAX_BATCH_ROWS);
        let tick = |value| Tick { timestamp: Timestamp::from_epoch_micros(to.due(value)), value };
        Ok(((from.next..next).map(tick).collect(), Place { next, ..*to }))
    }
}
