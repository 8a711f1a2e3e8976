use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { at: Timestamp, ville: String }

fn report(sales: Stream<Sale>) -> fuseline::Result<()> {
    let known = read::csv("known.csv").load::<Sale>()?;
    pipeline!(known.anti_join(sales, using(ville))).write().csv("out")?.wait()?;
    Ok(())
}

fn main() {}
