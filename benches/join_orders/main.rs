//! Times the TPC-H queries of many tables in several join orders, which should hardly matter.

#[allow(dead_code, reason = "the main benchmark uses more of it")]
#[path = "../src/answer/mod.rs"]
mod answer;
#[allow(dead_code, reason = "the main benchmark uses more of it")]
#[path = "../src/catalog.rs"]
mod catalog;
#[allow(dead_code, reason = "the main benchmark uses more of it")]
#[path = "../src/data/mod.rs"]
mod data;
mod inputs;
mod options;
mod orders;
mod query;
#[path = "../src/queries/tpch/tables.rs"]
mod tables;
mod tails;

use std::process::ExitCode;
use std::time::Instant;

use answer::{Answer, published};
use catalog::Catalog;
use data::Data;
use options::{Options, Selection};
use query::Query;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match benchmark() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn benchmark() -> Result<()> {
    let Some(options) = Options::parse()? else {
        print!("{}", options::USAGE);
        return Ok(());
    };
    rayon::ThreadPoolBuilder::new().num_threads(options.threads).build_global()?;
    let folder = Data::Tpch.ensure(&options.data, options.scale)?;
    let catalog = Catalog::new(folder, options.source, options.scale);
    if options.explain {
        return options.selections.iter().try_for_each(|selection| explain(selection, &catalog));
    }

    let mut rows = String::new();
    for selection in &options.selections {
        check(selection, &catalog)?;
        let times = time(selection, &catalog, options.runs)?;
        for (&number, time) in selection.numbers.iter().zip(&times) {
            eprintln!("{}: {time:.1} ms", label(selection.query, number));
        }
        let best = times.iter().copied().fold(f64::INFINITY, f64::min);
        let worst = times.iter().copied().fold(0.0, f64::max);
        let (name, orders, ratio) = (selection.query.name, times.len(), worst / best);
        rows += &format!("| {name} | {orders} | {best:.1} | {worst:.1} | {ratio:.2}x |\n");
    }
    let Options { runs, threads, scale, source, .. } = options;
    println!("## join-orders, {}\n", source.name());
    println!("Median times in ms. Runs: {runs}. Threads: {threads}. Scale: {scale}.\n");
    println!("| query | orders | best | worst | worst / best |\n|--:|--:|--:|--:|--:|\n{rows}");
    Ok(())
}

fn label(query: &Query, number: usize) -> String {
    format!("{}:{number} ({})", query.name, query.orders[number].tables.join(", "))
}

/// Compares each order's answer with that of the specification's order, and at scale 1 with the
/// published one. This is also the warm-up.
fn check(Selection { query, numbers }: &Selection, catalog: &Catalog) -> Result<()> {
    let answer_of =
        |number: usize| Answer::from_batches(&(query.orders[number].build)(catalog)?.run()?);
    let expected = answer_of(0)?;
    if catalog.scale == 1.0 {
        published::compare(query.name, &expected).map_err(|difference| {
            format!("{} against the published answer: {difference}", label(query, 0))
        })?;
    }
    for &number in numbers.iter().filter(|&&number| number != 0) {
        answer_of(number)?.compare(&expected, query.sort_keys).map_err(|difference| {
            format!("{} against the specification's order: {difference}", label(query, number))
        })?;
    }
    Ok(())
}

/// Gives each order's median milliseconds. They take turns, so that all meet the same machine.
fn time(selection: &Selection, catalog: &Catalog, runs: usize) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::new(); selection.numbers.len()];
    for _ in 0..runs {
        for (&number, times) in selection.numbers.iter().zip(&mut samples) {
            let start = Instant::now();
            let _result = (selection.query.orders[number].build)(catalog)?.run()?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        (times[(runs - 1) / 2] + times[runs / 2]) / 2.0
    };
    Ok(samples.into_iter().map(median).collect())
}

fn explain(Selection { query, numbers }: &Selection, catalog: &Catalog) -> Result<()> {
    for &number in numbers {
        let build = query.orders[number].build;
        // The figures should be those of a timed run, which follows a warm-up too.
        build(catalog)?.run()?;
        println!("## {}\n\n{}\n", label(query, number), build(catalog)?.analyze()?.trim_end());
    }
    Ok(())
}
