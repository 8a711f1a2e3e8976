//! The one view that every report starts from.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Channel, Customer, Day, Product, Promotion, Sale, Store};
use crate::catalog::Catalog;

/// A sale, with all that the dimensions say about it.
#[derive(Encoder)]
pub struct WideSale {
    pub sale_id: i64,
    pub date_key: i32,
    pub customer_id: i64,
    pub product_id: i64,
    pub store_id: i64,
    pub channel_id: i64,
    pub promotion_id: Option<i64>,
    pub quantity: i32,
    pub unit_price: f64,
    pub discount: f64,
    pub date: Date,
    pub year: i32,
    pub quarter: i32,
    pub month: i32,
    pub weekday: String,
    pub customer_name: String,
    pub email: String,
    pub segment: String,
    pub customer_city: String,
    pub customer_country: String,
    pub sku: String,
    pub brand: String,
    pub category: String,
    pub unit_cost: f64,
    pub store_name: String,
    pub store_format: String,
    pub store_city: String,
    pub store_country: String,
    pub channel: String,
    pub promotion_name: Option<String>,
    pub promotion_kind: Option<String>,
    pub revenue: f64,
}

pub fn wide_sales(db: &Catalog) -> Result<Dataset<WideSale>> {
    let sales = db.table::<Sale>()?;
    let calendar = db.table::<Day>()?;
    let customers = db.table::<Customer>()?;
    let products = db.table::<Product>()?;
    let stores = db.table::<Store>()?;
    let channels = db.table::<Channel>()?;
    let promotions = db.table::<Promotion>()?;
    Ok(pipeline!(
        sales
            .join(calendar, using(date_key))
            .join(customers, using(customer_id))
            .join(products, using(product_id))
            .join(stores, using(store_id))
            .join(channels, using(channel_id))
            .left_join(promotions, using(promotion_id))
            .with_column(revenue = f64::from(_.quantity) * _.unit_price * (1.0 - _.discount))
            .into::<WideSale>()
    ))
}
