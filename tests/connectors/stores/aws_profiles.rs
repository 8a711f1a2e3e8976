//! Which keys, region and endpoint a request to S3 gets. None of this needs an emulator.

use super::client::Client;
use super::mock::Mock;

const URL: &str = "s3://shop/a.csv";

const CONFIG: &str = "\u{feff}# A comment
[default]
region = eu-west-1 ; and another
endpoint_url = STORE/usual

[profile work]\r
REGION=ap-south-1\r
s3 =\r
  region = nested\r
services = own\r
aws_access_key_id = outdated
aws_secret_access_key = hush-outdated
aws_session_token = hush-outdated

[services own]
sts =
  endpoint_url = STORE/sts
s3 =
  endpoint_url = STORE/work

[profile \"with token\"]
    region = us-west-2
    endpoint_url = STORE/

[profile machine]
endpoint_url = STORE
[profile half]
endpoint_url = STORE
aws_secret_access_key = hush-half
[profile sso]
endpoint_url = STORE
sso_session = company
[profile role]
endpoint_url = STORE
role_arn = arn:aws:iam::000000000000:role/reader
source_profile = default
";

const CREDENTIALS: &str = "[default]
aws_access_key_id = usual
aws_secret_access_key = hush-usual
[work]
aws_access_key_id = work
aws_secret_access_key = hush-work
[with token]
aws_access_key_id = brief
aws_secret_access_key = hush-brief
aws_session_token = hush/token+1==
";

/// A client with these files in `~/.aws`.
fn laptop(store: &Mock, config: &str, credentials: &str) -> Client {
    let client = Client::new();
    let folder = client.home.path().join(".aws");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("config"), config.replace("STORE", &store.url())).unwrap();
    std::fs::write(folder.join("credentials"), credentials).unwrap();
    client
}

#[test]
fn variables_come_before_the_profile_and_the_profile_before_the_machine() {
    let store = Mock::store();
    let (work, endpoint) = (("AWS_PROFILE", "work"), format!("{}/given", store.url()));
    let keys = [("AWS_ACCESS_KEY_ID", "given"), ("AWS_SECRET_ACCESS_KEY", "hush\n"), work];
    let place = [("AWS_ENDPOINT_URL", &*endpoint), ("AWS_ALLOW_HTTP", "true"), work];
    let regions = [("AWS_DEFAULT_REGION", "second"), ("AWS_REGION", "first")];
    let token = "x-amz-security-token: hush/token+1==";
    for (variables, parts) in [
        (&[][..], &["=usual/", "/eu-west-1/", " /usual/shop"][..]),
        (&[("AWS_PROFILE", ""), ("AWS_ACCESS_KEY_ID", "")], &["=usual/"]),
        (&[work, ("AWS_SESSION_TOKEN", "stray")], &["=work/", "/ap-south-1/", " /work/shop"]),
        (&[("AWS_PROFILE", "with token")], &["=brief/", "/us-west-2/", " /shop", token]),
        (&keys, &["=given/", "/ap-south-1/", " /work/shop"]),
        (&[keys[0], keys[1], ("AWS_PROFILE", "sso")], &["=given/"]),
        (&place, &["=work/", " /given/shop"]),
        (&regions, &["/first/"]),
        (&regions[..1], &["/second/"]),
    ] {
        laptop(&store, CONFIG, CREDENTIALS).with(variables).assert_reads(URL);
        let has_token = store.assert_all_have(parts)[0].contains("x-amz-security-token");
        assert_eq!(has_token, parts.contains(&token), "{variables:?}");
    }
    let machine = laptop(&store, CONFIG, CREDENTIALS).with(&[("AWS_PROFILE", "machine")]);
    assert_eq!(machine.run(&["ids", URL]).as_deref(), Ok("[7]"));
    store.assert_all_have(&["=machine/"]);
}

#[test]
fn the_files_can_be_elsewhere() {
    let store = Mock::store();
    let client = laptop(&store, CONFIG, CREDENTIALS);
    let (config, keys) = (client.home.path().join("c"), client.home.path().join("k"));
    std::fs::write(&config, format!("[default]\nendpoint_url = {}/moved", store.url())).unwrap();
    std::fs::write(keys, "[default]\naws_access_key_id=moved\naws_secret_access_key=hush").unwrap();
    let config = ("AWS_CONFIG_FILE", config.to_str().unwrap());
    client.with(&[config, ("AWS_SHARED_CREDENTIALS_FILE", "~/k")]).assert_reads(URL);
    store.assert_all_have(&["=moved/", "/us-east-1/", " /moved/shop"]);
}

