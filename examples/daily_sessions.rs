//! Cuts each user's clicks into sessions, and reports them by the local day on which they began. The
//! clicks span the night when clocks in Paris went forward.
//!
//! ```text
//! cargo run --release --example daily_sessions
//! ```
//!
//! The bundled clicks are invented.

use std::time::Duration;

use fuseline::prelude::*;

#[derive(Encoder)]
struct Click {
    user: i64,
    at: Timestamp,
    page: String,
}

fn main() -> fuseline::Result<()> {
    let clicks =
        read::csv(concat!(env!("CARGO_MANIFEST_DIR"), "/data/clicks.csv")).load::<Click>()?;
    let (paris, half_an_hour) = (zone!("Europe/Paris"), Duration::from_secs(1800));

    let days = pipeline!(
        clicks
            .group_by(_.user, visit = session(_.at, half_an_hour))
            .agg(clicks = count(), bought = any(_.page == "checkout"))
            .group_by(day = _.visit.start.in_zone(paris).date())
            .agg(
                sessions = count(),
                users = count_distinct(_.user),
                bounces = count_if(_.clicks == 1),
                clicks_to_buy = avg(_.clicks).when(_.bought),
            )
            .sort_by(_.day)
    );
    days.show(usize::MAX)
}
