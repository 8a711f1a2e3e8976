//! The fact table: a row for each parcel, in the order of the days on which they were accepted.

use std::path::Path;

use fastrand::Rng;

use super::{DEPOTS, FIRST_DAY, pick_by_share, scattered_id};
use crate::Result;
use crate::data::table::{
    boolean, date, float, int16, int32, int64, nullable_float, nullable_int32, nullable_text,
    nullable_wall_clock, text, wall_clock, write,
};
use crate::data::{Zipf, pick_skewed, skewed};

const HOUR_SECONDS: i64 = 3600;
const DAY_SECONDS: i64 = 24 * HOUR_SECONDS;
/// The days from January to October. Each later one has `PEAK_FACTOR` times their parcels.
const ORDINARY_DAYS: f64 = 305.0;
const PEAK_DAYS: f64 = 61.0;
const PEAK_FACTOR: f64 = 1.6;
const POSTCODES_PER_DEPOT: usize = 200;
const COURIERS_PER_DEPOT: usize = 30;
const SERVICES: [(Service, u32); 5] = [
    (Service { name: "standard", days: 3, base_cents: 395 }, 55),
    (Service { name: "economy", days: 5, base_cents: 295 }, 22),
    (Service { name: "express", days: 2, base_cents: 695 }, 15),
    (Service { name: "overnight", days: 1, base_cents: 1195 }, 6),
    (Service { name: "freight", days: 7, base_cents: 2495 }, 2),
];
const STATUSES: [(&str, u32); 4] = [("delivered", 95), ("returned", 3), ("held", 1), ("lost", 1)];
const ATTEMPTS: [(i16, u32); 3] = [(1, 88), (2, 9), (3, 3)];
/// Days from the promised date to the first attempt.
const SLIPS: [(i32, u32); 5] = [(-1, 30), (0, 60), (1, 6), (2, 3), (6, 1)];
const INSTRUCTIONS: [&str; 8] = [
    "Leave in the porch",
    "Leave with a neighbour if out",
    "Ring the bell twice and wait",
    "Put it behind the bins by the side gate",
    "Neighbour across the road will sign",
    "Call on arrival",
    "Beware of the dog",
    "Deliver to reception during office hours",
];

#[derive(Clone, Copy)]
struct Service {
    name: &'static str,
    days: i32,
    base_cents: i32,
}

#[derive(Clone, Copy)]
struct Delivery {
    courier: i32,
    seconds: i64,
}

pub struct Parcel {
    pub id: i64,
    pub status: &'static str,
    pub promised_day: i32,
    shipper: i32,
    recipient: i64,
    postcode: usize,
    service: Service,
    accepted_seconds: i64,
    delivery: Option<Delivery>,
    attempts: i16,
    grams: i32,
    declared_cents: Option<usize>,
    needs_signature: bool,
    instructions: Option<String>,
}

/// How many parcels the year has, and who sends and receives them.
pub struct Year {
    pub parcels: u64,
    shippers: u64,
    recipients: u64,
    shipper_ranks: Zipf,
    recipient_ranks: Zipf,
}

impl Year {
    pub fn new(parcels: u64, shippers: u64, recipients: u64) -> Year {
        let shipper_ranks = Zipf::new(shippers, 3.0);
        let recipient_ranks = Zipf::new(recipients, recipients as f64 / 200.0);
        Year { parcels, shippers, recipients, shipper_ranks, recipient_ranks }
    }

    fn accepted_day(&self, row: u64) -> i32 {
        let load = row as f64 / self.parcels as f64 * (ORDINARY_DAYS + PEAK_DAYS * PEAK_FACTOR);
        let peak_days = (load - ORDINARY_DAYS).max(0.0) / PEAK_FACTOR;
        FIRST_DAY + (load.min(ORDINARY_DAYS) + peak_days) as i32
    }

