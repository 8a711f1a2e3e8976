//! Reports with no filter at all.

use fuseline::Result;
use fuseline::prelude::*;

use super::view::wide_sales;
use crate::catalog::Catalog;

/// The top rows, with columns of four dimensions.
pub fn top_sales(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .select(_.sale_id, _.date, _.customer_name, _.sku, _.store_name, _.revenue)
            .sort_by(desc(_.revenue), _.sale_id)
            .limit(100)
    ))
}

/// Keys of one dimension.
pub fn monthly_trend(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .group_by(_.year, _.month)
            .agg(n = count(), total = sum(_.revenue))
            .sort_by(_.year, _.month)
    ))
}

/// A measure that takes columns of both the fact table and a dimension.
pub fn margins(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .group_by(_.category, _.store_country)
            .agg(margin = sum(_.revenue - f64::from(_.quantity) * _.unit_cost))
            .sort_by(_.category, _.store_country)
    ))
}

/// A key of the left-joined dimension, whose nulls are a group.
pub fn by_promotion(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .group_by(_.promotion_kind)
            .agg(n = count(), mean_quantity = avg(_.quantity), total = sum(_.revenue))
            .sort_by(_.promotion_kind)
    ))
}

/// A column of every dimension, so that each join has to run for every row.
pub fn all_dimensions(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let sales = wide_sales(db)?;
    Ok(pipeline!(
        sales
            .group_by(_.year, _.segment, _.category, _.store_format, _.channel)
            .agg(promoted = count(_.promotion_kind), total = sum(_.revenue))
            .sort_by(_.year, _.segment, _.category, _.store_format, _.channel)
    ))
}
