//! The join orders, as draw.py writes them. A query's first is the specification's.

use crate::query::{Query, query};

pub const QUERIES: &[Query] = &[
    query! {
        q2:
        part
            .partsupp(p_partkey = ps_partkey)
            .supplier(ps_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .region(n_regionkey = r_regionkey);
        partsupp
            .supplier(ps_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .part(ps_partkey = p_partkey)
            .region(n_regionkey = r_regionkey);
        region
            .nation(r_regionkey = n_regionkey)
            .supplier(n_nationkey = s_nationkey)
            .partsupp(s_suppkey = ps_suppkey)
            .part(ps_partkey = p_partkey);
        nation
            .supplier(n_nationkey = s_nationkey)
            .region(n_regionkey = r_regionkey)
            .partsupp(s_suppkey = ps_suppkey)
            .part(ps_partkey = p_partkey);
        partsupp
            .part(ps_partkey = p_partkey)
            .supplier(ps_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .region(n_regionkey = r_regionkey);
        supplier
            .partsupp(s_suppkey = ps_suppkey)
            .part(ps_partkey = p_partkey)
            .nation(s_nationkey = n_nationkey)
            .region(n_regionkey = r_regionkey);
    },
    query! {
        q5:
        customer
            .orders(c_custkey = o_custkey)
            .lineitem(o_orderkey = l_orderkey)
            .supplier(l_suppkey = s_suppkey, c_nationkey = s_nationkey)
            .nation(s_nationkey = n_nationkey)
            .region(n_regionkey = r_regionkey);
        customer
            .supplier(c_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .nation(s_nationkey = n_nationkey)
            .orders(c_custkey = o_custkey, l_orderkey = o_orderkey)
            .region(n_regionkey = r_regionkey);
        region
            .nation(r_regionkey = n_regionkey)
            .supplier(n_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey, s_nationkey = c_nationkey);
        lineitem
            .supplier(l_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .customer(s_nationkey = c_nationkey)
            .region(n_regionkey = r_regionkey)
            .orders(c_custkey = o_custkey, l_orderkey = o_orderkey);
        region
            .nation(r_regionkey = n_regionkey)
            .supplier(n_nationkey = s_nationkey)
            .customer(s_nationkey = c_nationkey)
            .orders(c_custkey = o_custkey)
            .lineitem(o_orderkey = l_orderkey, s_suppkey = l_suppkey);
        lineitem
            .orders(l_orderkey = o_orderkey)
            .supplier(l_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .region(n_regionkey = r_regionkey)
            .customer(o_custkey = c_custkey, s_nationkey = c_nationkey);
    },
    query! {
        q7:
        supplier
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey)
            .n1(s_nationkey = n1_nationkey)
            .n2(c_nationkey = n2_nationkey);
        orders
            .customer(o_custkey = c_custkey)
            .n2(c_nationkey = n2_nationkey)
            .lineitem(o_orderkey = l_orderkey)
            .supplier(l_suppkey = s_suppkey)
            .n1(s_nationkey = n1_nationkey);
        supplier
            .lineitem(s_suppkey = l_suppkey)
            .n1(s_nationkey = n1_nationkey)
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey)
            .n2(c_nationkey = n2_nationkey);
        lineitem
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey)
            .n2(c_nationkey = n2_nationkey)
            .supplier(l_suppkey = s_suppkey)
            .n1(s_nationkey = n1_nationkey);
        customer
            .n2(c_nationkey = n2_nationkey)
            .orders(c_custkey = o_custkey)
            .lineitem(o_orderkey = l_orderkey)
            .supplier(l_suppkey = s_suppkey)
            .n1(s_nationkey = n1_nationkey);
        n1
            .supplier(n1_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey)
            .n2(c_nationkey = n2_nationkey);
    },
    query! {
        q8:
        part
            .lineitem(p_partkey = l_partkey)
            .supplier(l_suppkey = s_suppkey)
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey)
            .n1(c_nationkey = n1_nationkey)
            .n2(s_nationkey = n2_nationkey)
            .region(n1_regionkey = r_regionkey);
        n2
            .supplier(n2_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey)
            .part(l_partkey = p_partkey)
            .customer(o_custkey = c_custkey)
            .n1(c_nationkey = n1_nationkey)
            .region(n1_regionkey = r_regionkey);
        customer
            .n1(c_nationkey = n1_nationkey)
            .orders(c_custkey = o_custkey)
            .lineitem(o_orderkey = l_orderkey)
            .part(l_partkey = p_partkey)
            .supplier(l_suppkey = s_suppkey)
            .region(n1_regionkey = r_regionkey)
            .n2(s_nationkey = n2_nationkey);
        n2
            .supplier(n2_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .part(l_partkey = p_partkey)
            .orders(l_orderkey = o_orderkey)
            .customer(o_custkey = c_custkey)
            .n1(c_nationkey = n1_nationkey)
            .region(n1_regionkey = r_regionkey);
        part
            .lineitem(p_partkey = l_partkey)
            .supplier(l_suppkey = s_suppkey)
            .orders(l_orderkey = o_orderkey)
            .n2(s_nationkey = n2_nationkey)
            .customer(o_custkey = c_custkey)
            .n1(c_nationkey = n1_nationkey)
            .region(n1_regionkey = r_regionkey);
        customer
            .orders(c_custkey = o_custkey)
            .lineitem(o_orderkey = l_orderkey)
            .n1(c_nationkey = n1_nationkey)
            .supplier(l_suppkey = s_suppkey)
            .part(l_partkey = p_partkey)
            .n2(s_nationkey = n2_nationkey)
            .region(n1_regionkey = r_regionkey);
    },
    query! {
        q9:
        part
            .lineitem(p_partkey = l_partkey)
            .supplier(l_suppkey = s_suppkey)
            .partsupp(l_suppkey = ps_suppkey, l_partkey = ps_partkey)
            .orders(l_orderkey = o_orderkey)
            .nation(s_nationkey = n_nationkey);
        lineitem
            .supplier(l_suppkey = s_suppkey)
            .part(l_partkey = p_partkey)
            .partsupp(l_suppkey = ps_suppkey, l_partkey = ps_partkey)
            .nation(s_nationkey = n_nationkey)
            .orders(l_orderkey = o_orderkey);
        supplier
            .nation(s_nationkey = n_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .part(l_partkey = p_partkey)
            .partsupp(l_suppkey = ps_suppkey, l_partkey = ps_partkey)
            .orders(l_orderkey = o_orderkey);
        orders
            .lineitem(o_orderkey = l_orderkey)
            .partsupp(l_suppkey = ps_suppkey, l_partkey = ps_partkey)
            .supplier(l_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .part(l_partkey = p_partkey);
        nation
            .supplier(n_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .part(l_partkey = p_partkey)
            .orders(l_orderkey = o_orderkey)
            .partsupp(l_suppkey = ps_suppkey, l_partkey = ps_partkey);
        partsupp
            .lineitem(ps_suppkey = l_suppkey, ps_partkey = l_partkey)
            .supplier(l_suppkey = s_suppkey)
            .part(l_partkey = p_partkey)
            .orders(l_orderkey = o_orderkey)
            .nation(s_nationkey = n_nationkey);
    },
    query! {
        q21:
        supplier
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey)
            .nation(s_nationkey = n_nationkey);
        nation
            .supplier(n_nationkey = s_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey);
        supplier
            .nation(s_nationkey = n_nationkey)
            .lineitem(s_suppkey = l_suppkey)
            .orders(l_orderkey = o_orderkey);
        lineitem
            .supplier(l_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey)
            .orders(l_orderkey = o_orderkey);
        supplier
            .lineitem(s_suppkey = l_suppkey)
            .nation(s_nationkey = n_nationkey)
            .orders(l_orderkey = o_orderkey);
        orders
            .lineitem(o_orderkey = l_orderkey)
            .supplier(l_suppkey = s_suppkey)
            .nation(s_nationkey = n_nationkey);
    },
];
