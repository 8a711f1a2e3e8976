//! Objects in S3, Azure Storage and Google Cloud Storage, behind calls that block.
#![cfg_attr(
    not(any(feature = "azure", feature = "gcs", feature = "s3")),
    allow(unused, reason = "the `store` feature alone reaches no store")
)]

#[cfg(feature = "azure")]
mod azure;
mod batches;
mod clients;
#[cfg(feature = "gcs")]
mod gcs;
mod listing;
mod object;
mod odd_keys;
mod refusals;
#[cfg(feature = "s3")]
mod s3;
mod stalls;
mod transport;
mod upload;
mod variables;

use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use futures_util::{StreamExt, TryStreamExt};
use object_store::Error::NotFound;
use object_store::path::Path as Key;
use object_store::{Attribute, GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt};

use self::clients::{Client, wait_for};
pub(crate) use self::listing::{Entry, EntryKind};
pub(crate) use self::object::Object;
pub(crate) use self::upload::Upload;
use crate::error::without_secrets;
use crate::{Error, ErrorKind, Result};

/// The client for the bucket or the container of `url`, in which keys start at the root.
#[allow(dead_code, reason = "only tables with a log are given the client itself")]
pub(crate) fn client_of(url: &Path) -> Result<Arc<dyn ObjectStore>> {
    Ok(Location::of(url)?.store)
}

/// The threads that all requests run on.
pub(crate) fn runtime() -> Result<&'static tokio::runtime::Runtime> {
    static RUNTIME: OnceLock<Result<tokio::runtime::Runtime>> = OnceLock::new();
    let runtime = RUNTIME.get_or_init(|| {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        Ok(builder.worker_threads(rayon::current_num_threads().min(8)).enable_all().build()?)
    });
    runtime.as_ref().map_err(Clone::clone)
}

/// What tells one version of an object from another.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) struct ObjectStamp {
    pub(crate) len: u64,
    /// The ETag, in its quotes.
    tag: Option<String>,
    /// In seconds, from a store that has no tags.
    modified: Option<i64>,
}

impl ObjectStamp {
    fn of(meta: &ObjectMeta) -> ObjectStamp {
        // Some stores, Azure's among them, quote a tag in a header and not in a listing.
        let quoted =
            |tag: &String| if tag.ends_with('"') { tag.clone() } else { format!("\"{tag}\"") };
        let tag = meta.e_tag.as_ref().map(quoted);
        let modified = tag.is_none().then(|| meta.last_modified.timestamp());
        ObjectStamp { len: meta.size, tag, modified }
    }
}

/// An object's place, or the start that the keys of a "folder" share.
#[derive(Clone)]
pub(crate) struct Location {
    /// All that comes before the key, as the user wrote it.
    origin: String,
    store: Arc<dyn Client>,
    key: Key,
}

impl Location {
    /// `url` is one that [`is_object_url`](super::is_object_url) accepts.
    pub(crate) fn of(url: &Path) -> Result<Location> {
        let refuse = |why: &str| Error::invalid_argument(why).in_file(url);
        let text = url.to_str().ok_or_else(|| refuse("an object's key must be UTF-8"))?;
        if without_secrets(text).is_some() {
            return Err(refuse(
                "a URL must hold no password or signature; give credentials in the environment, \
                 such as a SAS token in `AZURE_STORAGE_SAS_TOKEN`",
            ));
        }
        // On Windows, `Path::join` puts a backslash.
        let text = text.replace(MAIN_SEPARATOR, "/");
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        let (authority, key) = rest.split_once('/').unwrap_or((rest, ""));
        let key = Key::parse(key).map_err(|cause| refuse(&cause.to_string()))?;
        let store = clients::shared(url, scheme, authority).map_err(|error| error.in_file(url))?;
        Ok(Location { origin: format!("{scheme}://{authority}"), store, key })
    }

    pub(crate) fn url(&self) -> PathBuf {
        format!("{}/{}", self.origin, self.key).into()
    }

    pub(crate) fn is_bucket(&self) -> bool {
        self.key.is_root()
    }

    /// Runs a request about this location, and names it in any error.
    fn ask<T, F>(&self, request: impl FnOnce(Arc<dyn Client>, Key) -> F) -> Result<T>
    where
        T: Send + 'static,
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        wait_for(request(self.store.clone(), self.key.clone()))?
            .map_err(|cause| Error::caused_by(ErrorKind::Io, cause.into()).in_file(self.url()))
    }

    /// `None` if there is no object here, or only the empty one with which Hadoop marks a folder.
    pub(crate) fn stamp(&self) -> Result<Option<ObjectStamp>> {
        if self.is_bucket() {
            return Ok(None);
        }
        let found = self.ask(|store, key| async move {
            match store.get_opts(&key, GetOptions { head: true, ..GetOptions::default() }).await {
                Err(NotFound { .. }) => Ok(None),
                found => found.map(|found| Some((ObjectStamp::of(&found.meta), found.attributes))),
            }
        })?;
        let Some((stamp, attributes)) = found else { return Ok(None) };
        let says_folder = attributes.get(&Attribute::Metadata("hdi_isfolder".into()));
        let is_folder = stamp.len == 0
            && (says_folder.is_some_and(|it| &**it == "true") || self.holds_any()?);
        Ok((!is_folder).then_some(stamp))
    }

    pub(crate) fn put_empty(&self) -> Result<()> {
        self.ask(|store, key| async move { store.put(&key, Default::default()).await.map(drop) })
    }

    /// Deletes those of these objects of this bucket that are there, many at a time.
    pub(crate) fn delete_all(&self, urls: &[PathBuf]) -> Result<()> {
        let keys = urls.iter().map(|url| Ok(Location::of(url)?.key)).collect::<Result<Vec<_>>>()?;
        let keys = futures_util::stream::iter(keys).map(Ok).boxed();
        // Only S3 takes it for a success that an object has gone already.
        let unless_gone = |deleted| match deleted {
            Ok(_) | Err(NotFound { .. }) => Ok(()),
            Err(error) => Err(error),
        };
        self.ask(|store, _| store.delete_stream(keys).map(unless_gone).try_collect())
    }
}
