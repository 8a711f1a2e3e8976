//! The first ten rows that pass a filter, by time or by text.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

/// Whole rows, of all 25 columns.
pub fn earliest_rows(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.filter(_.url.contains("recipe")).sort_by(_.event_time, _.watch_id).limit(10)))
}

pub fn latest_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.search_phrase.is_empty())
            .select(_.event_time, _.search_phrase)
            .sort_by(desc(_.event_time), _.search_phrase)
            .limit(10)
    ))
}

pub fn least_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.search_phrase.is_empty())
            .select(_.search_phrase)
            .sort_by(_.search_phrase)
            .limit(10)
    ))
}
