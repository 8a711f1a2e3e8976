//! One aggregate, over CSV in many small files and in one gzip file.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::queries::tpch::tables::Order;

pub use {by_priority as gzip_file, by_priority as small_files};

pub fn by_priority(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(orders.group_by(_.o_orderpriority).agg(n = count(), total = sum(_.o_totalprice))))
}
