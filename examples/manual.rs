//! Compiles the examples in the README and the manual, as doctests.
#![cfg(doctest)]

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../runtime/README.md")]
mod package_readme {}

#[cfg(feature = "delta")]
#[doc = include_str!("../docs/delta.md")]
mod delta {}

#[doc = include_str!("../docs/memory.md")]
mod memory {}

#[doc = include_str!("../docs/dataframe.md")]
mod dataframe {}

#[cfg(feature = "async")]
#[doc = include_str!("../docs/embedding.md")]
mod embedding {}

#[cfg(feature = "excel")]
#[doc = include_str!("../docs/excel.md")]
mod excel {}

#[cfg(all(feature = "postgres", feature = "sqlite"))]
#[doc = include_str!("../docs/databases.md")]
mod databases {}
