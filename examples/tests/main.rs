//! Runs each example as a user would, and checks what it prints.

mod flights;
mod inspect;
mod jobs;
mod notifications;
mod orders;
mod sales_by_city;
mod sales_by_city_rdd;
mod sales_on_spark;
mod sales_stream;
mod stocks;
mod support;
mod word_count;
