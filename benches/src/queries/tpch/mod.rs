//! The 22 TPC-H queries, with the specification's validation parameters.
//!
//! They measure the optimizer, so none is planned by hand. Each joins the next table of the FROM
//! clause that connects, and then follows the WHERE clause. README.md has the rules in full.

mod q01_04;
mod q05_08;
mod q09_12;
mod q13_17;
mod q18_22;
pub(super) mod tables;

use super::{Query, query};
pub use tables::LineItem;

pub const QUERIES: &[Query] = &[
    query!(Tpch, q01_04::q1, rows, ["l_returnflag", "l_linestatus"]),
    query!(Tpch, q01_04::q2, rows, ["s_acctbal", "n_name", "s_name", "p_partkey"]),
    query!(Tpch, q01_04::q3, rows, ["revenue", "o_orderdate"]),
    query!(Tpch, q01_04::q4, rows, ["o_orderpriority"]),
    query!(Tpch, q05_08::q5, rows, ["revenue"]),
    query!(Tpch, q05_08::q6, rows, []),
    query!(Tpch, q05_08::q7, rows, ["supp_nation", "cust_nation", "l_year"]),
    query!(Tpch, q05_08::q8, rows, ["o_year"]),
    query!(Tpch, q09_12::q9, rows, ["nation", "o_year"]),
    query!(Tpch, q09_12::q10, rows, ["revenue"]),
    query!(Tpch, q09_12::q11, rows, ["value"]),
    query!(Tpch, q09_12::q12, rows, ["l_shipmode"]),
    query!(Tpch, q13_17::q13, rows, ["custdist", "c_count"]),
    query!(Tpch, q13_17::q14, rows, []),
    query!(Tpch, q13_17::q15, rows, ["s_suppkey"]),
    query!(Tpch, q13_17::q16, rows, ["supplier_cnt", "p_brand", "p_type", "p_size"]),
    query!(Tpch, q13_17::q17, rows, []),
    query!(Tpch, q18_22::q18, rows, ["o_totalprice", "o_orderdate"]),
    query!(Tpch, q18_22::q19, rows, []),
    query!(Tpch, q18_22::q20, rows, ["s_name"]),
    query!(Tpch, q18_22::q21, rows, ["numwait", "s_name"]),
    query!(Tpch, q18_22::q22, rows, ["cntrycode"]),
];
