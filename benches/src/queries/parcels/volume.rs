//! How much was shipped: in all, and by service, time and place.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::Parcel;
use crate::catalog::Catalog;

pub fn year_totals(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(parcels.agg(
        n = count(),
        revenue_cents = sum(_.fee_cents),
        mean_kg = avg(_.weight_kg),
        insured = count(_.declared_value),
        insured_value = sum(_.declared_value),
        last_delivery = max(_.delivered_at),
    )))
}

pub fn service_outcomes(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .group_by(_.service, _.status)
            .agg(n = count(), revenue_cents = sum(_.fee_cents), mean_attempts = avg(_.attempts))
            .sort_by(_.service, _.status)
    ))
}

pub fn monthly_business(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .group_by(month = _.accepted_at.date().trunc_month())
            .agg(
                n = count(),
                revenue_cents = sum(_.fee_cents),
                senders = count_distinct(_.shipper_id)
            )
            .sort_by(_.month)
    ))
}

/// At what hours parcels are signed for.
pub fn signature_hours(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .filter(_.needs_signature)
            .drop_nulls(_.delivered_at)
            .group_by(hour = _.delivered_at.hour() as i32)
            .agg(n = count(), first_time = count_if(_.attempts == 1))
            .sort_by(_.hour)
    ))
}

/// An area is a postcode's first two letters.
pub fn postal_areas(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .group_by(area = _.postcode[..2].to_owned())
            .agg(households = count_distinct(_.recipient_id), total_kg = sum(_.weight_kg))
            .sort_by(desc(_.households), _.area)
            .limit(15)
    ))
}
