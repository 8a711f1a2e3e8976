//! `date!`.

use chrono::NaiveDate;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, LitStr, Result};

use crate::paths::private;

pub fn expand(input: TokenStream) -> Result<TokenStream> {
    const USAGE: &str =
        "write a date as year-month-day in a string, such as `date!(\"2020-12-31\")`";
    let literal: LitStr = syn::parse2(input).map_err(|error| Error::new(error.span(), USAGE))?;
    let text = literal.value();
    let (year, month, day) = parts(&text).ok_or_else(|| Error::new(literal.span(), USAGE))?;
    let date = NaiveDate::from_ymd_opt(year, month, day).ok_or_else(|| {
        let reason = match (28..=31)
            .rev()
            .find(|&last| NaiveDate::from_ymd_opt(year, month, last).is_some())
        {
            Some(last) => format!("that month's days run from 1 to {last}"),
            None => "months run from 1 to 12".to_owned(),
        };
        Error::new(literal.span(), format!("there is no such date as {text}: {reason}"))
    })?;
    let (private, days) = (private(), date.to_epoch_days());
    Ok(quote!(const { #private::Date::from_epoch_days(#days) }))
}

fn parts(text: &str) -> Option<(i32, u32, u32)> {
    let [year, month, day] = text.split('-').collect::<Vec<_>>().try_into().ok()?;
    (year.len() == 4).then_some((year.parse().ok()?, month.parse().ok()?, day.parse().ok()?))
}
