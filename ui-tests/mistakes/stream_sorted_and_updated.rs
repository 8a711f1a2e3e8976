use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let counts = pipeline!(sales.group_by(_.ville).agg(orders = count()).sort_by(_.orders));
    counts.write().update().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
