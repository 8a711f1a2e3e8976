//! The rows of the star schema's tables.

use fuseline::prelude::*;

use crate::catalog::Table;

#[derive(Encoder)]
pub struct Sale {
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
}

impl Table for Sale {
    const NAME: &str = "sales";
}

#[derive(Encoder)]
pub struct Day {
    pub date_key: i32,
    pub date: Date,
    pub year: i32,
    pub quarter: i32,
    pub month: i32,
    pub weekday: String,
}

impl Table for Day {
    const NAME: &str = "calendar";
}

#[derive(Encoder)]
pub struct Customer {
    pub customer_id: i64,
    pub customer_name: String,
    pub email: String,
    pub segment: String,
    pub customer_city: String,
    pub customer_country: String,
}

impl Table for Customer {
    const NAME: &str = "customers";
}

#[derive(Encoder)]
pub struct Product {
    pub product_id: i64,
    pub sku: String,
    pub brand: String,
    pub category: String,
    pub unit_cost: f64,
}

impl Table for Product {
    const NAME: &str = "products";
}

#[derive(Encoder)]
pub struct Store {
    pub store_id: i64,
    pub store_name: String,
    pub store_format: String,
    pub store_city: String,
    pub store_country: String,
}

impl Table for Store {
    const NAME: &str = "stores";
}

#[derive(Encoder)]
pub struct Channel {
    pub channel_id: i64,
    pub channel: String,
}

impl Table for Channel {
    const NAME: &str = "channels";
}

#[derive(Encoder)]
pub struct Promotion {
    pub promotion_id: i64,
    pub promotion_name: String,
    pub promotion_kind: String,
}

impl Table for Promotion {
    const NAME: &str = "promotions";
}
