//! Aggregates that are joined again: totals of each ticket, and of each item in each store.

use fuseline::Result;
use fuseline::prelude::*;

use super::dimensions::{Address, Customer, Day, Household, Item, Store};
use super::facts::StoreSale;
use crate::catalog::Catalog;

/// Customers who bought 15 to 20 items at once.
pub fn q34(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    let household_demographics = db.table::<Household>()?;
    let customer = db.table::<Customer>()?;
    let tickets = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .join(household_demographics, |l, r| l.ss_hdemo_sk == r.hd_demo_sk)
            .filter(
                ((1..=3).contains(&_.d_dom) || (25..=28).contains(&_.d_dom))
                    && (_.hd_buy_potential == ">10000" || _.hd_buy_potential == "Unknown")
                    && _.hd_vehicle_count > 0
                    && _.hd_dep_count as f64 / _.hd_vehicle_count as f64 > 1.2
                    && (1999..=2001).contains(&_.d_year)
                    && _.s_county? == "Williamson County"
            )
            .group_by(_.ss_ticket_number, _.ss_customer_sk)
            .agg(n = count())
    );
    Ok(pipeline!(
        tickets
            .join(customer, |l, r| l.ss_customer_sk == r.c_customer_sk)
            .filter((15..=20).contains(&_.n))
            .select(
                _.c_last_name,
                _.c_first_name,
                _.c_salutation,
                _.c_preferred_cust_flag,
                _.ss_ticket_number,
                _.n,
            )
            .sort_by(
                _.c_last_name,
                _.c_first_name,
                _.c_salutation,
                desc(_.c_preferred_cust_flag),
                _.ss_ticket_number,
            )
    ))
}

/// Weekend purchases by customers who live in another city.
pub fn q46(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    let household_demographics = db.table::<Household>()?;
    let customer_address = db.table::<Address>()?;
    let customer = db.table::<Customer>()?;
    let tickets = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .join(household_demographics, |l, r| l.ss_hdemo_sk == r.hd_demo_sk)
            .join(customer_address, |l, r| l.ss_addr_sk == r.ca_address_sk)
            .filter(
                (_.hd_dep_count == 4 || _.hd_vehicle_count == 3)
                    && [6, 0].contains(&_.d_dow)
                    && (1999..=2001).contains(&_.d_year)
                    && ["Fairview", "Midway"].contains(&_.s_city?)
            )
            .group_by(_.ss_ticket_number, _.ss_customer_sk, _.ss_addr_sk, bought_city = _.ca_city)
            .agg(amount = sum(_.ss_coupon_amt), profit = sum(_.ss_net_profit))
    );
    Ok(pipeline!(
        tickets
            .join(customer, |l, r| l.ss_customer_sk == r.c_customer_sk)
            .join(customer_address, |l, r| l.c_current_addr_sk == r.ca_address_sk)
            .filter(_.ca_city? != _.bought_city?)
            .select(
                _.c_last_name,
                _.c_first_name,
                _.ca_city,
                _.bought_city,
                _.ss_ticket_number,
                _.amount,
                _.profit,
            )
            .sort_by(_.c_last_name, _.c_first_name, _.ca_city, _.bought_city, _.ss_ticket_number)
            .limit(100)
    ))
}

/// Items that earn a store at most a tenth of its average item's revenue.
pub fn q65(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    let item = db.table::<Item>()?;
    let revenues = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .filter((1176..=1187).contains(&_.d_month_seq))
            .group_by(_.ss_store_sk, _.ss_item_sk)
            .agg(revenue = sum(_.ss_sales_price))
    );
    let means = pipeline!(revenues.group_by(store_sk = _.ss_store_sk).agg(mean = avg(_.revenue)));
    Ok(pipeline!(
        store
            .join(revenues, |l, r| l.s_store_sk == r.ss_store_sk)
            .join(item, |l, r| l.ss_item_sk == r.i_item_sk)
            .join(means, |l, r| l.ss_store_sk == r.store_sk)
            .filter(_.revenue? <= 0.1 * _.mean?)
            .select(
                _.s_store_name,
                _.i_item_desc,
                _.s_store_sk,
                _.i_item_sk,
                _.revenue,
                _.i_current_price,
                _.i_wholesale_cost,
                _.i_brand,
            )
            .sort_by(_.s_store_name, _.i_item_desc, _.s_store_sk, _.i_item_sk)
            .limit(100)
    ))
}

/// Coupons and profit of each ticket on Mondays.
pub fn q79(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let store_sales = db.table::<StoreSale>()?;
    let date_dim = db.table::<Day>()?;
    let store = db.table::<Store>()?;
    let household_demographics = db.table::<Household>()?;
    let customer = db.table::<Customer>()?;
    let tickets = pipeline!(
        store_sales
            .join(date_dim, |l, r| l.ss_sold_date_sk == r.d_date_sk)
            .join(store, |l, r| l.ss_store_sk == r.s_store_sk)
            .join(household_demographics, |l, r| l.ss_hdemo_sk == r.hd_demo_sk)
            .filter(
                (_.hd_dep_count == 6 || _.hd_vehicle_count > 2)
                    && _.d_dow == 1
                    && (1999..=2001).contains(&_.d_year)
                    && (200..=295).contains(&_.s_number_employees?)
            )
            .group_by(_.ss_ticket_number, _.ss_customer_sk, _.ss_addr_sk, _.s_city)
            .agg(amount = sum(_.ss_coupon_amt), profit = sum(_.ss_net_profit))
    );
    Ok(pipeline!(
        tickets
            .join(customer, |l, r| l.ss_customer_sk == r.c_customer_sk)
            .select(
                _.c_last_name,
                _.c_first_name,
                city = _.s_city?.chars().take(30).collect::<String>(),
                _.ss_ticket_number,
                _.amount,
                _.profit,
            )
            .sort_by(_.c_last_name, _.c_first_name, _.city, _.profit, _.ss_ticket_number)
            .limit(100)
    ))
}
