//! Seeded input files, each of several partitions.

use std::path::Path;

use fuseline::Result;
use fuseline::prelude::*;

pub const SALES: i64 = 3000;

/// Prices are whole, so their sums do not depend on the order of addition.
#[derive(Encoder, Clone, Debug, PartialEq)]
pub struct Sale {
    pub id: i64,
    pub store: Option<i32>,
    pub product: String,
    pub price: f64,
    pub tags: Vec<String>,
}

#[derive(Encoder, Debug)]
pub struct Store {
    pub store: Option<i32>,
    pub area: f64,
}

pub fn write(folder: &Path) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(9);
    let sale = |id| Sale {
        id,
        store: (random.u8(..10) > 0).then(|| random.i32(0..40)),
        product: format!("a product with a long name, number {}", random.u8(..150)),
        price: random.u16(..500).into(),
        tags: (0..random.u8(..3)).map(|tag| format!("tag {tag}")).collect(),
    };
    let sales: Dataset<Sale> = (0..SALES).map(sale).collect();
    sales.with_partitions(5).write().parquet(folder.join("sales"))?;
    let stores = (20..60).map(Some).chain([None, Some(25)]);
    let stores: Dataset<Store> =
        stores.map(|store| Store { store, area: random.u8(..).into() }).collect();
    stores.with_partitions(2).write().csv(folder.join("stores"))
}

pub fn sales(folder: &Path) -> Result<Dataset<Sale>> {
    read::parquet(folder.join("sales")).load()
}

pub fn stores(folder: &Path) -> Result<Dataset<Store>> {
    read::csv(folder.join("stores")).load()
}
