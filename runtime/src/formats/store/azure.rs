//! The client for a container of Azure Storage.

use std::collections::HashMap;
use std::sync::Arc;

use object_store::ClientConfigKey::AllowHttp;
use object_store::azure::{AzureConfigKey as Key, MicrosoftAzureBuilder};

use super::clients::{Client, is_name};
use super::transport::Transport;
use super::variables::{Settings, variable};
use crate::{Error, Result};

const CONNECTION_VARIABLE: &str = "AZURE_STORAGE_CONNECTION_STRING";
/// Azure's clouds. A token is sent to no other host that only a URL names.
const DOMAINS: [&str; 4] =
    ["core.windows.net", "core.chinacloudapi.cn", "core.usgovcloudapi.net", "fabric.microsoft.com"];

/// `authority` is `container`, `container@account` or `container@account.dfs.core.windows.net`.
pub(super) fn connect(authority: &str, transport: Transport) -> Result<Arc<dyn Client>> {
    let (container, host) = authority.split_once('@').unzip();
    let container = container.unwrap_or(authority);
    // The service's own containers are `$web`, `$logs` and so on.
    if !is_name(container.trim_start_matches('$'))
        || container.contains('.')
        || !host.is_none_or(is_name)
    {
        return Err(Error::invalid_argument(
            "a container's name must come first, as in az://container/key or \
             abfss://container@account.dfs.core.windows.net/key",
        ));
    }
    let mut settings = Settings::from_environment("AZURE_");
    settings.or_variable(Key::AccountName, "AZURE_STORAGE_ACCOUNT");
    settings.or_variable(Key::AccessKey, "AZURE_STORAGE_KEY");
    settings.or_variable(Key::MsiEndpoint, "IDENTITY_ENDPOINT");
    if let Some(text) = variable(CONNECTION_VARIABLE) {
        add_connection_string(&mut settings, &text)?;
    }
    if let Some(host) = host {
        add_host(&mut settings, host)?;
    }
    if !settings.has(Key::AccountName) && !settings.is_on(Key::UseEmulator) {
        return Err(Error::invalid_argument(format!(
            "no storage account is named; set `AZURE_STORAGE_ACCOUNT_NAME` or \
             `{CONNECTION_VARIABLE}`, or write abfss://container@account.dfs.core.windows.net/key"
        )));
    }
    let to_allow_http = (!settings.is_on(Key::Client(AllowHttp))).then_some("AZURE_ALLOW_HTTP");
    settings.check_endpoint(Key::Endpoint, to_allow_http)?;
    settings.check_words(&[Key::AccountName, Key::Token])?;
    let builder = MicrosoftAzureBuilder::new()
        .with_http_connector(transport)
        .with_client_options(transport.options())
        .with_retry(transport.retries());
    let builder = settings.apply(builder, MicrosoftAzureBuilder::with_config);
    let built = builder.with_container_name(container).build();
    Ok(Arc::new(built.map_err(|cause| settings.refused("Azure Storage", &cause))?))
}

/// Fills in what no variable of its own has set.
fn add_connection_string(settings: &mut Settings<Key>, text: &str) -> Result<()> {
    let source = format!("`{CONNECTION_VARIABLE}`");
    let pairs = text.split(';').map(str::trim).filter(|pair| !pair.is_empty());
    let pairs: Option<HashMap<String, &str>> = pairs
        .map(|pair| pair.split_once('=').map(|(name, value)| (name.to_ascii_lowercase(), value)))
        .collect();
    let pairs = pairs.unwrap_or_default();
    let get = |name: &str| pairs.get(name).copied();
    // The form for a SAS token names the account only in its endpoint.
    let in_endpoint = get("blobendpoint").and_then(|url| {
        let url = url::Url::parse(url).ok()?;
        let in_path = url.path_segments()?.find(|part| !part.is_empty());
        Some(in_path.or(url.host_str()?.split('.').next())?.to_owned())
    });
    let account = get("accountname").or(in_endpoint.as_deref());
    if account.is_none() && get("usedevelopmentstorage").is_none() {
        return Err(Error::invalid_argument(format!(
            "{source} must be pairs such as `AccountName=..;AccountKey=..`, and name an account \
             or a `BlobEndpoint`"
        )));
    }
    if account.zip(settings.get(Key::AccountName)).is_some_and(|(one, other)| one != other) {
        let fault = "is for another account than the one that has a variable of its own";
        return Err(Error::invalid_argument(format!("{source} {fault}; unset one of them")));
    }
    let in_cloud = account.zip(get("endpointsuffix")).map(|(account, domain)| {
        format!("{}://{account}.blob.{domain}", get("defaultendpointsprotocol").unwrap_or("https"))
    });
    let endpoint = get("blobendpoint").or(in_cloud.as_deref());
    let is_plain =
        !settings.has(Key::Endpoint) && endpoint.is_some_and(|it| it.starts_with("http:"));
    settings.or(Key::Client(AllowHttp), is_plain.then_some("true"), &source);
    settings.or(Key::Endpoint, endpoint, &source);
    settings.or(Key::AccountName, account, &source);
    settings.or(Key::AccessKey, get("accountkey"), &source);
    settings.or(Key::SasKey, get("sharedaccesssignature"), &source);
    settings.or(Key::UseEmulator, get("usedevelopmentstorage"), &source);
    Ok(())
}

/// Takes the account, and the cloud that it is in, from a URL.
fn add_host(settings: &mut Settings<Key>, host: &str) -> Result<()> {
    let (account, service) = host.split_once('.').unwrap_or((host, ""));
    if let Some(other) = settings.get(Key::AccountName).filter(|other| *other != account) {
        if [Key::AccessKey, Key::SasKey, Key::Endpoint].into_iter().any(|key| settings.has(key)) {
            return Err(Error::invalid_argument(format!(
                "this URL is in the account `{account}`, but the key, token or endpoint in the \
                 environment is for `{other}`"
            )));
        }
        settings.remove(Key::AccountName);
    }
    settings.or(Key::AccountName, Some(account), account);
    if service.is_empty() || settings.has(Key::Endpoint) {
        return Ok(());
    }
    // An account with a hierarchical namespace answers as a store of blobs too.
    let domain = service.strip_prefix("dfs.").or(service.strip_prefix("blob."));
    let Some(domain) = domain.filter(|domain| DOMAINS.contains(domain)) else {
        return Err(Error::invalid_argument(format!(
            "`{host}` is not in one of Azure's clouds; to use it, set `AZURE_STORAGE_ENDPOINT`"
        )));
    };
    settings.or(Key::Endpoint, Some(format!("https://{account}.blob.{domain}")), "the URL's host");
    Ok(())
}
