use fuseline::prelude::*;

#[derive(Encoder)]
struct Sale<'a> { ville: &'a str, prix: f64 }

fn main() {}
