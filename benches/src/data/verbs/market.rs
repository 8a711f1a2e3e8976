//! A day's quotes and trades, each in the order of time.

use std::path::Path;

use fastrand::Rng;

use crate::Result;
use crate::data::skewed;
use crate::data::table::{float, int32, text, timestamp, write};

const SEED: u64 = 5;
const SYMBOLS: usize = 2000;
/// 2024-06-03 at 09:30 in New York, in microseconds since 1970.
const OPENING: i64 = 1_717_421_400_000_000;
/// Six and a half hours.
const SESSION_MICROS: i64 = 23_400_000_000;
/// These trades fill more of the order before them, so they have its symbol and its time.
const FURTHER_FILL_SHARE: f64 = 0.15;

/// Prices are in cents.
struct Quote {
    symbol: usize,
    at: i64,
    bid: i32,
    ask: i32,
}

#[derive(Clone, Copy)]
struct Trade {
    symbol: usize,
    at: i64,
    price: i32,
    size: i32,
}

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    let (rows, names) = (super::rows(scale), tickers());
    let dollars = |cents: i32| f64::from(cents) / 100.0;
    let columns = [
        text("sym", |row: &Quote| &names[row.symbol]),
        timestamp("at", |row: &Quote| row.at),
        float("bid", |row: &Quote| dollars(row.bid)),
        float("ask", |row: &Quote| dollars(row.ask)),
    ];
    write(folder, "quotes", ticks(rows).map(|tick| tick.0), &columns)?;
    let columns = [
        text("sym", |row: &Trade| &names[row.symbol]),
        timestamp("at", |row: &Trade| row.at),
        float("price", |row: &Trade| dollars(row.price)),
        int32("size", |row: &Trade| row.size),
    ];
    write(folder, "trades", ticks(rows).map(|tick| tick.1), &columns)
}

/// Names of three or four letters, from the most traded.
fn tickers() -> Vec<String> {
    let (mut names, mut rng) = (Vec::new(), Rng::with_seed(SEED));
    while names.len() < SYMBOLS {
        let name: String = (0..rng.usize(3..=4)).map(|_| rng.uppercase()).collect();
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// A quote and a trade for each of `count` slices of the day, while prices walk at random. No two
/// quotes have one time, so each trade has one latest quote.
fn ticks(count: i64) -> impl Iterator<Item = (Quote, Trade)> {
    let (mut rng, slice) = (Rng::with_seed(SEED + 1), (SESSION_MICROS / count).max(1));
    let mut bids: Vec<i32> = (0..SYMBOLS).map(|_| 500 + skewed(50_000, &mut rng) as i32).collect();
    let mut previous: Option<Trade> = None;
    (0..count).map(move |number| {
        let mut draw = || (skewed(SYMBOLS, &mut rng), OPENING + number * slice + rng.i64(0..slice));
        let ((symbol, at), fresh) = (draw(), draw());
        bids[symbol] = (bids[symbol] + rng.i32(-1..=1)).max(100);
        let quote = Quote { symbol, at, bid: bids[symbol], ask: bids[symbol] + rng.i32(1..=5) };
        let filled = previous.filter(|_| rng.f64() < FURTHER_FILL_SHARE);
        let (symbol, at) = filled.map_or(fresh, |trade| (trade.symbol, trade.at));
        let (price, size) = (bids[symbol] + rng.i32(0..=5), 1 + skewed(1000, &mut rng) as i32);
        (quote, *previous.insert(Trade { symbol, at, price, size }))
    })
}
