//! Several fact tables at once: joined, united, intersected and tested for a match.

use fuseline::Result;
use fuseline::prelude::*;

use super::dimensions::{Address, Customer, Day, Demographics, Item, Store};
use super::facts::{CatalogSale, StoreReturn, StoreSale, WebSale};
use crate::catalog::Catalog;

/// Items that were bought in a store, returned, and bought again by catalog.
pub fn q25(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let date_dim = db.table::<Day>()?;
    let store_sales = db.table::<StoreSale>()?;
    let store_returns = db.table::<StoreReturn>()?;
    let catalog_sales = db.table::<CatalogSale>()?;
    let store = db.table::<Store>()?;
    let item = db.table::<Item>()?;
    let d1 = pipeline!(date_dim.select(d1_sk = _.d_date_sk, d1_moy = _.d_moy, d1_year = _.d_year));
    let d2 = pipeline!(date_dim.select(d2_sk = _.d_date_sk, d2_moy = _.d_moy, d2_year = _.d_year));
    let d3 = pipeline!(date_dim.select(d3_sk = _.d_date_sk, d3_moy = _.d_moy, d3_year = _.d_year));
    Ok(pipeline!(
        store_sales
            .join(store_returns, |l, r| {
                l.ss_customer_sk == r.sr_customer_sk
                    && l.ss_item_sk == r.sr_item_sk
                    && l.ss_ticket_number == r.sr_ticket_number
            })
            .join(catalog_sales, |l, r| {
                l.sr_customer_sk == r.cs_bill_customer_sk && l.sr_item_sk == r.cs_item_sk
            })
            .join(d1, |l, r| l.ss_sold_date_sk == r.d1_sk)
            .join(d2, |l, r| l.sr_returned_date_sk == r.d2_sk)
            .join(d3, |l, r| l.cs_sold_date_sk == r.d3_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .filter(_.d1_moy == 4 && _.d1_year == 2001)
            .filter((4..=10).contains(&_.d2_moy) && _.d2_year == 2001)
            .filter((4..=10).contains(&_.d3_moy) && _.d3_year == 2001)
            .group_by(_.i_item_id, _.i_item_desc, _.s_store_id, _.s_store_name)
            .agg(
                store_profit = sum(_.ss_net_profit),
                returns_loss = sum(_.sr_net_loss),
                catalog_profit = sum(_.cs_net_profit),
            )
            .sort_by(_.i_item_id, _.i_item_desc, _.s_store_id, _.s_store_name)
            .limit(100)
    ))
}

/// A month's sales in all channels, for each maker of electronics.
pub fn q33(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let item = db.table::<Item>()?;
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let customer_address = db.table::<Address>()?;
    let catalog_sales = db.table::<CatalogSale>()?;
    let web_sales = db.table::<WebSale>()?;
    let makers = pipeline!(item.filter(_.i_category? == "Electronics").select(_.i_manufact_id));
    let in_store = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(customer_address, |l, r| l.ss_addr_sk == r.ca_address_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .semi_join(makers, using(i_manufact_id))
            .filter(_.d_year == 1998 && _.d_moy == 5 && _.ca_gmt_offset? == -5.0)
            .group_by(_.i_manufact_id)
            .agg(sales = sum(_.ss_ext_sales_price))
    );
    let by_catalog = pipeline!(
        catalog_sales
            .join(date_dim, |l, r| l.cs_sold_date_sk == r.d_date_sk)
            .join(customer_address, |l, r| l.cs_bill_addr_sk == r.ca_address_sk)
            .join(item, |l, r| l.cs_item_sk == r.i_item_sk)
            .semi_join(makers, using(i_manufact_id))
            .filter(_.d_year == 1998 && _.d_moy == 5 && _.ca_gmt_offset? == -5.0)
            .group_by(_.i_manufact_id)
            .agg(sales = sum(_.cs_ext_sales_price))
    );
    let on_web = pipeline!(
        web_sales
            .join(date_dim, |l, r| l.ws_sold_date_sk == r.d_date_sk)
            .join(customer_address, |l, r| l.ws_bill_addr_sk == r.ca_address_sk)
            .join(item, |l, r| l.ws_item_sk == r.i_item_sk)
            .semi_join(makers, using(i_manufact_id))
            .filter(_.d_year == 1998 && _.d_moy == 5 && _.ca_gmt_offset? == -5.0)
            .group_by(_.i_manufact_id)
            .agg(sales = sum(_.ws_ext_sales_price))
    );
    Ok(pipeline!(
        in_store
            .union(by_catalog)
            .union(on_web)
            .group_by(_.i_manufact_id)
            .agg(total = sum(_.sales))
            .sort_by(_.total, _.i_manufact_id)
            .limit(100)
    ))
}

/// How often a name bought in all three channels on one day.
pub fn q38(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let customer = db.table::<Customer>()?;
    let catalog_sales = db.table::<CatalogSale>()?;
    let web_sales = db.table::<WebSale>()?;
    let in_store = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(customer, |l, r| l.ss_customer_sk == r.c_customer_sk)
            .filter((1200..=1211).contains(&_.d_month_seq))
            .select(_.c_last_name, _.c_first_name, _.d_date)
            .distinct()
    );
    let by_catalog = pipeline!(
        catalog_sales
            .join(date_dim, |l, r| l.cs_sold_date_sk == r.d_date_sk)
            .join(customer, |l, r| l.cs_bill_customer_sk == r.c_customer_sk)
            .filter((1200..=1211).contains(&_.d_month_seq))
            .select(_.c_last_name, _.c_first_name, _.d_date)
            .distinct()
    );
    let on_web = pipeline!(
        web_sales
            .join(date_dim, |l, r| l.ws_sold_date_sk == r.d_date_sk)
            .join(customer, |l, r| l.ws_bill_customer_sk == r.c_customer_sk)
            .filter((1200..=1211).contains(&_.d_month_seq))
            .select(_.c_last_name, _.c_first_name, _.d_date)
            .distinct()
    );
    Ok(pipeline!(in_store.intersect(by_catalog).intersect(on_web).agg(n = count())))
}

