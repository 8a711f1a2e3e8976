//! Each form of filter, wherever it is written, spares partition folders and Parquet row groups.

mod batches;
mod conversions;
mod defaults;
mod forms;
mod joins;
mod steps;
mod stores;

use std::sync::LazyLock;

use fuseline::prelude::*;

use crate::support::{assert_rows, assert_scans, lasting_folder, write_row_groups};

/// All but `id` and `amount` are the same throughout a block, which is a folder or a row group. So a
/// filter on them that prunes all it can scans just the rows that it keeps.
#[derive(Encoder, Clone)]
struct Sale {
    id: i64,
    amount: i64,
    shop: i32,
    region: String,
    day: Date,
    tier: Option<i32>,
}

const BLOCK_ROWS: usize = 1000;
const REGIONS: [&str; 5] = ["east", "north", "north-west", "south", "west"];

fn day_of(shop: i32) -> Date {
    date!("2018-03-15").add_months(6 * shop)
}

static SALES: LazyLock<Vec<Sale>> = LazyLock::new(|| {
    let sale = |id: usize| {
        let shop = (id / BLOCK_ROWS) as i32;
        Sale {
            id: id as i64,
            amount: (id * 7 % 13) as i64,
            shop,
            region: REGIONS[shop as usize / 2].to_owned(),
            day: day_of(shop),
            tier: (shop % 4 > 0).then_some(shop / 3),
        }
    };
    (0..10 * BLOCK_ROWS).map(sale).collect()
});

/// The sales as partition folders, and as one file's row groups.
static STORED: LazyLock<[(Dataset<Sale>, DataFrame); 2]> = LazyLock::new(|| {
    let (folder, sales) = (lasting_folder("pruning"), Dataset::from(SALES.clone()));
    let paths = [folder.join("folders"), folder.join("groups.parquet")];
    sales.write().partition_by(["shop", "region", "day", "tier"]).parquet(&paths[0]).unwrap();
    write_row_groups(&sales, BLOCK_ROWS, &paths[1]);
    paths.map(read::parquet).map(|reader| (reader.load().unwrap(), reader.frame().unwrap()))
});

fn ids(keeps: impl Fn(&Sale) -> bool) -> Vec<i64> {
    SALES.iter().filter(|sale| keeps(sale)).map(|sale| sale.id).collect()
}

/// In both layouts, `query` gives `expected` and scans this many blocks.
#[track_caller]
fn check(query: impl Fn(&Dataset<Sale>) -> Dataset<i64>, expected: &[i64], blocks: usize) {
    for (sales, _) in &*STORED {
        assert_rows(&query(sales), expected.to_vec());
        assert_scans(&query(sales), blocks * BLOCK_ROWS);
    }
}

/// The same for the column `id` of a frame.
#[track_caller]
fn check_frame(
    query: impl Fn(&DataFrame) -> fuseline::Result<DataFrame>,
    expected: &[i64],
    blocks: usize,
) {
    for (_, sales) in &*STORED {
        let ids = query(sales).unwrap().select([col("id").alias("value")]).unwrap();
        let ids = ids.as_typed::<i64>().unwrap();
        assert_rows(&ids, expected.to_vec());
        assert_scans(&ids, blocks * BLOCK_ROWS);
    }
}
