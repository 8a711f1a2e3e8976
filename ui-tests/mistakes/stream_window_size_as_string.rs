use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let counts = pipeline!(sales.group_by(window = tumbling(_.at, "1 hour")).agg(n = count()));
    counts.write().update().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
