//! What checking costs: scans that are all integer arithmetic, beside the same with `wrapping_add` and
//! its kin, which are not checked.
//!
//! ```sh
//! cargo run --release --manifest-path benches/Cargo.toml --bin arithmetic
//! ```

use std::error::Error;
use std::time::Instant;

use fuseline::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROWS: usize = 20_000_000;
const RUNS: usize = 31;

#[derive(Encoder)]
struct Line<T> {
    store: i32,
    qty: T,
    cents: T,
    fee: T,
}

fn lines<T: Encoder + From<i32>>() -> Dataset<Line<T>> {
    let mut random = fastrand::Rng::with_seed(1);
    let line = |_| Line {
        store: random.i32(0..100),
        qty: random.i32(1..1000).into(),
        cents: random.i32(1..100_000).into(),
        fee: random.i32(-500..500).into(),
    };
    (0..ROWS).map(line).collect()
}

/// Times the two in turn, checks that they agree, and prints their medians. Gives the ratio.
fn race<T: Encoder + PartialEq>(name: &str, scans: [Dataset<T>; 2]) -> Result<f64> {
    let (mut times, expected) = ([Vec::new(), Vec::new()], scans[1].collect()?);
    for _ in 0..RUNS {
        for (scan, times) in scans.iter().zip(&mut times) {
            let start = Instant::now();
            let rows = scan.collect()?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
            if rows != expected {
                return Err(format!("the two ways to write `{name}` disagree").into());
            }
        }
    }
    let [checked, wrapping] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[RUNS / 2]
    });
    println!("| {name} | {checked:.1} | {wrapping:.1} | {:.2} |", checked / wrapping);
    Ok(checked / wrapping)
}

macro_rules! scans {
    ($($integer:ident)*) => {[$({
        let (lines, name) = (lines::<$integer>(), |scan| format!("{scan}, `{}`", stringify!($integer)));
        [
            race(&name("Sum of a product"), [
                pipeline!(lines.agg(x = sum(_.qty * _.cents)).map(_.x)),
                pipeline!(lines.agg(x = sum(_.qty.wrapping_mul(_.cents))).map(_.x)),
            ])?,
            race(&name("Sum of five operators"), [
                pipeline!(lines.agg(x = sum(_.qty * _.cents + _.fee * 3 - _.qty + 7)).map(_.x)),
                pipeline!(lines.agg(x = sum(_.qty.wrapping_mul(_.cents)
                    .wrapping_add(_.fee.wrapping_mul(3)).wrapping_sub(_.qty).wrapping_add(7))).map(_.x)),
            ])?,
            race(&name("Maximum"), [
                pipeline!(lines.agg(x = max(_.qty * _.cents - _.fee)).map(_.x)),
                pipeline!(lines.agg(x = max(_.qty.wrapping_mul(_.cents).wrapping_sub(_.fee))).map(_.x)),
            ])?,
            race(&name("Filter"), [
                pipeline!(lines.filter(_.qty * _.cents + _.fee > 90_000_000).agg(x = count()).map(_.x)),
                pipeline!(lines.filter(_.qty.wrapping_mul(_.cents).wrapping_add(_.fee) > 90_000_000)
                    .agg(x = count()).map(_.x)),
            ])?,
            race(&name("New column"), [
                pipeline!(lines.map(_.qty * _.cents + _.fee).agg(x = max(_.value)).map(_.x)),
                pipeline!(lines.map(_.qty.wrapping_mul(_.cents).wrapping_add(_.fee))
                    .agg(x = max(_.value)).map(_.x)),
            ])?,
            race(&name("Sum after a filter"), [
                pipeline!(lines.filter(_.store < 50).agg(x = sum(_.qty * _.cents - _.fee)).map(_.x)),
                pipeline!(lines.filter(_.store < 50)
                    .agg(x = sum(_.qty.wrapping_mul(_.cents).wrapping_sub(_.fee))).map(_.x)),
            ])?,
            race(&name("Two sums, with a branch and divisions"), [
                pipeline!(lines.agg(
                    x = sum(if _.fee < 0 { -_.fee * _.qty } else { _.cents / 100 }),
                    y = sum((_.cents - _.qty) % 7),
                ).map((_.x, _.y))),
                pipeline!(lines.agg(
                    x = sum(if _.fee < 0 { _.fee.wrapping_neg().wrapping_mul(_.qty) } else { _.cents.wrapping_div(100) }),
                    y = sum(_.cents.wrapping_sub(_.qty).wrapping_rem(7)),
                ).map((_.x, _.y))),
            ])?,
            race(&name("Deviation"), [
                pipeline!(lines.agg(x = stddev((_.qty + 1) * (_.cents - _.fee))).map(_.x)),
                pipeline!(lines.agg(x = stddev(_.qty.wrapping_add(1)
                    .wrapping_mul(_.cents.wrapping_sub(_.fee)))).map(_.x)),
            ])?,
            race(&name("Sums of 100 groups"), [
                pipeline!(lines.group_by(_.store).agg(x = sum(_.qty * _.cents + _.fee)).map(_.x)),
                pipeline!(lines.group_by(_.store)
                    .agg(x = sum(_.qty.wrapping_mul(_.cents).wrapping_add(_.fee))).map(_.x)),
            ])?,
        ]
    }),*]};
}

fn main() -> Result<()> {
    println!("| Scan | Checked, ms | Wrapping, ms | Ratio |\n|---|--:|--:|--:|");
    let ratios = scans!(i32 i64).concat();
    let mean = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
    println!("| Geometric mean | | | {:.2} |", mean.exp());
    Ok(())
}
