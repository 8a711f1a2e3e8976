//! The rows of the carrier's tables.

use fuseline::prelude::*;

use crate::catalog::Table;

#[derive(Encoder)]
pub struct Parcel {
    pub parcel_id: i64,
    pub tracking_code: String,
    pub shipper_id: i32,
    pub recipient_id: i64,
    pub postcode: String,
    pub depot_id: i32,
    pub courier_id: Option<i32>,
    pub service: String,
    pub status: String,
    pub accepted_at: Timestamp,
    pub promised_date: Date,
    pub delivered_at: Option<Timestamp>,
    pub attempts: i16,
    pub weight_kg: f64,
    pub fee_cents: i32,
    pub declared_value: Option<f64>,
    pub needs_signature: bool,
    pub instructions: Option<String>,
}

impl Table for Parcel {
    const NAME: &str = "parcels";
}

#[derive(Encoder)]
pub struct Shipper {
    pub shipper_id: i32,
    pub shipper_name: String,
    pub industry: String,
    pub plan: String,
    pub joined_date: Date,
}

impl Table for Shipper {
    const NAME: &str = "shippers";
}

#[derive(Encoder)]
pub struct Claim {
    pub parcel_id: i64,
    pub filed_date: Date,
    pub reason: String,
    pub claimed_cents: i32,
    pub paid_cents: Option<i32>,
}

impl Table for Claim {
    const NAME: &str = "claims";
}

#[derive(Encoder)]
pub struct Depot {
    pub depot_id: i32,
    pub depot_name: String,
    pub region: String,
    pub is_automated: bool,
}

impl Table for Depot {
    const NAME: &str = "depots";
}
