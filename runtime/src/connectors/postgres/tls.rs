//! TLS, with the meaning that libpq gives to `sslmode` and `sslrootcert`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fuseline::{Error, ErrorKind, Result};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;
use x509_cert::der::oid::db::{rfc4519::CN, rfc5280::ID_CE_SUBJECT_ALT_NAME};
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, TbsCertificate};

use super::super::sql::invalid;
use super::url::Options;

pub(super) struct Settings {
    pub(super) mode: SslMode,
    pub(super) second_mode: Option<SslMode>,
    pub(super) connector: MakeRustlsConnect,
}

impl Settings {
    /// Removes the options that are about TLS.
    pub(super) fn take_from(options: &mut Options) -> Result<Settings> {
        let [mode, roots, certificate, key] =
            ["sslmode", "sslrootcert", "sslcert", "sslkey"].map(|key| options.remove(key));
        let is_system = roots.as_deref() == Some("system");
        let name = mode.as_deref().unwrap_or(if is_system { "verify-full" } else { "prefer" });
        let (mode, second_mode) = match name {
            // Anyone can get a certificate that the system trusts, so only its name tells anything.
            _ if is_system && name != "verify-full" => {
                return Err(invalid("`sslrootcert=system` needs `sslmode=verify-full`"));
            }
            "disable" => (SslMode::Disable, None),
            "allow" => (SslMode::Disable, Some(SslMode::Require)),
            "prefer" => (SslMode::Prefer, Some(SslMode::Disable)),
            "require" | "verify-ca" | "verify-full" => (SslMode::Require, None),
            _ => {
                return Err(invalid(
                    "`sslmode` must be disable, allow, prefer, require, verify-ca or verify-full",
                ));
            }
        };
        let is_socket = options["host"].split(',').all(|host| host.starts_with('/'));
        if is_socket || name == "disable" {
            let connector = connector(None, false, None)?;
            return Ok(Settings { mode: SslMode::Disable, second_mode: None, connector });
        }
        let roots = match file(roots, "root.crt") {
            _ if is_system => Some(rustls_native_certs::load_native_certs().certs),
            Some(path) => Some(certificates(&path)?),
            None if name.starts_with("verify") => {
                return Err(invalid(format!(
                    "`sslmode={name}` needs `sslrootcert`: a file of certificates, or `system`"
                )));
            }
            None => None,
        };
        let identity = match (file(certificate, "postgresql.crt"), file(key, "postgresql.key")) {
            (Some(certificate), Some(key)) => {
                let key =
                    PrivateKeyDer::from_pem_file(&key).map_err(|why| unreadable(&key, why))?;
                Some((certificates(&certificate)?, key))
            }
            (Some(_), None) => return Err(invalid("`sslcert` needs `sslkey`")),
            (None, _) => None,
        };
        let connector = connector(roots, name == "verify-full", identity)?;
        Ok(Settings { mode, second_mode, connector })
    }
}

/// The file that was named, or else the user's own if there is one.
fn file(named: Option<String>, default: &str) -> Option<PathBuf> {
    let folder = || match cfg!(windows) {
        true => Some(PathBuf::from(std::env::var_os("APPDATA")?).join("postgresql")),
        false => Some(std::env::home_dir()?.join(".postgresql")),
    };
    named.map(PathBuf::from).or_else(|| Some(folder()?.join(default)).filter(|path| path.exists()))
}

type Chain = Vec<CertificateDer<'static>>;

fn certificates(path: &Path) -> Result<Chain> {
    match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Chain, _>>) {
        Ok(found) if found.is_empty() => Err(unreadable(path, pem::Error::NoItemsFound)),
        found => found.map_err(|why| unreadable(path, why)),
    }
}

fn unreadable(path: &Path, why: pem::Error) -> Error {
    let error = match why {
        pem::Error::Io(cause) => cause.into(),
        _ => Error::new(ErrorKind::Data, "this is not a certificate or an unencrypted key in PEM"),
    };
    error.in_file(path)
}

fn connector(
    roots: Option<Chain>,
    checks_name: bool,
    identity: Option<(Chain, PrivateKeyDer<'static>)>,
) -> Result<MakeRustlsConnect> {
    let unusable = |why: rustls::Error| invalid(format!("TLS cannot be set up: {why}"));
    #[allow(deprecated, reason = "it has no post-quantum keys, but builds far sooner than aws-lc")]
    let provider = Arc::new(crypto::ring::default_provider());
    let mut store = RootCertStore::empty();
    store.add_parsable_certificates(roots.iter().flatten().cloned());
    let algorithms = provider.signature_verification_algorithms;
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(unusable)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Verifier {
            roots,
            store,
            checks_name,
            algorithms,
        }));
    let mut config = match identity {
        Some((chain, key)) => builder.with_client_auth_cert(chain, key).map_err(unusable)?,
        None => builder.with_no_client_auth(),
    };
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(MakeRustlsConnect::new(config))
}

#[derive(Debug)]
struct Verifier {
    /// With none, any certificate will do, and TLS only keeps out those who merely listen.
    roots: Option<Chain>,
    store: RootCertStore,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

type Verdict<T> = Result<T, rustls::Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        let Some(roots) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        let (parsed, contents) = (ParsedCertificate::try_from(own)?, contents(own)?);
        // A self-signed certificate is its own root, and rustls takes no root as a server's.
        if roots.iter().any(|root| root == own) {
            let [from, until] = [contents.validity.not_before, contents.validity.not_after]
                .map(|end| end.to_unix_duration().as_secs());
            if !(from..=until).contains(&now.as_secs()) {
                return Err(CertificateError::Expired.into());
            }
        } else {
            let all = self.algorithms.all;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.store,
                intermediates,
                now,
                all,
            )?;
        }
        if self.checks_name && !has_only_common_name(&contents, &host.to_str()) {
            verify_server_name(&parsed, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        crypto::verify_tls12_signature(message, own, signature, &self.algorithms)
    }

    /// By the key alone, since rustls reads no certificate of X.509's first version.
    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        let key = contents(own)?.subject_public_key_info.to_der();
        let key = key.map_err(|_| CertificateError::BadEncoding)?.into();
        crypto::verify_tls13_signature_with_raw_key(message, &key, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn contents(certificate: &[u8]) -> Verdict<TbsCertificate> {
    let parsed = Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)?;
    Ok(parsed.tbs_certificate)
}

/// libpq goes by the common name of a certificate that has no alternative names.
fn has_only_common_name(certificate: &TbsCertificate, host: &str) -> bool {
    let mut extensions = certificate.extensions.iter().flatten();
    let mut attributes = certificate.subject.0.iter().flat_map(|part| part.0.iter());
    extensions.all(|extension| extension.extn_id != ID_CE_SUBJECT_ALT_NAME)
        && (attributes.find(|attribute| attribute.oid == CN))
            .is_some_and(|name| name.value.value().eq_ignore_ascii_case(host.as_bytes()))
}
