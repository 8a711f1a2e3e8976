//! Objects in S3, or in any store that speaks its protocol, behind calls that block.

mod object;
mod upload;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, mpsc};

use futures_util::{StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3, AmazonS3Builder};
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::path::Path as Key;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt};

pub(crate) use self::object::Object;
pub(crate) use self::upload::Upload;
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result};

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
        // Some stores quote a tag in a header and not in a listing.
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
    /// The scheme and the bucket, as the user wrote them.
    origin: String,
    store: Arc<AmazonS3>,
    key: Key,
}

impl Location {
    /// `url` is one that [`is_object_url`](super::is_object_url) accepts.
    pub(crate) fn of(url: &Path) -> Result<Location> {
        let refuse = |why: String| Error::invalid_argument(why).in_file(url);
        let text = url.to_str().ok_or_else(|| refuse("an object's key must be UTF-8".into()))?;
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
        if bucket.is_empty() || !bucket.chars().all(is_plain) {
            return Err(refuse("a bucket's name must come first, as in s3://bucket/key".into()));
        }
        let key = Key::parse(key).map_err(|cause| refuse(cause.to_string()))?;
        let store = store_of(bucket).map_err(|error| error.in_file(url))?;
        Ok(Location { origin: format!("{scheme}://{bucket}"), store, key })
    }

    pub(crate) fn url(&self) -> PathBuf {
        format!("{}/{}", self.origin, self.key).into()
    }

    pub(crate) fn is_bucket(&self) -> bool {
        self.key.is_root()
    }

    /// Runs a request about this location, and names it in any error.
    fn ask<T: Send + 'static, F>(&self, request: impl FnOnce(Arc<AmazonS3>, Key) -> F) -> Result<T>
    where
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        wait_for(request(self.store.clone(), self.key.clone()))?
            .map_err(|cause| Error::caused_by(ErrorKind::Io, cause.into()).in_file(self.url()))
    }

    /// `None` if there is no object here.
    pub(crate) fn stamp(&self) -> Result<Option<ObjectStamp>> {
        if self.is_bucket() {
            return Ok(None);
        }
        self.ask(|store, key| async move {
            match store.head(&key).await {
                Err(object_store::Error::NotFound { .. }) => Ok(None),
                found => found.map(|meta| Some(ObjectStamp::of(&meta))),
            }
        })
    }

    /// The names that have this `start`, of the objects and "folders" just under this one. A user
    /// whose rights end further down sees none.
    pub(crate) fn names(&self, start: &str) -> Result<Vec<String>> {
        let prefix = if self.is_bucket() { start.into() } else { format!("{}/{start}", self.key) };
        let listed = self.ask(|store, _| async move {
            let (mut keys, mut page_token) = (Vec::new(), None);
            loop {
                let delimiter = Some("/".into());
                let options = PaginatedListOptions { delimiter, page_token, ..Default::default() };
                let page = store.list_paginated(Some(&prefix), options).await?;
                keys.extend(page.result.common_prefixes);
                keys.extend(page.result.objects.into_iter().map(|object| object.location));
                page_token = page.page_token;
                if page_token.is_none() {
                    return Ok(keys);
                }
            }
        });
        match listed {
            Err(error) if error.message().contains("AccessDenied") => Ok(Vec::new()),
            keys => Ok(keys?.iter().filter_map(Key::filename).map(str::to_owned).collect()),
        }
    }

    /// The URL and the stamp of every object under this one, at any depth. The empty objects with
    /// which some tools mark folders are left out.
    pub(crate) fn list(&self) -> Result<Vec<(PathBuf, ObjectStamp)>> {
        let found: Vec<ObjectMeta> = self.ask(|store, key| store.list(Some(&key)).try_collect())?;
        let url = |key: Key| Location { key, ..self.clone() }.url();
        let mut found: Vec<_> =
            found.iter().map(|meta| (url(meta.location.clone()), ObjectStamp::of(meta))).collect();
        found.sort_by(|one, other| one.0.cmp(&other.0));
        let is_marker = |at: usize| {
            let (path, stamp) = &found[at];
            let has_inside = found.get(at + 1).is_some_and(|next| next.0.starts_with(path));
            stamp.len == 0 && (has_inside || *path == self.url())
        };
        Ok((0..found.len()).filter(|&at| !is_marker(at)).map(|at| found[at].clone()).collect())
    }

    pub(crate) fn put_empty(&self) -> Result<()> {
        self.ask(|store, key| async move { store.put(&key, Default::default()).await.map(drop) })
    }

    /// Deletes objects of this bucket, many to a request.
    pub(crate) fn delete_all(&self, urls: &[PathBuf]) -> Result<()> {
        let keys = urls.iter().map(|url| Ok(Location::of(url)?.key)).collect::<Result<Vec<_>>>()?;
        let keys = futures_util::stream::iter(keys).map(Ok).boxed();
        self.ask(|store, _| store.delete_stream(keys).try_collect::<Vec<_>>()).map(drop)
    }
}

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

/// A client for each bucket, so that connections and credentials are used again.
fn store_of(bucket: &str) -> Result<Arc<AmazonS3>> {
    static STORES: Mutex<BTreeMap<String, Arc<AmazonS3>>> = Mutex::new(BTreeMap::new());
    let mut stores = lock(&STORES);
    if !stores.contains_key(bucket) {
        // This fails only if the program has chosen a provider already, which then serves.
        #[allow(deprecated, reason = "ring lacks only post-quantum key exchange")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let store =
            AmazonS3Builder::from_env().with_bucket_name(bucket).build().map_err(|cause| {
                Error::invalid_argument(format!(
                    "the `AWS_` environment variables are wrong: {cause}"
                ))
            })?;
        stores.insert(bucket.to_owned(), Arc::new(store));
    }
    Ok(stores[bucket].clone())
}

/// The request runs on threads of its own, so the caller may itself be inside an async runtime.
fn wait_for<T: Send + 'static>(request: impl Future<Output = T> + Send + 'static) -> Result<T> {
    let (sender, answer) = mpsc::channel();
    runtime()?.spawn(async move { drop(sender.send(request.await)) });
    // The client panics on some settings, such as an endpoint that is not a URL.
    let message = "a request to S3 could not be made; check the `AWS_` environment variables";
    answer.recv().map_err(|_| Error::new(ErrorKind::Io, message))
}
