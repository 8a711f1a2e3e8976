//! A zone's history and future as periods of one offset, with an index that finds them in constant time.
//!
//! Everything here is in whole seconds since 1970, so no sum with an offset can overflow.

use jiff_core::tz::tzif;

/// The index has a slot for every 48 days, from 1834 to 2106.
const SLOT_BITS: u32 = 22;
const SLOTS: usize = 2048;
const INDEX_START: i64 = -INDEX_END;
const INDEX_END: i64 = (SLOTS as i64 / 2) << SLOT_BITS;

/// Past the index only yearly rules apply, which repeat with the calendar every 400 years.
const CYCLE: i64 = 146_097 * 86_400;

/// The time from one clock change up to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Period {
    pub(crate) start: i64,
    pub(crate) end: i64,
    /// How far the clock is ahead of UTC.
    pub(crate) offset: i64,
}

impl Period {
    #[inline]
    pub(super) const fn endless(offset: i64) -> Period {
        Period { start: i64::MIN, end: i64::MAX, offset }
    }
}

pub(super) struct Rules {
    /// From the beginning of time to at least the end of the index.
    periods: Vec<Period>,
    /// The period in which each slot starts.
    index: [u16; SLOTS],
    source: tzif::TimeZone,
}

fn instant(second: i64) -> jiff_core::Timestamp {
    jiff_core::Timestamp::from_second(second).unwrap_or(jiff_core::Timestamp::MIN)
}

/// How much earlier the same rules apply, in a year that jiff can count.
fn whole_cycles(second: i64) -> i64 {
    (second.max(INDEX_END) - INDEX_END) / CYCLE * CYCLE
}

impl Rules {
    pub(super) fn parse(data: &[u8]) -> Rules {
        let source = tzif::TimeZone::parse(data).expect("the bundled database is valid");
        let (mut periods, mut start) = (Vec::new(), i64::MIN);
        while start < INDEX_END {
            let next = source.next_transition(instant(start));
            let end = next.map_or(i64::MAX, |change| change.timestamp().as_second());
            periods.push(Period {
                start,
                end,
                offset: source.to_offset(instant(start)).seconds().into(),
            });
            start = end;
        }
        let (mut index, mut period) = ([0; SLOTS], 0);
        for (slot, entry) in index.iter_mut().enumerate() {
            while periods[period].end <= INDEX_START + ((slot as i64) << SLOT_BITS) {
                period += 1;
            }
            *entry = period as u16;
        }
        Rules { periods, index, source }
    }

    /// Unsorted times fall on either side of a change at random, so that is decided with no branch.
    #[inline(always)]
    pub(super) fn period(&self, second: i64) -> Period {
        let slot = (second >> SLOT_BITS) - (INDEX_START >> SLOT_BITS);
        if let Some(&first) = usize::try_from(slot).ok().and_then(|slot| self.index.get(slot)) {
            let first = usize::from(first);
            let period = &self.periods[first + usize::from(second >= self.periods[first].end)];
            if second < period.end {
                return *period;
            }
        }
        self.search(second)
    }

    /// For a time outside the index, or after a second change in one slot.
    #[cold]
    #[inline(never)]
    fn search(&self, second: i64) -> Period {
        let listed = self.periods.get(self.periods.partition_point(|period| period.end <= second));
        listed.copied().unwrap_or_else(|| {
            let shift = whole_cycles(second);
            let at = second - shift;
            let changes = [
                self.source.previous_transition(instant(at + 1)),
                self.source.next_transition(instant(at)),
            ];
            let [start, end] = changes
                .map(|change| change.expect("the rule is yearly").timestamp().as_second() + shift);
            Period { start, end, offset: self.source.to_offset(instant(at)).seconds().into() }
        })
    }

    /// Such as `CEST`.
    pub(super) fn abbreviation(&self, second: i64) -> String {
        let info = self.source.to_offset_info(instant(second - whole_cycles(second)));
        String::from(&**info.abbreviation())
    }
}
