//! Takes the secrets out of a server's refusal, which may quote the whole request.

use object_store::client::HttpRequest;
use percent_encoding::percent_decode_str;

const SECRET_HEADERS: [&str; 5] = [
    "authorization",
    "x-amz-security-token",
    "x-amz-s3session-token",
    "x-amz-server-side-encryption-customer-key",
    "x-ms-encryption-key",
];
const SECRET_PARAMETERS: [&str; 5] =
    ["sig", "WebIdentityToken", "client_secret", "client_assertion", "refresh_token"];
/// A shorter one is a placeholder, and hiding it would garble ordinary words.
const LEAST_SECRET_BYTES: usize = 8;

/// The secrets that a request carries, in each form in which they may come back.
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    pub(super) fn of(request: &HttpRequest) -> Secrets {
        let headers = SECRET_HEADERS.iter().filter_map(|name| request.headers().get(*name));
        let headers = headers.filter_map(|value| value.to_str().ok()?.rsplit(' ').next());
        let form = request.body().as_bytes().and_then(|body| str::from_utf8(body).ok());
        let parameters = (request.uri().query().into_iter().chain(form))
            .flat_map(|pairs| pairs.split('&'))
            .filter_map(|pair| pair.split_once('='))
            .filter_map(|(name, value)| SECRET_PARAMETERS.contains(&name).then_some(value));
        let forms = |secret: &str| {
            [secret.to_owned(), percent_decode_str(secret).decode_utf8_lossy().into_owned()]
        };
        let secrets = headers.chain(parameters).flat_map(forms);
        Secrets(secrets.filter(|secret| secret.len() >= LEAST_SECRET_BYTES).collect())
    }

    /// The code and the message of a store's XML, or else all of the text, with no secret.
    pub(super) fn summary(&self, body: &str) -> String {
        let element = |name: &str| {
            let (_, rest) = body.split_once(&format!("<{name}>"))?;
            Some(rest.split_once('<')?.0.trim())
        };
        let said = ["Code", "Message", "Details", "Region"].map(element);
        let text = match said {
            [Some(_), ..] => said.into_iter().flatten().collect::<Vec<_>>().join(": "),
            _ => body.to_owned(),
        };
        let text = self.0.iter().fold(text, |text, secret| text.replace(secret, "***"));
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
