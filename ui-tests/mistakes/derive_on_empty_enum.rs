use fuseline::prelude::*;

#[derive(Encoder)]
enum Status {}

fn main() {}
