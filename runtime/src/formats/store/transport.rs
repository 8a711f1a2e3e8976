//! The layer through which every request of every store goes.

use async_trait::async_trait;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService, ReqwestConnector,
};
use object_store::{ClientOptions, RetryConfig};

use super::refusals::Secrets;
use super::stalls::StallLimit;
use super::{batches, odd_keys};

/// A request is tried again for as long as this many stalls take.
const STALLS_RETRIED: u32 = 6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Transport(pub(super) StallLimit);

impl Transport {
    /// With no limit on a whole request, unless the user's variables go on to set one.
    pub(super) fn options(self) -> ClientOptions {
        ClientOptions::new().with_timeout_disabled()
    }

    pub(super) fn retries(self) -> RetryConfig {
        RetryConfig { retry_timeout: self.0.0 * STALLS_RETRIED, ..RetryConfig::default() }
    }
}

impl HttpConnector for Transport {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let client = ReqwestConnector::default().connect(options)?;
        Ok(HttpClient::new(Connection { client, limit: self.0 }))
    }
}

#[derive(Debug)]
struct Connection {
    client: HttpClient,
    limit: StallLimit,
}

#[async_trait]
impl HttpService for Connection {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        match batches::deletes_in(&request) {
            Some(deletes) => batches::send_each(deletes, |delete| self.send(delete)).await,
            None => self.send(request).await,
        }
    }
}

impl Connection {
    async fn send(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let mut parameters = request.uri().query().unwrap_or_default().split('&');
        let is_listing = parameters.any(|pair| pair == "list-type=2" || pair == "comp=list");
        let secrets = Secrets::of(&request);
        let (head, body) = self.limit.execute(&self.client, request).await?.into_parts();
        let body = if !head.status.is_success() {
            let said = body.bytes().await.unwrap_or_default();
            secrets.summary(&String::from_utf8_lossy(&said)).into()
        } else if is_listing {
            let page = body.bytes().await?;
            str::from_utf8(&page).map(odd_keys::with_stand_ins).map_or(page.into(), Into::into)
        } else {
            body
        };
        Ok(HttpResponse::from_parts(head, body))
    }
}
