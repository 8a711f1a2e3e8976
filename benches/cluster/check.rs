//! Compares the cluster's answers with those of a local run, and with the published ones.

use std::path::Path;
use std::time::Instant;

use crate::answer::{Answer, published};
use crate::queries::tpch::QUERIES;
use crate::{Options, Result, jobs, processes};

pub fn run(options: &Options, folder: &Path) -> Result<()> {
    let cluster = options.start_cluster()?;
    let mut wrong = 0;
    for (number, name) in (1..).zip(options.queries(QUERIES.iter().map(|query| query.name))) {
        let query = QUERIES.iter().find(|query| query.name == name).ok_or("no such query")?;
        let argument = (name.to_owned(), folder.to_owned(), options.scale);
        let local = Answer::from_batches(&jobs::query(argument.clone())?)?;
        let (started, run) = (Instant::now(), || cluster.run(jobs::query, argument));
        let (batches, killed) = match options.kill_every {
            Some(every) if usize::is_multiple_of(number, every) => {
                processes::losing_an_executor(run)
            }
            _ => (run(), false),
        };
        let (time, answer) = (started.elapsed(), Answer::from_batches(&batches?)?);
        let mut verdict = answer.compare(&local, query.order);
        if options.scale == 1.0 {
            verdict = verdict.and(published::compare(name, &answer));
        }
        wrong += usize::from(verdict.is_err());
        let stages = cluster.last_stages();
        let shuffled: u64 =
            stages.iter().filter(|stage| stage.is_shuffled).map(|stage| stage.bytes).sum();
        println!(
            "{name:4} {:2} stages {:8.1} MB shuffled {time:7.1?}{}  {}",
            stages.len(),
            shuffled as f64 / 1e6,
            if killed { "  executor killed" } else { "" },
            verdict.map_or_else(|error| format!("WRONG: {error}"), |()| "ok".into()),
        );
    }
    if wrong == 0 { Ok(()) } else { Err(format!("{wrong} answers are wrong").into()) }
}
