//! Generates the input files. No engine under test takes part in writing them.

mod events;
mod h2o;
mod order_files;
mod parcels;
mod small;
mod star;
mod table;
mod tpcds;
mod tpch;
mod verbs;
mod web;

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::Result;

/// A set of tables that are generated together, into one folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    Tpch,
    SplitOrders,
    GzipOrders,
    Tpcds,
    Star,
    H2oGroupBy,
    H2oJoin,
    Small,
    Events,
    Market,
    WebLog,
    Web,
    Parcels,
}

impl Data {
    pub fn has_scale(self) -> bool {
        !matches!(self, Data::H2oGroupBy | Data::H2oJoin | Data::Small | Data::Events)
    }

    /// Gives the folder under `root` that holds these tables, and generates it if it is missing.
    pub fn ensure(self, root: &Path, scale: f64) -> Result<PathBuf> {
        let name = match self {
            Data::Tpch => &format!("tpch-{scale}"),
            Data::SplitOrders => &format!("split-orders-{scale}"),
            Data::GzipOrders => &format!("gzip-orders-{scale}"),
            Data::Tpcds => &format!("tpcds-{scale}"),
            Data::Star => &format!("star-{scale}"),
            Data::H2oGroupBy => "h2o-group-by",
            Data::H2oJoin => "h2o-join",
            Data::Small => "small",
            Data::Events => "events",
            Data::Market => &format!("market-{scale}"),
            Data::WebLog => &format!("web-log-{scale}"),
            Data::Web => &format!("web-{scale}"),
            Data::Parcels => &format!("parcels-{scale}"),
        };
        let folder = root.join(name);
        if folder.exists() {
            return Ok(folder);
        }
        eprintln!("generating {}", folder.display());
        // An interrupted run must not leave a folder that looks complete.
        let partial = root.join(format!("{name}.partial"));
        fs::create_dir_all(&partial).map_err(|error| format!("{}: {error}", partial.display()))?;
        match self {
            Data::Tpch => tpch::generate(&partial, scale)?,
            Data::SplitOrders => order_files::generate_split(&partial, scale)?,
            Data::GzipOrders => order_files::generate_gzip(&partial, scale)?,
            Data::Tpcds => tpcds::generate(&partial, scale)?,
            Data::Star => star::generate(&partial, scale)?,
            Data::H2oGroupBy => h2o::generate_group_by(&partial)?,
            Data::H2oJoin => h2o::generate_join(&partial)?,
            Data::Small => small::generate(&partial)?,
            Data::Events => events::generate(&partial)?,
            Data::Market => verbs::market::generate(&partial, scale)?,
            Data::WebLog => verbs::web_log::generate(&partial, scale)?,
            Data::Web => web::generate(&partial, scale)?,
            Data::Parcels => parcels::generate(&partial, scale)?,
        }
        fs::rename(&partial, &folder)?;
        Ok(folder)
    }
}

/// Draws an index below `count`, of which the first quarter gets half of the draws.
fn skewed(count: usize, rng: &mut Rng) -> usize {
    let uniform = rng.f64();
    (uniform * uniform * count as f64) as usize
}

fn pick<T: Copy>(choices: &[T], rng: &mut Rng) -> T {
    choices[rng.usize(..choices.len())]
}

fn pick_skewed<T: Copy>(choices: &[T], rng: &mut Rng) -> T {
    choices[skewed(choices.len(), rng)]
}

/// Ranks from 0, each about as frequent as `1 / (rank + head)`. A larger `head` flattens the top.
#[derive(Clone, Copy)]
struct Zipf {
    head: f64,
    span: f64,
}

impl Zipf {
    fn new(count: u64, head: f64) -> Zipf {
        Zipf { head, span: (count as f64 / head).ln_1p() }
    }

    fn draw(self, rng: &mut Rng) -> u64 {
        (self.head * (rng.f64() * self.span).exp_m1()) as u64
    }
}
