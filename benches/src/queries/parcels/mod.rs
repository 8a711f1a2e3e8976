//! What a parcel carrier's analysts ask about a year of deliveries.
//!
//! Each sort before a limit breaks its ties, so that there is one right answer.

mod customers;
mod quality;
mod search;
mod tables;
mod volume;
mod workload;

use super::{Query, query};

pub const QUERIES: &[Query] = &[
    query!(Parcels, volume::year_totals, rows, []),
    query!(Parcels, volume::service_outcomes, rows, ["service", "status"]),
    query!(Parcels, volume::monthly_business, rows, ["month"]),
    query!(Parcels, volume::signature_hours, rows, ["hour"]),
    query!(Parcels, volume::postal_areas, rows, ["households", "area"]),
    query!(Parcels, search::track_parcel, rows, []),
    query!(Parcels, search::heaviest_urgent, rows, ["weight_kg", "tracking_code"]),
    query!(Parcels, search::neighbour_requests, rows, ["service"]),
    query!(Parcels, quality::late_by_region, rows, ["region", "service"]),
    query!(Parcels, quality::transit_hours, rows, ["service"]),
    query!(Parcels, quality::hard_postcodes, rows, ["retry_share", "postcode"]),
    query!(Parcels, quality::industry_claims, rows, ["industry"]),
    query!(Parcels, quality::unclaimed_losses, rows, ["service"]),
    query!(Parcels, customers::top_shippers, rows, ["revenue_cents", "shipper_id"]),
    query!(Parcels, customers::top_recipients, rows, ["n", "recipient_id"]),
    query!(Parcels, customers::lapsed_shippers, rows, ["plan"]),
    query!(Parcels, customers::repeat_gaps, rows, ["service"]),
    query!(Parcels, workload::best_couriers, rows, ["region", "place"]),
    query!(Parcels, workload::daily_rounds, rows, ["mean_stops", "depot_id"]),
    query!(Parcels, workload::busiest_weeks, rows, ["week_total", "depot_id", "day"]),
];
