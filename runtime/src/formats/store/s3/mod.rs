//! The client for a bucket of S3, or of any store that speaks its protocol.
//!
//! Settings have the precedence that they have in the `aws` command: variables, then the profile,
//! and then the container's or the machine's role.

mod process;
mod profile;

use std::sync::Arc;

use object_store::ClientConfigKey::AllowHttp;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};

use self::process::CredentialProcess;
use self::profile::Profile;
use super::clients::{Client, is_name};
use super::transport::Transport;
use super::variables::{Settings, variable};
use crate::{Error, Result};

pub(super) fn connect(bucket: &str, transport: Transport) -> Result<Arc<dyn Client>> {
    if !is_name(bucket) {
        return Err(Error::invalid_argument(
            "a bucket's name must come first, as in s3://bucket/key",
        ));
    }
    let mut builder = AmazonS3Builder::new()
        .with_http_connector(transport)
        .with_client_options(transport.options())
        .with_retry(transport.retries());
    let mut settings = Settings::from_environment("AWS_");
    settings.or_variable(Key::Region, "AWS_DEFAULT_REGION");
    settings.or_variable(Key::MetadataEndpoint, "AWS_EC2_METADATA_SERVICE_ENDPOINT");
    if settings.has(Key::S3Endpoint) {
        settings.remove(Key::Endpoint);
    }
    let needs_credentials = !has_credentials(&settings);
    if needs_credentials || !settings.has(Key::Region) || !has_endpoint(&settings) {
        let profile = Profile::chosen()?;
        add_place(&mut settings, &profile);
        if needs_credentials && let Some(process) = add_credentials(&mut settings, &profile)? {
            builder = builder.with_credentials(Arc::new(process));
        }
    }
    let to_allow_http = (!settings.is_on(Key::Client(AllowHttp))).then_some("AWS_ALLOW_HTTP");
    settings.check_endpoint(Key::Endpoint, to_allow_http)?;
    settings.check_endpoint(Key::S3Endpoint, to_allow_http)?;
    settings.check_endpoint(Key::MetadataEndpoint, None)?;
    settings.check_words(&[Key::AccessKeyId, Key::Token, Key::Region])?;
    let built =
        settings.apply(builder, AmazonS3Builder::with_config).with_bucket_name(bucket).build();
    Ok(Arc::new(built.map_err(|cause| settings.refused("S3", &cause))?))
}

/// Half of a key counts, so that it is refused and not passed over.
fn has_credentials(settings: &Settings<Key>) -> bool {
    settings.has(Key::AccessKeyId)
        || settings.has(Key::SecretAccessKey)
        || (settings.has(Key::WebIdentityTokenFile) && settings.has(Key::RoleArn))
        || settings.is_on(Key::SkipSignature)
}

fn has_endpoint(settings: &Settings<Key>) -> bool {
    settings.has(Key::Endpoint) || settings.has(Key::S3Endpoint)
}

fn is_true(name: &str) -> bool {
    variable(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
}

/// Adds the profile's region and endpoint.
fn add_place(settings: &mut Settings<Key>, profile: &Profile) {
    settings.or(Key::Region, profile.get("region"), &profile.source("region"));
    if has_endpoint(settings) || is_true("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS") {
        return;
    }
    let (endpoint, source) = (profile.s3_endpoint(), profile.source("endpoint_url"));
    settings.or(Key::Endpoint, endpoint, &source);
    // A profile has no switch for this, and other tools need none.
    let is_plain = endpoint.is_some_and(|url| url.starts_with("http:"));
    settings.or(Key::Client(AllowHttp), is_plain.then_some("true"), &source);
}

/// Adds the profile's keys or its role, or gives the program that has its keys.
fn add_credentials(
    settings: &mut Settings<Key>,
    profile: &Profile,
) -> Result<Option<CredentialProcess>> {
    let has = |name: &str| profile.get(name).is_some();
    let mut take = |pairs: [(Key, &str); 3]| {
        for (key, name) in pairs {
            settings.remove(key);
            settings.or(key, profile.get(name), &profile.source(name));
        }
        Ok(None)
    };
    if has("role_arn") && has("web_identity_token_file") {
        return take([
            (Key::RoleArn, "role_arn"),
            (Key::WebIdentityTokenFile, "web_identity_token_file"),
            (Key::RoleSessionName, "role_session_name"),
        ]);
    }
    let unsupported = ["role_arn", "sso_session", "sso_start_url", "login_session"];
    if let Some(setting) = unsupported.into_iter().find(|name| has(name)) {
        let name = &profile.name;
        return Err(Error::invalid_argument(format!(
            "the AWS profile `{name}` has `{setting}`, and fuseline neither assumes roles nor signs \
             in itself. Set the variables that `aws configure export-credentials --profile {name} \
             --format env` prints, or choose a profile that has `credential_process = aws configure \
             export-credentials --profile {name} --format process`"
        )));
    }
    let keys = [
        (Key::AccessKeyId, "aws_access_key_id"),
        (Key::SecretAccessKey, "aws_secret_access_key"),
        (Key::Token, "aws_session_token"),
    ];
    match (has("aws_access_key_id"), has("aws_secret_access_key")) {
        (true, true) => return take(keys),
        (false, false) => {}
        _ => {
            return Err(Error::invalid_argument(format!(
                "the AWS profile `{}` must have both `aws_access_key_id` and `aws_secret_access_key`",
                profile.name
            )));
        }
    }
    if let Some(command) = profile.get("credential_process") {
        return CredentialProcess::start(command, profile.source("credential_process")).map(Some);
    }
    let has_container_role = settings.has(Key::ContainerCredentialsRelativeUri)
        || (settings.has(Key::ContainerCredentialsFullUri)
            && settings.has(Key::ContainerAuthorizationTokenFile));
    if !has_container_role && is_true("AWS_EC2_METADATA_DISABLED") {
        return Err(Error::invalid_argument(format!(
            "there are no credentials for S3 in `AWS_ACCESS_KEY_ID` or in the profile `{}`, and \
             `AWS_EC2_METADATA_DISABLED` is set; for a public bucket, set `AWS_SKIP_SIGNATURE=true`",
            profile.name
        )));
    }
    Ok(None)
}
