//! The rows of the TPC-DS fact tables.

use fuseline::prelude::*;

use crate::catalog::Table;

#[derive(Encoder)]
pub struct StoreSale {
    pub ss_sold_date_sk: Option<i64>,
    pub ss_sold_time_sk: Option<i64>,
    pub ss_item_sk: i64,
    pub ss_customer_sk: Option<i64>,
    pub ss_cdemo_sk: Option<i64>,
    pub ss_hdemo_sk: Option<i64>,
    pub ss_addr_sk: Option<i64>,
    pub ss_store_sk: Option<i64>,
    pub ss_promo_sk: Option<i64>,
    pub ss_ticket_number: i64,
    pub ss_quantity: Option<i32>,
    pub ss_wholesale_cost: Option<f64>,
    pub ss_list_price: Option<f64>,
    pub ss_sales_price: Option<f64>,
    pub ss_ext_discount_amt: Option<f64>,
    pub ss_ext_sales_price: Option<f64>,
    pub ss_ext_wholesale_cost: Option<f64>,
    pub ss_ext_list_price: Option<f64>,
    pub ss_ext_tax: Option<f64>,
    pub ss_coupon_amt: Option<f64>,
    pub ss_net_paid: Option<f64>,
    pub ss_net_paid_inc_tax: Option<f64>,
    pub ss_net_profit: Option<f64>,
}

impl Table for StoreSale {
    const NAME: &str = "store_sales";
}

#[derive(Encoder)]
pub struct StoreReturn {
    pub sr_returned_date_sk: Option<i64>,
    pub sr_return_time_sk: Option<i64>,
    pub sr_item_sk: i64,
    pub sr_customer_sk: Option<i64>,
    pub sr_cdemo_sk: Option<i64>,
    pub sr_hdemo_sk: Option<i64>,
    pub sr_addr_sk: Option<i64>,
    pub sr_store_sk: Option<i64>,
    pub sr_reason_sk: Option<i64>,
    pub sr_ticket_number: i64,
    pub sr_return_quantity: Option<i32>,
    pub sr_return_amt: Option<f64>,
    pub sr_return_tax: Option<f64>,
    pub sr_return_amt_inc_tax: Option<f64>,
    pub sr_fee: Option<f64>,
    pub sr_return_ship_cost: Option<f64>,
    pub sr_refunded_cash: Option<f64>,
    pub sr_reversed_charge: Option<f64>,
    pub sr_store_credit: Option<f64>,
    pub sr_net_loss: Option<f64>,
}

impl Table for StoreReturn {
    const NAME: &str = "store_returns";
}

#[derive(Encoder)]
pub struct CatalogSale {
    pub cs_sold_date_sk: Option<i64>,
    pub cs_sold_time_sk: Option<i64>,
    pub cs_ship_date_sk: Option<i64>,
    pub cs_bill_customer_sk: Option<i64>,
    pub cs_bill_cdemo_sk: Option<i64>,
    pub cs_bill_hdemo_sk: Option<i64>,
    pub cs_bill_addr_sk: Option<i64>,
    pub cs_ship_customer_sk: Option<i64>,
    pub cs_ship_cdemo_sk: Option<i64>,
    pub cs_ship_hdemo_sk: Option<i64>,
    pub cs_ship_addr_sk: Option<i64>,
    pub cs_call_center_sk: Option<i64>,
    pub cs_catalog_page_sk: Option<i64>,
    pub cs_ship_mode_sk: Option<i64>,
    pub cs_warehouse_sk: Option<i64>,
    pub cs_item_sk: i64,
    pub cs_promo_sk: Option<i64>,
    pub cs_order_number: i64,
    pub cs_quantity: Option<i32>,
    pub cs_wholesale_cost: Option<f64>,
    pub cs_list_price: Option<f64>,
    pub cs_sales_price: Option<f64>,
    pub cs_ext_discount_amt: Option<f64>,
    pub cs_ext_sales_price: Option<f64>,
    pub cs_ext_wholesale_cost: Option<f64>,
    pub cs_ext_list_price: Option<f64>,
    pub cs_ext_tax: Option<f64>,
    pub cs_coupon_amt: Option<f64>,
    pub cs_ext_ship_cost: Option<f64>,
    pub cs_net_paid: Option<f64>,
    pub cs_net_paid_inc_tax: Option<f64>,
    pub cs_net_paid_inc_ship: Option<f64>,
    pub cs_net_paid_inc_ship_tax: Option<f64>,
    pub cs_net_profit: Option<f64>,
}

impl Table for CatalogSale {
    const NAME: &str = "catalog_sales";
}

#[derive(Encoder)]
pub struct WebSale {
    pub ws_sold_date_sk: Option<i64>,
    pub ws_sold_time_sk: Option<i64>,
    pub ws_ship_date_sk: Option<i64>,
    pub ws_item_sk: i64,
    pub ws_bill_customer_sk: Option<i64>,
    pub ws_bill_cdemo_sk: Option<i64>,
    pub ws_bill_hdemo_sk: Option<i64>,
    pub ws_bill_addr_sk: Option<i64>,
    pub ws_ship_customer_sk: Option<i64>,
    pub ws_ship_cdemo_sk: Option<i64>,
    pub ws_ship_hdemo_sk: Option<i64>,
    pub ws_ship_addr_sk: Option<i64>,
    pub ws_web_page_sk: Option<i64>,
    pub ws_web_site_sk: Option<i64>,
    pub ws_ship_mode_sk: Option<i64>,
    pub ws_warehouse_sk: Option<i64>,
    pub ws_promo_sk: Option<i64>,
    pub ws_order_number: i64,
    pub ws_quantity: Option<i32>,
    pub ws_wholesale_cost: Option<f64>,
    pub ws_list_price: Option<f64>,
    pub ws_sales_price: Option<f64>,
    pub ws_ext_discount_amt: Option<f64>,
    pub ws_ext_sales_price: Option<f64>,
    pub ws_ext_wholesale_cost: Option<f64>,
    pub ws_ext_list_price: Option<f64>,
    pub ws_ext_tax: Option<f64>,
    pub ws_coupon_amt: Option<f64>,
    pub ws_ext_ship_cost: Option<f64>,
    pub ws_net_paid: Option<f64>,
    pub ws_net_paid_inc_tax: Option<f64>,
    pub ws_net_paid_inc_ship: Option<f64>,
    pub ws_net_paid_inc_ship_tax: Option<f64>,
    pub ws_net_profit: Option<f64>,
}

impl Table for WebSale {
    const NAME: &str = "web_sales";
}
