//! From a few groups to one for each row, and then the largest.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

pub fn ad_engines(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.ad_engine != 0)
            .group_by(_.ad_engine)
            .agg(n = count())
            .sort_by(desc(_.n), _.ad_engine)
    ))
}

/// Both the key and the value can be null.
pub fn age_revenue(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.age)
            .agg(n = count(), paid = count(_.revenue), mean = avg(_.revenue))
            .sort_by(_.age)
    ))
}

pub fn top_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.search_phrase.is_empty())
            .group_by(_.search_phrase)
            .agg(n = count())
            .sort_by(desc(_.n), _.search_phrase)
            .limit(10)
    ))
}

pub fn engine_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.search_phrase.is_empty())
            .group_by(_.search_engine, _.search_phrase)
            .agg(n = count())
            .sort_by(desc(_.n), _.search_engine, _.search_phrase)
            .limit(10)
    ))
}

pub fn top_users(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.group_by(_.user_id).agg(n = count()).sort_by(desc(_.n), _.user_id).limit(10)))
}

pub fn user_phrases(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.user_id, _.search_phrase)
            .agg(n = count())
            .sort_by(desc(_.n), _.user_id, _.search_phrase)
            .limit(10)
    ))
}

pub fn user_hours(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.user_id, hour = _.event_time.hour(), _.search_phrase)
            .agg(n = count())
            .sort_by(desc(_.n), _.user_id, _.hour, _.search_phrase)
            .limit(10)
    ))
}

pub fn engine_clients(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.search_phrase.is_empty())
            .group_by(_.search_engine, _.client_ip)
            .agg(n = count(), refreshes = sum(_.is_refresh), width = avg(_.screen_width))
            .sort_by(desc(_.n), _.search_engine, _.client_ip)
            .limit(10)
    ))
}

/// Looks for hits that were logged twice. There are none, so each row is a group.
pub fn repeated_hits(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.watch_id, _.client_ip)
            .agg(n = count(), refreshes = sum(_.is_refresh), width = avg(_.screen_width))
            .sort_by(desc(_.n), _.watch_id, _.client_ip)
            .limit(10)
    ))
}

pub fn top_urls(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(hits.group_by(_.url).agg(n = count()).sort_by(desc(_.n), _.url).limit(10)))
}
