//! Searching, grouping and making text.

use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;
use crate::queries::tpch::tables::{LineItem, Order};

pub fn search(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.filter(_.l_comment.contains("quiet")).agg(n = count())))
}

pub fn search_any_case(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(orders.filter(_.o_comment.ilike("%TIRESIAS%")).agg(n = count())))
}

pub fn distinct_texts(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(items.agg(n = count_distinct(_.l_comment))))
}

pub fn common_texts(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items.group_by(_.l_comment).agg(n = count()).sort_by(desc(_.n), _.l_comment).limit(10)
    ))
}

pub fn common_words(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        orders
            .flat_map(_.o_comment.split(' '))
            .group_by(word = _.value)
            .agg(n = count())
            .sort_by(desc(_.n), _.word)
            .limit(100)
    ))
}

pub fn text_extremes(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let items = db.table::<LineItem>()?;
    Ok(pipeline!(
        items.group_by(_.l_suppkey).agg(least = min(_.l_comment), greatest = max(_.l_shipinstruct))
    ))
}

pub fn labels(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let orders = db.table::<Order>()?;
    Ok(pipeline!(
        orders
            .group_by(label = format!("{}/{}", _.o_clerk.to_uppercase(), _.o_orderstatus))
            .agg(n = count())
    ))
}
