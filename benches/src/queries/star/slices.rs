//! Reports on a part of the sales, each chosen by another form of filter.

use fuseline::Result;
use fuseline::prelude::*;

use super::view::wide_sales;
use crate::catalog::Catalog;

/// A month's sales of each category.
pub fn one_month(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.year == 2024 && _.month == 3)
            .group_by(_.category)
            .agg(units = sum(_.quantity), total = sum(_.revenue))
            .sort_by(desc(_.total))
    ))
}

/// A set of values.
pub fn some_brands(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(matches!(_.brand, "Brand 007" | "Brand 042" | "Brand 123"))
            .group_by(_.brand, _.year)
            .agg(total = sum(_.revenue))
            .sort_by(_.brand, _.year)
    ))
}

/// A prefix of a text column.
pub fn sku_prefix(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.sku.starts_with("TOY-"))
            .group_by(_.customer_country, _.segment)
            .agg(units = sum(_.quantity), total = sum(_.revenue))
            .sort_by(_.customer_country, _.segment)
    ))
}

/// An `||` across two dimensions, which rules out no row of either by itself.
pub fn either_city(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.store_city == "Lyon" || _.customer_city == "Lyon")
            .group_by(_.year, _.quarter)
            .agg(n = count(), total = sum(_.revenue))
            .sort_by(_.year, _.quarter)
    ))
}

/// An `||` of conjunctions, which implies a filter on each of two dimensions.
pub fn two_markets(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(
                (_.category == "Garden" && _.store_country == "Spain")
                    || (_.category == "Sports" && _.store_country == "Sweden")
            )
            .group_by(_.store_country, _.channel)
            .agg(total = sum(_.revenue))
            .sort_by(_.store_country, _.channel)
    ))
}

/// A filter on the left-joined dimension, which rejects its nulls.
pub fn coupons(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.promotion_kind? == "Coupon")
            .group_by(_.year, _.segment)
            .agg(mean_discount = avg(_.discount), total = sum(_.revenue))
            .sort_by(_.year, _.segment)
    ))
}

/// A null test on the left-joined dimension, which keeps most rows.
pub fn full_price(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.promotion_name.is_none())
            .group_by(_.store_format, _.weekday)
            .agg(n = count(), total = sum(_.revenue))
            .sort_by(_.store_format, _.weekday)
    ))
}

/// A filter on the view's computed column.
pub fn large_sales(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.revenue > 2000.0)
            .group_by(_.segment, _.channel)
            .agg(n = count(), buyers = count_distinct(_.customer_id))
            .sort_by(_.segment, _.channel)
    ))
}

/// The top groups of many, in one year.
pub fn top_customers(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.year == 2024)
            .group_by(_.customer_id, _.customer_name, _.email)
            .agg(total = sum(_.revenue))
            .sort_by(desc(_.total), _.customer_id)
            .limit(20)
    ))
}
