//! Keys from the program that a profile names as its `credential_process`.

use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use object_store::CredentialProvider;
use object_store::aws::AwsCredential;
use serde::Deserialize;

use crate::{Error, Result};

/// Keys are renewed this long before they expire, or halfway there if that is later.
const MARGIN: Duration = Duration::from_secs(5 * 60);

#[derive(Debug)]
pub(super) struct CredentialProcess {
    program: Arc<Program>,
    /// It is held while the program runs, so that requests do not each start one.
    latest: tokio::sync::Mutex<Issued>,
}

#[derive(Debug)]
struct Issued {
    keys: Arc<AwsCredential>,
    renew_at: Option<SystemTime>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Output {
    version: u32,
    access_key_id: String,
    secret_access_key: String,
    session_token: Option<String>,
    expiration: Option<String>,
}

impl CredentialProcess {
    /// Runs the `command` once, so that a fault shows before any request.
    pub(super) fn start(command: &str, source: String) -> Result<CredentialProcess> {
        // On Windows a backslash is part of a path, and escapes nothing.
        let command = if cfg!(windows) { command.replace('\\', r"\\") } else { command.into() };
        let program = Program { words: shlex::split(&command).unwrap_or_default(), source };
        let latest = program.run().map_err(Error::invalid_argument)?.into();
        Ok(CredentialProcess { program: Arc::new(program), latest })
    }
}

#[async_trait]
impl CredentialProvider for CredentialProcess {
    type Credential = AwsCredential;

    async fn get_credential(&self) -> object_store::Result<Arc<AwsCredential>> {
        let mut latest = self.latest.lock().await;
        if latest.renew_at.is_some_and(|time| time <= SystemTime::now()) {
            let program = self.program.clone();
            let renewed = tokio::task::spawn_blocking(move || program.run()).await?;
            *latest = renewed
                .map_err(|why| object_store::Error::Generic { store: "S3", source: why.into() })?;
        }
        Ok(latest.keys.clone())
    }
}

struct Program {
    words: Vec<String>,
    source: String,
}

/// Its arguments may be secret.
impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.source)
    }
}

impl Program {
    /// No error quotes what it has printed.
    fn run(&self) -> Result<Issued, String> {
        let fault = |what: &str| format!("{} {what}", self.source);
        let (program, arguments) =
            self.words.split_first().ok_or_else(|| fault("has a quote that is not closed"))?;
        // It may ask the user for a code.
        let ran = (Command::new(program).args(arguments))
            .stdin(Stdio::inherit())
            .stderr(Stdio::inherit())
            .output()
            .map_err(|error| fault(&format!("could not be started: {error}")))?;
        if !ran.status.success() {
            return Err(fault(&format!("failed ({})", ran.status)));
        }
        let is_sound = |output: &Output| {
            let sent = output.access_key_id.bytes();
            let mut sent = sent.chain(output.session_token.iter().flat_map(|it| it.bytes()));
            output.version == 1 && sent.all(|byte| byte.is_ascii_graphic())
        };
        let output =
            serde_json::from_slice(&ran.stdout).ok().filter(is_sound).ok_or_else(|| {
                fault("must print JSON with `\"Version\": 1`, `AccessKeyId` and `SecretAccessKey`")
            })?;
        let renewal = |expiry: String| {
            let expiry = chrono::DateTime::parse_from_rfc3339(&expiry)
                .map_err(|_| fault("gave an `Expiration` that is not a time with a zone"))?;
            let expiry = SystemTime::from(expiry);
            let left = expiry.duration_since(SystemTime::now());
            let left = left.map_err(|_| fault("gave keys that have expired"))?;
            Ok::<_, String>(expiry - MARGIN.min(left / 2))
        };
        let renew_at = output.expiration.map(renewal).transpose()?;
        let keys = AwsCredential {
            key_id: output.access_key_id,
            secret_key: output.secret_access_key,
            token: output.session_token.filter(|token| !token.is_empty()),
        };
        Ok(Issued { keys: Arc::new(keys), renew_at })
    }
}
