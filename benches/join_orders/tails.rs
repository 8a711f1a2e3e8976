//! What follows each query's joins, which all of its orders share.
//!
//! `Joined` has the columns that `finish` reads, and `finish` is the rest of the `tpch` query.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;

pub mod q2 {
    use super::*;

    pub const SORT_KEYS: &[&str] = &["s_acctbal", "n_name", "s_name", "p_partkey"];

    #[derive(Encoder)]
    pub struct Joined {
        p_size: i32,
        p_type: String,
        r_name: String,
        p_partkey: i64,
        ps_supplycost: f64,
        s_acctbal: f64,
        s_name: String,
        n_name: String,
        p_mfgr: String,
        s_address: String,
        s_phone: String,
        s_comment: String,
    }

    pub fn finish(_: &Catalog, joined: &Dataset<Joined>) -> Result<Dataset<impl Encoder + use<>>> {
        Ok(pipeline!(
            joined
                .filter(_.p_size == 15 && _.p_type.ends_with("BRASS") && _.r_name == "EUROPE")
                .window(partition_by(_.p_partkey), least_cost = min(_.ps_supplycost))
                .filter(_.ps_supplycost == _.least_cost)
                .select(
                    _.s_acctbal,
                    _.s_name,
                    _.n_name,
                    _.p_partkey,
                    _.p_mfgr,
                    _.s_address,
                    _.s_phone,
                    _.s_comment
                )
                .sort_by(desc(_.s_acctbal), _.n_name, _.s_name, _.p_partkey)
                .limit(100)
        ))
    }
}

pub mod q5 {
    use super::*;

    pub const SORT_KEYS: &[&str] = &["revenue"];

    #[derive(Encoder)]
    pub struct Joined {
        r_name: String,
        o_orderdate: Date,
        n_name: String,
        l_extendedprice: f64,
        l_discount: f64,
    }

    pub fn finish(_: &Catalog, joined: &Dataset<Joined>) -> Result<Dataset<impl Encoder + use<>>> {
        Ok(pipeline!(
            joined
                .filter(
                    _.r_name == "ASIA"
                        && (date!("1994-01-01")..date!("1995-01-01")).contains(&_.o_orderdate)
                )
                .group_by(_.n_name)
                .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
                .sort_by(desc(_.revenue))
        ))
    }
}

pub mod q7 {
    use super::*;

    pub const SORT_KEYS: &[&str] = &["supp_nation", "cust_nation", "l_year"];

    #[derive(Encoder)]
    pub struct Joined {
        n1_name: String,
        n2_name: String,
        l_shipdate: Date,
        l_extendedprice: f64,
        l_discount: f64,
    }

    pub fn finish(_: &Catalog, joined: &Dataset<Joined>) -> Result<Dataset<impl Encoder + use<>>> {
        Ok(pipeline!(
            joined
                .filter(
                    ((_.n1_name == "FRANCE" && _.n2_name == "GERMANY")
                        || (_.n1_name == "GERMANY" && _.n2_name == "FRANCE"))
                        && (date!("1995-01-01")..=date!("1996-12-31")).contains(&_.l_shipdate)
                )
                .group_by(
                    supp_nation = _.n1_name,
                    cust_nation = _.n2_name,
                    l_year = _.l_shipdate.year()
                )
                .agg(revenue = sum(_.l_extendedprice * (1.0 - _.l_discount)))
                .sort_by(_.supp_nation, _.cust_nation, _.l_year)
        ))
    }
}

pub mod q8 {
    use super::*;

    pub const SORT_KEYS: &[&str] = &["o_year"];

    #[derive(Encoder)]
    pub struct Joined {
        r_name: String,
        o_orderdate: Date,
        p_type: String,
        l_extendedprice: f64,
        l_discount: f64,
        n2_name: String,
    }

    pub fn finish(_: &Catalog, joined: &Dataset<Joined>) -> Result<Dataset<impl Encoder + use<>>> {
        Ok(pipeline!(
            joined
                .filter(
                    _.r_name == "AMERICA"
                        && (date!("1995-01-01")..=date!("1996-12-31")).contains(&_.o_orderdate)
                        && _.p_type == "ECONOMY ANODIZED STEEL"
                )
                .with_column(volume = _.l_extendedprice * (1.0 - _.l_discount))
                .group_by(o_year = _.o_orderdate.year())
                .agg(
                    mkt_share =
                        sum(if _.n2_name == "BRAZIL" { _.volume } else { 0.0 }) / sum(_.volume)
                )
                .sort_by(_.o_year)
        ))
    }
}

pub mod q9 {
    use super::*;

    pub const SORT_KEYS: &[&str] = &["nation", "o_year"];

    #[derive(Encoder)]
    pub struct Joined {
        p_name: String,
        n_name: String,
        o_orderdate: Date,
        l_extendedprice: f64,
        l_discount: f64,
        ps_supplycost: f64,
        l_quantity: f64,
    }

    pub fn finish(_: &Catalog, joined: &Dataset<Joined>) -> Result<Dataset<impl Encoder + use<>>> {
        Ok(pipeline!(
            joined
                .filter(_.p_name.contains("green"))
                .select(
                    nation = _.n_name,
                    o_year = _.o_orderdate.year(),
                    amount =
                        _.l_extendedprice * (1.0 - _.l_discount) - _.ps_supplycost * _.l_quantity
                )
                .group_by(_.nation, _.o_year)
                .agg(sum_profit = sum(_.amount))
                .sort_by(_.nation, desc(_.o_year))
        ))
    }
}

pub mod q21 {
    use super::*;

    pub const SORT_KEYS: &[&str] = &["numwait", "s_name"];

    #[derive(Encoder)]
    pub struct Joined {
        o_orderstatus: String,
        l_receiptdate: Date,
        l_commitdate: Date,
        l_orderkey: i64,
        l_suppkey: i64,
        n_name: String,
        s_name: String,
    }

    pub fn finish(db: &Catalog, joined: &Dataset<Joined>) -> Result<Dataset<impl Encoder + use<>>> {
        let lineitem = crate::inputs::lineitem(db)?;
        Ok(pipeline!(
            joined
                .filter(_.o_orderstatus == "F" && _.l_receiptdate > _.l_commitdate)
                .semi_join(lineitem, |l, r| l.l_orderkey == r.l_orderkey
                    && l.l_suppkey != r.l_suppkey)
                .anti_join(lineitem, |l, r| l.l_orderkey == r.l_orderkey
                    && l.l_suppkey != r.l_suppkey
                    && r.l_receiptdate > r.l_commitdate)
                .filter(_.n_name == "SAUDI ARABIA")
                .group_by(_.s_name)
                .agg(numwait = count())
                .sort_by(desc(_.numwait), _.s_name)
                .limit(100)
        ))
    }
}
