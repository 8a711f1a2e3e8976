//! A store's settings, as the environment and its tools' files give them.

use std::collections::HashMap;
use std::hash::Hash;
use std::str::FromStr;

use crate::{Error, Result};

/// A value is hidden in errors from this length on. Shorter ones are words such as `true`.
const LEAST_HIDDEN_BYTES: usize = 8;

/// The value of a variable. An empty one is not set, and a line break left by a script is no part of it.
pub(super) fn variable(name: &str) -> Option<String> {
    Some(std::env::var(name).ok()?.trim().to_owned()).filter(|value| !value.is_empty())
}

/// By `object_store`'s keys `K`. It has no `Debug`, since many are secret.
pub(super) struct Settings<K>(HashMap<K, Setting>);

struct Setting {
    value: String,
    /// Where the user has set it, which errors give in place of the value.
    source: String,
}

impl<K: Copy + Eq + Hash + FromStr> Settings<K> {
    /// From the variables whose names have the `prefix`.
    pub(super) fn from_environment(prefix: &str) -> Settings<K> {
        let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        let mut names: Vec<String> = names.filter(|name| name.starts_with(prefix)).collect();
        // Of two spellings the longer counts, so `AWS_ENDPOINT_URL` comes before `AWS_ENDPOINT`.
        names.sort_by(|one, other| (other.len(), other).cmp(&(one.len(), one)));
        let mut settings = Settings(HashMap::new());
        for name in names {
            if let Ok(key) = name.to_ascii_lowercase().parse() {
                settings.or_variable(key, &name);
            }
        }
        settings
    }

    #[cfg(any(feature = "azure", feature = "s3"))]
    pub(super) fn get(&self, key: K) -> Option<&str> {
        self.0.get(&key).map(|setting| setting.value.as_str())
    }

    pub(super) fn has(&self, key: K) -> bool {
        self.0.contains_key(&key)
    }

    /// Whether it is set to something that `object_store` takes for true.
    #[cfg(any(feature = "azure", feature = "s3"))]
    pub(super) fn is_on(&self, key: K) -> bool {
        let value = self.get(key).unwrap_or_default().to_ascii_lowercase();
        ["1", "true", "on", "yes", "y"].contains(&value.as_str())
    }

    /// Sets what is not set yet.
    pub(super) fn or(&mut self, key: K, value: Option<impl Into<String>>, source: &str) {
        if let Some(value) = value {
            let setting = Setting { value: value.into(), source: source.to_owned() };
            self.0.entry(key).or_insert(setting);
        }
    }

    pub(super) fn or_variable(&mut self, key: K, name: &str) {
        self.or(key, variable(name), &format!("`{name}`"));
    }

    #[cfg(any(feature = "azure", feature = "s3"))]
    pub(super) fn remove(&mut self, key: K) {
        self.0.remove(&key);
    }

    /// Fails if one of these cannot go in a header or a host's name.
    pub(super) fn check_words(&self, keys: &[K]) -> Result<()> {
        let is_odd = |it: &&Setting| !it.value.bytes().all(|byte| byte.is_ascii_graphic());
        let Some(odd) = keys.iter().filter_map(|key| self.0.get(key)).find(is_odd) else {
            return Ok(());
        };
        let fault = "has a space, a line break or a character that is not ASCII";
        Err(Error::invalid_argument(format!("{} {fault}", odd.source)))
    }

    /// Fails unless the setting is a server's plain URL, since errors quote the URLs of requests.
    /// If it is not encrypted, the variable `to_allow_http` is asked for.
    pub(super) fn check_endpoint(&mut self, key: K, to_allow_http: Option<&str>) -> Result<()> {
        self.check_words(&[key])?;
        let Some(Setting { value, source }) = self.0.get_mut(&key) else { return Ok(()) };
        let is_plain = |url: &url::Url| {
            ["http", "https"].contains(&url.scheme()) && !value.contains(['@', '?', '#'])
        };
        let fault = match (url::Url::parse(value).ok().filter(is_plain), to_allow_http) {
            (None, _) => {
                "must be a URL such as https://host:port, with no password or query".into()
            }
            (Some(url), Some(switch)) if url.scheme() == "http" => {
                format!("is not encrypted; to use it all the same, set `{switch}=true`")
            }
            (Some(url), _) => {
                *value = url.as_str().trim_end_matches('/').to_owned();
                return Ok(());
            }
        };
        Err(Error::invalid_argument(format!("{source} {fault}")))
    }

    pub(super) fn apply<B>(&self, builder: B, set: impl Fn(B, K, String) -> B) -> B {
        self.0.iter().fold(builder, |builder, (key, it)| set(builder, *key, it.value.clone()))
    }

    /// The error for settings that the client has refused. It quotes none of them.
    pub(super) fn refused(&self, store: &str, cause: &object_store::Error) -> Error {
        let mut text = cause.to_string();
        // What follows is a piece of a key file.
        if let Some(quote) = text.find("invalid type:") {
            text.replace_range(quote.., "it is not JSON of the expected shape");
        }
        let mut hidden: Vec<&Setting> = self.0.values().collect();
        hidden.retain(|setting| setting.value.len() >= LEAST_HIDDEN_BYTES);
        hidden.sort_by_key(|setting| std::cmp::Reverse(setting.value.len()));
        let text = hidden.iter().fold(text, |text, it| text.replace(&it.value, &it.source));
        Error::invalid_argument(format!("the settings for {store} are wrong: {text}"))
    }
}
