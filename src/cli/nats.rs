//! What `publish` and `worker` share: the server's flags, and a runtime that handles signals.

use std::net::SocketAddr;
use std::num::NonZero;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use clap::value_parser;
use tokio::runtime::Handle;

use super::session::with_queued_logs;
use super::supervisor::{Signals, exit_after_signal};
use crate::fleet::{Addresses, Server};
use crate::outputs::metrics;
use crate::{Error, ErrorKind, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "NATS")]
pub(super) struct NatsFlags {
    /// The server, or several joined by commas; the first may hold USER:PASSWORD@ or TOKEN@
    #[arg(long, value_name = "URL")]
    nats: String,

    /// Logs in with a credentials file
    #[arg(long, value_name = "FILE")]
    creds: Option<PathBuf>,

    /// Logs in with the nkey seed in this file
    #[arg(long, value_name = "FILE", conflicts_with = "creds")]
    nkey: Option<PathBuf>,

    /// Insists on TLS, and trusts the authority in this PEM file
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,

    /// Insists on TLS, and presents this certificate
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The certificate's private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    /// The copies that a cluster keeps, if the streams are yet to be created [default: 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=5))]
    replicas: Option<u8>,

    /// How long frames and answers are kept, if the streams are yet to be created; 0 is for ever
    /// [default: 30]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(..=36_500))]
    keep_days: Option<u64>,

    /// The size that the streams share, if they are yet to be created; the oldest messages then go
    /// [default: no limit, unless the account requires one]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    keep_mib: Option<u32>,
}

impl NatsFlags {
    pub fn server(self) -> Result<Server> {
        Ok(Server {
            addresses: Addresses::parse(&self.nats)?,
            credentials: self.creds,
            nkey: self.nkey,
            authority: self.tls_ca,
            identity: self.tls_cert.zip(self.tls_key),
            replicas: self.replicas.map(usize::from),
            keep: self.keep_days.map(|days| Duration::from_secs(days * 86_400)),
            keep_bytes: self.keep_mib.map(|mib| u64::from(mib) << 20),
        })
    }
}

#[derive(clap::Args)]
pub(super) struct MetricsFlag {
    /// Serves Prometheus /metrics and /healthz at HOST:PORT, or at a bare PORT on loopback
    #[arg(long, value_name = "ADDR", value_parser = crate::outputs::http::address)]
    metrics: Option<SocketAddr>,
}

impl MetricsFlag {
    /// Starts listening, if that was asked for. Call it inside [`block_on`].
    pub fn bind(self) -> Result<Option<metrics::server::Server>> {
        self.metrics.map(|at| metrics::server::Server::bind(at, &Handle::current())).transpose()
    }
}

/// Runs `command` with Ctrl-C and SIGTERM already taken over, and a thread a core to compute on.
pub(super) fn block_on(command: impl AsyncFnOnce(&mut Signals) -> Result<()>) -> Result<()> {
    // A publisher keeps two threads for good, and looking up a host takes another.
    let threads = thread::available_parallelism().map_or(0, NonZero::get).max(3);
    let failed = |cause| Error::wrap(ErrorKind::Io, cause).at("cannot watch for signals");
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_all().max_blocking_threads(threads).build().map_err(failed)?;
    let mut signals = runtime.block_on(async { Signals::new() }).map_err(failed)?;
    with_queued_logs(|| {
        let outcome = runtime.block_on(command(&mut signals));
        exit_after_signal(runtime, signals, true);
        outcome
    })
}
