//! Text that is measured, cut or made for each row.

use fuseline::Result;
use fuseline::prelude::*;

use super::table::Hit;
use crate::catalog::Catalog;

pub fn url_lengths(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.site_id)
            .agg(length = avg(_.url.len() as i64), n = count())
            .filter(_.n > 1000)
            .sort_by(desc(_.length), _.site_id)
            .limit(25)
    ))
}

pub fn title_lengths(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(_.site_id)
            .agg(length = avg(_.title.chars().count() as i64), n = count())
            .filter(_.n > 1000)
            .sort_by(desc(_.length), _.site_id)
            .limit(25)
    ))
}

pub fn referer_hosts(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.filter(!_.referer.is_empty())
            .group_by(host = _.referer.split('/').nth(2).unwrap_or(""))
            .agg(length = avg(_.referer.len() as i64), n = count(), example = min(_.referer))
            .filter(_.n > 1000)
            .sort_by(desc(_.length), _.host)
            .limit(25)
    ))
}

pub fn lowercase_titles(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(heading = _.title.to_lowercase())
            .agg(n = count())
            .sort_by(desc(_.n), _.heading)
            .limit(10)
    ))
}

pub fn screen_labels(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let hits = db.table::<Hit>()?;
    Ok(pipeline!(
        hits.group_by(screen = format!("{}x{}", _.screen_width, _.screen_height))
            .agg(n = count())
            .sort_by(desc(_.n), _.screen)
            .limit(10)
    ))
}
