use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale { ville: String, prix: f64 }

fn report(sales: Dataset<Sale>) {
    let floor = std::rc::Rc::new(100.0);
    let _ = pipeline!(sales.filter(_.prix > *floor));
}

fn main() {}
