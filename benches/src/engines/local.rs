//! Runs fuseline, in this process.

use super::{Timing, time};
use crate::Result;
use crate::answer::Answer;
use crate::catalog::Catalog;
use crate::queries::Query;

pub fn run(
    query: &Query,
    catalog: &Catalog,
    runs: usize,
    repeats: u32,
) -> Result<(Timing, Answer)> {
    let (median, output) = time(runs, repeats, || (query.run)(catalog))?;
    let answer = Answer::from_batches(&output.into_batches()?)?;
    Ok((Timing { median, mode: String::new(), first_run: None }, answer))
}
