//! The ways to name an account of Azure Storage, and to sign in to it.

use super::client::Client;
use super::emulators::{AZURE_KEY, AZURE_SAS, Bucket, Store};
use super::mock::Mock;

const CONNECTION: &str = "AZURE_STORAGE_CONNECTION_STRING";

/// Azurite checks signatures.
pub fn check_against_azurite(bucket: Bucket) {
    let endpoint = format!("http://{}/dummy/", bucket.address);
    let place = [("AZURE_STORAGE_ENDPOINT", &*endpoint), ("AZURE_ALLOW_HTTP", "true")];
    let by_key = format!("AccountName=dummy;AccountKey={AZURE_KEY};BlobEndpoint={endpoint};");
    let by_token = format!("BlobEndpoint={endpoint};SharedAccessSignature={AZURE_SAS}");
    let (token, key) = (format!("?{AZURE_SAS}"), ("AZURE_STORAGE_KEY", AZURE_KEY));
    let sales = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/data/ventes.csv");
    for (root, variables) in [
        ("az://shop", &[(CONNECTION, &*by_key)][..]),
        ("abfs://shop", &[(CONNECTION, &by_token)]),
        ("wasb://shop@dummy", &[place[0], place[1], key]),
        ("azure://shop", &[place[0], place[1], key, ("AZURE_STORAGE_ACCOUNT", "dummy")]),
        ("wasbs://shop@dummy.blob.core.windows.net", &[(CONNECTION, &by_key)]),
        (
            "abfss://shop@dummy.dfs.core.windows.net",
            &[place[0], place[1], ("AZURE_STORAGE_SAS_TOKEN", &token)],
        ),
    ] {
        let before = bucket.keys("sales/");
        Client::new().with(variables).run(&["example", sales, &format!("{root}/sales")]).unwrap();
        let after = bucket.keys("sales/");
        assert!(after.len() == before.len() && after != before, "{root}: {after:?}");
    }
    bucket.put_id("signed.csv", 7);
    let plan =
        Client::new().with(&[(CONNECTION, &by_token)]).run(&["explain", "az://shop/signed.csv"]);
    assert!(
        plan.as_ref().is_ok_and(|it| it.contains("signed.csv") && !it.contains("sig=")),
        "{plan:?}"
    );
    let forged = by_token.replace("sig=", "sig=hush");
    Client::new().with(&[(CONNECTION, &forged)]).assert_refuses("az://shop/signed.csv", &["403"]);
}

#[test]
fn settings_that_cannot_serve_are_refused_before_any_request() {
    let store = Mock::store();
    let client = || Bucket { store: Store::Azure, address: store.address }.client();
    let (url, signed) = ("az://shop/a.csv", format!("{}/dummy?sig=hush", store.url()));
    for (url, variable, part) in [
        (url, ("AZURE_STORAGE_ACCOUNT_NAME", ""), "no storage account is named"),
        (url, ("AZURE_STORAGE_ACCOUNT_KEY", "hush, not base64"), "Access Key"),
        (url, ("AZURE_STORAGE_ENDPOINT", &signed), "`AZURE_STORAGE_ENDPOINT` must be"),
        (url, ("AZURE_ALLOW_HTTP", "false"), "AZURE_ALLOW_HTTP=true"),
        (url, (CONNECTION, "hush"), "must be pairs"),
        (url, (CONNECTION, "AccountName=other;AccountKey=hush"), "another account"),
        ("abfss://shop@other.dfs.core.windows.net/a.csv", (CONNECTION, ""), "is for `dummy`"),
        ("wasbs://dummy.blob.core.windows.net/shop", (CONNECTION, ""), "container's name"),
        ("az://", (CONNECTION, ""), "container's name"),
    ] {
        client().with(&[variable]).assert_refuses(url, &[url, part]);
    }
    assert_eq!(store.requests(), [""; 0]);
}

#[test]
fn a_refusal_does_not_repeat_the_token() {
    for store in [true, false].map(Mock::refusing) {
        let client = || {
            let client = Bucket { store: Store::Azure, address: store.address }.client();
            client.with(&[("AZURE_STORAGE_ACCOUNT_KEY", "")])
        };
        for token in [
            ("AZURE_STORAGE_SAS_TOKEN", "sv=1&sig=hush%2Bhush%3D"),
            ("AZURE_STORAGE_TOKEN", "hush.hush"),
        ] {
            client().with(&[token]).assert_refuses("az://shop/a.csv", &["403", "Refused"]);
            store.assert_all_have(&["hush"]);
        }
    }
}

#[test]
fn with_no_key_the_machines_identity_is_used() {
    let store = Mock::store();
    let client = Bucket { store: Store::Azure, address: store.address }.client();
    client.assert_reads("az://shop/a.csv");
    store.assert_all_have(&["SharedKey dummy:"]);
    let client = client.with(&[("AZURE_STORAGE_ACCOUNT_KEY", "")]);
    assert_eq!(client.run(&["ids", "az://shop/a.csv"]).as_deref(), Ok("[7]"));
    store.assert_all_have(&["Bearer machine"]);
}
