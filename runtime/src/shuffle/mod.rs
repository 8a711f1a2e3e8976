//! Moving rows between partitions.
//!
//! An [`Exchange`] is the step of a plan, a [`Routing`] says where each row goes, and every row on
//! its way is held, as columns, by a [`Shuffle`].

mod bounds;
mod exchange;
mod routing;
mod store;

pub(crate) use exchange::Exchange;
pub(crate) use routing::Routing;
pub(crate) use store::Shuffle;

/// The column that holds the key, wherever rows are routed by one.
pub(crate) const KEY: usize = 0;
