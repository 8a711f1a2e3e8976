//! moto and Azurite, and a way to their objects that does not go through the code being tested.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::client::Client;

/// The key of Azurite's account `dummy`, which is the words "a dummy key for tests".
pub const AZURE_KEY: &str = "YSBkdW1teSBrZXkgZm9yIHRlc3Rz";
/// A token for all of that account, signed with that key.
pub const AZURE_SAS: &str = "sv=2019-12-12&ss=b&srt=sco&sp=rwdlac&se=2099-01-01T00%3A00%3A00Z\
    &sig=NrgrUeq%2BBN6ISa5AcINib2MpT5qWkRcC7gyHCM0vMqA%3D";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Store {
    S3,
    Azure,
    Gcs,
}

pub struct Emulator {
    process: Child,
    pub bucket: Bucket,
}

impl Emulator {
    pub fn start(store: Store) -> Emulator {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let port = address.port().to_string();
        let program = |variable, usual: &str| std::env::var_os(variable).unwrap_or(usual.into());
        let mut command;
        if store == Store::Azure {
            command = Command::new(program("FUSELINE_TEST_AZURITE", "azurite-blob"));
            command.args(["--disableTelemetry", "--inMemoryPersistence", "--silent"]);
            command.args(["--blobHost", "127.0.0.1", "--blobPort", &port]);
            command.env("AZURITE_ACCOUNTS", format!("dummy:{AZURE_KEY}"));
        } else {
            command = Command::new(program("FUSELINE_TEST_PYTHON", "python3"));
            command.args(["-m", "moto.server", "-H", "127.0.0.1", "-p", &port]);
            command
                .envs(["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"].map(|name| (name, "dummy")));
        }
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let process = process.expect("the emulator is installed");
        let mut emulator = Emulator { process, bucket: Bucket { store, address } };
        while TcpStream::connect(address).is_err() {
            assert_eq!(emulator.process.try_wait().unwrap(), None, "is the emulator installed?");
            std::thread::sleep(Duration::from_millis(50));
        }
        let query = if store == Store::Azure { "restype=container" } else { "" };
        emulator.bucket.request("PUT", "", query, "", "");
        emulator
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The bucket or the container `shop`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Bucket {
    pub store: Store,
    pub address: SocketAddr,
}

impl Bucket {
    pub fn url(&self, key: &str) -> String {
        match self.store {
            Store::S3 => format!("s3://shop/{key}"),
            Store::Azure => format!("az://shop/{key}"),
            Store::Gcs => format!("gs://shop/{key}"),
        }
    }

    /// One that has the endpoint and dummy credentials.
    pub fn client(&self) -> Client {
        let endpoint = format!("http://{}", self.address);
        match self.store {
            Store::S3 => Client::new().with(&[
                ("AWS_ENDPOINT_URL", &endpoint),
                ("AWS_ALLOW_HTTP", "true"),
                ("AWS_ACCESS_KEY_ID", "dummy"),
                ("AWS_SECRET_ACCESS_KEY", "dummy"),
            ]),
            Store::Azure => Client::new().with(&[
                ("AZURE_STORAGE_ENDPOINT", &format!("{endpoint}/dummy")),
                ("AZURE_ALLOW_HTTP", "true"),
                ("AZURE_STORAGE_ACCOUNT_NAME", "dummy"),
                ("AZURE_STORAGE_ACCOUNT_KEY", AZURE_KEY),
            ]),
            Store::Gcs => Client::new()
                .with(&[("GOOGLE_BASE_URL", &endpoint), ("GOOGLE_BEARER_TOKEN", "dummy")]),
        }
    }

    /// The body of the answer.
    fn request(&self, method: &str, path: &str, query: &str, headers: &str, body: &str) -> String {
        let (target, own) = match self.store {
            Store::Azure => {
                (format!("/dummy/shop{path}?{query}&{AZURE_SAS}"), "x-ms-blob-type: BlockBlob")
            }
            _ => (format!("/shop{path}?{query}"), "Authorization: Bearer dummy"),
        };
        let (mut server, mut answer) = (TcpStream::connect(self.address).unwrap(), String::new());
        let usual = format!("Host: {}\r\nContent-Length: {}", self.address, body.len());
        write!(server, "{method} {target} HTTP/1.0\r\n{usual}\r\n{own}\r\n{headers}\r\n{body}")
            .unwrap();
        server.read_to_string(&mut answer).unwrap();
        assert!(answer.starts_with("HTTP/1.1 20"), "{method} {target}: {answer}");
        answer.split_once("\r\n\r\n").unwrap().1.to_owned()
    }

    /// Any `headers` each end with a line break.
    pub fn put_with(&self, key: &str, headers: &str, body: &str) {
        let escaped = key.bytes().map(|byte| match byte {
            b'/' => "/".into(),
            _ => format!("%{byte:02X}"),
        });
        self.request("PUT", &format!("/{}", escaped.collect::<String>()), "", headers, body);
    }

    pub fn put(&self, key: &str, body: &str) {
        self.put_with(key, "", body);
    }

    pub fn put_id(&self, key: &str, id: i64) {
        self.put(key, &format!("value\n{id}\n"));
    }

    pub fn get(&self, key: &str) -> String {
        self.request("GET", &format!("/{key}"), "", "", "")
    }

    pub fn keys(&self, prefix: &str) -> Vec<String> {
        let (query, tag) = match self.store {
            Store::Azure => ("restype=container&comp=list", "<Name>"),
            _ => ("list-type=2", "<Key>"),
        };
        let page = self.request("GET", "", &format!("{query}&prefix={prefix}"), "", "");
        page.split(tag).skip(1).map(|rest| rest.split('<').next().unwrap().to_owned()).collect()
    }
}
