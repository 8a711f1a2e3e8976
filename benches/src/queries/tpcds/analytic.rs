//! Rollups, and windows over aggregates.

use fuseline::Result;
use fuseline::prelude::*;

use super::dimensions::{Day, Demographics, Item, Store};
use super::facts::StoreSale;
use crate::catalog::Catalog;

/// Averages for one demographic group, by item and state, with subtotals.
pub fn q27(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let customer_demographics = db.table::<Demographics>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    let item = db.table::<Item>()?;
    Ok(pipeline!(
        store_sales
            .join(customer_demographics, |l, r| l.ss_cdemo_sk == r.cd_demo_sk)
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .filter(
                _.cd_gender == "M"
                    && _.cd_marital_status == "S"
                    && _.cd_education_status == "College"
                    && _.d_year == 2002
                    && _.s_state? == "TN"
            )
            .rollup(_.i_item_id, _.s_state)
            .agg(
                level = grouping_id() & 1,
                agg1 = avg(_.ss_quantity),
                agg2 = avg(_.ss_list_price),
                agg3 = avg(_.ss_coupon_amt),
                agg4 = avg(_.ss_sales_price),
            )
            .sort_by(_.i_item_id, _.s_state)
            .limit(100)
    ))
}

/// Gross margins of categories and classes, each ranked within its parent.
pub fn q36(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let item = db.table::<Item>()?;
    let store = db.table::<Store>()?;
    Ok(pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .filter(_.d_year == 2001 && _.s_state? == "TN")
            .rollup(_.i_category, _.i_class)
            .agg(
                margin = sum(_.ss_net_profit) / sum(_.ss_ext_sales_price),
                level = grouping_id().count_ones() as i32,
            )
            .with_column(parent = if _.level == 0 { _.i_category } else { None })
            .window(partition_by(_.level, _.parent), order_by(_.margin), place = rank())
            .select(_.margin, _.i_category, _.i_class, _.level, _.parent, _.place)
            .sort_by(desc(_.level), _.parent, _.place)
            .limit(100)
    ))
}

/// Quarters in which a manufacturer's sales are far from its average.
pub fn q53(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let item = db.table::<Item>()?;
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    let first_classes = ["personal", "portable", "reference", "self-help"];
    let first_brands = [
        "scholaramalgamalg #14",
        "scholaramalgamalg #7",
        "exportiunivamalg #9",
        "scholaramalgamalg #9",
    ];
    let second_classes = ["accessories", "classical", "fragrances", "pants"];
    let second_brands =
        ["amalgimporto #1", "edu packscholar #1", "exportiimporto #1", "importoamalg #1"];
    Ok(pipeline!(
        item.join(store_sales, |l, r| l.i_item_sk == r.ss_item_sk)
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .filter((1200..=1211).contains(&_.d_month_seq))
            .filter(
                (["Books", "Children", "Electronics"].contains(&_.i_category?)
                    && first_classes.contains(&_.i_class?)
                    && first_brands.contains(&_.i_brand?))
                    || (["Women", "Music", "Men"].contains(&_.i_category?)
                        && second_classes.contains(&_.i_class?)
                        && second_brands.contains(&_.i_brand?))
            )
            .group_by(_.i_manufact_id, _.d_qoy)
            .agg(sales = sum(_.ss_sales_price))
            .window(partition_by(_.i_manufact_id), mean = avg(_.sales))
            .filter(_.mean? > 0.0 && (_.sales? - _.mean?).abs() / _.mean? > 0.1)
            .select(_.i_manufact_id, _.sales, _.mean)
            .sort_by(_.mean, _.sales, _.i_manufact_id)
            .limit(100)
    ))
}

/// Months in which a brand's sales in a store are far from its average.
pub fn q89(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let item = db.table::<Item>()?;
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    Ok(pipeline!(
        item.join(store_sales, |l, r| l.i_item_sk == r.ss_item_sk)
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .filter(_.d_year == 1999)
            .filter(
                (["Books", "Electronics", "Sports"].contains(&_.i_category?)
                    && ["computers", "stereo", "football"].contains(&_.i_class?))
                    || (["Men", "Jewelry", "Women"].contains(&_.i_category?)
                        && ["shirts", "birdal", "dresses"].contains(&_.i_class?))
            )
            .group_by(_.i_category, _.i_class, _.i_brand, _.s_store_name, _.s_company_name, _.d_moy)
            .agg(sales = sum(_.ss_sales_price))
            .window(
                partition_by(_.i_category, _.i_brand, _.s_store_name, _.s_company_name),
                mean = avg(_.sales),
            )
            .filter(_.mean? != 0.0 && (_.sales? - _.mean?).abs() / _.mean? > 0.1)
            .select(
                _.i_category,
                _.i_class,
                _.i_brand,
                _.s_store_name,
                _.s_company_name,
                _.d_moy,
                _.sales,
                _.mean,
                gap = _.sales? - _.mean?,
            )
            .sort_by(_.gap, _.s_store_name)
            .limit(100)
    ))
}

/// Each item's share of its class's revenue over 30 days.
pub fn q98(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let item = db.table::<Item>()?;
    let date_dim = db.table::<Day>()?;
    Ok(pipeline!(
        store_sales
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .filter(
                ["Sports", "Books", "Home"].contains(&_.i_category?)
                    && (date!("1999-02-22")..=date!("1999-03-24")).contains(&_.d_date)
            )
            .group_by(_.i_item_id, _.i_item_desc, _.i_category, _.i_class, _.i_current_price)
            .agg(revenue = sum(_.ss_ext_sales_price))
            .window(partition_by(_.i_class), class_revenue = sum(_.revenue))
            .select(
                _.i_item_id,
                _.i_item_desc,
                _.i_category,
                _.i_class,
                _.i_current_price,
                _.revenue,
                share = _.revenue? * 100.0 / _.class_revenue?,
            )
            .sort_by(_.i_category, _.i_class, _.i_item_id, _.i_item_desc, _.share)
    ))
}
