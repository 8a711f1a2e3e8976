//! The join questions. Each keeps every column of both sides.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::{Catalog, Table};

#[derive(Encoder)]
struct X {
    id1: i32,
    id2: i32,
    id3: i32,
    id4: String,
    id5: String,
    id6: String,
    v1: f64,
}

impl Table for X {
    const NAME: &str = "x";
}

#[derive(Encoder)]
struct Small {
    id1: i32,
    id4: String,
    v2: f64,
}

impl Table for Small {
    const NAME: &str = "small";
}

#[derive(Encoder)]
struct Medium {
    id1: i32,
    id2: i32,
    id4: String,
    id5: String,
    v2: f64,
}

impl Table for Medium {
    const NAME: &str = "medium";
}

#[derive(Encoder)]
struct Big {
    id1: i32,
    id2: i32,
    id3: i32,
    id4: String,
    id5: String,
    id6: String,
    v2: f64,
}

impl Table for Big {
    const NAME: &str = "big";
}

/// Inner join with 10 rows, on an integer.
pub fn j1(db: &Catalog) -> Result<Dataset<impl Sized + use<>>> {
    let (x, small) = (db.table::<X>()?, db.table::<Small>()?);
    let small = pipeline!(small.rename(id4_right = _.id4));
    Ok(pipeline!(x.join(small, using(id1))))
}

/// Inner join with 10,000 rows, on an integer.
pub fn j2(db: &Catalog) -> Result<Dataset<impl Sized + use<>>> {
    let (x, medium) = (db.table::<X>()?, db.table::<Medium>()?);
    let medium = pipeline!(medium.rename(id1_right = _.id1, id4_right = _.id4, id5_right = _.id5));
    Ok(pipeline!(x.join(medium, using(id2))))
}

/// Left join with 10,000 rows, on an integer.
pub fn j3(db: &Catalog) -> Result<Dataset<impl Sized + use<>>> {
    let (x, medium) = (db.table::<X>()?, db.table::<Medium>()?);
    let medium = pipeline!(medium.rename(id1_right = _.id1, id4_right = _.id4, id5_right = _.id5));
    Ok(pipeline!(x.left_join(medium, using(id2))))
}

/// Inner join with 10,000 rows, on a string.
pub fn j4(db: &Catalog) -> Result<Dataset<impl Sized + use<>>> {
    let (x, medium) = (db.table::<X>()?, db.table::<Medium>()?);
    let medium = pipeline!(medium.rename(id1_right = _.id1, id2_right = _.id2, id4_right = _.id4));
    Ok(pipeline!(x.join(medium, using(id5))))
}

/// Inner join with 10 million rows, on an integer.
pub fn j5(db: &Catalog) -> Result<Dataset<impl Sized + use<>>> {
    let (x, big) = (db.table::<X>()?, db.table::<Big>()?);
    let big = pipeline!(big.rename(
        id1_right = _.id1,
        id2_right = _.id2,
        id4_right = _.id4,
        id5_right = _.id5,
        id6_right = _.id6
    ));
    Ok(pipeline!(x.join(big, using(id3))))
}
