//! How well parcels were delivered, and what the failures cost.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Claim, Depot, Parcel, Shipper};
use crate::catalog::Catalog;

pub fn late_by_region(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let depots = db.table::<Depot>()?;
    Ok(pipeline!(
        parcels
            .filter(_.status == "delivered")
            .join(depots, using(depot_id))
            .group_by(_.region, _.service)
            .agg(n = count(), late = count_if(_.delivered_at?.date() > _.promised_date))
            .sort_by(_.region, _.service)
    ))
}

pub fn transit_hours(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .drop_nulls(_.delivered_at)
            .with_column(hours = (_.delivered_at - _.accepted_at).num_seconds() as f64 / 3600.0)
            .group_by(_.service)
            .agg(typical = median(_.hours), slow = quantile(_.hours, 0.95), worst = max(_.hours))
            .sort_by(_.service)
    ))
}

/// Where a first attempt most often fails.
pub fn hard_postcodes(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .group_by(_.postcode)
            .agg(n = count(), retried = count_if(_.attempts > 1))
            .filter(_.n >= 50)
            .with_column(retry_share = _.retried as f64 / _.n as f64)
            .sort_by(desc(_.retry_share), _.postcode)
            .limit(20)
    ))
}

pub fn industry_claims(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let shippers = db.table::<Shipper>()?;
    let claims = db.table::<Claim>()?;
    Ok(pipeline!(
        parcels
            .join(shippers, using(shipper_id))
            .left_join(claims, using(parcel_id))
            .group_by(_.industry)
            .agg(n = count(), claimed = count(_.claimed_cents), payout_cents = sum(_.paid_cents))
            .sort_by(_.industry)
    ))
}

pub fn unclaimed_losses(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let claims = db.table::<Claim>()?;
    Ok(pipeline!(
        parcels
            .filter(_.status == "lost")
            .anti_join(claims, using(parcel_id))
            .group_by(_.service)
            .agg(n = count(), exposure = sum(_.declared_value))
            .sort_by(_.service)
    ))
}
