//! Spark's typed `Dataset` methods, on counts of flights between countries.
//!
//! ```text
//! cargo run --release --example flights [FILE.csv | PARQUET_PATH]
//! ```
//!
//! The bundled figures are invented. The columns are those of the flight summaries that come with
//! *Spark: The Definitive Guide*, so those files can be given instead.

use std::path::PathBuf;

use fuseline::prelude::*;

#[derive(Encoder, Debug)]
struct Flight {
    #[encoder(rename = "DEST_COUNTRY_NAME")]
    destination: String,
    #[encoder(rename = "ORIGIN_COUNTRY_NAME")]
    origin: String,
    count: i64,
}

const BUNDLED_FLIGHTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/flights.csv");

fn is_domestic(flight: &Flight) -> bool {
    flight.origin == flight.destination
}

fn main() -> fuseline::Result<()> {
    let path = std::env::args_os().nth(1).map_or(BUNDLED_FLIGHTS.into(), PathBuf::from);
    let flights: Dataset<Flight> = match path.extension() {
        Some(extension) if extension == "csv" => read::csv(path).load()?,
        _ => read::parquet(path).load()?,
    };
    println!("first: {:?}", flights.first()?);
    println!("domestic: {:?}", flights.filter(is_domestic).collect()?);
    println!("destinations: {:?}", flights.map(|flight| flight.destination).take(3)?);

    let numbers = Dataset::range(0..500);
    let quiet = flights.join_with(&numbers, |flight| flight.count, |&number| number);
    let total = quiet.values().fold(0, |a, b| a + b)?;
    println!("under 500: {} routes, {total} flights", quiet.count()?);

    let by_destination = flights.group_by(|flight| flight.destination.clone());
    let busy =
        by_destination.flat_map_groups(|_, routes| routes.filter(|route| route.count >= 500));
    println!("busy: {} routes", busy.count()?);

    let routes = by_destination.count();
    let totals = by_destination.map_values(|flight| flight.count).reduce_groups(|a, b| a + b);
    let summary = routes.join(&totals).sort_by_key(true);
    for (destination, (routes, flights)) in summary.collect()? {
        println!("to {destination},{routes},{flights}");
    }
    summary.explain()
}
