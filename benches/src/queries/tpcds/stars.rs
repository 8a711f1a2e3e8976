//! Star joins, and then a group-by or one total.

use fuseline::Result;
use fuseline::prelude::*;

use super::dimensions::{
    Address, Customer, Day, Demographics, Household, Item, Promotion, Store, Time,
};
use super::facts::{CatalogSale, StoreSale};
use crate::catalog::Catalog;

/// One manufacturer's November sales, by year and brand.
pub fn q3(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let date_dim = db.table::<Day>()?;
    let store_sales = db.table::<StoreSale>()?;
    let item = db.table::<Item>()?;
    Ok(pipeline!(
        date_dim
            .join(store_sales, |l, r| l.d_date_sk == r.ss_sold_date_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .filter(_.i_manufact_id? == 128 && _.d_moy == 11)
            .group_by(_.d_year, _.i_brand, _.i_brand_id)
            .agg(total = sum(_.ss_ext_sales_price))
            .sort_by(_.d_year, desc(_.total), _.i_brand_id)
            .limit(100)
    ))
}

/// Promoted items that one demographic group bought.
pub fn q7(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let customer_demographics = db.table::<Demographics>()?;
    let date_dim = db.table::<Day>()?;
    let item = db.table::<Item>()?;
    let promotion = db.table::<Promotion>()?;
    Ok(pipeline!(
        store_sales
            .join(customer_demographics, |l, r| l.ss_cdemo_sk == r.cd_demo_sk)
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .join(promotion, |l, r| l.ss_promo_sk == r.p_promo_sk)
            .filter(
                _.cd_gender == "M"
                    && _.cd_marital_status == "S"
                    && _.cd_education_status == "College"
                    && (_.p_channel_email? == "N" || _.p_channel_event? == "N")
                    && _.d_year == 2000
            )
            .group_by(_.i_item_id)
            .agg(
                agg1 = avg(_.ss_quantity),
                agg2 = avg(_.ss_list_price),
                agg3 = avg(_.ss_coupon_amt),
                agg4 = avg(_.ss_sales_price),
            )
            .sort_by(_.i_item_id)
            .limit(100)
    ))
}

/// Averages over three kinds of household in three sets of states.
pub fn q13(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let store = db.table::<Store>()?;
    let customer_demographics = db.table::<Demographics>()?;
    let household_demographics = db.table::<Household>()?;
    let customer_address = db.table::<Address>()?;
    let date_dim = db.table::<Day>()?;
    Ok(pipeline!(
        store_sales
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .join(customer_demographics, |l, r| l.ss_cdemo_sk == r.cd_demo_sk)
            .join(household_demographics, |l, r| l.ss_hdemo_sk == r.hd_demo_sk)
            .join(customer_address, |l, r| l.ss_addr_sk == r.ca_address_sk)
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .filter(_.d_year == 2001)
            .filter(
                (_.cd_marital_status == "M"
                    && _.cd_education_status == "Advanced Degree"
                    && (100.0..=150.0).contains(&_.ss_sales_price?)
                    && _.hd_dep_count == 3)
                    || (_.cd_marital_status == "S"
                        && _.cd_education_status == "College"
                        && (50.0..=100.0).contains(&_.ss_sales_price?)
                        && _.hd_dep_count == 1)
                    || (_.cd_marital_status == "W"
                        && _.cd_education_status == "2 yr Degree"
                        && (150.0..=200.0).contains(&_.ss_sales_price?)
                        && _.hd_dep_count == 1)
            )
            .filter(
                (_.ca_country? == "United States"
                    && ["TX", "OH"].contains(&_.ca_state?)
                    && (100.0..=200.0).contains(&_.ss_net_profit?))
                    || (_.ca_country? == "United States"
                        && ["OR", "NM", "KY"].contains(&_.ca_state?)
                        && (150.0..=300.0).contains(&_.ss_net_profit?))
                    || (_.ca_country? == "United States"
                        && ["VA", "TX", "MS"].contains(&_.ca_state?)
                        && (50.0..=250.0).contains(&_.ss_net_profit?))
            )
            .agg(
                quantity = avg(_.ss_quantity),
                price = avg(_.ss_ext_sales_price),
                cost = avg(_.ss_ext_wholesale_cost),
                total_cost = sum(_.ss_ext_wholesale_cost),
            )
    ))
}

/// A quarter's catalog sales, by zip code.
pub fn q15(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let catalog_sales = db.table::<CatalogSale>()?;
    let customer = db.table::<Customer>()?;
    let customer_address = db.table::<Address>()?;
    let date_dim = db.table::<Day>()?;
    let zips = ["85669", "86197", "88274", "83405", "86475", "85392", "85460", "80348", "81792"];
    Ok(pipeline!(
        catalog_sales
            .join(customer, |l, r| l.cs_bill_customer_sk == r.c_customer_sk)
            .join(customer_address, |l, r| l.c_current_addr_sk == r.ca_address_sk)
            .join(date_dim, |l, r| l.cs_sold_date_sk == r.d_date_sk)
            .filter(
                zips.contains(&&_.ca_zip?[..5])
                    || ["CA", "WA", "GA"].contains(&_.ca_state?)
                    || _.cs_sales_price? > 500.0
            )
            .filter(_.d_qoy == 2 && _.d_year == 2001)
            .group_by(_.ca_zip)
            .agg(total = sum(_.cs_sales_price))
            .sort_by(_.ca_zip)
            .limit(100)
    ))
}

/// Brands that customers bought away from their own zip code.
pub fn q19(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let date_dim = db.table::<Day>()?;
    let store_sales = db.table::<StoreSale>()?;
    let item = db.table::<Item>()?;
    let customer = db.table::<Customer>()?;
    let customer_address = db.table::<Address>()?;
    let store = db.table::<Store>()?;
    Ok(pipeline!(
        date_dim
            .join(store_sales, |l, r| l.d_date_sk == r.ss_sold_date_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .join(customer, |l, r| l.ss_customer_sk == r.c_customer_sk)
            .join(customer_address, |l, r| l.c_current_addr_sk == r.ca_address_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .filter(
                _.i_manager_id? == 8
                    && _.d_moy == 11
                    && _.d_year == 1998
                    && _.ca_zip?[..5] != _.s_zip?[..5]
            )
            .group_by(_.i_brand, _.i_brand_id, _.i_manufact_id, _.i_manufact)
            .agg(total = sum(_.ss_ext_sales_price))
            .sort_by(desc(_.total), _.i_brand, _.i_brand_id, _.i_manufact_id, _.i_manufact)
            .limit(100)
    ))
}

/// Each store's sales on each day of the week.
pub fn q43(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let date_dim = db.table::<Day>()?;
    let store_sales = db.table::<StoreSale>()?;
    let store = db.table::<Store>()?;
    Ok(pipeline!(
        date_dim
            .join(store_sales, |l, r| l.d_date_sk == r.ss_sold_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .filter(_.s_gmt_offset? == -5.0 && _.d_year == 2000)
            .group_by(_.s_store_name, _.s_store_id)
            .agg(
                sun_sales = sum(_.ss_sales_price).when(_.d_day_name == "Sunday"),
                mon_sales = sum(_.ss_sales_price).when(_.d_day_name == "Monday"),
                tue_sales = sum(_.ss_sales_price).when(_.d_day_name == "Tuesday"),
                wed_sales = sum(_.ss_sales_price).when(_.d_day_name == "Wednesday"),
                thu_sales = sum(_.ss_sales_price).when(_.d_day_name == "Thursday"),
                fri_sales = sum(_.ss_sales_price).when(_.d_day_name == "Friday"),
                sat_sales = sum(_.ss_sales_price).when(_.d_day_name == "Saturday"),
            )
            .sort_by(_.s_store_name, _.s_store_id)
            .limit(100)
    ))
}

/// Sales to large households in one half hour.
pub fn q96(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let household_demographics = db.table::<Household>()?;
    let time_dim = db.table::<Time>()?;
    let store = db.table::<Store>()?;
    Ok(pipeline!(
        store_sales
            .join(household_demographics, |l, r| l.ss_hdemo_sk == r.hd_demo_sk)
            .join(time_dim, |l, r| l.ss_sold_time_sk == r.t_time_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .filter(
                _.t_hour == 20
                    && _.t_minute >= 30
                    && _.hd_dep_count == 7
                    && _.s_store_name? == "ese"
            )
            .agg(n = count())
    ))
}
