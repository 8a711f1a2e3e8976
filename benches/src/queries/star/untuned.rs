//! Reports that the optimizer was not tuned on.

use fuseline::Result;
use fuseline::prelude::*;

use super::view::wide_sales;
use crate::catalog::Catalog;

/// One product's history.
pub fn one_product(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.product_id == 777)
            .group_by(_.year, _.store_country)
            .agg(units = sum(_.quantity), best = max(_.revenue))
            .sort_by(_.year, _.store_country)
    ))
}

/// A range of days, and a test of the fact table.
pub fn summer_discounts(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(
                _.date >= date!("2022-06-01") && _.date < date!("2022-09-01") && _.discount > 0.0
            )
            .group_by(_.brand)
            .agg(n = count(), mean_price = avg(_.unit_price))
            .sort_by(_.brand)
    ))
}

/// A comparison between two dimensions.
pub fn abroad(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.customer_country != _.store_country && _.quarter == 4)
            .group_by(_.customer_country, _.store_country)
            .agg(total = sum(_.revenue))
            .sort_by(_.customer_country, _.store_country)
    ))
}

/// A filter on a key, and one on an aggregate, both after the groups.
pub fn busy_stores(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .group_by(_.store_country, _.store_name, _.year)
            .agg(n = count(), total = sum(_.revenue))
            .filter(_.store_country == "Spain" && _.n > 10)
            .sort_by(_.store_name, _.year)
    ))
}

/// A window over groups.
pub fn best_brands(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .group_by(_.year, _.brand)
            .agg(units = sum(_.quantity))
            .window(partition_by(_.year), order_by(desc(_.units)), place = rank())
            .filter(_.place <= 3 && _.year >= 2023)
            .select(_.year, _.brand, _.units)
            .sort_by(_.year, _.brand)
    ))
}

/// Distinct customers under filters on two dimensions.
pub fn garden_buyers(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.category == "Garden" && _.month <= 6)
            .group_by(_.store_format)
            .agg(buyers = count_distinct(_.customer_id))
            .sort_by(_.store_format)
    ))
}

/// A search within the largest dimension's text, with no groups.
pub fn email_search(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .filter(_.email.contains("777") && _.quantity > 1)
            .agg(n = count(), total = sum(_.revenue))
    ))
}

/// The view used twice: one country's sales of what another sold a month before.
pub fn sold_in_both(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    let in_spain =
        pipeline!(sales.filter(_.store_country == "Spain" && _.year == 2024 && _.month == 1));
    Ok(pipeline!(
        sales
            .filter(_.store_country == "Sweden" && _.year == 2024 && _.month == 2)
            .semi_join(in_spain, using(product_id))
            .group_by(_.category)
            .agg(n = count(), total = sum(_.revenue))
            .sort_by(_.category)
    ))
}
