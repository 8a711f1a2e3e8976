//! Compiles the connectors as modules of another crate, which shows that they need nothing private.
//! There is nothing to run: `cargo check --all-targets --all-features` is the test.
#![allow(dead_code, unused_imports, reason = "they are only compiled")]

#[path = "../src/connectors/delta/mod.rs"]
mod delta;
#[path = "../src/connectors/names.rs"]
mod names;
#[path = "../src/connectors/postgres/mod.rs"]
mod postgres;
#[path = "../src/connectors/sql/mod.rs"]
mod sql;
#[path = "../src/connectors/sqlite/mod.rs"]
mod sqlite;

/// Another crate would bring its own clients.
fn object_store_of(
    _: &std::path::Path,
) -> fuseline::Result<std::sync::Arc<dyn object_store::ObjectStore>> {
    Ok(std::sync::Arc::new(object_store::memory::InMemory::new()))
}
