//! Distinct counts, of the whole table and of each group.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

pub fn distinct_users(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(users = count_distinct(_.user_id))))
}

pub fn distinct_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.agg(phrases = count_distinct(_.search_phrase))))
}

pub fn region_users(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.region_id)
            .agg(users = count_distinct(_.user_id))
            .sort_by(desc(_.users), _.region_id)
            .limit(10)
    ))
}

pub fn region_summary(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.region_id)
            .agg(
                n = count(),
                downloads = sum(_.is_download),
                width = avg(_.screen_width),
                users = count_distinct(_.user_id),
            )
            .sort_by(desc(_.n), _.region_id)
            .limit(10)
    ))
}

pub fn phone_users(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.phone_model.is_empty())
            .group_by(_.os, _.phone_model)
            .agg(users = count_distinct(_.user_id))
            .sort_by(desc(_.users), _.os, _.phone_model)
            .limit(10)
    ))
}

pub fn phrase_users(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.search_phrase.is_empty())
            .group_by(_.search_phrase)
            .agg(users = count_distinct(_.user_id))
            .sort_by(desc(_.users), _.search_phrase)
            .limit(10)
    ))
}
