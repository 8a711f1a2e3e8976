//! Runs a suite: each query on each engine in turn, and then the check of their answers.

use crate::Result;
use crate::answer::{Answer, published};
use crate::catalog::{Catalog, Source};
use crate::data::Data;
use crate::engines::peer::{Outcome, Peer, answer_file};
use crate::engines::{Engine, fresh, local};
use crate::options::Options;
use crate::queries::{Query, tpch};
use crate::read_floor;
use crate::report::{Report, Row};
use crate::suite::Suite;

pub fn suite<'a>(suite: &'a Suite, options: &'a Options) -> Result<Report<'a>> {
    let mut report = Report::new(suite, options);
    // Tables stay in memory only for as long as the queries that use them run.
    for queries in suite.queries.chunk_by(|a, b| a.data == b.data) {
        let folder = queries[0].data.ensure(&options.data, options.scale)?;
        let catalog = Catalog::new(folder, suite.source, options.scale);
        let mut peers =
            (options.engines_of(suite).into_iter().filter(|&engine| engine != Engine::Fuseline))
                .map(|engine| Peer::start(engine, suite, &catalog, options))
                .collect::<Result<Vec<_>>>()?;
        report.versions = peers.iter().map(|peer| (peer.engine, peer.version.clone())).collect();
        for query in queries {
            let row = measure(query, suite, &catalog, &mut peers, options)?;
            eprintln!("{} {row}", suite.name);
            report.rows.push(row);
        }
    }
    Ok(report)
}

fn measure(
    query: &Query,
    suite: &Suite,
    catalog: &Catalog,
    peers: &mut [Peer],
    options: &Options,
) -> Result<Row> {
    let mut row = Row { query: query.name, ..Row::default() };
    let mut ours = None;
    if options.engines.contains(&Engine::Fuseline) {
        match local::run(query, catalog, options.runs, suite.repeats) {
            Ok((timing, answer)) => {
                row.timings.push((Engine::Fuseline, timing));
                ours = Some(answer);
                if (query.data, query.name, suite.source) == (Data::Tpch, "q6", Source::Memory) {
                    row.read_floor = Some(read_floor::of_q6(catalog, options.runs)?);
                }
            }
            Err(error) => row.failure = Some(format!("fuseline failed: {error}")),
        }
    }
    for peer in peers.iter_mut() {
        match peer.run(query, catalog, options.runs, suite.repeats)? {
            Outcome::Timed(timing) => row.timings.push((peer.engine, timing)),
            Outcome::Abandoned(reason) => row.abandoned.push((peer.engine, reason)),
        }
    }
    if row.failure.is_none() {
        row.failure = check(query, catalog, ours).err().map(|error| error.to_string());
    }
    if row.failure.is_none() && options.has_first_runs(suite) {
        // fuseline goes last, because its process checks every engine's new answer.
        for (engine, timing) in row.timings.iter_mut().rev() {
            let time = match peers.iter().find(|peer| peer.engine == *engine) {
                Some(peer) => peer.first_run(query, &timing.mode, suite, catalog, options),
                None => fresh::run(query, suite, catalog, options.threads),
            };
            match time {
                Ok(time) => timing.first_run = Some(time),
                Err(error) => row.failure = Some(format!("{}'s first run: {error}", engine.name())),
            }
        }
    }
    Ok(row)
}

/// Compares all the answers that there are: ours, each peer's latest, and the published one.
pub fn check(query: &Query, catalog: &Catalog, ours: Option<Answer>) -> Result<()> {
    let mut answers = Vec::from_iter(ours.map(|answer| (Engine::Fuseline.name(), answer)));
    for peer in Engine::ALL.into_iter().filter(|&engine| engine != Engine::Fuseline) {
        let file = answer_file(peer, query, catalog);
        if file.exists() {
            answers.push((peer.name(), Answer::read(&file)?));
        }
    }
    if answers.len() < 2 {
        return Err("there is no answer to compare with: run it once without --engines".into());
    }
    for (index, (name, answer)) in answers.iter().enumerate() {
        for (other_name, other) in &answers[index + 1..] {
            answer
                .compare(other, query.order)
                .map_err(|difference| format!("{name} against {other_name}: {difference}"))?;
        }
    }
    let is_published =
        tpch::QUERIES.iter().any(|known| (known.data, known.name) == (query.data, query.name));
    if catalog.scale == 1.0 && is_published {
        let (name, answer) = &answers[0];
        published::compare(query.name, answer)
            .map_err(|difference| format!("{name} against the published answer: {difference}"))?;
    }
    Ok(())
}
