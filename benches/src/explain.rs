//! Prints fuseline's plan of each query, with the rows and the time of each stage.

use crate::Result;
use crate::catalog::Catalog;
use crate::options::Options;
use crate::suite::Suite;

pub fn suite(suite: &Suite, options: &Options) -> Result<()> {
    for queries in suite.queries.chunk_by(|a, b| a.data == b.data) {
        let folder = queries[0].data.ensure(&options.data, options.scale)?;
        let catalog = Catalog::new(folder, suite.source, options.scale);
        for query in queries {
            // The figures should be those of a timed run, which follows a warm-up too.
            (query.run)(&catalog)?;
            let plan = (query.explain_analyze)(&catalog)?;
            println!("## {}:{}\n\n{}\n", suite.name, query.name, plan.trim_end());
        }
    }
    Ok(())
}
