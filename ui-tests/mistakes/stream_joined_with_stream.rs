use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    pipeline!(sales.join(sales, using(ville))).write().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
