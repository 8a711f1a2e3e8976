//! Reports over one wide view of a star schema, from a point lookup to no filter at all.
//!
//! Each filters after the view's joins and in another function, so only an optimizer can save work.

mod lookups;
mod slices;
mod tables;
mod totals;
mod untuned;
mod view;

use super::{Query, query};

pub const QUERIES: &[Query] = &[
    query!(Star, lookups::one_sale, rows, []),
    query!(Star, lookups::one_customer, rows, ["date", "sale_id"]),
    query!(Star, lookups::one_email, rows, ["year", "category"]),
    query!(Star, lookups::one_day, rows, ["store_country", "channel"]),
    query!(Star, slices::one_month, rows, ["total"]),
    query!(Star, slices::some_brands, rows, ["brand", "year"]),
    query!(Star, slices::sku_prefix, rows, ["customer_country", "segment"]),
    query!(Star, slices::either_city, rows, ["year", "quarter"]),
    query!(Star, slices::two_markets, rows, ["store_country", "channel"]),
    query!(Star, slices::coupons, rows, ["year", "segment"]),
    query!(Star, slices::full_price, rows, ["store_format", "weekday"]),
    query!(Star, slices::large_sales, rows, ["segment", "channel"]),
    query!(Star, slices::top_customers, rows, ["total", "customer_id"]),
    query!(Star, totals::top_sales, rows, ["revenue", "sale_id"]),
    query!(Star, totals::monthly_trend, rows, ["year", "month"]),
    query!(Star, totals::margins, rows, ["category", "store_country"]),
    query!(Star, totals::by_promotion, rows, ["promotion_kind"]),
    query!(
        Star,
        totals::all_dimensions,
        rows,
        ["year", "segment", "category", "store_format", "channel"]
    ),
    query!(Star, untuned::one_product, rows, ["year", "store_country"]),
    query!(Star, untuned::summer_discounts, rows, ["brand"]),
    query!(Star, untuned::abroad, rows, ["customer_country", "store_country"]),
    query!(Star, untuned::busy_stores, rows, ["store_name", "year"]),
    query!(Star, untuned::best_brands, rows, ["year", "brand"]),
    query!(Star, untuned::garden_buyers, rows, ["store_format"]),
    query!(Star, untuned::email_search, rows, []),
    query!(Star, untuned::sold_in_both, rows, ["category"]),
];
