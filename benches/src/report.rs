//! A suite's times, as a Markdown table.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use crate::chart::Panel;
use crate::engines::{Engine, Timing};
use crate::options::Options;
use crate::suite::Suite;

pub struct Report<'a> {
    suite: &'a Suite,
    options: &'a Options,
    pub versions: Vec<(Engine, String)>,
    pub rows: Vec<Row>,
}

#[derive(Default)]
pub struct Row {
    pub query: &'static str,
    pub timings: Vec<(Engine, Timing)>,
    /// The peers that were stopped, and why.
    pub abandoned: Vec<(Engine, String)>,
    /// The time of only reading the query's columns, where that was measured.
    pub read_floor: Option<Duration>,
    pub failure: Option<String>,
}

/// Which of a query's times.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    Warm,
    First,
}

impl Row {
    fn timing(&self, engine: Engine) -> Option<&Timing> {
        self.timings.iter().find(|(timed, _)| *timed == engine).map(|(_, timing)| timing)
    }

    fn why_abandoned(&self, engine: Engine) -> Option<&str> {
        self.abandoned.iter().find(|(peer, _)| *peer == engine).map(|(_, reason)| reason.as_str())
    }

    /// Gives nothing for a wrong answer, however quickly it came.
    fn milliseconds(&self, engine: Engine, run: Run) -> Option<f64> {
        let timing = self.timing(engine).filter(|_| self.failure.is_none())?;
        let time = match run {
            Run::Warm => timing.median,
            Run::First => timing.first_run?,
        };
        Some(time.as_secs_f64() * 1e3)
    }

    /// How many times as fast as the faster peer fuseline is. A peer that was stopped is the slower.
    fn ratio(&self, suite: &Suite, run: Run) -> Option<f64> {
        let time = |engine| {
            self.milliseconds(engine, run).or(self.why_abandoned(engine).map(|_| f64::INFINITY))
        };
        let best =
            suite.rivals().try_fold(f64::INFINITY, |best, peer| Some(best.min(time(peer)?)))?;
        Some(best / time(Engine::Fuseline)?).filter(|ratio| ratio.is_finite())
    }
}

impl Display for Row {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.query)?;
        for (engine, timing) in &self.timings {
            write!(f, " {} {:.1?}", engine.name(), timing.median)?;
            timing.first_run.iter().try_for_each(|time| write!(f, " (first {time:.1?})"))?;
        }
        for (engine, reason) in &self.abandoned {
            write!(f, " {} {reason}", engine.name())?;
        }
        self.failure.iter().try_for_each(|failure| write!(f, " FAILED: {failure}"))
    }
}

impl<'a> Report<'a> {
    pub fn new(suite: &'a Suite, options: &'a Options) -> Report<'a> {
        Report { suite, options, versions: Vec::new(), rows: Vec::new() }
    }

    pub fn failures(&self) -> Vec<String> {
        let describe = |row: &Row| {
            Some(format!("{}:{}: {}", self.suite.name, row.query, row.failure.as_ref()?))
        };
        self.rows.iter().filter_map(describe).collect()
    }

    /// The suite's part of the chart, if it has several ratios.
    pub fn panel(&self) -> Option<Panel> {
        let ratios: Vec<_> = self
            .rows
            .iter()
            .filter_map(|row| Some((row.query, row.ratio(self.suite, Run::Warm)?)))
            .collect();
        let title = match self.suite.rivals().collect::<Vec<_>>()[..] {
            [only] => format!("{}, beside {} alone", self.suite.name, only.name()),
            _ => self.suite.name.to_owned(),
        };
        (ratios.len() > 1).then_some(Panel { title, ratios })
    }

    fn time_column(&self, engine: Engine, run: Run) -> Vec<String> {
        let cell = |row: &Row| match (row.milliseconds(engine, run), row.timing(engine)) {
            (Some(time), Some(Timing { mode, .. })) if run == Run::Warm && !mode.is_empty() => {
                format!("({mode}) {}", three_digits(time))
            }
            (Some(time), _) => three_digits(time),
            (None, _) => row.why_abandoned(engine).unwrap_or("FAILED").into(),
        };
        let version = self.versions.iter().find(|(peer, _)| *peer == engine);
        let version = version.map_or(String::new(), |(_, version)| format!(" {version}"));
        let mut column = vec![match run {
            Run::Warm => format!("{}{version}", engine.name()),
            Run::First => format!("{}, first", engine.name()),
        }];
        column.extend(self.rows.iter().map(cell));
        let mean = geometric_mean(self.rows.iter().map(|row| row.milliseconds(engine, run)));
        column.push(mean.map_or(String::new(), three_digits));
        column
    }

    fn ratio_column(&self, run: Run) -> Vec<String> {
        let ratios = self.rows.iter().map(|row| row.ratio(self.suite, run));
        let cell = |ratio: Option<f64>| ratio.map_or(String::new(), |ratio| format!("{ratio:.2}x"));
        let mut column = vec![if run == Run::Warm { "ratio" } else { "ratio, first" }.to_owned()];
        column.extend(ratios.clone().chain([geometric_mean(ratios)]).map(cell));
        column
    }

    fn write_table(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let queries = self.rows.iter().map(|row| row.query);
        let labels = ["query"].into_iter().chain(queries).chain(["geometric mean"]);
        let mut columns: Vec<Vec<String>> = vec![labels.map(String::from).collect()];
        let engines = self.options.engines_of(self.suite);
        let mut compared = self.suite.rivals().chain([Engine::Fuseline]);
        let has_ratios = compared.all(|engine| engines.contains(&engine));
        let first = self.options.has_first_runs(self.suite).then_some(Run::First);
        for run in [Run::Warm].into_iter().chain(first) {
            columns.extend(engines.iter().map(|&engine| self.time_column(engine, run)));
            if has_ratios {
                columns.push(self.ratio_column(run));
            }
        }
        for column in &mut columns {
            if self.rows.len() == 1 {
                column.pop();
            }
            let width = column.iter().map(String::len).max().unwrap_or_default();
            column.insert(1, format!("{:->width$}", ":"));
            column.iter_mut().for_each(|cell| *cell = format!("{cell:>width$}"));
        }
        for line in 0..columns[0].len() {
            let cells: Vec<&str> = columns.iter().map(|column| column[line].as_str()).collect();
            writeln!(f, "| {} |", cells.join(" | "))?;
        }
        Ok(())
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Options { runs, threads, scale, .. } = self.options;
        write!(
            f,
            "## {}\n\nMedian times in ms. Runs: {runs}. Threads: {threads}.",
            self.suite.name
        )?;
        if self.suite.queries[0].data.has_scale() {
            write!(f, " Scale: {scale}.")?;
        }
        writeln!(f, "\n")?;
        self.write_table(f)?;
        for row in &self.rows {
            if let (Some(floor), Some(ours)) =
                (row.read_floor, row.milliseconds(Engine::Fuseline, Run::Warm))
            {
                let floor = floor.as_secs_f64() * 1e3;
                let (query, time, ratio) = (row.query, three_digits(floor), ours / floor);
                writeln!(f, "\nOnly reading {query}'s columns takes {time} ms.")?;
                writeln!(f, "fuseline's {query} takes {ratio:.2}x that.")?;
            }
        }
        Ok(())
    }
}

/// Gives nothing if any value is missing, so that a failure cannot improve a mean.
pub fn geometric_mean(values: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    let count = values.len() as f64;
    let logarithms: Option<f64> = values.map(|value| value.map(f64::ln)).sum();
    Some((logarithms? / count).exp())
}

/// Shows at least three significant digits.
fn three_digits(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}
