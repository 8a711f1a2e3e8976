use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Click { at: Timestamp, zone: String }

fn report(clicks: Dataset<Click>) {
    let day = Duration::from_secs(86_400);
    let _ = pipeline!(clicks.group_by(w = tumbling(_.at, day, "Europe/Paris")).agg(n = count()));
}

fn main() {}
