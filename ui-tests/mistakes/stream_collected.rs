use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    sales.collect()?;
    Ok(())
}

fn main() {}
