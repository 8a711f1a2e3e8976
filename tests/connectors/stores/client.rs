//! A user's program. Stores are set up by the environment, so each is a process of its own: a copy
//! of this one, which runs a job in place of a test.

use std::error::Error;
use std::process::Command;
use std::time::Duration;

use fuseline::prelude::*;
use tempfile::TempDir;

use super::mock::Mock;
use super::{example, objects};

const JOB_VARIABLE: &str = "FUSELINE_TEST_STORE_JOB";
const HOST_TEST: &str = "stores::client::a_secret_in_a_url_is_refused_and_not_repeated";
const OUTPUT_MARK: &str = "\n== output\n";

pub struct Client {
    pub home: TempDir,
    /// It stands for each cloud's metadata service, and is the proxy for any host but loopback.
    pub outside: Mock,
    variables: Vec<(String, String)>,
}

impl Client {
    pub fn new() -> Client {
        let (home, outside) = (tempfile::tempdir().unwrap(), Mock::metadata_service());
        let folder = home.path().to_str().unwrap().to_owned();
        let (url, host) = (outside.url(), outside.address.to_string());
        Client { home, outside, variables: Vec::new() }.with(&[
            ("HOME", &folder),
            ("AWS_EC2_METADATA_SERVICE_ENDPOINT", &url),
            ("IDENTITY_ENDPOINT", &format!("{url}/token")),
            ("GCE_METADATA_HOST", &host),
            ("GCE_METADATA_IP", &host),
            ("ALL_PROXY", &url),
            ("NO_PROXY", "127.0.0.1"),
        ])
    }

    pub fn with(mut self, variables: &[(&str, &str)]) -> Client {
        self.variables.extend(variables.iter().map(|&(name, value)| (name.into(), value.into())));
        self
    }

    /// What the job has printed, or else its error with all of its causes.
    pub fn run(&self, job: &[&str]) -> Result<String, String> {
        let output = Command::new(std::env::current_exe().unwrap())
            .args([HOST_TEST, "--exact", "--nocapture"])
            .env_clear()
            .envs(self.variables.iter().cloned())
            .env(JOB_VARIABLE, serde_json::to_string(job).unwrap())
            .output()
            .unwrap();
        let [printed, error] =
            [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        assert!(!error.contains("panicked"), "{error}");
        let printed = printed.split_once(OUTPUT_MARK).expect("the job has started").1;
        if output.status.success() { Ok(printed.to_owned()) } else { Err(error) }
    }

    /// Reads the file that every [`Mock::store`] has, with no request to anything else.
    #[track_caller]
    pub fn assert_reads(&self, url: &str) {
        assert_eq!(self.run(&["ids", url]).as_deref(), Ok("[7]"));
        assert_eq!(self.outside.requests(), [""; 0]);
    }

    /// Every secret in these tests has the word `hush` in it.
    #[track_caller]
    pub fn assert_refuses(&self, url: &str, parts: &[&str]) {
        let error = self.run(&["ids", url]).unwrap_err();
        assert!(parts.iter().all(|part| error.contains(part)), "{parts:?} is not in: {error}");
        assert!(!error.contains("hush"), "{error}");
        assert_eq!(self.outside.requests(), [""; 0]);
    }
}

/// A line of a kilobyte.
pub fn long_line(number: i64) -> String {
    format!("{number:01023}")
}

fn perform(job: &[&str]) -> fuseline::Result<()> {
    let ids = |url: &str| read::csv(url).load::<i64>()?.collect();
    match *job {
        ["ids", url] => print!("{:?}", ids(url)?),
        ["ids, and again after", seconds, url] => {
            ids(url)?;
            std::thread::sleep(Duration::from_secs(seconds.parse().unwrap()));
            print!("{:?}", ids(url)?);
        }
        ["explain", url] => print!("{}", read::csv(url).load::<i64>()?.explain_string()),
        ["write", lines, url] => {
            let lines = Dataset::range(0..lines.parse().unwrap()).map(long_line);
            lines.write().single_file(true).text(url)?;
        }
        ["checks", bucket] => objects::check_all(serde_json::from_str(bucket).unwrap())?,
        ["example", file, url] => example::run(file, url)?,
        _ => panic!("there is no job {job:?}"),
    }
    Ok(())
}

fn exit_after(job: &str) -> ! {
    print!("{OUTPUT_MARK}");
    let job: Vec<String> = serde_json::from_str(job).unwrap();
    let outcome = perform(&job.iter().map(String::as_str).collect::<Vec<_>>());
    let first = outcome.as_ref().err().map(|error| error as &dyn Error);
    for error in std::iter::successors(first, |error| (*error).source()) {
        eprintln!("{error}\n{error:?}");
    }
    std::process::exit(outcome.is_err().into())
}

#[test]
fn a_secret_in_a_url_is_refused_and_not_repeated() {
    if let Ok(job) = std::env::var(JOB_VARIABLE) {
        exit_after(&job);
    }
    let store = Mock::store();
    let client = Client::new().with(&[
        ("AWS_ENDPOINT_URL", &store.url()),
        ("AZURE_STORAGE_ENDPOINT", &store.url()),
        ("STORAGE_EMULATOR_HOST", &store.url()),
    ]);
    for (url, shown) in [
        ("s3a://key:hush/hush@shop/a.csv", "s3a://key:***@shop/a.csv"),
        ("s3://shop/a.csv?X-Amz-Credential=hush&X-Amz-Signature=hush", "s3://shop/a.csv?***"),
        ("az://shop/a.csv?sv=2020-02-10&sig=hush", "az://shop/a.csv?***"),
        ("abfss://shop@dummy?sig=hush/hush&sv=2020-02-10", "abfss://shop@dummy?***"),
        ("gs://shop/*.csv?X-Goog-Signature=hush", "gs://shop/*.csv?***"),
        (
            &format!("{}/a@b.csv?sp=r&sig=hush", store.url()),
            &format!("{}/a@b.csv?***", store.url()),
        ),
    ] {
        client.assert_refuses(url, &[shown]);
        let error = client.run(&["write", "1", url]).unwrap_err();
        assert!(error.contains(shown) && !error.contains("hush"), "{error}");
    }
    assert_eq!(store.requests(), [""; 0]);
}
