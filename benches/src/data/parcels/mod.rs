//! A parcel carrier's year: its parcels, who shipped them, its depots, and the claims against it.

mod claims;
mod depots;
mod parcel;
mod shippers;

use std::path::Path;

use fastrand::Rng;

use crate::Result;

const SEED: u64 = 21;

/// 2024-01-01, in days since 1970.
const FIRST_DAY: i32 = 19_723;
const DEPOTS: i32 = 240;

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    let scaled = |rows: f64| ((rows * scale).round() as u64).max(1);
    let (shippers, rng) = (scaled(200_000.0), &mut Rng::with_seed(SEED));
    depots::write_depots(folder, rng)?;
    shippers::write_shippers(folder, shippers, rng)?;

    let year = parcel::Year::new(scaled(5_000_000.0), shippers, scaled(2_000_000.0));
    let mut claims = Vec::new();
    let parcels = (0..year.parcels).map(|row| {
        let parcel = year.parcel(row, rng);
        claims.extend(claims::Claim::draw(&parcel, rng));
        parcel
    });
    parcel::write_parcels(folder, parcels)?;
    claims::write_claims(folder, claims)
}

/// Draws one of `choices`, whose shares are in percent.
fn pick_by_share<T: Copy>(choices: &[(T, u32)], rng: &mut Rng) -> T {
    let mut point = rng.u32(..100);
    for &(choice, share) in choices {
        if point < share {
            return choice;
        }
        point -= share;
    }
    unreachable!("the shares add up to 100")
}

/// The id, from 1 to `count`, of this rank in popularity, so that no range of ids is hot.
fn scattered_id(rank: u64, count: u64) -> u64 {
    const PRIME: u64 = 2_654_435_761;
    1 + rank * PRIME % count
}
