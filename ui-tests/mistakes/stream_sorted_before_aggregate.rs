use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let sorted = pipeline!(sales.sort_by(_.ville));
    sorted.write().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
