//! Who sends parcels and who receives them.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Parcel, Shipper};
use crate::catalog::Catalog;

pub fn top_shippers(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let shippers = db.table::<Shipper>()?;
    Ok(pipeline!(
        parcels
            .join(shippers, using(shipper_id))
            .group_by(_.shipper_id, _.shipper_name, _.plan)
            .agg(
                n = count(),
                revenue_cents = sum(_.fee_cents),
                returned = count_if(_.status == "returned")
            )
            .sort_by(desc(_.revenue_cents), _.shipper_id)
            .limit(20)
    ))
}

pub fn top_recipients(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .group_by(_.recipient_id)
            .agg(n = count(), total_kg = sum(_.weight_kg), latest = max(_.accepted_at))
            .sort_by(desc(_.n), _.recipient_id)
            .limit(20)
    ))
}

/// Those that shipped in the first quarter, and not in the last.
pub fn lapsed_shippers(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let shippers = db.table::<Shipper>()?;
    Ok(pipeline!(
        shippers
            .semi_join(parcels.filter(_.accepted_at < date!("2024-04-01")), using(shipper_id))
            .anti_join(parcels.filter(_.accepted_at >= date!("2024-10-01")), using(shipper_id))
            .group_by(_.plan)
            .agg(n = count(), earliest_joined = min(_.joined_date))
            .sort_by(_.plan)
    ))
}

/// The days since the recipient's previous parcel.
pub fn repeat_gaps(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .window(
                partition_by(_.recipient_id),
                order_by(_.accepted_at, _.parcel_id),
                previous_at = lag(_.accepted_at),
            )
            .drop_nulls(_.previous_at)
            .with_column(gap = _.accepted_at.date() - _.previous_at.date())
            .group_by(_.service)
            .agg(n = count(), mean_gap = avg(_.gap), within_week = count_if(_.gap <= 7))
            .sort_by(_.service)
    ))
}
