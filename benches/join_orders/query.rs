//! A query in several join orders, and the macro that makes a pipeline of each.

use arrow_array::RecordBatch;
use fuseline::Result;
use fuseline::prelude::*;

use crate::catalog::Catalog;

pub struct Query {
    pub name: &'static str,
    pub sort_keys: &'static [&'static str],
    pub orders: &'static [JoinOrder],
}

pub struct JoinOrder {
    pub tables: &'static [&'static str],
    pub build: fn(&Catalog) -> Result<Box<dyn Runnable>>,
}

/// A dataset, whatever its rows' type.
pub trait Runnable {
    fn run(&self) -> Result<Vec<RecordBatch>>;
    fn analyze(&self) -> Result<String>;
}

impl<T> Runnable for Dataset<T> {
    fn run(&self) -> Result<Vec<RecordBatch>> {
        self.to_record_batches()
    }

    fn analyze(&self) -> Result<String> {
        self.explain_analyze_string()
    }
}

/// Lists a query's orders, each as `table.table(left_key = right_key, ..)..;`.
///
/// Only the joins are compiled for each order. The rest is compiled once, in [`crate::tails`].
macro_rules! query {
    ($name:ident: $($first:ident $(.$next:ident($($left:ident = $right:ident),+))+;)+) => {
        Query {
            name: stringify!($name),
            sort_keys: $crate::tails::$name::SORT_KEYS,
            orders: &[$($crate::query::JoinOrder {
                tables: &[stringify!($first), $(stringify!($next)),+],
                build: |db| {
                    use $crate::tails::$name::{Joined, finish};
                    let $first = $crate::inputs::$first(db)?;
                    $(let $next = $crate::inputs::$next(db)?;)+
                    let joined = fuseline::pipeline!(
                        $first$(.join($next, |l, r| $(l.$left == r.$right)&&+))+.into::<Joined>()
                    );
                    Ok(Box::new(finish(db, &joined)?))
                },
            }),+],
        }
    };
}
pub(crate) use query;
