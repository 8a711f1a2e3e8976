//! A stable sort of rows by one word each.

use std::ops::RangeInclusive;

/// With no padding, a quarter more fit in cache.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub(super) word: u64,
    pub(super) row: u32,
}

/// Up to this many entries are left to insertion.
const FEW: usize = 24;
/// Packing does not pay for fewer entries than this.
const PACKED: usize = 8;
/// Counting does not pay for fewer entries than this.
const COUNTED: usize = 96;
const MAX_DIGIT_BITS: u32 = 16;

/// Deals the entries by the leading bits of their distance from the least, into about as many
/// buckets as there are entries. That leaves most of them next to their places.
pub(super) fn sort_entries(entries: &mut [Entry], scratch: &mut Vec<Entry>) {
    if entries.is_sorted_by_key(|entry| entry.word) {
        return;
    }
    let (least, most) = (entries.iter())
        .fold((u64::MAX, 0), |(least, most), entry| (entry.word.min(least), entry.word.max(most)));
    if entries.len() < COUNTED {
        return sort_few(entries, least..=most, scratch);
    }
    let digit_bits = (entries.len().ilog2() + 1).min(MAX_DIGIT_BITS);
    let shift = ((most - least).ilog2() + 1).saturating_sub(digit_bits);
    let digit = |word: u64| ((word - least) >> shift) as usize;

    let mut places = vec![0u32; digit(most) + 1];
    entries.iter().for_each(|entry| places[digit(entry.word)] += 1);
    let (mut start, mut crowded) = (0, Vec::new());
    for place in &mut places {
        let count = std::mem::replace(place, start);
        if count as usize > FEW {
            crowded.push(start as usize..(start + count) as usize);
        }
        start += count;
    }
    scratch.clear();
    scratch.extend_from_slice(entries);
    for entry in &*scratch {
        let place = &mut places[digit(entry.word)];
        entries[*place as usize] = *entry;
        *place += 1;
    }
    if shift > 0 {
        // Each level uses up at least seven bits, which bounds the depth.
        crowded.into_iter().for_each(|bucket| sort_entries(&mut entries[bucket], scratch));
        insert_each(entries);
    }
}

/// Puts each word and its position in one number where they fit. Those are sorted without branches,
/// and no two tie, so the order is stable.
fn sort_few(entries: &mut [Entry], words: RangeInclusive<u64>, scratch: &mut Vec<Entry>) {
    const POSITION_BITS: u32 = COUNTED.ilog2() + 1;
    let least = *words.start();
    if entries.len() < PACKED || (words.end() - least).leading_zeros() < POSITION_BITS {
        return entries.sort_by_key(|entry| entry.word);
    }
    let packed = &mut [0; COUNTED][..entries.len()];
    for ((packed, entry), position) in packed.iter_mut().zip(&*entries).zip(0..) {
        *packed = (entry.word - least) << POSITION_BITS | position;
    }
    packed.sort_unstable();
    scratch.clear();
    scratch.extend_from_slice(entries);
    for (entry, packed) in entries.iter_mut().zip(packed) {
        *entry = scratch[*packed as usize % (1 << POSITION_BITS)];
    }
}

fn insert_each(entries: &mut [Entry]) {
    for next in 1..entries.len() {
        let (entry, mut at) = (entries[next], next);
        while at > 0 && entries[at - 1].word > entry.word {
            entries[at] = entries[at - 1];
            at -= 1;
        }
        entries[at] = entry;
    }
}
