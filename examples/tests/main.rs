//! Runs each example as a user would, and checks what it prints.

#[cfg(any(feature = "postgres", feature = "sqlite"))]
mod databases;
#[cfg(feature = "delta")]
mod delta_table;
mod embedding;
mod flights;
mod inspect;
mod jobs;
mod notifications;
mod orders;
mod sales_by_city;
mod sales_by_city_rdd;
mod sales_on_spark;
mod sales_stream;
#[cfg(feature = "excel")]
mod sales_workbook;
mod stocks;
mod support;
mod word_count;
