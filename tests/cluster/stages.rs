//! The stages that choose, combine and reshape rows.

use std::path::Path;

use fuseline::Result;
use fuseline::prelude::*;

use crate::answers::{in_any_order, in_order};
use crate::data::{sales, stores};

pub fn chosen_rows(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let [part, _] = pipeline!(sales.drop(_.tags)).random_split([1.0, 2.0], 3);
    let mut answers = vec![
        in_order(pipeline!(sales.distinct_by(_.store, _.product)))?,
        in_order(pipeline!(sales.sort_by(desc(_.price)).distinct_by(_.store).map(_.id)))?,
        in_order(pipeline!(sales.sort_by(_.price).offset(40).limit(5)))?,
        in_order(pipeline!(part.map(_.id)))?,
    ];
    for skipped in [600, 1_777, 3_000] {
        answers.push(in_order(pipeline!(sales.offset(skipped).update(id = -_.id).map(_.id)))?);
    }
    Ok(answers)
}

pub fn combined_and_reshaped_rows(folder: &Path) -> Result<Vec<String>> {
    let (sales, stores) = (sales(folder)?, stores(folder)?);
    let sold = pipeline!(sales.select(_.store, large = _.price > 100.0));
    let built = pipeline!(stores.select(large = _.area > 100.0, _.store));
    let wide = pipeline!(
        sales
            .explode_outer(at, tag = _.tags)
            .group_by(_.store)
            .pivot(_.at, first = 0, second = 1, none = None)
            .agg(sum(_.price))
    );
    Ok(vec![
        format!("{:?}", pipeline!(sales.with_column(half = _.price / 2.0).drop(_.id)).collect()?),
        in_order(pipeline!(sold.union(built)))?,
        in_any_order(pipeline!(sold.except(built)))?,
        in_any_order(pipeline!(sold.except_all(built)))?,
        in_any_order(pipeline!(sold.intersect(built)))?,
        in_any_order(pipeline!(sold.intersect_all(built)))?,
        in_any_order(pipeline!(wide.unpivot(tag, total, _.first, _.second, _.none)))?,
    ])
}
