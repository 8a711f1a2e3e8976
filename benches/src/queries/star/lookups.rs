//! Reports that want a few rows, or a few thousand.

use fuseline::Result;
use fuseline::prelude::*;

use super::view::wide_sales;
use crate::catalog::Catalog;

/// A receipt: one row, by the fact table's key.
pub fn one_sale(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    let id = (4_321_000.0 * db.scale).round() as i64;
    Ok(pipeline!(sales.filter(_.sale_id == id).select(
        _.sale_id,
        _.date,
        _.customer_name,
        _.sku,
        _.store_name,
        _.channel,
        _.promotion_name,
        _.revenue
    )))
}

/// A customer's purchases, by a key that is scattered over the fact table.
pub fn one_customer(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.customer_id == 1234)
            .select(_.sale_id, _.date, _.sku, _.store_name, _.quantity, _.revenue)
            .sort_by(_.date, _.sale_id)
    ))
}

/// A customer's spending, by a column that only the largest dimension has.
pub fn one_email(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.email == "customer2345@example.com")
            .group_by(_.year, _.category)
            .agg(total = sum(_.revenue))
            .sort_by(_.year, _.category)
    ))
}

/// A day's takings.
pub fn one_day(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.date == date!("2023-11-24"))
            .group_by(_.store_country, _.channel)
            .agg(n = count(), total = sum(_.revenue))
            .sort_by(_.store_country, _.channel)
    ))
}
