//! 20 of the TPC-DS queries.
//!
//! As in TPC-H, none is planned by hand. Each joins the next table of the FROM clause that
//! connects, and then follows the WHERE clause.

mod analytic;
mod channels;
mod dimensions;
mod facts;
mod stars;
mod subqueries;

use super::{Query, query};

pub const QUERIES: &[Query] = &[
    query!(Tpcds, stars::q3, rows, ["d_year", "total", "i_brand_id"]),
    query!(Tpcds, stars::q7, rows, ["i_item_id"]),
    query!(Tpcds, stars::q13, rows, []),
    query!(Tpcds, stars::q15, rows, ["ca_zip"]),
    query!(
        Tpcds,
        stars::q19,
        rows,
        ["total", "i_brand", "i_brand_id", "i_manufact_id", "i_manufact"]
    ),
    query!(Tpcds, channels::q25, rows, ["i_item_id", "i_item_desc", "s_store_id", "s_store_name"]),
    query!(Tpcds, analytic::q27, rows, ["i_item_id", "s_state", "level"]),
    query!(Tpcds, channels::q33, rows, ["total", "i_manufact_id"]),
    query!(
        Tpcds,
        subqueries::q34,
        rows,
        [
            "c_last_name",
            "c_first_name",
            "c_salutation",
            "c_preferred_cust_flag",
            "ss_ticket_number"
        ]
    ),
    query!(Tpcds, analytic::q36, rows, ["level", "parent", "place"]),
    query!(Tpcds, channels::q38, rows, []),
    query!(Tpcds, stars::q43, rows, ["s_store_name", "s_store_id"]),
    query!(
        Tpcds,
        subqueries::q46,
        rows,
        ["c_last_name", "c_first_name", "ca_city", "bought_city", "ss_ticket_number"]
    ),
    query!(Tpcds, analytic::q53, rows, ["mean", "sales", "i_manufact_id"]),
    query!(
        Tpcds,
        subqueries::q65,
        rows,
        ["s_store_name", "i_item_desc", "s_store_sk", "i_item_sk"]
    ),
    query!(
        Tpcds,
        channels::q69,
        rows,
        [
            "cd_gender",
            "cd_marital_status",
            "cd_education_status",
            "cd_purchase_estimate",
            "cd_credit_rating"
        ]
    ),
    query!(
        Tpcds,
        subqueries::q79,
        rows,
        ["c_last_name", "c_first_name", "city", "profit", "ss_ticket_number"]
    ),
    query!(Tpcds, analytic::q89, rows, ["gap", "s_store_name"]),
    query!(Tpcds, stars::q96, rows, []),
    query!(
        Tpcds,
        analytic::q98,
        rows,
        ["i_category", "i_class", "i_item_id", "i_item_desc", "share"]
    ),
];
