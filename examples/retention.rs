//! Cohort retention: of the users who first came in each month, how many came back in each of the next.
//!
//! ```text
//! cargo run --release --example retention
//! ```
//!
//! The bundled logins are invented.

use fuseline::prelude::*;

#[derive(Encoder)]
struct Login {
    user: i64,
    at: Timestamp,
}

fn months_between(first: Date, last: Date) -> i32 {
    (last.year() - first.year()) * 12 + last.month() as i32 - first.month() as i32
}

fn main() -> fuseline::Result<()> {
    let logins =
        read::csv(concat!(env!("CARGO_MANIFEST_DIR"), "/data/logins.csv")).load::<Login>()?;

    let cohorts = pipeline!(
        logins
            .with_column(month = _.at.date().trunc_month())
            .window(partition_by(_.user), cohort = min(_.month))
            .group_by(_.cohort)
            .pivot(
                months_between(_.cohort, _.month),
                users = 0,
                month_1 = 1,
                month_2 = 2,
                month_3 = 3
            )
            .agg(count_distinct(_.user))
            .with_column(across(_.month_1, _.month_2, _.month_3, |n| 100 * n / _.users))
            .sort_by(_.cohort)
    );
    println!("Users, and the percentage of them that came back:");
    cohorts.show(usize::MAX)
}
