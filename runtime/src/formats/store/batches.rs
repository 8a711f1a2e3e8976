//! Takes Azure's batches of deletes apart.
//!
//! `object_store` deletes only in batches, which not every kind of account or token is allowed.
//! Each request in a batch is signed by itself, so it can be sent by itself.

use std::fmt::Write;

use futures_util::{StreamExt, TryStreamExt};
use object_store::client::{HttpError, HttpRequest, HttpRequestBody, HttpResponse};
use reqwest::header::{CONTENT_TYPE, HeaderName, HeaderValue};
use reqwest::{Method, StatusCode};

/// For each batch, of which `object_store` has up to twenty under way.
const MOST_AT_ONCE: usize = 8;

/// The deletes in a request, if it is a batch.
pub(super) fn deletes_in(batch: &HttpRequest) -> Option<Vec<HttpRequest>> {
    batch.uri().query()?.split('&').find(|pair| *pair == "comp=batch")?;
    let (uri, body) = (batch.uri(), str::from_utf8(batch.body().as_bytes()?).ok()?);
    let (server, container) = (format!("{}://{}", uri.scheme()?, uri.authority()?), uri.path());
    let delete = |part: &str| {
        let mut lines = part.lines().take_while(|line| !line.is_empty());
        let target = lines.next()?.split(' ').next()?;
        // A target leaves out all but the last part of an endpoint's own path.
        let mut starts = container.match_indices('/').map(|(at, _)| at);
        let start = starts.find(|&at| target.starts_with(&format!("{}/", &container[at..])))?;
        let mut request = HttpRequest::new(HttpRequestBody::empty());
        *request.method_mut() = Method::DELETE;
        *request.uri_mut() = format!("{server}{}{target}", &container[..start]).parse().ok()?;
        for (name, value) in lines.filter_map(|line| line.split_once(": ")) {
            request.headers_mut().append(name.parse::<HeaderName>().ok()?, value.parse().ok()?);
        }
        Some(request)
    };
    body.split("\r\nDELETE ").skip(1).map(delete).collect()
}

/// Answers as the server would have. A refusal stands for the whole batch, which may be tried again.
pub(super) async fn send_each<F: Future<Output = Result<HttpResponse, HttpError>>>(
    deletes: Vec<HttpRequest>,
    send: impl FnMut(HttpRequest) -> F,
) -> Result<HttpResponse, HttpError> {
    let mut responses = futures_util::stream::iter(deletes).map(send).buffered(MOST_AT_ONCE);
    let (mut body, mut number) = (String::new(), 0);
    while let Some(response) = responses.try_next().await? {
        let status = response.status();
        if !status.is_success() && status != StatusCode::NOT_FOUND {
            return Ok(response);
        }
        let head = format!("Content-Type: application/http\r\nContent-ID: {number}");
        write!(body, "--part\r\n{head}\r\n\r\nHTTP/1.1 {status}\r\nContent-Length: 0\r\n\r\n\r\n")
            .expect("a String takes any text");
        number += 1;
    }
    let mut response = HttpResponse::new((body + "--part--\r\n").into());
    let kind = HeaderValue::from_static("multipart/mixed; boundary=part");
    response.headers_mut().insert(CONTENT_TYPE, kind);
    Ok(response)
}
