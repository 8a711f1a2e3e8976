use fuseline::prelude::*;

#[derive(Encoder)]
struct Address { city: String }

#[derive(Encoder)]
struct Sale { address: Address }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.select(_.address.citty));
}

fn main() {}
