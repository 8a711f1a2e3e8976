//! Numbers groups with no hashing: by a table that their codes index, or as runs.

use crate::simd::Simd;

/// Sets the numbers of rows with these codes, and says whether all of them had one already.
pub(super) fn number_known(slots: &[u32], codes: &[u32], numbers: &mut [u32]) -> bool {
    let simd = Simd::current();
    simd.with(
        (numbers, simd.gather(slots, codes)),
        #[inline(always)]
        |(numbers, slots)| {
            numbers.iter_mut().zip(slots).fold(true, |are_known, (number, slot)| {
                *number = slot.wrapping_sub(1);
                are_known & (slot != 0)
            })
        },
    )
}

/// Numbers runs of equal ordinals from `known` up, and gives the first rows of the new ones.
pub(super) fn number_runs(
    ordinals: &[u64],
    latest: &mut Option<u64>,
    known: u32,
    numbers: &mut [u32],
) -> Vec<u32> {
    let (mut first_rows, mut new) = (vec![0; ordinals.len()], 0);
    let mut previous = latest.unwrap_or(!ordinals[0]);
    for ((row, &ordinal), number) in (0..).zip(ordinals).zip(numbers) {
        first_rows[new as usize] = row;
        new += u32::from(ordinal != previous);
        (*number, previous) = (known + new - 1, ordinal);
    }
    *latest = Some(previous);
    first_rows.truncate(new as usize);
    first_rows
}

pub(super) struct Direct<'a> {
    pub(super) slots: &'a mut [u32],
    pub(super) len: u32,
    pub(super) often_new: bool,
}

impl Direct<'_> {
    /// Takes each row and its code, and gives the first rows of the new groups.
    #[inline(always)]
    pub(super) fn assign(
        self,
        rows: impl Iterator<Item = (u32, u64)>,
        numbers: &mut [u32],
    ) -> Vec<u32> {
        let Direct { slots, mut len, often_new } = self;
        let (mut first_rows, known) = (Vec::new(), len);
        if often_new {
            first_rows.resize(numbers.len(), 0);
            for ((row, code), number) in rows.zip(numbers) {
                let slot = &mut slots[code as usize];
                first_rows[(len - known) as usize] = row;
                len += u32::from(*slot == 0);
                *slot = std::hint::select_unpredictable(*slot == 0, len, *slot);
                *number = *slot - 1;
            }
            first_rows.truncate((len - known) as usize);
        } else {
            for ((row, code), number) in rows.zip(numbers) {
                let slot = &mut slots[code as usize];
                if *slot == 0 {
                    len += 1;
                    *slot = len;
                    first_rows.push(row);
                }
                *number = *slot - 1;
            }
        }
        first_rows
    }
}
