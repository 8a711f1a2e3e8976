//! Conditional aggregates, sketches, frames by value and sessions, beside a local run.

use std::path::Path;
use std::time::Duration;

use fuseline::Result;
use fuseline::prelude::*;

use crate::data::sales;

pub fn sketches_frames_and_sessions(folder: &Path) -> Result<Vec<String>> {
    let (sales, length) = (sales(folder)?, Duration::from_micros(40));
    let summaries = pipeline!(
        sales
            .rollup(_.store)
            .agg(
                level = grouping_id(),
                cheap = sum(_.price).when(_.product.ends_with("7")),
                tagged = count_if(!_.tags.is_empty()),
                dearest = max_by(_.id, _.price),
                usual = mode(_.product),
                ids = string_agg(_.id.to_string(), " ").when(_.price < 9.0),
                products = approx_count_distinct(_.product),
                high = approx_quantile(_.price, 0.9),
            )
            .sort_by(_.level, _.store)
    );
    let timed = pipeline!(sales.with_column(at = Timestamp::from_epoch_micros(_.id)));
    let framed = pipeline!(
        timed
            .window(
                partition_by(_.store),
                order_by(_.at),
                mean = avg(_.price).trailing(length),
                third = ntile(3)
            )
            .window(order_by(_.price), near = count().range(-2..=2), share = cume_dist())
            .select(_.id, _.mean, _.third, _.near, _.share)
    );
    let visits = pipeline!(
        timed
            .group_by(_.store, visit = session(_.at, length))
            .agg(total = sum(_.price))
            .sort_by(_.store, _.visit.start)
    );
    Ok(vec![
        format!("{:?}", summaries.collect()?),
        format!("{:?}", framed.collect()?),
        format!("{:?}", visits.collect()?),
    ])
}
