//! One site's dashboard: a selective filter, a group-by and one page of the result.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

/// The fourth most popular site, which has about one hit in 40.
const SITE: i32 = 23_758;

pub fn site_pages(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.site_id == SITE && _.is_refresh == 0)
            .filter(_.event_date >= date!("2024-07-01") && _.event_date <= date!("2024-07-31"))
            .group_by(_.url)
            .agg(n = count())
            .sort_by(desc(_.n), _.url)
            .limit(10)
    ))
}

pub fn site_titles(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.site_id == SITE && _.is_refresh == 0)
            .filter(_.event_date >= date!("2024-07-08") && _.event_date <= date!("2024-07-14"))
            .group_by(_.title)
            .agg(n = count())
            .sort_by(desc(_.n), _.title)
            .offset(100)
            .limit(10)
    ))
}

pub fn site_sources(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.site_id == SITE && _.is_refresh == 0)
            .filter(_.event_date >= date!("2024-07-01") && _.event_date <= date!("2024-07-31"))
            .with_column(
                source = if _.search_engine == 0 && _.ad_engine == 0 { _.referer } else { "" }
            )
            .group_by(_.search_engine, _.source, _.url)
            .agg(n = count())
            .sort_by(desc(_.n), _.search_engine, _.source, _.url)
            .offset(1000)
            .limit(10)
    ))
}

pub fn site_days(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.site_id == SITE && _.is_refresh == 0)
            .filter(_.event_date >= date!("2024-07-10") && _.event_date <= date!("2024-07-24"))
            .filter(matches!(_.search_engine, 1 | 2 | 5))
            .group_by(_.url_hash, _.event_date)
            .agg(n = count())
            .sort_by(desc(_.n), _.url_hash, _.event_date)
            .offset(20)
            .limit(10)
    ))
}

pub fn site_windows(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.site_id == SITE && _.is_refresh == 0)
            .filter(_.event_date >= date!("2024-07-01") && _.event_date <= date!("2024-07-31"))
            .filter(_.is_download == 0)
            .group_by(_.window_width, _.screen_height)
            .agg(n = count())
            .sort_by(desc(_.n), _.window_width, _.screen_height)
            .offset(200)
            .limit(10)
    ))
}

pub fn site_minutes(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(_.site_id == SITE && _.is_refresh == 0)
            .filter(_.event_date >= date!("2024-07-20") && _.event_date <= date!("2024-07-21"))
            .group_by(minute = _.event_time.trunc_minute())
            .agg(n = count())
            .sort_by(_.minute)
            .offset(60)
            .limit(10)
    ))
}
