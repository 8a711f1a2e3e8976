//! A profile of the `aws` command, from its `config` and `credentials` files.
//!
//! They look like INI files, but nest by indentation, which the crates for those do not read.

use std::collections::HashMap;
use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
use std::path::PathBuf;

use crate::formats::store::variables::variable;
use crate::{Error, Result};

/// A setting that is nested in another is named `outer.inner`.
type Section = HashMap<String, String>;

pub(super) struct Profile {
    pub(super) name: String,
    settings: Section,
    /// The section that its `services` names.
    services: Section,
}

impl Profile {
    /// The one that `AWS_PROFILE` names, which must exist, or else the default, which need not.
    pub(super) fn chosen() -> Result<Profile> {
        let named = variable("AWS_PROFILE").or_else(|| variable("AWS_DEFAULT_PROFILE"));
        let name = named.clone().unwrap_or_else(|| "default".into());
        let (config_file, mut config) = read("AWS_CONFIG_FILE", "config", named.is_some())?;
        let (keys_file, mut keys) =
            read("AWS_SHARED_CREDENTIALS_FILE", "credentials", named.is_some())?;
        let bare = config.remove("default").filter(|_| name == "default");
        let found = [bare, config.remove(&format!("profile {name}")), keys.remove(&name)];
        if name != "default" && found.iter().all(Option::is_none) {
            return Err(Error::invalid_argument(format!(
                "`AWS_PROFILE` names `{name}`, but there is no `[profile {name}]` in {} and no \
                 `[{name}]` in {}",
                config_file.display(),
                keys_file.display()
            )));
        }
        let mut settings = Section::new();
        for section in found.into_iter().flatten() {
            // A token belongs with the key that is beside it.
            if section.contains_key("aws_access_key_id") {
                settings.remove("aws_session_token");
            }
            settings.extend(section);
        }
        let services = match settings.get("services") {
            None => Section::new(),
            Some(wanted) => config.remove(&format!("services {wanted}")).ok_or_else(|| {
                let file = config_file.display();
                Error::invalid_argument(format!("there is no `[services {wanted}]` in {file}"))
            })?,
        };
        Ok(Profile { name, settings, services })
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.settings.get(name).map(String::as_str)
    }

    pub(super) fn s3_endpoint(&self) -> Option<&str> {
        self.services.get("s3.endpoint_url").map(String::as_str).or(self.get("endpoint_url"))
    }

    /// How an error names one of its settings.
    pub(super) fn source(&self, name: &str) -> String {
        format!("`{name}` of the AWS profile `{}`", self.name)
    }
}

/// The file that the variable `moved_by` names, or else the `usual` one in `~/.aws`.
fn read(
    moved_by: &str,
    usual: &str,
    is_asked_for: bool,
) -> Result<(PathBuf, HashMap<String, Section>)> {
    let moved = variable(moved_by);
    let path = moved.as_ref().map_or_else(|| PathBuf::from("~/.aws").join(usual), PathBuf::from);
    let path = match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(inner), Some(home)) => home.join(inner),
        _ => path,
    };
    let refuse = |why| Error::invalid_argument(format!("{} cannot be read: {why}", path.display()));
    let bytes = match std::fs::read(&path) {
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Vec::new(),
        // A service is often left with another user's home folder.
        Err(error) if error.kind() == PermissionDenied && moved.is_none() && !is_asked_for => {
            Vec::new()
        }
        read => read.map_err(|error| refuse(error.to_string()))?,
    };
    // The line itself may be a secret.
    let sections = parse(&encoding_rs::UTF_8.decode(&bytes).0).map_err(|line| {
        refuse(format!("line {line} is neither `[section]` nor `name = value` inside one"))
    })?;
    Ok((path, sections))
}

/// Fails with the number of a line.
fn parse(text: &str) -> Result<HashMap<String, Section>, usize> {
    let mut sections: HashMap<String, Section> = HashMap::new();
    let mut title = None;
    // The last setting that was not nested, and how far it was indented.
    let mut outer: Option<(String, usize)> = None;
    for (whole, number) in text.lines().zip(1_usize..) {
        let (line, indent) = (whole.trim(), whole.len() - whole.trim_start().len());
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        if let Some(rest) = line.strip_prefix('[') {
            let words = rest.split_once(']').ok_or(number)?.0.replace(['"', '\''], "");
            let name = words.split_whitespace().collect::<Vec<_>>().join(" ");
            sections.entry(name.clone()).or_default();
            (title, outer) = (Some(name), None);
            continue;
        }
        let section = title.as_ref().and_then(|title| sections.get_mut(title)).ok_or(number)?;
        let (name, value) = line.split_once(['=', ':']).ok_or(number)?;
        let mut name = name.trim().to_ascii_lowercase();
        match &outer {
            Some((outer, depth)) if indent > *depth && !section.contains_key(outer) => {
                name = format!("{outer}.{name}");
            }
            _ => outer = Some((name.clone(), indent)),
        }
        let value = if name == "credential_process" { value } else { without_comment(value) };
        if !value.trim().is_empty() {
            section.insert(name, value.trim().to_owned());
        }
    }
    Ok(sections)
}

fn without_comment(value: &str) -> &str {
    let start = [" #", "\t#", " ;", "\t;"].iter().filter_map(|mark| value.find(mark)).min();
    &value[..start.unwrap_or(value.len())]
}
