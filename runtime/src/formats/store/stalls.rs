//! Ends a request that has stopped moving, however long one that moves may take.
//!
//! The HTTP client has a limit for a whole request, and one for reading that also counts all the
//! time of an upload. Neither can tell a slow link from a dead one.

use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use object_store::PutPayload;
use object_store::client::{
    HttpClient, HttpError, HttpErrorKind, HttpRequest, HttpRequestBody, HttpResponse,
    HttpResponseBody,
};
use tokio::time::{Instant, Sleep, sleep, timeout_at};

use crate::scheduler::lock;
use crate::{Error, Result};

const LIMIT_VARIABLE: &str = "FUSELINE_STORE_TIMEOUT";
const DEFAULT_LIMIT: Duration = Duration::from_secs(30);
const MOST_SECONDS: f64 = 1e6;
/// An upload is seen to move each time that this much of it has gone to the socket.
const STEP_BYTES: usize = 16 << 10;
/// About this much can wait in sockets' buffers, where it moves unseen.
const BUFFERED_BYTES: usize = 4 << 20;
/// For each so many of those bytes, an upload may be silent for the limit once more.
const BYTES_PER_LIMIT: usize = 1 << 20;

/// How long a request may go without moving.
#[derive(Clone, Copy, Debug)]
pub(super) struct StallLimit(pub(super) Duration);

impl StallLimit {
    pub(super) fn from_environment() -> Result<StallLimit> {
        let text = std::env::var(LIMIT_VARIABLE).unwrap_or_default();
        match text.trim().parse::<f64>() {
            _ if text.is_empty() => Ok(StallLimit(DEFAULT_LIMIT)),
            Ok(seconds) if seconds > 0.0 => {
                Ok(StallLimit(Duration::from_secs_f64(seconds.min(MOST_SECONDS))))
            }
            _ => Err(Error::invalid_argument(format!(
                "`{LIMIT_VARIABLE}` must be a number of seconds above 0"
            ))
            .with_value(text)),
        }
    }

    /// Sends the request. Reading the response's body is under the limit too.
    pub(super) async fn execute(
        self,
        client: &HttpClient,
        mut request: HttpRequest,
    ) -> Result<HttpResponse, HttpError> {
        let len = request.body().content_length();
        let silence = self.0.mul_f64(1.0 + len.min(BUFFERED_BYTES) as f64 / BYTES_PER_LIMIT as f64);
        let moved = Arc::new(Mutex::new(Instant::now()));
        // A body in steps does not tell the client its length.
        if len > STEP_BYTES && request.headers().contains_key("content-length") {
            *request.body_mut() = in_steps(request.body_mut(), &moved).await?;
        }
        let mut response = pin!(client.execute(request));
        loop {
            let last = *lock(&moved);
            match timeout_at(last + silence, &mut response).await {
                Ok(response) => {
                    let watched = |body| Download { body, limit: self, waiting: None };
                    return Ok(response?.map(|body| HttpResponseBody::new(watched(body))));
                }
                Err(_) if *lock(&moved) == last => return Err(self.exceeded()),
                Err(_) => {}
            }
        }
    }

    fn exceeded(self) -> HttpError {
        let message =
            format!("no data has moved for at least {:?}, the limit in `{LIMIT_VARIABLE}`", self.0);
        HttpError::new(HttpErrorKind::Timeout, std::io::Error::other(message))
    }
}

/// A piece of an upload, which the client drops when it has written it.
struct Step {
    bytes: Bytes,
    moved: Arc<Mutex<Instant>>,
}

impl AsRef<[u8]> for Step {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        *lock(&self.moved) = Instant::now();
    }
}

async fn in_steps(
    body: &mut HttpRequestBody,
    moved: &Arc<Mutex<Instant>>,
) -> Result<HttpRequestBody, HttpError> {
    let mut steps = Vec::new();
    while let Some(frame) = std::future::poll_fn(|cx| Pin::new(&mut *body).poll_frame(cx)).await {
        let mut rest = frame?.into_data().unwrap_or_default();
        while !rest.is_empty() {
            let bytes = rest.split_to(rest.len().min(STEP_BYTES));
            steps.push(Bytes::from_owner(Step { bytes, moved: moved.clone() }));
        }
    }
    Ok(PutPayload::from_iter(steps).into())
}

struct Download {
    body: HttpResponseBody,
    limit: StallLimit,
    /// It runs only while the reader waits, since a slow reader is no stall.
    waiting: Option<Pin<Box<Sleep>>>,
}

impl Body for Download {
    type Data = Bytes;
    type Error = HttpError;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, HttpError>>> {
        let Download { body, limit, waiting } = self.get_mut();
        let frame = Pin::new(body).poll_frame(cx);
        if frame.is_ready() {
            *waiting = None;
            return frame;
        }
        ready!(waiting.get_or_insert_with(|| Box::pin(sleep(limit.0))).as_mut().poll(cx));
        Poll::Ready(Some(Err(limit.exceeded())))
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
