use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { id: i64, prix: f64, store_id: i64 }

#[derive(Encoder)]
struct Store { id: i64, area: f64 }

fn first_id(sales: Dataset<Sale>, stores: Dataset<Store>) -> fuseline::Result<i64> {
    let rows = pipeline!(sales.join(stores, |l, r| l.store_id == r.id)).collect()?;
    let value: i64 = rows[0].id;
    Ok(value)
}

fn main() {}
