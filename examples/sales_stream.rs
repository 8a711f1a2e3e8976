//! Keeps the sales of each city totalled, as files land in a folder.
//!
//! ```text
//! cargo run --release --example sales_stream -- IN OUT CHECKPOINT [--once]
//! ```
//!
//! It can be killed at any moment. Started again, it goes on from where it was.

use std::process::ExitCode;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale {
    date: Date,
    ville: String,
    produit: String,
    prix: f64,
}

fn main() -> fuseline::Result<ExitCode> {
    let (options, folders): (Vec<_>, Vec<_>) =
        std::env::args_os().skip(1).partition(|word| word.to_string_lossy().starts_with('-'));
    let is_known = options.iter().all(|option| option == "--once");
    let ([input, output, checkpoint], true) = (&folders[..], is_known) else {
        eprintln!("usage: sales_stream IN OUT CHECKPOINT [--once]");
        return Ok(ExitCode::from(2));
    };

    let sales = read::csv(input).stream::<Sale>()?;
    let totals = pipeline!(
        sales.group_by(_.ville).agg(total = sum(_.prix), orders = count()).sort_by(_.ville)
    );
    let mut writer = totals.write().complete().checkpoint(checkpoint);
    if !options.is_empty() {
        writer = writer.trigger(Trigger::AvailableNow);
    }
    writer.csv(output)?.wait()?;
    Ok(ExitCode::SUCCESS)
}
