//! Claims for compensation, in the order in which they were filed.

use std::path::Path;

use fastrand::Rng;

use super::parcel::Parcel;
use crate::Result;
use crate::data::table::{date, int32, int64, nullable_int32, text, write};
use crate::data::{pick_skewed, skewed};

const REASONS: [&str; 4] = ["Damaged", "Late", "Items missing", "Wrong address"];
const PAID_SHARE: f64 = 0.7;

pub struct Claim {
    parcel_id: i64,
    filed_day: i32,
    reason: &'static str,
    claimed_cents: i32,
    paid_cents: Option<i32>,
}

impl Claim {
    /// The claim about this parcel, if it has one.
    pub fn draw(parcel: &Parcel, rng: &mut Rng) -> Option<Claim> {
        let is_lost = parcel.status == "lost";
        let chance = if is_lost { 0.6 } else { 0.02 };
        (rng.f64() < chance).then(|| {
            let claimed_cents = 500 + skewed(40_000, rng) as i32;
            Claim {
                parcel_id: parcel.id,
                filed_day: parcel.promised_day + 1 + skewed(30, rng) as i32,
                reason: if is_lost { "Lost" } else { pick_skewed(&REASONS, rng) },
                claimed_cents,
                paid_cents: (rng.f64() < PAID_SHARE)
                    .then(|| claimed_cents * rng.i32(50..=100) / 100),
            }
        })
    }
}

pub fn write_claims(folder: &Path, mut claims: Vec<Claim>) -> Result<()> {
    claims.sort_by_key(|claim| claim.filed_day);
    let columns = [
        int64("parcel_id", |row: &Claim| row.parcel_id),
        date("filed_date", |row: &Claim| row.filed_day),
        text("reason", |row: &Claim| row.reason),
        int32("claimed_cents", |row: &Claim| row.claimed_cents),
        nullable_int32("paid_cents", |row: &Claim| row.paid_cents),
    ];
    write(folder, "claims", claims.into_iter(), &columns)
}
