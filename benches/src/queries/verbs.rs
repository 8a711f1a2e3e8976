//! As-of and range joins, a row for each key, a pivot, a frame by time, and local days.
//!
//! A query that would give millions of rows ends with totals of them, so that answers compare whole.

use std::time::Duration;

use fuseline::Result;
use fuseline::prelude::*;

use super::{Query, query};
use crate::catalog::{Catalog, Table};

pub const QUERIES: &[Query] = &[
    query!(Market, self::asof_join, rows, []),
    query!(Market, self::trailing_mean, rows, []),
    query!(WebLog, self::range_join, rows, []),
    query!(WebLog, self::first_row, batches, []),
    query!(WebLog, self::latest_row, batches, []),
    query!(WebLog, self::pivot, batches, []),
    query!(WebLog, self::local_day, rows, []),
];

#[derive(Encoder)]
struct Trade {
    sym: String,
    at: Timestamp,
    price: f64,
    size: i32,
}

impl Table for Trade {
    const NAME: &str = "trades";
}

#[derive(Encoder)]
struct Quote {
    sym: String,
    at: Timestamp,
    bid: f64,
    ask: f64,
}

impl Table for Quote {
    const NAME: &str = "quotes";
}

#[derive(Encoder)]
struct Request {
    request_id: i64,
    at: Timestamp,
    user_id: i64,
    ip: i64,
    country: String,
    page: String,
    bytes: i64,
}

impl Table for Request {
    const NAME: &str = "requests";
}

#[derive(Encoder)]
struct Network {
    start_ip: i64,
    end_ip: i64,
    owner: i32,
}

impl Table for Network {
    const NAME: &str = "networks";
}

/// What each symbol's trades would have cost at the quote of their moment.
fn asof_join(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let (trades, quotes) = (db.table::<Trade>()?, db.table::<Quote>()?);
    Ok(pipeline!(
        trades.asof_join(quotes, |l, r| l.sym == r.sym && r.at <= l.at).group_by(_.sym).agg(
            n = count(),
            quoted = count(_.bid),
            cost = avg(_.ask? * f64::from(_.size)),
            spread = avg(_.ask? - _.bid?)
        )
    ))
}

/// Each symbol's mean price over the five minutes up to each trade.
fn trailing_mean(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let (trades, five_minutes) = (db.table::<Trade>()?, Duration::from_secs(300));
    Ok(pipeline!(
        trades
            .window(partition_by(_.sym), order_by(_.at), mean = avg(_.price).trailing(five_minutes))
            .group_by(_.sym)
            .agg(typical = avg(_.mean), highest = max(_.mean))
    ))
}

/// The traffic from each owner's addresses.
fn range_join(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let (requests, networks) = (db.table::<Request>()?, db.table::<Network>()?);
    Ok(pipeline!(
        requests
            .join(networks, |l, r| l.ip >= r.start_ip && l.ip <= r.end_ip)
            .group_by(_.owner)
            .agg(n = count(), total = sum(_.bytes))
    ))
}

/// Each user's first request in the log.
fn first_row(db: &Catalog) -> Result<Dataset<Request>> {
    let requests = db.table::<Request>()?;
    Ok(pipeline!(requests.distinct_by(_.user_id)))
}

/// Each user's latest request, which need not be the last in the log.
fn latest_row(db: &Catalog) -> Result<Dataset<Request>> {
    let requests = db.table::<Request>()?;
    Ok(pipeline!(requests.sort_by(desc(_.at)).distinct_by(_.user_id)))
}

/// Each page's traffic, with a column for each country.
fn pivot(db: &Catalog) -> Result<Dataset<impl Sized + use<>>> {
    let requests = db.table::<Request>()?;
    Ok(pipeline!(
        requests
            .group_by(_.page)
            .pivot(
                _.country,
                us = "US",
                de = "DE",
                gb = "GB",
                fr = "FR",
                br = "BR",
                jp = "JP",
                ca = "CA",
                au = "AU"
            )
            .agg(sum(_.bytes))
    ))
}

/// The traffic of each day in New York, whose clocks change twice in the year.
fn local_day(db: &Catalog) -> Result<Dataset<impl Encoder + use<>>> {
    let requests = db.table::<Request>()?;
    Ok(pipeline!(
        requests
            .group_by(day = _.at.in_zone(zone!("America/New_York")).date())
            .agg(n = count(), total = sum(_.bytes))
    ))
}
