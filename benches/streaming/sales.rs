//! Files of random sales, whose times rise from file to file.

use std::fmt::Write;
use std::path::Path;

use fuseline::prelude::*;

use crate::Result;

#[derive(Encoder)]
pub struct Sale {
    pub at: Timestamp,
    pub ville: String,
    pub client: String,
    pub prix: f64,
}

const CITIES: [&str; 8] =
    ["Casablanca", "Rabat", "Fes", "Marrakech", "Tanger", "Agadir", "Meknes", "Qasbat Tadla"];
const CLIENTS: u32 = 100_000;
pub const HEADER: &str = "at,ville,client,prix\n";

/// The sales of one minute, some of them up to a minute late. Prices are in quarters, so that their
/// sums are exact in any order.
pub fn of_minute(minute: usize, rows: usize) -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(minute as u64), HEADER.to_owned());
    let start = date!("2024-01-01").midnight().add_minutes(minute as i64);
    for _ in 0..rows {
        let (at, ville) =
            (start.add_seconds(random.i64(-60..60)), CITIES[random.usize(..CITIES.len())]);
        let (client, prix) = (random.u32(..CLIENTS), f64::from(random.u32(1..4000)) / 4.0);
        writeln!(text, "{at},{ville},c{client},{prix}").expect("a String takes any text");
    }
    text
}

/// Makes a file appear whole.
pub fn deliver(folder: &Path, number: usize, text: &str) -> Result<()> {
    std::fs::write(folder.join(".draft"), text)?;
    Ok(std::fs::rename(folder.join(".draft"), folder.join(format!("sales-{number:05}.csv")))?)
}
