use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { id: i64, prix: f64, store_id: i64 }

fn first_total(sales: Dataset<Sale>) -> fuseline::Result<f64> {
    let rows = pipeline!(sales.with_column(total = _.prix * 2.0)).collect()?;
    let value: f64 = rows[0].totl;
    Ok(value)
}

fn main() {}
