//! Moving rows between partitions.
//!
//! An [`Exchange`] is the step of a plan, its [`Partitioning`](crate::partitioning::Partitioning)
//! says where each row goes, and every row on its way is held, as columns, by a [`Shuffle`].

mod exchange;
mod run;
mod store;

pub(crate) use exchange::Exchange;
pub(crate) use store::Shuffle;

pub(crate) use crate::partitioning::KEY;
