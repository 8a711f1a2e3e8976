//! Joins each request's address to the range of addresses that holds it, and totals the traffic of
//! each country.
//!
//! ```text
//! cargo run --release --example address_ranges
//! ```
//!
//! The bundled requests and ranges are invented.

use std::net::Ipv4Addr;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Request {
    address: String,
    bytes: i64,
}

#[derive(Encoder)]
struct Network {
    low: u32,
    high: u32,
    country: String,
}

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data");

fn main() -> fuseline::Result<()> {
    let requests = read::csv(format!("{DATA}/requests.csv")).load::<Request>()?;
    let networks = read::csv(format!("{DATA}/networks.csv")).load::<Network>()?;

    let countries = pipeline!(
        requests
            .with_column(ip = _.address.parse::<Ipv4Addr>().ok()?.to_bits())
            .left_join(networks, |l, r| r.low <= l.ip? && l.ip? <= r.high)
            .fill_null(country = "unknown")
            .group_by(_.country)
            .agg(requests = count(), bytes = sum(_.bytes), heaviest = max_by(_.address, _.bytes))
            .sort_by(desc(_.bytes))
    );
    countries.show(usize::MAX)
}
