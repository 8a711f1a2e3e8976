//! The row of the table of page views.

use fuseline::prelude::*;

use crate::catalog::Table;

#[derive(Encoder)]
pub struct Hit {
    pub watch_id: i64,
    pub event_time: Timestamp,
    pub event_date: Date,
    pub site_id: i32,
    pub user_id: i64,
    pub client_ip: i32,
    pub region_id: i32,
    pub os: i16,
    pub age: Option<i16>,
    pub screen_width: i16,
    pub screen_height: i16,
    pub window_width: i16,
    pub phone_model: String,
    pub url: String,
    pub url_hash: i64,
    pub title: String,
    pub referer: String,
    pub search_engine: i16,
    pub search_phrase: String,
    pub ad_engine: i16,
    pub is_refresh: i16,
    pub is_download: i16,
    pub bytes: i32,
    pub load_seconds: f64,
    pub revenue: Option<f64>,
}

impl Table for Hit {
    const NAME: &str = "hits";
}
