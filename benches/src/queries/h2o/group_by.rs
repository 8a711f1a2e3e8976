//! The group-by questions. id3 and id6 have 100,000 values each, and the other ids 100.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::{Catalog, Table};

#[derive(Encoder)]
struct X {
    id1: String,
    id2: String,
    id3: String,
    id4: i32,
    id5: i32,
    id6: i32,
    v1: i32,
    v2: i32,
    v3: f64,
}

impl Table for X {
    const NAME: &str = "x";
}

/// Sum of v1 by id1.
pub fn g1(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id1).agg(v1 = sum(_.v1))))
}

/// Sum of v1 by id1 and id2.
pub fn g2(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id1, _.id2).agg(v1 = sum(_.v1))))
}

/// Sum of v1 and mean of v3 by id3.
pub fn g3(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id3).agg(v1 = sum(_.v1), v3 = avg(_.v3))))
}

/// Means of v1, v2 and v3 by id4.
pub fn g4(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id4).agg(v1 = avg(_.v1), v2 = avg(_.v2), v3 = avg(_.v3))))
}

/// Sums of v1, v2 and v3 by id6.
pub fn g5(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id6).agg(v1 = sum(_.v1), v2 = sum(_.v2), v3 = sum(_.v3))))
}

/// Median and standard deviation of v3 by id4 and id5.
pub fn g6(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id4, _.id5).agg(median_v3 = median(_.v3), sd_v3 = stddev(_.v3))))
}

/// Greatest v1 less least v2 by id3.
pub fn g7(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id3).agg(range_v1_v2 = max(_.v1) - min(_.v2))))
}

/// The two greatest v3 of each id6.
pub fn g8(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(
        x.window(partition_by(_.id6), order_by(desc(_.v3)), place = row_number())
            .filter(_.place <= 2)
            .select(_.id6, _.v3)
    ))
}

/// The squared correlation of v1 and v2 by id2 and id4.
pub fn g9(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(x.group_by(_.id2, _.id4).agg(r2 = corr(_.v1, _.v2)?.powi(2))))
}

/// Sum of v3 and count by all six ids, which makes nearly every row a group.
pub fn g10(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let x = db.table::<X>()?;
    Ok(pipeline!(
        x.group_by(_.id1, _.id2, _.id3, _.id4, _.id5, _.id6).agg(v3 = sum(_.v3), count = count())
    ))
}