    pub fn parcel(&self, row: u64, rng: &mut Rng) -> Parcel {
        let shipper = scattered_id(self.shipper_ranks.draw(rng), self.shippers);
        let recipient = scattered_id(self.recipient_ranks.draw(rng), self.recipients);
        let postcode =
            skewed(DEPOTS as usize * POSTCODES_PER_DEPOT, &mut Rng::with_seed(recipient));
        let (service, status) = (pick_by_share(&SERVICES, rng), pick_by_share(&STATUSES, rng));
        let accepted_day = self.accepted_day(row);
        let promised_day = accepted_day + service.days;
        let attempts = if status == "lost" { 0 } else { pick_by_share(&ATTEMPTS, rng) };
        let delivery = (status == "delivered").then(|| {
            let first_attempt = (promised_day + pick_by_share(&SLIPS, rng)).max(accepted_day + 1);
            Delivery {
                courier: depot_of(postcode) * 100 + skewed(COURIERS_PER_DEPOT, rng) as i32,
                seconds: working_time(first_attempt + i32::from(attempts) - 1, rng),
            }
        });
        let mean_grams = if service.name == "freight" { 40_000.0 } else { 2200.0 };
        Parcel {
            id: row as i64 + 1,
            status,
            promised_day,
            shipper: shipper as i32,
            recipient: recipient as i64,
            postcode,
            service,
            accepted_seconds: working_time(accepted_day, rng),
            delivery,
            attempts,
            grams: 50 + (-(1.0 - rng.f64()).ln() * mean_grams) as i32,
            declared_cents: (rng.f64() < 0.3).then(|| 1000 + skewed(90_000, rng)),
            needs_signature: rng.u32(..6) == 0,
            instructions: (rng.f64() < 0.25).then(|| instructions(rng)),
        }
    }
}

fn depot_of(postcode: usize) -> i32 {
    1 + (postcode / POSTCODES_PER_DEPOT) as i32
}

/// Such as `CF7 042`, of which the two letters are the postal area.
fn postcode_text(postcode: usize) -> String {
    let (area, district) = (postcode / 400, postcode % 400);
    let letter = |index: usize| char::from(b'A' + index as u8);
    format!("{}{}{} {:03}", letter(area % 26), letter(area / 26), 1 + district / 25, district)
}

/// No two ids have the same, as the multiplier is prime to ten.
fn tracking_code(id: i64) -> String {
    format!("PX{:010}GB", id * 3_367_900_313 % 10_000_000_000)
}

/// From 07:00 to 21:00, and likeliest in the early afternoon.
fn working_time(day: i32, rng: &mut Rng) -> i64 {
    let since_opening = rng.i64(0..7 * HOUR_SECONDS) + rng.i64(0..7 * HOUR_SECONDS);
    i64::from(day) * DAY_SECONDS + 7 * HOUR_SECONDS + since_opening
}

fn instructions(rng: &mut Rng) -> String {
    let phrase = pick_skewed(&INSTRUCTIONS, rng);
    match rng.u32(..10) {
        0 => phrase.to_uppercase(),
        1..=3 => format!("{phrase}, door code {:04}", rng.u32(..10_000)),
        _ => phrase.to_owned(),
    }
}

pub fn write_parcels(folder: &Path, parcels: impl Iterator<Item = Parcel>) -> Result<()> {
    let columns = [
        int64("parcel_id", |row: &Parcel| row.id),
        text("tracking_code", |row: &Parcel| tracking_code(row.id)),
        int32("shipper_id", |row: &Parcel| row.shipper),
        int64("recipient_id", |row: &Parcel| row.recipient),
        text("postcode", |row: &Parcel| postcode_text(row.postcode)),
        int32("depot_id", |row: &Parcel| depot_of(row.postcode)),
        nullable_int32("courier_id", |row: &Parcel| Some(row.delivery?.courier)),
        text("service", |row: &Parcel| row.service.name),
        text("status", |row: &Parcel| row.status),
        wall_clock("accepted_at", |row: &Parcel| row.accepted_seconds * 1_000_000),
        date("promised_date", |row: &Parcel| row.promised_day),
        nullable_wall_clock("delivered_at", |row: &Parcel| Some(row.delivery?.seconds * 1_000_000)),
        int16("attempts", |row: &Parcel| row.attempts),
        float("weight_kg", |row: &Parcel| f64::from(row.grams) / 1000.0),
        int32("fee_cents", |row: &Parcel| row.service.base_cents + row.grams / 500 * 35),
        nullable_float("declared_value", |row: &Parcel| Some(row.declared_cents? as f64 / 100.0)),
        boolean("needs_signature", |row: &Parcel| row.needs_signature),
        nullable_text("instructions", |row: &Parcel| row.instructions.as_deref()),
    ];
    write(folder, "parcels", parcels, &columns)
}
