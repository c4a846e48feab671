//! The server for `/metrics` and `/healthz`.

use std::net::SocketAddr;

use hyper::body::Incoming;
use hyper::header::{ALLOW, HeaderValue};
use hyper::{Method, Request, Response, StatusCode};
use tokio::runtime::Handle;
use tokio::sync::Mutex;
use tokio::time::sleep;

use crate::outputs::http::{Listener, PAUSE, Routes, plain, response};
use crate::{Error, ErrorKind, Result};

const EXPOSITION: &str = "text/plain; version=0.0.4; charset=utf-8";

pub(crate) struct Server(Listener);

struct Endpoints<P, H> {
    page: P,
    health: H,
    turn: Mutex<()>,
}

impl Server {
    pub fn bind(address: SocketAddr, runtime: &Handle) -> Result<Self> {
        let listener = Listener::bind(address, runtime).map_err(|cause| {
            let problem = format!("cannot serve metrics at {address}: {cause}");
            Error::new(ErrorKind::Io, format_args!("{problem}; give --metrics another address"))
        })?;
        tracing::info!("serving metrics at http://{}/metrics", listener.address);
        Ok(Self(listener))
    }

    /// Answers requests for ever, each with a fresh `page` or with what `health` finds wrong.
    pub async fn serve(
        self,
        page: impl Fn() -> String + Send + Sync + 'static,
        health: impl Fn() -> Result<(), String> + Send + Sync + 'static,
    ) {
        self.0.serve(Endpoints { page, health, turn: Mutex::new(()) }).await;
    }
}

impl<P, H> Routes for Endpoints<P, H>
where
    P: Fn() -> String + Send + Sync + 'static,
    H: Fn() -> Result<(), String> + Send + Sync + 'static,
{
    async fn respond(&self, request: Request<Incoming>) -> Response<String> {
        let (head, _) = request.into_parts();
        let mut reply = match head.uri.path() {
            _ if head.method != Method::GET && head.method != Method::HEAD => {
                plain(StatusCode::METHOD_NOT_ALLOWED, "use GET")
            }
            "/metrics" => {
                let _turn = self.turn.lock().await;
                sleep(PAUSE).await;
                response(StatusCode::OK, EXPOSITION, (self.page)())
            }
            "/healthz" => match (self.health)() {
                Ok(()) => plain(StatusCode::OK, "ok"),
                Err(problem) => plain(StatusCode::SERVICE_UNAVAILABLE, &problem),
            },
            _ => plain(StatusCode::NOT_FOUND, "try /metrics or /healthz"),
        };
        reply.headers_mut().insert(ALLOW, HeaderValue::from_static("GET, HEAD"));
        reply
    }
}
