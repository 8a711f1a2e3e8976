use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { id: i64, prix: f64, store_id: i64 }

fn first_price(sales: Dataset<Sale>) -> fuseline::Result<f64> {
    let rows = pipeline!(sales.drop(_.prix)).collect()?;
    let value: f64 = rows[0].prix;
    Ok(value)
}

fn main() {}
