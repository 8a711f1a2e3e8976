//! A build that lacks a store says so, and asks no server.

use fuseline::prelude::*;

#[test]
fn a_store_that_is_off_names_its_feature() {
    let stores = [
        ("`s3`", cfg!(feature = "s3"), &["s3", "s3a"][..]),
        ("`azure`", cfg!(feature = "azure"), &["az", "abfs", "abfss", "wasb", "wasbs"]),
        ("`gcs`", cfg!(feature = "gcs"), &["gs"]),
    ];
    for (feature, _, schemes) in stores.into_iter().filter(|(_, is_on, _)| !is_on) {
        for url in schemes.iter().map(|scheme| format!("{scheme}://shop/sales")) {
            let read = read::csv(&url).frame().map(drop);
            for error in [read, Dataset::range(0..1).write().csv(&url)].map(Result::unwrap_err) {
                assert!(error.to_string().contains(feature), "{error}");
            }
        }
    }
}
