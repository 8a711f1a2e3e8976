//! The tables, under the names that the specification's FROM clauses give them.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::tables::{Customer, LineItem, Nation, Order, Part, PartSupp, Region, Supplier};

pub fn customer(db: &Catalog) -> Result<Dataset<Customer>> {
    db.table()
}

pub fn lineitem(db: &Catalog) -> Result<Dataset<LineItem>> {
    db.table()
}

pub fn nation(db: &Catalog) -> Result<Dataset<Nation>> {
    db.table()
}

pub fn orders(db: &Catalog) -> Result<Dataset<Order>> {
    db.table()
}

pub fn part(db: &Catalog) -> Result<Dataset<Part>> {
    db.table()
}

pub fn partsupp(db: &Catalog) -> Result<Dataset<PartSupp>> {
    db.table()
}

pub fn region(db: &Catalog) -> Result<Dataset<Region>> {
    db.table()
}

pub fn supplier(db: &Catalog) -> Result<Dataset<Supplier>> {
    db.table()
}

/// Q7 and Q8 join `nation` twice, so each use needs column names of its own.
#[derive(Encoder)]
pub struct FirstNation {
    pub n1_nationkey: i64,
    pub n1_name: String,
    pub n1_regionkey: i64,
}

pub fn n1(db: &Catalog) -> Result<Dataset<FirstNation>> {
    let nation = nation(db)?;
    Ok(pipeline!(
        nation
            .select(n1_nationkey = _.n_nationkey, n1_name = _.n_name, n1_regionkey = _.n_regionkey)
            .into::<FirstNation>()
    ))
}

#[derive(Encoder)]
pub struct SecondNation {
    pub n2_nationkey: i64,
    pub n2_name: String,
}

pub fn n2(db: &Catalog) -> Result<Dataset<SecondNation>> {
    let nation = nation(db)?;
    Ok(pipeline!(
        nation.select(n2_nationkey = _.n_nationkey, n2_name = _.n_name).into::<SecondNation>()
    ))
}
