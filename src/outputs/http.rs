//! An HTTP server that no client can hold up: connections are few, short and small.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use hyper::body::Incoming;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

/// One more than this ends the oldest connection, so that idle clients cannot lock others out.
const MAX_CONNECTIONS: usize = 64;
const MAX_HEAD_BYTES: usize = 16 * 1024;
const CONNECTION_TIMEOUT: Duration = Duration::from_secs(10);

/// The pause before each costly reply is made, so that a flood of requests cannot take a whole core.
pub(crate) const PAUSE: Duration = Duration::from_millis(10);

/// Reads `HOST:PORT`, or a bare port, which is on loopback.
pub(crate) fn address(text: &str) -> Result<SocketAddr, &'static str> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    // A name such as `localhost` may stand for both kinds of address; scrapers expect IPv4.
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("give a port, such as 9464, or an address and a port, such as 0.0.0.0:9464")
}

/// What answers a server's requests.
pub(crate) trait Routes: Send + Sync + 'static {
    fn respond(&self, request: Request<Incoming>) -> impl Future<Output = Response<String>> + Send;
}

pub(crate) struct Listener {
    socket: TcpListener,
    pub address: SocketAddr,
}

impl Listener {
    pub fn bind(address: SocketAddr, runtime: &Handle) -> io::Result<Self> {
        let socket = std::net::TcpListener::bind(address)?;
        socket.set_nonblocking(true)?;
        let _context = runtime.enter();
        Ok(Self { address: socket.local_addr()?, socket: TcpListener::from_std(socket)? })
    }

    /// Answers requests for ever.
    pub async fn serve(self, routes: impl Routes) {
        let routes = Arc::new(routes);
        let mut connections = VecDeque::<JoinHandle<()>>::new();
        loop {
            let Ok((stream, _)) = self.socket.accept().await else {
                sleep(PAUSE).await;
                continue;
            };
            connections.retain(|connection| !connection.is_finished());
            if connections.len() == MAX_CONNECTIONS {
                connections.pop_front().inspect(JoinHandle::abort);
            }
            connections.push_back(tokio::spawn(handle_connection(Arc::clone(&routes), stream)));
        }
    }
}

async fn handle_connection(routes: Arc<impl Routes>, stream: TcpStream) {
    let service =
        service_fn(|request| async { Ok::<_, Infallible>(routes.respond(request).await) });
    let connection = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    // A failed or slow client affects only its own connection, so it is not logged.
    _ = timeout(CONNECTION_TIMEOUT, connection).await;
}

pub(crate) fn response(status: StatusCode, kind: &'static str, body: String) -> Response<String> {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(kind));
    response
}

/// A line of plain text.
pub(crate) fn plain(status: StatusCode, text: &str) -> Response<String> {
    response(status, "text/plain; charset=utf-8", format!("{text}\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_named_host_leaves_loopback() {
        let read = |text| address(text).map(|address| address.to_string()).ok();
        assert_eq!(read("9464").unwrap(), "127.0.0.1:9464");
        assert_eq!(read(":9464").unwrap(), "127.0.0.1:9464");
        assert_eq!(read("0.0.0.0:80").unwrap(), "0.0.0.0:80");
        assert_eq!(read("[::1]:80").unwrap(), "[::1]:80");
        assert_eq!(["", "65536", "127.0.0.1"].map(read), [None, None, None]);
    }
}
