//! Windows on a clock that changes.
//!
//! One of up to an hour lasts as long as it says, so an hour that the clocks repeat has windows of its
//! own. A longer one is measured on the clock, so a day runs from midnight to midnight.

use super::Assigned;
use crate::Zone;
use crate::plan::Lengths;
use crate::time::{HOUR, SECOND};

pub(super) fn assign(lengths: Lengths, zone: Zone, (row, time): (usize, i64), to: &mut Assigned) {
    let period = zone.period(time.div_euclid(SECOND));
    let offset_at = |second: i64| zone.period(second).offset * SECOND;
    let (offset, size) = (period.offset * SECOND, lengths.size);
    let [since, until] = [period.start, period.end].map(|second| second.saturating_mul(SECOND));
    if size <= HOUR {
        // A window ends at a change after which the others no longer line up with it.
        let is_cut = |second: i64| (offset_at(second) - offset) % lengths.slide != 0;
        for start in lengths.starts(time + offset).map(|wall| wall - offset) {
            let end = if start + size > until && is_cut(period.end) { until } else { start + size };
            let start = if start < since && is_cut(period.start - 1) { since } else { start };
            to.push(row, start, end);
        }
        return;
    }
    // Just after the clocks go back, the windows are still those of the latest time that they showed.
    let mut latest = time + offset;
    if time.saturating_sub(since) < 48 * HOUR {
        latest = latest.max(since - 1 + offset_at(period.start - 1));
    }
    let mut previous = None;
    for start in lengths.starts(latest) {
        let window = (first_reaching(zone, start), first_reaching(zone, start + size));
        // Two that both start in one gap and end in another are the same.
        if previous.replace(window) != Some(window) {
            to.push(row, window.0, window.1);
        }
    }
}

/// The first instant at which the clock shows `wall` or later.
fn first_reaching(zone: Zone, wall: i64) -> i64 {
    let (whole, fraction) = (wall.div_euclid(SECOND), wall.rem_euclid(SECOND));
    let second = zone.first_reaching(whole);
    let is_skipped = fraction != 0 && second + zone.period(second).offset != whole;
    second * SECOND + if is_skipped { 0 } else { fraction }
}
