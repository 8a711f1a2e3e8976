//! A report whose stages depend on its flags.
//!
//! ```text
//! cargo run --release --example invoice_report -- [--latest] [--credits] [--net] [--cap AMOUNT] [--page N]
//! ```
//!
//! The bundled invoices and credit notes are invented.

use fuseline::prelude::*;
use lexopt::prelude::*;

#[derive(Encoder)]
struct Invoice {
    number: i64,
    revision: i32,
    client: String,
    goods: i64,
    shipping: i64,
}

#[derive(Encoder)]
struct CreditNote {
    client: String,
    number: i64,
    refund: i64,
}

#[derive(Default)]
struct Flags {
    latest: bool,
    credits: bool,
    net: bool,
    cap: Option<i64>,
    page: Option<usize>,
}

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data");
const PAGE_ROWS: usize = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let flags = flags()?;

    let mut invoices = read::csv(format!("{DATA}/invoices.csv")).load::<Invoice>()?;
    if flags.latest {
        invoices = pipeline!(invoices.sort_by(desc(_.revision)).distinct_by(_.number));
    }
    if let Some(cap) = flags.cap {
        invoices = pipeline!(invoices.update(shipping = _.shipping.min(cap)));
    }

    let mut lines = pipeline!(invoices.select(_.client, _.goods, _.shipping));
    if flags.credits {
        let credits = read::csv(format!("{DATA}/credit_notes.csv")).load::<CreditNote>()?;
        lines =
            pipeline!(lines.union(credits.select(goods = -_.refund, shipping = 0_i64, _.client)));
    }
    if flags.net {
        lines = pipeline!(lines.update(across(_.goods, _.shipping, |gross| gross * 5 / 6)));
    }

    let mut report = pipeline!(
        lines
            .group_by(_.client)
            .agg(lines = count(), across(_.goods, _.shipping, sum))
            .sort_by(desc(_.goods), _.client)
    );
    if let Some(page) = flags.page {
        report = pipeline!(
            report.offset(page.saturating_sub(1).saturating_mul(PAGE_ROWS)).limit(PAGE_ROWS)
        );
    }
    Ok(report.show(usize::MAX)?)
}

fn flags() -> Result<Flags, lexopt::Error> {
    let (mut flags, mut parser) = (Flags::default(), lexopt::Parser::from_env());
    while let Some(argument) = parser.next()? {
        match argument {
            Long("latest") => flags.latest = true,
            Long("credits") => flags.credits = true,
            Long("net") => flags.net = true,
            Long("cap") => flags.cap = Some(parser.value()?.parse()?),
            Long("page") => flags.page = Some(parser.value()?.parse()?),
            _ => return Err(argument.unexpected()),
        }
    }
    Ok(flags)
}