/// Customers who bought in a store in one quarter, and in no other channel.
pub fn q69(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let web_sales = db.table::<WebSale>()?;
    let catalog_sales = db.table::<CatalogSale>()?;
    let customer = db.table::<Customer>()?;
    let customer_address = db.table::<Address>()?;
    let customer_demographics = db.table::<Demographics>()?;
    let in_store = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .filter(_.d_year == 2001 && (4..=6).contains(&_.d_moy))
    );
    let on_web = pipeline!(
        web_sales
            .join(date_dim, |l, r| l.ws_sold_date_sk == r.d_date_sk)
            .filter(_.d_year == 2001 && (4..=6).contains(&_.d_moy))
    );
    let by_catalog = pipeline!(
        catalog_sales
            .join(date_dim, |l, r| l.cs_sold_date_sk == r.d_date_sk)
            .filter(_.d_year == 2001 && (4..=6).contains(&_.d_moy))
    );
    Ok(pipeline!(
        customer
            .join(customer_address, |l, r| l.c_current_addr_sk == r.ca_address_sk)
            .join(customer_demographics, |l, r| l.c_current_cdemo_sk == r.cd_demo_sk)
            .filter(["KY", "GA", "NM"].contains(&_.ca_state?))
            .semi_join(in_store, |l, r| l.c_customer_sk == r.ss_customer_sk)
            .anti_join(on_web, |l, r| l.c_customer_sk == r.ws_bill_customer_sk)
            .anti_join(by_catalog, |l, r| l.c_customer_sk == r.cs_ship_customer_sk)
            .group_by(
                _.cd_gender,
                _.cd_marital_status,
                _.cd_education_status,
                _.cd_purchase_estimate,
                _.cd_credit_rating,
            )
            .agg(n = count())
            .sort_by(
                _.cd_gender,
                _.cd_marital_status,
                _.cd_education_status,
                _.cd_purchase_estimate,
                _.cd_credit_rating,
            )
            .limit(100)
    ))
}
