//! The client for a bucket of Google Cloud Storage.

use std::sync::Arc;

use object_store::gcp::{GoogleCloudStorageBuilder, GoogleConfigKey as Key};

use super::clients::{Client, is_name};
use super::transport::Transport;
use super::variables::{Settings, variable};
use crate::{Error, Result};

/// Google's own libraries go to this server, and with no credentials.
const EMULATOR_VARIABLE: &str = "STORAGE_EMULATOR_HOST";

pub(super) fn connect(bucket: &str, transport: Transport) -> Result<Arc<dyn Client>> {
    if !is_name(bucket) {
        return Err(Error::invalid_argument(
            "a bucket's name must come first, as in gs://bucket/key",
        ));
    }
    let mut settings = Settings::from_environment("GOOGLE_");
    if let Some(host) = variable(EMULATOR_VARIABLE).filter(|_| !settings.has(Key::BaseUrl)) {
        let url = if host.contains("://") { host } else { format!("http://{host}") };
        let source = format!("`{EMULATOR_VARIABLE}`");
        settings.or(Key::BaseUrl, Some(url), &source);
        settings.or(
            Key::SkipSignature,
            (!settings.has(Key::BearerToken)).then_some("true"),
            &source,
        );
    }
    settings.check_endpoint(Key::BaseUrl, None)?;
    settings.check_words(&[Key::BearerToken])?;
    // Google's tools need no switch for an emulator, and its own servers are asked for by HTTPS.
    let builder = GoogleCloudStorageBuilder::new()
        .with_http_connector(transport)
        .with_client_options(transport.options().with_allow_http(true))
        .with_retry(transport.retries());
    let builder = settings.apply(builder, GoogleCloudStorageBuilder::with_config);
    let built = builder.with_bucket_name(bucket).build();
    Ok(Arc::new(built.map_err(|cause| settings.refused("Google Cloud Storage", &cause))?))
}
