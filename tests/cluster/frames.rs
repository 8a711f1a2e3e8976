//! The verbs of a `DataFrame`, beside a local run.

use std::path::Path;

use fuseline::Result;
use fuseline::frame::functions::*;
use fuseline::prelude::*;

use crate::data::{sales, stores};

fn in_order(frame: DataFrame) -> Result<String> {
    frame.show_string(usize::MAX, 0)
}

fn in_any_order(frame: DataFrame) -> Result<String> {
    in_order(frame.sort(["*"])?)
}

pub fn verbs(folder: &Path) -> Result<Vec<String>> {
    let (sales, stores) = (sales(folder)?.to_frame(), stores(folder)?.to_frame());
    let (ours, theirs) = (sales.select(["store"])?, stores.select(["store"])?);
    let window = Window::new().partition_by(["store"]).order_by([desc("price"), col("id")]);
    let ranked = [rank().over(&window), sum("price").over(&window.rows_between(-3, 0))];
    let number = regexp_extract("product", r"(\d)$", 1).alias("digit");
    let by_store = sales.group_by(["store"]);
    let outputs =
        [count_distinct("product"), sum("price"), collect_list("id"), max_by("id", "price")];
    Ok(vec![
        in_order(sales.union_by_name_allow_missing(&stores)?.na().fill(0)?.offset(2900))?,
        in_any_order(ours.except_all(&theirs)?)?,
        in_any_order(ours.intersect(&theirs)?)?,
        in_order(sales.drop_duplicates(["product"])?.na().drop()?)?,
        in_order(sales.select([col("id"), posexplode_outer("tags")])?)?,
        in_order(sales.select(ranked)?)?,
        in_any_order(
            sales.cube([col("store"), number.clone()]).agg([grouping_id(), sum("price")])?,
        )?,
        in_order(by_store.pivot(number)?.agg(outputs)?.sort(["store"])?)?,
        in_order(sales.unpivot(["id"], ["store", "price"], "name", "amount")?)?,
        in_order(sales.sample(false, 0.1, 3))?,
        in_order(sales.describe()?)?,
    ])
}
