//! The requests of 2024, in the order in which they were logged, and who owns which addresses.

use std::collections::BTreeSet;
use std::path::Path;

use fastrand::Rng;

use crate::Result;
use crate::data::skewed;
use crate::data::table::{int32, int64, text, timestamp, write};

const SEED: u64 = 7;
/// 2024-01-01 in UTC, in microseconds since 1970.
const NEW_YEAR: i64 = 1_704_067_200_000_000;
const YEAR_MICROS: i64 = 366 * 86_400_000_000;
/// Each country, and its share of the users in percent.
const COUNTRIES: [(&str, usize); 8] =
    [("US", 35), ("DE", 15), ("GB", 12), ("FR", 10), ("BR", 9), ("JP", 8), ("CA", 6), ("AU", 5)];
/// So that a row for each user is still compared whole, at any scale.
const MOST_USERS: i64 = 1_000_000;
/// A page then has requests from every country. Engines differ over the sum of none.
const REQUESTS_PER_PAGE: i64 = 1000;
/// These requests are logged up to `LATENESS` rows late, so the times are not quite sorted.
const LATE_SHARE: f64 = 0.05;
const LATENESS: i64 = 64;
/// These requests come from any address, and the others from their user's own.
const ROAMING_SHARE: f64 = 0.2;
const ADDRESSES: i64 = 1 << 32;
/// Networks are made of whole blocks of this many addresses.
const BLOCK: i64 = 256;
const NETWORKS: usize = 200_000;
const UNASSIGNED_SHARE: f64 = 0.1;
const OWNERS: usize = 5000;

#[derive(Clone, Copy)]
struct User {
    id: i64,
    ip: i64,
    country: &'static str,
}

struct Request {
    id: i64,
    at: i64,
    user: User,
    ip: i64,
    page: usize,
    bytes: i64,
}

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    let rng = &mut Rng::with_seed(SEED);
    write_networks(folder, rng)?;
    write_requests(folder, super::rows(scale), rng)
}

/// Ranges of uneven lengths, in order, which have gaps and do not overlap.
fn write_networks(folder: &Path, rng: &mut Rng) -> Result<()> {
    let mut cuts = BTreeSet::new();
    while cuts.len() <= NETWORKS {
        cuts.insert(rng.i64(0..ADDRESSES / BLOCK) * BLOCK);
    }
    let networks = cuts.iter().zip(cuts.iter().skip(1)).filter_map(|(&start, &next)| {
        let owner = skewed(OWNERS, rng) as i32;
        (rng.f64() >= UNASSIGNED_SHARE).then_some((start, next - 1, owner))
    });
    type Network = (i64, i64, i32);
    let columns = [
        int64("start_ip", |network: &Network| network.0),
        int64("end_ip", |network: &Network| network.1),
        int32("owner", |network: &Network| network.2),
    ];
    write(folder, "networks", networks, &columns)
}

/// From the most active. Ids are shuffled, so that no range of them is hot.
fn users(count: i64, rng: &mut Rng) -> Vec<User> {
    let countries = COUNTRIES.map(|(country, percent)| vec![country; percent]).concat();
    let user = |id| {
        let country = countries[rng.usize(..countries.len())];
        User { id, ip: rng.i64(0..ADDRESSES), country }
    };
    let mut users: Vec<User> = (1..=count).map(user).collect();
    rng.shuffle(&mut users);
    users
}

fn write_requests(folder: &Path, count: i64, rng: &mut Rng) -> Result<()> {
    let users = users((count / 10).min(MOST_USERS), rng);
    let steps_per_row = (YEAR_MICROS / LATENESS / count).max(1);
    let draw = |id: i64| {
        let row = id - if rng.f64() < LATE_SHARE { rng.i64(1..LATENESS) } else { 0 };
        let step = row * steps_per_row + rng.i64(0..steps_per_row);
        // Requests that share a step differ in this remainder, so no two have one time.
        let at = NEW_YEAR + step * LATENESS + id % LATENESS;
        let user = users[skewed(users.len(), rng)];
        let ip = if rng.f64() < ROAMING_SHARE { rng.i64(0..ADDRESSES) } else { user.ip };
        let page = skewed((count / REQUESTS_PER_PAGE) as usize, rng);
        Request { id, at, user, ip, page, bytes: 200 + skewed(500_000, rng) as i64 }
    };
    let columns = [
        int64("request_id", |row: &Request| row.id),
        timestamp("at", |row: &Request| row.at),
        int64("user_id", |row: &Request| row.user.id),
        int64("ip", |row: &Request| row.ip),
        text("country", |row: &Request| row.user.country),
        text("page", |row: &Request| format!("/articles/{}", row.page)),
        int64("bytes", |row: &Request| row.bytes),
    ];
    write(folder, "requests", (0..count).map(draw), &columns)
}
