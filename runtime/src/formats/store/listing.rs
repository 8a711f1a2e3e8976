//! What lies under a location, and which of it only stands for a folder.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use futures_util::TryStreamExt;
use object_store::ObjectMeta;
use object_store::list::PaginatedListOptions;
use object_store::path::Path as Key;

use super::{Location, ObjectStamp, odd_keys};
use crate::formats::read::files::is_hidden;
use crate::{Error, ErrorKind, Result};

pub(crate) struct Entry {
    pub(crate) url: PathBuf,
    pub(crate) stamp: ObjectStamp,
    pub(crate) kind: EntryKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum EntryKind {
    Object,
    /// Some tools make one so that a folder shows.
    FolderMark,
    /// Its key is one that no request of ours can name.
    Unreachable,
}

impl Entry {
    /// The way to it from the `folder` that was listed. Steps that name nothing are left out.
    pub(crate) fn within(&self, folder: &Path) -> PathBuf {
        let inner = self.url.strip_prefix(folder).unwrap_or(&self.url);
        inner.iter().filter(|name| *name != "." && *name != "..").collect()
    }

    /// Whether a reader of that `folder` would look for rows in it.
    pub(crate) fn is_data_of(&self, folder: &Path) -> bool {
        self.kind != EntryKind::FolderMark
            && self.stamp.len > 0
            && !self.within(folder).iter().any(is_hidden)
    }

    /// Fails if it cannot be asked for.
    pub(crate) fn check_reachable(&self) -> Result<()> {
        if self.kind != EntryKind::Unreachable {
            return Ok(());
        }
        let message = "this object can be neither read nor deleted, because its key has an empty \
            part, a part that is `.` or `..`, a control character, or on Windows a backslash; \
            rename it with the store's own tool, or name a path that leaves it out";
        Err(Error::new(ErrorKind::Io, message).in_file(&self.url))
    }
}

impl Location {
    fn prefix(&self, start: &str) -> String {
        if self.is_bucket() { start.into() } else { format!("{}/{start}", self.key) }
    }

    /// Whether any object can be seen under this one.
    pub(super) fn holds_any(&self) -> Result<bool> {
        let prefix = self.prefix("");
        unless_forbidden(self.ask(|store, _| async move {
            let options = PaginatedListOptions { max_keys: Some(1), ..Default::default() };
            Ok(!store.list_paginated(Some(&prefix), options).await?.result.objects.is_empty())
        }))
    }

    /// The names that have this `start`, of the objects and "folders" just under this one.
    pub(crate) fn names(&self, start: &str) -> Result<Vec<String>> {
        let prefix = self.prefix(start);
        let keys: Vec<Key> = unless_forbidden(self.ask(|store, _| async move {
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
        }))?;
        let reachable = keys.iter().map(odd_keys::restored).filter(|key| is_reachable(key));
        Ok(reachable.filter_map(|key| key.rsplit('/').next().map(str::to_owned)).collect())
    }

    /// Everything under this one, at any depth, in path order.
    pub(crate) fn list(&self) -> Result<Vec<Entry>> {
        let found: Vec<ObjectMeta> = self.ask(|store, key| store.list(Some(&key)).try_collect())?;
        let own = self.prefix("");
        let entry = |meta: &ObjectMeta| {
            let key = odd_keys::restored(&meta.location);
            // Hadoop's drivers for Azure and EMR mark a folder with no `/` at the end.
            let is_folder_name = |name: &str| {
                name.ends_with("_$folder$") || (name.contains('=') && !name.contains('.'))
            };
            let is_named_so = meta.size == 0 && key.rsplit('/').next().is_some_and(is_folder_name);
            let kind = match is_reachable(&key) {
                _ if key.ends_with('/') || is_named_so => EntryKind::FolderMark,
                true => EntryKind::Object,
                false => EntryKind::Unreachable,
            };
            let url = format!("{}/{key}", self.origin).into();
            (key != own).then(|| Entry { url, stamp: ObjectStamp::of(meta), kind })
        };
        let mut found: Vec<Entry> = found.iter().filter_map(entry).collect();
        found.sort_by(|one, other| one.url.cmp(&other.url));
        for next in 1..found.len() {
            let (entry, after) = (&found[next - 1], &found[next].url);
            if entry.stamp.len == 0 && after.starts_with(&entry.url) && *after != entry.url {
                found[next - 1].kind = EntryKind::FolderMark;
            }
        }
        Ok(found)
    }
}

/// Whether the key comes back as it is from a URL that is kept in a `Path`.
fn is_reachable(key: &str) -> bool {
    odd_keys::is_plain(key) && (MAIN_SEPARATOR == '/' || !key.contains(MAIN_SEPARATOR))
}

/// A user whose rights end further down, or do not go as far as listing, sees nothing.
fn unless_forbidden<T: Default>(listed: Result<T>) -> Result<T> {
    match listed {
        Err(error) if error.message().contains("403 Forbidden") => Ok(T::default()),
        listed => listed,
    }
}
