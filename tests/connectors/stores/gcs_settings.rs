//! The ways to sign in to Google Cloud Storage. None of this needs an emulator.

use super::client::Client;
use super::mock::Mock;

const URL: &str = "gs://shop/a.csv";

fn client_of(store: &Mock) -> Client {
    Client::new().with(&[("GOOGLE_BASE_URL", &store.url())])
}

#[test]
fn a_token_comes_before_the_machines_and_an_emulator_gets_none() {
    let store = Mock::store();
    client_of(&store).with(&[("GOOGLE_BEARER_TOKEN", "given\n")]).assert_reads("gcs://shop/a.csv");
    store.assert_all_have(&["Bearer given"]);
    assert_eq!(client_of(&store).run(&["ids", URL]).as_deref(), Ok("[7]"));
    store.assert_all_have(&["Bearer machine"]);
    Client::new().with(&[("STORAGE_EMULATOR_HOST", &store.address.to_string())]).assert_reads(URL);
    assert!(!store.assert_all_have(&[" /shop"])[0].contains("Bearer"));
}

#[test]
fn a_key_that_cannot_serve_is_refused_and_not_quoted() {
    let store = Mock::store();
    let key = r#"{"private_key": "hush", "private_key_id": "1", "client_email": "a@b"}"#;
    let quoted = serde_json::to_string(key).unwrap();
    for (variable, part) in [
        (("GOOGLE_APPLICATION_CREDENTIALS", key), "`GOOGLE_APPLICATION_CREDENTIALS`"),
        (("GOOGLE_SERVICE_ACCOUNT_KEY", &quoted), "not JSON of the expected shape"),
        (("GOOGLE_SERVICE_ACCOUNT_KEY", key), "Google Cloud Storage"),
    ] {
        client_of(&store).with(&[variable]).assert_refuses(URL, &[URL, part]);
    }
    assert_eq!(store.requests(), [""; 0]);
}

#[test]
fn a_refusal_does_not_repeat_the_token() {
    for store in [true, false].map(Mock::refusing) {
        let client = client_of(&store).with(&[("GOOGLE_BEARER_TOKEN", "hush.hush")]);
        client.assert_refuses(URL, &["403", "Refused"]);
        store.assert_all_have(&["hush"]);
    }
}
