//! The optional features that reach other systems. `.ci/connectors` runs them all.

#[cfg(feature = "delta")]
mod delta;
mod embedding;
#[cfg(feature = "excel")]
mod excel;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(any(feature = "postgres", feature = "sqlite"))]
mod sql;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(any(feature = "azure", feature = "gcs", feature = "s3"))]
mod stores;
#[cfg(not(all(feature = "azure", feature = "gcs", feature = "s3")))]
mod stores_off;
