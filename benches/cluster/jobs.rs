//! The jobs that run on the cluster.

use std::path::PathBuf;

use arrow_array::RecordBatch;
use fuseline::cluster::{Cluster, ClusterBuilder};
use fuseline::prelude::*;
use fuseline::{Error, ErrorKind, Result};

use crate::catalog::{Catalog, Source};
use crate::queries::tpch::{LineItem, QUERIES};

pub fn all() -> ClusterBuilder {
    Cluster::builder().job("query", query).job("idle", idle)
}

/// The SQL of a group-by with a group for each value of `{key}`.
pub const LARGE_GROUP_BY: &str = "\
    SELECT {key} AS key, sum(l_quantity) AS quantity, sum(l_extendedprice) AS price, count(*) AS items \
    FROM lineitem GROUP BY {key} ORDER BY quantity DESC, key LIMIT 100";

/// The answer to a query by its name, from the tables of this scale in this folder.
pub fn query((name, folder, scale): (String, PathBuf, f64)) -> Result<Vec<RecordBatch>> {
    let db = Catalog::new(folder, Source::Parquet, scale);
    macro_rules! large_group_by {
        ($key:ident) => {{
            let items = db.table::<LineItem>()?;
            pipeline!(
                items
                    .group_by(key = _.$key)
                    .agg(
                        quantity = sum(_.l_quantity),
                        price = sum(_.l_extendedprice),
                        items = count()
                    )
                    .sort_by(desc(_.quantity), _.key)
                    .limit(100)
            )
            .to_record_batches()
        }};
    }
    match (name.as_str(), QUERIES.iter().find(|query| query.name == name)) {
        (_, Some(query)) => (query.run)(&db)?.into_batches(),
        ("by_part", _) => large_group_by!(l_partkey),
        ("by_order", _) => large_group_by!(l_orderkey),
        _ => Err(Error::new(ErrorKind::InvalidArgument, format!("there is no query `{name}`"))),
    }
}

/// One stage of a task for each slot, none of which has anything to do.
pub fn idle((): ()) -> Result<usize> {
    Dataset::range(0..1 << 20).count()
}
