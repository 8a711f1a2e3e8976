use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let marked = pipeline!(sales.with_watermark(_.ville, Duration::from_secs(60)));
    marked.write().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
