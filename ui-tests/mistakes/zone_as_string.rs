use fuseline::prelude::*;

#[derive(Encoder)]
struct Click { at: Timestamp, zone: String }

fn report(clicks: Dataset<Click>) {
    let _ = pipeline!(clicks.map(_.at.in_zone("Europe/Paris").date()));
}

fn main() {}
