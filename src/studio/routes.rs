//! The page's files, the state that it polls, and the commands that it posts.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Mutex};

use hyper::body::{Body, Incoming};
use hyper::header::HeaderValue;
use hyper::{Method, Request, Response, StatusCode};
use serde::Serialize;
use tokio::time::sleep;

use super::access::Access;
use super::report::{self, Curves};
use super::session::Session;
use crate::Monitor;
use crate::outputs::http::{PAUSE, Routes, plain, response};
use crate::outputs::workbench::PLOTTING;
use crate::runtime::lock;

const MAX_BODY_BYTES: usize = 16 * 1024;

const FILES: [(&str, &str); 9] = [
    ("", include_str!("web/page.html")),
    ("style.css", include_str!("web/style.css")),
    ("state.js", include_str!("web/state.js")),
    ("lists.js", include_str!("web/lists.js")),
    ("watch.js", include_str!("web/watch.js")),
    ("charts.js", include_str!("web/charts.js")),
    ("teach.js", include_str!("web/teach.js")),
    ("guide.js", include_str!("web/guide.js")),
    ("main.js", include_str!("web/main.js")),
];

/// No other page may frame, embed or cache a reply, and the page loads only its own files.
const HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", "default-src 'self'; img-src data:; frame-ancestors 'none'"),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub(super) struct Pages {
    access: Access,
    session: Arc<Mutex<Session>>,
    monitor: Monitor,
    turn: tokio::sync::Mutex<()>,
}

impl Routes for Pages {
    async fn respond(&self, request: Request<Incoming>) -> Response<String> {
        let (head, body) = request.into_parts();
        let mut reply = match (self.access.admit(head.uri.path(), &head.headers), head.method) {
            (Err(refusal), _) => plain(StatusCode::FORBIDDEN, refusal),
            (Ok("command"), Method::POST) => self.command(body).await,
            (Ok(name), Method::GET | Method::HEAD) => match file(name) {
                Some(reply) => reply,
                None => self.data(name, head.uri.query().unwrap_or_default()).await,
            },
            _ => plain(StatusCode::METHOD_NOT_ALLOWED, "use GET, or POST a command"),
        };
        for (name, value) in HEADERS {
            reply.headers_mut().insert(name, HeaderValue::from_static(value));
        }
        reply
    }
}

impl Pages {
    pub fn new(access: Access, session: &Arc<Mutex<Session>>, monitor: Monitor) -> Self {
        Self { access, session: Arc::clone(session), monitor, turn: tokio::sync::Mutex::new(()) }
    }

    /// Waits until the session may be locked again, so that no flood of requests starves the answers.
    async fn take_turn(&self) -> impl Sized {
        let turn = self.turn.lock().await;
        sleep(PAUSE).await;
        turn
    }

    async fn data(&self, name: &str, query: &str) -> Response<String> {
        let _turn = self.take_turn().await;
        let session = || lock(&self.session);
        let seconds = query.strip_prefix("seconds=").and_then(|seconds| seconds.parse().ok());
        match (name, seconds.filter(|seconds| (1.0..=1e9).contains(seconds))) {
            ("state", _) => json(report::state(&session(), &self.monitor)),
            ("details", _) => json(report::details(&session(), &self.monitor)),
            ("curves", Some(seconds)) => {
                let curves = Curves::new(&session(), seconds);
                json(curves)
            }
            ("curves", None) => plain(StatusCode::BAD_REQUEST, "give ?seconds=N, from 1 to 1e9"),
            _ => plain(StatusCode::NOT_FOUND, "there is no such page"),
        }
    }

    async fn command(&self, body: Incoming) -> Response<String> {
        let Some(bytes) = read(body).await else {
            return plain(StatusCode::PAYLOAD_TOO_LARGE, "a command is at most 16 KiB");
        };
        let _turn = self.take_turn().await;
        match serde_json::from_slice(&bytes).map(|command| lock(&self.session).obey(command)) {
            Ok(Ok(())) => plain(StatusCode::OK, "ok"),
            Ok(Err(error)) => plain(StatusCode::UNPROCESSABLE_ENTITY, &error.to_string()),
            Err(error) => plain(StatusCode::BAD_REQUEST, &format!("this is no command: {error}")),
        }
    }
}

/// One of the page's own files, or one that it shares with the workbench.
fn file(name: &str) -> Option<Response<String>> {
    let (_, text) = FILES.iter().chain(&PLOTTING).find(|(own, _)| *own == name)?;
    let kind = match name.rsplit_once('.') {
        Some((_, "js")) => "text/javascript; charset=utf-8",
        Some(_) => "text/css; charset=utf-8",
        None => "text/html; charset=utf-8",
    };
    // In the source they import one another by their places in the tree. Here they are side by side.
    Some(response(StatusCode::OK, kind, text.replace("../../outputs/workbench/web/", "./")))
}

fn json(data: impl Serialize) -> Response<String> {
    let text = serde_json::to_string(&data).expect("this is plain data");
    response(StatusCode::OK, "application/json", text)
}

/// The whole of `body`, unless it is too long or is cut short.
async fn read(body: Incoming) -> Option<Vec<u8>> {
    let (mut body, mut bytes) = (pin!(body), Vec::new());
    while let Some(frame) = poll_fn(|context| body.as_mut().poll_frame(context)).await {
        bytes.extend(frame.ok()?.into_data().unwrap_or_default());
        if bytes.len() > MAX_BODY_BYTES {
            return None;
        }
    }
    Some(bytes)
}
