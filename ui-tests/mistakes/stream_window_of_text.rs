use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let size = Duration::from_secs(60);
    let counts = pipeline!(sales.group_by(window = tumbling(_.ville, size)).agg(n = count()));
    counts.write().update().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
