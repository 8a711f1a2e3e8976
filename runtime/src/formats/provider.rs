//! Which object store a URL names. Every build knows the schemes, so that it can name a missing feature.

use std::path::Path;

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Provider {
    S3,
    Azure,
    Gcs,
}

/// Each store's own scheme, and those of Hadoop and fsspec.
const SCHEMES: [(&str, Provider); 10] = [
    ("s3://", Provider::S3),
    ("s3a://", Provider::S3),
    ("az://", Provider::Azure),
    ("azure://", Provider::Azure),
    ("abfs://", Provider::Azure),
    ("abfss://", Provider::Azure),
    ("wasb://", Provider::Azure),
    ("wasbs://", Provider::Azure),
    ("gs://", Provider::Gcs),
    ("gcs://", Provider::Gcs),
];

impl Provider {
    pub(crate) fn of(path: &Path) -> Option<Provider> {
        let text = path.as_os_str().as_encoded_bytes();
        SCHEMES.iter().find(|(scheme, _)| text.starts_with(scheme.as_bytes())).map(|known| known.1)
    }
}

/// Whether the path names something in an object store.
pub(crate) fn is_object_url(path: &Path) -> bool {
    Provider::of(path).is_some()
}

/// The error for a URL that this build cannot reach.
pub(crate) fn store_is_off(url: &Path) -> Error {
    let message = match Provider::of(url) {
        Some(Provider::S3) => "to use S3, turn on fuseline's `s3` feature",
        Some(Provider::Azure) => "to use Azure Storage, turn on fuseline's `azure` feature",
        Some(Provider::Gcs) => "to use Google Cloud Storage, turn on fuseline's `gcs` feature",
        None => "this is not the URL of an object store",
    };
    Error::invalid_argument(message).in_file(url)
}
