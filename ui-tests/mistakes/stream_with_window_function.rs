use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let numbered = pipeline!(sales.window(order_by(_.at), n = row_number()));
    numbered.write().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
