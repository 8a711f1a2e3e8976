//! Files and foreign Arrow data, to and from the engine's columns.

pub(crate) mod conform;
pub(crate) mod file_system;
mod provider;
pub mod read;
pub(crate) mod staging_names;
#[cfg(feature = "store")]
pub(crate) mod store;
#[cfg(feature = "csv")]
mod total_label;
pub(crate) mod write;

pub(crate) use self::provider::{is_object_url, store_is_off};
