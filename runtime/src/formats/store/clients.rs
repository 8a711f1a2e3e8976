//! One client for each bucket, so that connections and credentials are used again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, mpsc};

use object_store::ObjectStore;
use object_store::list::PaginatedListStore;
use object_store::multipart::MultipartStore;

use super::stalls::StallLimit;
use super::transport::Transport;
use crate::formats::provider::Provider;
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result};

pub(super) trait Client: ObjectStore + MultipartStore + PaginatedListStore {}

impl<T: ObjectStore + MultipartStore + PaginatedListStore> Client for T {}

type Connect = fn(&str, Transport) -> Result<Arc<dyn Client>>;

/// The `authority` of a `url` is what lies between its `scheme` and its key.
pub(super) fn shared(url: &Path, scheme: &str, authority: &str) -> Result<Arc<dyn Client>> {
    static CLIENTS: Mutex<BTreeMap<String, Arc<dyn Client>>> = Mutex::new(BTreeMap::new());
    let connect: Connect = match Provider::of(url) {
        #[cfg(feature = "s3")]
        Some(Provider::S3) => super::s3::connect,
        #[cfg(feature = "azure")]
        Some(Provider::Azure) => super::azure::connect,
        #[cfg(feature = "gcs")]
        Some(Provider::Gcs) => super::gcs::connect,
        _ => return Err(crate::formats::store_is_off(url)),
    };
    let (mut clients, origin) = (lock(&CLIENTS), format!("{scheme}://{authority}"));
    if let Some(client) = clients.get(&origin) {
        return Ok(client.clone());
    }
    // This fails only if the program has chosen a provider already, which then serves.
    #[allow(deprecated, reason = "ring lacks only post-quantum key exchange")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let client = connect(authority, Transport(StallLimit::from_environment()?))?;
    clients.insert(origin, client.clone());
    Ok(client)
}

/// Whether it can be the name of a bucket, a container or a host.
pub(super) fn is_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-._".contains(letter))
}

/// The request runs on threads of its own, so the caller may itself be inside an async runtime.
pub(super) fn wait_for<T: Send + 'static>(
    request: impl Future<Output = T> + Send + 'static,
) -> Result<T> {
    let (sender, answer) = mpsc::channel();
    super::runtime()?.spawn(async move { drop(sender.send(request.await)) });
    // The client panics on a setting that cannot be put in a request.
    let message = "a request could not be made; check the store's environment variables";
    answer.recv().map_err(|_| Error::new(ErrorKind::Io, message))
}
