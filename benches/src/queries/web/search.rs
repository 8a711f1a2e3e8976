//! A point lookup, and searches in text.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

pub fn one_user(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.filter(_.user_id == 6_208_271_368_719_246_548).select(
        _.watch_id,
        _.event_time,
        _.site_id
    )))
}

pub fn url_search(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.filter(_.url.contains("telescope")).agg(n = count())))
}

pub fn url_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.url.contains("recipe") && !_.search_phrase.is_empty())
            .group_by(_.search_phrase)
            .agg(example = min(_.url), n = count())
            .sort_by(desc(_.n), _.search_phrase)
            .limit(10)
    ))
}

pub fn title_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.title.contains("Weather") && !_.url.contains(".org/"))
            .filter(!_.search_phrase.is_empty())
            .group_by(_.search_phrase)
            .agg(
                example = min(_.url),
                heading = min(_.title),
                n = count(),
                users = count_distinct(_.user_id),
            )
            .sort_by(desc(_.n), _.search_phrase)
            .limit(10)
    ))
}
