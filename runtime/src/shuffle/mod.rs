//! Moving rows between partitions.
//!
//! A [`Partitioning`](crate::partitioning::Partitioning) says where each row goes, and every row on
//! its way is held, as columns, by a [`Shuffle`].

mod run;
mod store;

pub(crate) use run::repartition;
pub(crate) use store::Shuffle;
