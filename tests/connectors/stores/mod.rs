//! S3, Azure Storage and Google Cloud Storage, against emulators and mock servers on loopback.

#[cfg(feature = "s3")]
mod aws_profiles;
#[cfg(feature = "azure")]
mod azure_settings;
mod client;
#[cfg(feature = "delta")]
mod delta;
mod emulators;
#[cfg(feature = "gcs")]
mod gcs_settings;
mod mock;
mod objects;
mod slow_link;

use self::emulators::{Emulator, Store};

#[allow(dead_code, reason = "its `main` only reads the arguments")]
#[path = "../../../examples/sales_in_a_bucket.rs"]
mod example;

/// An emulator takes seconds to start, so one serves all the checks of its store.
fn check(store: Store) {
    let emulator = Emulator::start(store);
    let bucket = emulator.bucket;
    let passes = |job: &[&str]| bucket.client().run(job).unwrap_or_else(|error| panic!("{error}"));
    passes(&["checks", &serde_json::to_string(&bucket).unwrap()]);

    let sales = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/data/ventes.csv");
    let printed = passes(&["example", sales, &bucket.url("sales")]);
    let sparks = include_str!("../../data/expected/sales_by_city.csv");
    let expected = sparks.lines().find_map(|line| line.strip_prefix("Kenitra,")).unwrap();
    let row = printed.lines().find(|line| line.contains("Kenitra")).unwrap();
    let total = row.split('|').nth(2).unwrap().trim();
    assert!((total.parse::<f64>().unwrap() - expected.parse::<f64>().unwrap()).abs() < 1e-3);

    #[cfg(feature = "azure")]
    if store == Store::Azure {
        azure_settings::check_against_azurite(bucket);
    }
    slow_link::check(bucket);
}

#[test]
#[cfg(feature = "s3")]
#[ignore = "needs Python with moto"]
fn s3_as_moto_has_it() {
    check(Store::S3);
}

#[test]
#[cfg(feature = "azure")]
#[ignore = "needs Azurite, in `FUSELINE_TEST_AZURITE`"]
fn azure_as_azurite_has_it() {
    check(Store::Azure);
}

/// Google's XML API is that of S3, but for credentials and some headers.
#[test]
#[cfg(feature = "gcs")]
#[ignore = "needs Python with moto"]
fn gcs_as_moto_has_it() {
    check(Store::Gcs);
}
