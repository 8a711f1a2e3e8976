use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let marked = pipeline!(sales.with_watermark(_.at, Duration::from_secs(60)));
    let counts = pipeline!(marked.group_by(_.ville).agg(orders = count()));
    counts.write().append().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