#[test]
fn settings_that_cannot_serve_are_refused_before_any_request() {
    let store = Mock::store();
    let with_password = store.url().replace("//", "//me:hush@");
    let advice = "aws configure export-credentials --profile";
    for (variables, parts) in [
        (&[("AWS_PROFILE", "sso")][..], &["`sso_session`", advice][..]),
        (&[("AWS_PROFILE", "role")], &["`role_arn`", advice]),
        (&[("AWS_PROFILE", "half")], &["`half` must have both"]),
        (&[("AWS_PROFILE", "wrok")], &["[profile wrok]", ".aws/credentials"]),
        (&[("AWS_PROFILE", "machine"), ("AWS_EC2_METADATA_DISABLED", "true")], &["no credentials"]),
        (&[("AWS_SECRET_ACCESS_KEY", "hush-alone")], &["AccessKeyId"]),
        (&[("AWS_ACCESS_KEY_ID", "hush\nhush"), ("AWS_SECRET_ACCESS_KEY", "s")], &["line break"]),
        (&[("AWS_ENDPOINT_URL", &store.url())], &["AWS_ALLOW_HTTP=true"]),
        (&[("AWS_ENDPOINT_URL", &store.address.to_string())], &["`AWS_ENDPOINT_URL` must be"]),
        (&[("AWS_ENDPOINT_URL", &with_password)], &["`AWS_ENDPOINT_URL` must be"]),
        (&[("FUSELINE_STORE_TIMEOUT", "soon")], &["number of seconds", "soon"]),
    ] {
        laptop(&store, CONFIG, CREDENTIALS).with(variables).assert_refuses(URL, parts);
    }
    laptop(&store, CONFIG, "[default]\nhush-pasted")
        .assert_refuses(URL, &["credentials", "line 2"]);
    assert_eq!(store.requests(), [""; 0]);
}

#[test]
fn a_refusal_does_not_repeat_the_token() {
    for store in [true, false].map(Mock::refusing) {
        let client = laptop(&store, CONFIG, CREDENTIALS).with(&[("AWS_PROFILE", "with token")]);
        client.assert_refuses(URL, &["403", "Refused", URL]);
        store.assert_all_have(&["hush/token"]);
    }
}

#[cfg(unix)]
fn with_process(store: &Mock, script: &str) -> Client {
    let config = "[default]\nendpoint_url = STORE\n\
        credential_process = /bin/sh -c '. \"$HOME/get keys\"' hush-argument";
    let client = laptop(store, config, "");
    std::fs::write(client.home.path().join("get keys"), script).unwrap();
    client
}

#[test]
#[cfg(target_os = "linux")]
fn a_credential_process_is_run_again_only_when_its_keys_expire() {
    let store = Mock::store();
    let script = r#"echo >> ~/runs; runs=$(wc -l < ~/runs)
        [ "$runs" = 1 ] && life='4 seconds' || life='1 hour'
        echo '{"Version": 1, "AccessKeyId": "run'$runs'", "SecretAccessKey": "hush",
            "SessionToken": "hush-token", "Expiration": "'$(date -d "$life" -Iseconds)'"}'"#;
    let client = with_process(&store, script);
    assert_eq!(client.run(&["ids, and again after", "3", URL]).as_deref(), Ok("[7]"));
    let requests = store.assert_all_have(&["x-amz-security-token: hush-token"]);
    assert!(requests.last().unwrap().contains("=run2/"), "{requests:#?}");
}

#[test]
#[cfg(unix)]
fn a_credential_process_that_fails_is_named_and_not_quoted() {
    let store = Mock::store();
    let keys = r#""AccessKeyId": "a", "SecretAccessKey": "hush""#;
    for (script, part) in [
        ("echo hush; exit 3".to_owned(), "exit status: 3"),
        ("echo '\"hush\"'".to_owned(), "must print JSON"),
        (format!(r#"echo '{{"Version": 2, {keys}}}'"#), "must print JSON"),
        (
            format!(r#"echo '{{"Version": 1, {keys}, "Expiration": "2020-01-01T00:00:00Z"}}'"#),
            "expired",
        ),
    ] {
        with_process(&store, &script).assert_refuses(URL, &["`credential_process`", part]);
    }
    assert_eq!(store.requests(), [""; 0]);
}
