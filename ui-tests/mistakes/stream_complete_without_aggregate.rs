use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    sales.write().complete().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
