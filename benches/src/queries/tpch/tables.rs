//! The rows of the TPC-H tables.

use fuseline::prelude::*;

use crate::catalog::Table;

#[derive(Encoder)]
pub struct Region {
    pub r_regionkey: i64,
    pub r_name: String,
    pub r_comment: String,
}

impl Table for Region {
    const NAME: &str = "region";
}

#[derive(Encoder)]
pub struct Nation {
    pub n_nationkey: i64,
    pub n_name: String,
    pub n_regionkey: i64,
    pub n_comment: String,
}

impl Table for Nation {
    const NAME: &str = "nation";
}

#[derive(Encoder)]
pub struct Supplier {
    pub s_suppkey: i64,
    pub s_name: String,
    pub s_address: String,
    pub s_nationkey: i64,
    pub s_phone: String,
    pub s_acctbal: f64,
    pub s_comment: String,
}

impl Table for Supplier {
    const NAME: &str = "supplier";
}

#[derive(Encoder)]
pub struct Customer {
    pub c_custkey: i64,
    pub c_name: String,
    pub c_address: String,
    pub c_nationkey: i64,
    pub c_phone: String,
    pub c_acctbal: f64,
    pub c_mktsegment: String,
    pub c_comment: String,
}

impl Table for Customer {
    const NAME: &str = "customer";
}

#[derive(Encoder)]
pub struct Part {
    pub p_partkey: i64,
    pub p_name: String,
    pub p_mfgr: String,
    pub p_brand: String,
    pub p_type: String,
    pub p_size: i32,
    pub p_container: String,
    pub p_retailprice: f64,
    pub p_comment: String,
}

impl Table for Part {
    const NAME: &str = "part";
}

#[derive(Encoder)]
pub struct PartSupp {
    pub ps_partkey: i64,
    pub ps_suppkey: i64,
    pub ps_availqty: i32,
    pub ps_supplycost: f64,
    pub ps_comment: String,
}

impl Table for PartSupp {
    const NAME: &str = "partsupp";
}

#[derive(Encoder)]
pub struct Order {
    pub o_orderkey: i64,
    pub o_custkey: i64,
    pub o_orderstatus: String,
    pub o_totalprice: f64,
    pub o_orderdate: Date,
    pub o_orderpriority: String,
    pub o_clerk: String,
    pub o_shippriority: i32,
    pub o_comment: String,
}

impl Table for Order {
    const NAME: &str = "orders";
}

#[derive(Encoder)]
pub struct LineItem {
    pub l_orderkey: i64,
    pub l_partkey: i64,
    pub l_suppkey: i64,
    pub l_linenumber: i32,
    pub l_quantity: f64,
    pub l_extendedprice: f64,
    pub l_discount: f64,
    pub l_tax: f64,
    pub l_returnflag: String,
    pub l_linestatus: String,
    pub l_shipdate: Date,
    pub l_commitdate: Date,
    pub l_receiptdate: Date,
    pub l_shipinstruct: String,
    pub l_shipmode: String,
    pub l_comment: String,
}

impl Table for LineItem {
    const NAME: &str = "lineitem";
}
