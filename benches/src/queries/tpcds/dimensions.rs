//! The rows of the TPC-DS dimensions.

use fuseline::prelude::*;

use crate::catalog::Table;

#[derive(Encoder)]
pub struct Day {
    pub d_date_sk: i64,
    pub d_date_id: String,
    pub d_date: Date,
    pub d_month_seq: i32,
    pub d_week_seq: i32,
    pub d_quarter_seq: i32,
    pub d_year: i32,
    pub d_dow: i32,
    pub d_moy: i32,
    pub d_dom: i32,
    pub d_qoy: i32,
    pub d_fy_year: i32,
    pub d_fy_quarter_seq: i32,
    pub d_fy_week_seq: i32,
    pub d_day_name: String,
    pub d_quarter_name: String,
    pub d_holiday: String,
    pub d_weekend: String,
    pub d_following_holiday: String,
    pub d_first_dom: i32,
    pub d_last_dom: i32,
    pub d_same_day_ly: i32,
    pub d_same_day_lq: i32,
    pub d_current_day: String,
    pub d_current_week: String,
    pub d_current_month: String,
    pub d_current_quarter: String,
    pub d_current_year: String,
}

impl Table for Day {
    const NAME: &str = "date_dim";
}

#[derive(Encoder)]
pub struct Time {
    pub t_time_sk: i64,
    pub t_time_id: String,
    pub t_time: i32,
    pub t_hour: i32,
    pub t_minute: i32,
    pub t_second: i32,
    pub t_am_pm: String,
    pub t_shift: String,
    pub t_sub_shift: String,
    pub t_meal_time: Option<String>,
}

impl Table for Time {
    const NAME: &str = "time_dim";
}

#[derive(Encoder)]
pub struct Item {
    pub i_item_sk: i64,
    pub i_item_id: String,
    pub i_rec_start_date: Option<Date>,
    pub i_rec_end_date: Option<Date>,
    pub i_item_desc: Option<String>,
    pub i_current_price: Option<f64>,
    pub i_wholesale_cost: Option<f64>,
    pub i_brand_id: Option<i32>,
    pub i_brand: Option<String>,
    pub i_class_id: Option<i32>,
    pub i_class: Option<String>,
    pub i_category_id: Option<i32>,
    pub i_category: Option<String>,
    pub i_manufact_id: Option<i32>,
    pub i_manufact: Option<String>,
    pub i_size: Option<String>,
    pub i_formulation: Option<String>,
    pub i_color: Option<String>,
    pub i_units: Option<String>,
    pub i_container: Option<String>,
    pub i_manager_id: Option<i32>,
    pub i_product_name: Option<String>,
}

impl Table for Item {
    const NAME: &str = "item";
}

#[derive(Encoder)]
pub struct Store {
    pub s_store_sk: i64,
    pub s_store_id: String,
    pub s_rec_start_date: Option<Date>,
    pub s_rec_end_date: Option<Date>,
    pub s_closed_date_sk: Option<i64>,
    pub s_store_name: Option<String>,
    pub s_number_employees: Option<i32>,
    pub s_floor_space: Option<i32>,
    pub s_hours: Option<String>,
    pub s_manager: Option<String>,
    pub s_market_id: Option<i32>,
    pub s_geography_class: Option<String>,
    pub s_market_desc: Option<String>,
    pub s_market_manager: Option<String>,
    pub s_division_id: Option<i32>,
    pub s_division_name: Option<String>,
    pub s_company_id: Option<i32>,
    pub s_company_name: Option<String>,
    pub s_street_number: Option<String>,
    pub s_street_name: Option<String>,
    pub s_street_type: Option<String>,
    pub s_suite_number: Option<String>,
    pub s_city: Option<String>,
    pub s_county: Option<String>,
    pub s_state: Option<String>,
    pub s_zip: Option<String>,
    pub s_country: Option<String>,
    pub s_gmt_offset: Option<f64>,
    pub s_tax_precentage: Option<f64>,
}

impl Table for Store {
    const NAME: &str = "store";
}

#[derive(Encoder)]
pub struct Promotion {
    pub p_promo_sk: i64,
    pub p_promo_id: String,
    pub p_start_date_sk: Option<i64>,
    pub p_end_date_sk: Option<i64>,
    pub p_item_sk: Option<i64>,
    pub p_cost: Option<f64>,
    pub p_response_target: Option<i32>,
    pub p_promo_name: Option<String>,
    pub p_channel_dmail: Option<String>,
    pub p_channel_email: Option<String>,
    pub p_channel_catalog: Option<String>,
    pub p_channel_tv: Option<String>,
    pub p_channel_radio: Option<String>,
    pub p_channel_press: Option<String>,
    pub p_channel_event: Option<String>,
    pub p_channel_demo: Option<String>,
    pub p_channel_details: Option<String>,
    pub p_purpose: Option<String>,
    pub p_discount_active: Option<String>,
}

impl Table for Promotion {
    const NAME: &str = "promotion";
}

#[derive(Encoder)]
pub struct Customer {
    pub c_customer_sk: i64,
    pub c_customer_id: String,
    pub c_current_cdemo_sk: Option<i64>,
    pub c_current_hdemo_sk: Option<i64>,
    pub c_current_addr_sk: Option<i64>,
    pub c_first_shipto_date_sk: Option<i64>,
    pub c_first_sales_date_sk: Option<i64>,
    pub c_salutation: Option<String>,
    pub c_first_name: Option<String>,
    pub c_last_name: Option<String>,
    pub c_preferred_cust_flag: Option<String>,
    pub c_birth_day: Option<i32>,
    pub c_birth_month: Option<i32>,
    pub c_birth_year: Option<i32>,
    pub c_birth_country: Option<String>,
    pub c_login: Option<String>,
    pub c_email_address: Option<String>,
    pub c_last_review_date_sk: Option<i64>,
}

impl Table for Customer {
    const NAME: &str = "customer";
}

#[derive(Encoder)]
pub struct Address {
    pub ca_address_sk: i64,
    pub ca_address_id: String,
    pub ca_street_number: Option<String>,
    pub ca_street_name: Option<String>,
    pub ca_street_type: Option<String>,
    pub ca_suite_number: Option<String>,
    pub ca_city: Option<String>,
    pub ca_county: Option<String>,
    pub ca_state: Option<String>,
    pub ca_zip: Option<String>,
    pub ca_country: Option<String>,
    pub ca_gmt_offset: Option<f64>,
    pub ca_location_type: Option<String>,
}

impl Table for Address {
    const NAME: &str = "customer_address";
}

#[derive(Encoder)]
pub struct Demographics {
    pub cd_demo_sk: i64,
    pub cd_gender: String,
    pub cd_marital_status: String,
    pub cd_education_status: String,
    pub cd_purchase_estimate: i32,
    pub cd_credit_rating: String,
    pub cd_dep_count: i32,
    pub cd_dep_employed_count: i32,
    pub cd_dep_college_count: i32,
}

impl Table for Demographics {
    const NAME: &str = "customer_demographics";
}

#[derive(Encoder)]
pub struct Household {
    pub hd_demo_sk: i64,
    pub hd_income_band_sk: i64,
    pub hd_buy_potential: String,
    pub hd_dep_count: i32,
    pub hd_vehicle_count: i32,
}

impl Table for Household {
    const NAME: &str = "household_demographics";
}
