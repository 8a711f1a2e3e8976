//! Aggregates of whole columns.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

pub fn ad_hits(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.filter(_.ad_engine != 0).agg(n = count())))
}

pub fn plain_totals(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(refreshes = sum(_.is_refresh), n = count(), width = avg(_.screen_width))))
}

/// The sum of the ids does not fit in 64 bits.
pub fn wide_means(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(mean_id = avg(_.user_id), mean_bytes = avg(_.bytes))))
}

pub fn extremes(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(
        first_day = min(_.event_date),
        last_day = max(_.event_date),
        narrowest = min(_.window_width),
        widest = max(_.window_width),
    )))
}

pub fn many_sums(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(
        w1 = sum(_.window_width + 1),
        w2 = sum(_.window_width + 2),
        w3 = sum(_.window_width + 3),
        w4 = sum(_.window_width + 4),
        w5 = sum(_.window_width + 5),
        w6 = sum(_.window_width + 6),
        w7 = sum(_.window_width + 7),
        w8 = sum(_.window_width + 8),
        w9 = sum(_.window_width + 9),
        w10 = sum(_.window_width + 10),
        w11 = sum(_.window_width + 11),
        w12 = sum(_.window_width + 12),
        w13 = sum(_.window_width + 13),
        w14 = sum(_.window_width + 14),
        w15 = sum(_.window_width + 15),
        w16 = sum(_.window_width + 16),
        w17 = sum(_.window_width + 17),
        w18 = sum(_.window_width + 18),
        w19 = sum(_.window_width + 19),
        w20 = sum(_.window_width + 20),
        w21 = sum(_.window_width + 21),
        w22 = sum(_.window_width + 22),
        w23 = sum(_.window_width + 23),
        w24 = sum(_.window_width + 24),
        w25 = sum(_.window_width + 25),
        w26 = sum(_.window_width + 26),
        w27 = sum(_.window_width + 27),
        w28 = sum(_.window_width + 28),
        w29 = sum(_.window_width + 29),
        w30 = sum(_.window_width + 30),
    )))
}

pub fn load_quantiles(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(middle = median(_.load_seconds), slow = quantile(_.load_seconds, 0.95))))
}
