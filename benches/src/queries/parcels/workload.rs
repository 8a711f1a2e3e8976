//! How much couriers and depots have to do.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Depot, Parcel};
use crate::catalog::Catalog;

/// The three in each region with the most deliveries at the first attempt.
pub fn best_couriers(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let depots = db.table::<Depot>()?;
    Ok(pipeline!(
        parcels
            .filter(_.status == "delivered" && _.attempts == 1)
            .join(depots, using(depot_id))
            .group_by(_.region, _.courier_id)
            .agg(n = count())
            .window(partition_by(_.region), order_by(desc(_.n), _.courier_id), place = row_number())
            .filter(_.place <= 3)
            .sort_by(_.region, _.place)
    ))
}

/// The depots whose couriers make the most stops in a day.
pub fn daily_rounds(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .drop_nulls(_.delivered_at)
            .group_by(_.depot_id, _.courier_id, day = _.delivered_at.date())
            .agg(stops = count(), load_kg = sum(_.weight_kg))
            .group_by(_.depot_id)
            .agg(rounds = count(), mean_stops = avg(_.stops), heaviest_kg = max(_.load_kg))
            .sort_by(desc(_.mean_stops), _.depot_id)
            .limit(10)
    ))
}

/// The seven days running in which most parcels were due at a depot that sorts by hand.
pub fn busiest_weeks(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let depots = db.table::<Depot>()?;
    Ok(pipeline!(
        parcels
            .semi_join(depots.filter(!_.is_automated), using(depot_id))
            .group_by(_.depot_id, day = _.promised_date)
            .agg(n = count())
            .window(partition_by(_.depot_id), order_by(_.day), week_total = sum(_.n).range(-6..=0))
            .sort_by(desc(_.week_total), _.depot_id, _.day)
            .limit(10)
    ))
}
