//! The suites: which queries run, and where their tables are read from.

use crate::Result;
use crate::catalog::Source;
use crate::engines::Engine;
use crate::queries::{Query, everyday, h2o, parcels, small, star, tpcds, tpch, verbs, web};

pub struct Suite {
    pub name: &'static str,
    /// Names the peers' versions of the queries: `peers/NAME.sql` and `peers/polars_NAME.py`.
    pub query_set: &'static str,
    pub queries: Vec<&'static Query>,
    pub source: Source,
    /// The engines that have its queries.
    pub engines: &'static [Engine],
    /// How many executions make one timed run. More than one where one is too short to time.
    pub repeats: u32,
}

impl Suite {
    pub fn all() -> Vec<Suite> {
        let suite = |name, query_set, queries: &'static [Query], source| Suite {
            name,
            query_set,
            queries: queries.iter().collect(),
            source,
            engines: &Engine::COMPARED,
            repeats: 1,
        };
        let with_spark = |suite| Suite { engines: &Engine::ALL, ..suite };
        let without_polars =
            |suite| Suite { engines: &[Engine::Fuseline, Engine::DuckDb], ..suite };
        vec![
            with_spark(suite("tpch", "tpch", tpch::QUERIES, Source::Memory)),
            with_spark(suite("tpch-parquet", "tpch", tpch::QUERIES, Source::Parquet)),
            with_spark(suite("tpch-csv", "tpch", &tpch::QUERIES[..1], Source::Csv)),
            without_polars(suite("tpcds", "tpcds", tpcds::QUERIES, Source::Memory)),
            without_polars(suite("tpcds-parquet", "tpcds", tpcds::QUERIES, Source::Parquet)),
            suite("star", "star", star::QUERIES, Source::Memory),
            suite("star-parquet", "star", star::QUERIES, Source::Parquet),
            suite("h2o", "h2o", h2o::QUERIES, Source::Memory),
            suite("h2o-parquet", "h2o", h2o::QUERIES, Source::Parquet),
            suite("everyday", "everyday", everyday::QUERIES, Source::Memory),
            suite("everyday-parquet", "everyday", everyday::QUERIES, Source::Parquet),
            suite("everyday-csv", "everyday", everyday::CSV_QUERIES, Source::Csv),
            suite("web", "web", web::QUERIES, Source::Memory),
            suite("web-parquet", "web", web::QUERIES, Source::Parquet),
            suite("parcels", "parcels", parcels::QUERIES, Source::Memory),
            suite("parcels-parquet", "parcels", parcels::QUERIES, Source::Parquet),
            suite("verbs", "verbs", verbs::QUERIES, Source::Memory),
            Suite { repeats: 200, ..suite("small", "small", small::QUERIES, Source::Memory) },
        ]
    }

    /// The peers of which the faster is the measure of a ratio.
    pub fn rivals(&self) -> impl Iterator<Item = Engine> {
        [Engine::DuckDb, Engine::Polars].into_iter().filter(|peer| self.engines.contains(peer))
    }

    /// Reads `SUITE` or `SUITE:QUERY,QUERY`.
    pub fn select(selection: &str) -> Result<Suite> {
        let (name, list) = selection.split_once(':').unwrap_or((selection, ""));
        let mut suite = Suite::all()
            .into_iter()
            .find(|suite| suite.name == name)
            .ok_or_else(|| format!("there is no suite `{name}`; try --help"))?;
        if list.is_empty() {
            return Ok(suite);
        }
        let wanted: Vec<&str> = list.split(',').collect();
        suite.queries.retain(|query| wanted.contains(&query.name));
        match wanted.iter().find(|&&name| suite.queries.iter().all(|query| query.name != name)) {
            Some(query) => Err(format!("{name} has no query `{query}`; try --help").into()),
            None => Ok(suite),
        }
    }
}
