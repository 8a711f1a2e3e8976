use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let delay = Duration::from_secs(60);
    let marked = pipeline!(sales.with_watermark(_.at, delay).with_watermark(_.at, delay));
    marked.write().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
