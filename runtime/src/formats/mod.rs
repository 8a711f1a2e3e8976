//! Files and foreign Arrow data, to and from the engine's columns.

pub(crate) mod conform;
pub mod read;
pub(crate) mod staging_names;
#[cfg(feature = "store")]
pub(crate) mod store;
#[cfg(feature = "csv")]
mod total_label;
pub(crate) mod write;

/// Whether the path names something in S3. Hadoop's scheme means the same.
pub(crate) fn is_object_url(path: &std::path::Path) -> bool {
    ["s3://", "s3a://"]
        .iter()
        .any(|scheme| path.as_os_str().as_encoded_bytes().starts_with(scheme.as_bytes()))
}

#[cfg(not(feature = "store"))]
pub(crate) fn s3_is_off(url: &std::path::Path) -> crate::Error {
    crate::Error::invalid_argument("to use S3, turn on fuseline's `s3` feature").in_file(url)
}
