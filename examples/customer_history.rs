//! Keeps the history of changed rows, as a slowly changing dimension of type 2: today's snapshot of
//! the customers closes the versions that no longer hold, and opens new ones.
//!
//! ```text
//! cargo run --release --example customer_history
//! ```
//!
//! The bundled customers are invented.

use fuseline::prelude::*;

#[derive(Encoder)]
struct Version {
    id: i64,
    city: Option<String>,
    plan: String,
    valid_from: Date,
    valid_to: Option<Date>,
}

/// The export may have a customer several times.
#[derive(Encoder)]
struct Customer {
    id: i64,
    plan: String,
    city: Option<String>,
    updated_at: Timestamp,
}

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data");

fn main() -> fuseline::Result<()> {
    let today = date!("2024-06-01");
    let history = read::csv(format!("{DATA}/customer_history.csv")).load::<Version>()?;
    let export = read::csv(format!("{DATA}/customers.csv")).load::<Customer>()?;

    let latest = pipeline!(export.sort_by(desc(_.updated_at)).distinct_by(_.id).drop(_.updated_at));
    let current = pipeline!(history.filter(_.valid_to.is_none()));
    let known = pipeline!(current.drop(_.valid_from, _.valid_to));

    // To `except`, a null city equals a null city.
    let outdated = pipeline!(current.semi_join(known.except(latest), using(id)));
    let closed = pipeline!(outdated.update(valid_to = today));
    let opened =
        pipeline!(latest.except(known).with_column(valid_from = today, valid_to = None::<Date>));

    let history: Dataset<Version> =
        pipeline!(history.except(outdated).union(closed).union(opened).sort_by(_.id, _.valid_from));
    history.show(usize::MAX)
}
