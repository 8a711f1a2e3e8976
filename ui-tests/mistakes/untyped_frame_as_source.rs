use fuseline::prelude::*;

fn main() -> fuseline::Result<()> {
    let frame = read::csv("ventes.csv").frame()?;
    let _ = pipeline!(frame.filter(_.prix > 100.0));
    Ok(())
}
