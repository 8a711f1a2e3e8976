//! Parcels that are found by a code, by their attributes or by their text.

use fuseline::Result;
use fuseline::prelude::*;

use super::tables::{Depot, Parcel};
use crate::catalog::Catalog;

pub fn track_parcel(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    let depots = db.table::<Depot>()?;
    Ok(pipeline!(
        parcels.filter(_.tracking_code == "PX7712902473GB").join(depots, using(depot_id)).select(
            _.status,
            _.postcode,
            _.accepted_at,
            _.delivered_at,
            _.depot_name
        )
    ))
}

/// The summer's heaviest valuable parcels on the two fast services.
pub fn heaviest_urgent(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .filter(_.service == "express" || _.service == "overnight")
            .filter(_.accepted_at >= date!("2024-06-01") && _.accepted_at < date!("2024-09-01"))
            .filter(_.declared_value? >= 250.0)
            .select(_.tracking_code, _.postcode, _.status, _.weight_kg, _.declared_value)
            .sort_by(desc(_.weight_kg), _.tracking_code)
            .limit(25)
    ))
}

pub fn neighbour_requests(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let parcels = db.table::<Parcel>()?;
    Ok(pipeline!(
        parcels
            .filter(_.instructions?.ilike("%neighbour%"))
            .group_by(_.service)
            .agg(n = count(), signed = count_if(_.needs_signature), mean_attempts = avg(_.attempts))
            .sort_by(_.service)
    ))
}
