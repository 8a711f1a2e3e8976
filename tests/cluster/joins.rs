//! As-of joins and joins on ranges, beside a local run.

use std::path::Path;

use fuseline::Result;
use fuseline::prelude::*;

use crate::answers::{in_any_order, in_order};
use crate::data::sales;

/// The right side is large enough not to fit in a strained task.
pub fn nearest_and_ranges(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let numbers = Dataset::range(0..6000).with_partitions(3);
    let offers = pipeline!(numbers.select(
        offer = _.value,
        store = (_.value % 50) as i32,
        price = (_.value * 7 % 490) as f64
    ));
    let keyed = pipeline!(
        sales
            .asof_join(offers, |l, r| l.store == r.store && r.price <= l.price && r.offer > l.id)
            .map((_.id, _.price, _.offer))
    );
    let unkeyed = pipeline!(sales.asof_join(offers, |l, r| r.price > l.price).map((_.id, _.offer)));
    let near = pipeline!(
        sales
            .left_join(offers, |l, r| (l.id * 3..l.id * 3 + 2).contains(&r.offer))
            .map((_.id, _.offer))
    );
    let alike = pipeline!(
        sales
            .full_join(offers, |l, r| l.store == r.store && (l.price - r.price).abs() < 2.0)
            .map((_.id, _.offer))
    );
    Ok(vec![in_order(keyed)?, in_order(unkeyed)?, in_any_order(near)?, in_any_order(alike)?])
}
