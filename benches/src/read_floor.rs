//! The time of only reading Q6's four columns from memory, which a scan of them cannot beat.

use std::array;
use std::convert::Infallible;
use std::hint::black_box;
use std::time::Duration;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type};
use rayon::prelude::*;

use crate::Result;
use crate::catalog::Catalog;
use crate::engines::time;
use crate::queries::tpch::LineItem;

const LANES: usize = 16;

struct Columns<'a> {
    dates: &'a [i32],
    numbers: [&'a [f64]; 3],
}

pub fn of_q6(catalog: &Catalog, runs: usize) -> Result<Duration> {
    let batches = catalog.table::<LineItem>()?.to_record_batches()?;
    let columns: Vec<Columns> = batches.iter().map(Columns::of).collect();
    let Ok((median, _)) = time(runs, 1, || {
        Ok::<_, Infallible>(black_box(columns.par_iter().map(read).reduce(|| 0, |a, b| a ^ b)))
    });
    Ok(median)
}

impl<'a> Columns<'a> {
    fn of(batch: &'a RecordBatch) -> Columns<'a> {
        let numbers = |name: &str| &batch[name].as_primitive::<Float64Type>().values()[..];
        Columns {
            dates: batch["l_shipdate"].as_primitive::<Date32Type>().values(),
            numbers: ["l_quantity", "l_extendedprice", "l_discount"].map(numbers),
        }
    }

    /// Folds every value into one with XOR, a few rows of all the columns at a time.
    #[inline(always)]
    fn fold(&self) -> u64 {
        let (dates, last_dates) = self.dates.as_chunks::<LANES>();
        let [(a, last_a), (b, last_b), (c, last_c)] = self.numbers.map(<[f64]>::as_chunks::<LANES>);
        let (mut narrow, mut wide) = ([0; LANES], [0; LANES]);
        for (((dates, a), b), c) in dates.iter().zip(a).zip(b).zip(c) {
            narrow = array::from_fn(|i| narrow[i] ^ dates[i]);
            wide = array::from_fn(|i| wide[i] ^ a[i].to_bits() ^ b[i].to_bits() ^ c[i].to_bits());
        }
        let dates = narrow.iter().chain(last_dates).map(|&date| date as u64);
        let numbers = last_a.iter().chain(last_b).chain(last_c).map(|number| number.to_bits());
        dates.chain(numbers).chain(wide).fold(0, |a, b| a ^ b)
    }
}

/// Reads with the widest loads that the CPU has, as the query may.
fn read(columns: &Columns) -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512(columns: &Columns) -> u64 {
            columns.fold()
        }
        #[target_feature(enable = "avx2")]
        fn avx2(columns: &Columns) -> u64 {
            columns.fold()
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the CPU has the one feature that the function needs.
            return unsafe { avx512(columns) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: as above.
            return unsafe { avx2(columns) };
        }
    }
    columns.fold()
}
