//! Tables that are not just files.
//!
//! Each is written as another crate would write it: against `fuseline::`, with nothing that is
//! private. `tests/connectors` compiles them as part of another crate, to keep that so. Only the
//! methods below, which another crate would put in a trait, are apart.

#[cfg(feature = "delta")]
pub(crate) mod delta;
#[cfg(feature = "postgres")]
pub(crate) mod postgres;
#[cfg(any(feature = "postgres", feature = "sqlite"))]
mod sql;
#[cfg(feature = "sqlite")]
pub(crate) mod sqlite;
