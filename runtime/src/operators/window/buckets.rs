//! Deals rows into buckets of whole windows, each of which a thread can work on within its cache.

use crate::data::{Batch, Rows, concat_present, large_zeroed};
use crate::operators::exchange::{Arrangement, hash_places};
use crate::{Result, scheduler};

const BUCKET_ROWS: usize = 32 * 1024;
const MAX_BUCKETS: usize = 256;
/// This many batches are dealt together, so that a bucket's share of them is not tiny.
const BATCHES_PER_TASK: usize = 16;

pub(super) fn bucket_count(rows: usize) -> usize {
    (rows / BUCKET_ROWS).clamp(1, MAX_BUCKETS)
}

/// The pieces of each bucket that has any, in the input's order, and each input row's place among
/// the rows of all the buckets.
pub(super) fn deal(
    batches: &[Batch],
    keys: &[usize],
    count: usize,
) -> Result<(Vec<Vec<Batch>>, Rows)> {
    let dealt = scheduler::map(batches.chunks(BATCHES_PER_TASK), |batches| {
        let rows = concat_present(batches)?;
        let arrangement = Arrangement::of(&hash_places(&rows, keys, count, 0), count);
        Ok((arrangement.split(&rows), arrangement))
    })?;
    let (mut buckets, mut firsts) = (vec![Vec::new(); count], vec![Vec::new(); dealt.len()]);
    let mut total = 0;
    for (number, bucket) in buckets.iter_mut().enumerate() {
        for ((pieces, _), firsts) in dealt.iter().zip(&mut firsts) {
            firsts.push(total as u32);
            total += pieces[number].len;
            bucket.extend(Some(&pieces[number]).filter(|piece| piece.len > 0).cloned());
        }
    }
    buckets.retain(|bucket| !bucket.is_empty());

    let mut places = large_zeroed(total);
    let mut rest = places.as_mut_slice();
    let tasks = dealt.iter().zip(firsts).map(|((_, arrangement), firsts)| {
        let own = rest.split_off_mut(..arrangement.rows.len()).expect("every row has a place");
        (arrangement, firsts, own)
    });
    scheduler::map(tasks, |(arrangement, firsts, places)| {
        for (bucket, first) in arrangement.ranges().zip(firsts) {
            let rows = arrangement.rows[bucket].iter();
            rows.zip(first..).for_each(|(&row, place)| places[row as usize] = place);
        }
        Ok(())
    })?;
    Ok((buckets, places.into()))
}
