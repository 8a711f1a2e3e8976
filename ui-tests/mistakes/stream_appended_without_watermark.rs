use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let counts = pipeline!(sales.group_by(_.ville).agg(orders = count()));
    counts.write().append().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
