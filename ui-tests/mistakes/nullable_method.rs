use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64, note: Option<String> }

fn report(sales: Dataset<Sale>) {
    let _ = pipeline!(sales.filter(_.note.starts_with("gift")));
}

fn main() {}
