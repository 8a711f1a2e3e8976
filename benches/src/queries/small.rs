//! A pipeline over 100 rows.

use fuseline::Result;
use fuseline::prelude::*;

use super::{Query, query};
use crate::catalog::{Catalog, Table};

pub const QUERIES: &[Query] = &[query!(Small, self::totals, rows, ["total"])];

#[derive(Encoder)]
struct Sale {
    city: String,
    quantity: i32,
    price: f64,
}

impl Table for Sale {
    const NAME: &str = "sales";
}

fn totals(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = db.table::<Sale>()?;
    Ok(pipeline!(
        sales
            .filter(_.price > 20.0)
            .group_by(_.city)
            .agg(total = sum(_.price * f64::from(_.quantity)), orders = count())
            .sort_by(desc(_.total))
    ))
}
