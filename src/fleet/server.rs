//! Where the servers are and how to get in. Nothing here shows a secret.

use std::error::Error as StdError;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fs, io};

use async_nats::{
    Client, ClientError, ConnectError, ConnectErrorKind, ConnectOptions, Event, ServerAddr, rustls,
};

use crate::runtime::lock;
use crate::{Error, ErrorKind, Result};

/// A link is taken to be down after three of these without an answer.
const PING_EVERY: Duration = Duration::from_secs(3);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(5);
const RECONNECT_EVERY: Duration = Duration::from_millis(250);
/// While reconnecting fails, the server is asked this often for its reason.
const DIAGNOSE_EVERY: Duration = Duration::from_secs(2);
/// What a subscription holds. Frames that overflow it are fetched from the stream instead.
const SUBSCRIPTION_DEPTH: usize = 256;

/// A NATS server or cluster, and what to ask of it.
#[derive(Clone)]
pub(crate) struct Server {
    pub addresses: Addresses,
    pub credentials: Option<PathBuf>,
    pub nkey: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    /// The copies of each stream, if the user chose.
    pub replicas: Option<usize>,
    /// How long new streams keep frames and answers, if the user chose; zero is for ever.
    pub keep: Option<Duration>,
    /// The size limit that new streams share, if the user chose.
    pub keep_bytes: Option<u64>,
}

/// URLs, which are shown as hosts and ports alone.
#[derive(Clone)]
pub(crate) struct Addresses(Vec<ServerAddr>);

impl Addresses {
    /// Reads `URL[,URL...]`. A refusal never quotes it, since it may hold a password.
    pub fn parse(list: &str) -> Result<Self> {
        let parse = |url: &str| {
            let address = url.trim().parse::<ServerAddr>().ok()?;
            // A password with a bare `/`, `?` or `#` would be taken for a host and a path.
            let is_plain =
                !url.contains(['?', '#']) && address.clone().into_inner().path().len() < 2;
            (is_plain && !address.is_websocket() && !address.host().is_empty()).then_some(address)
        };
        let addresses: Option<Vec<_>> = list.split(',').map(parse).collect();
        let has_login_first = |all: &Vec<ServerAddr>| all[0].has_user_pass() || !list.contains('@');
        addresses.filter(has_login_first).map(Self).ok_or_else(|| {
            Error::usage(
                "--nats takes nats://HOST:PORT or tls://HOST:PORT, or several joined by commas; \
                 the first may have USER:PASSWORD@ or TOKEN@ before its host, percent-encoded",
            )
        })
    }
}

impl Display for Addresses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |address: &ServerAddr| format!("{}:{}", address.host(), address.port());
        f.write_str(&self.0.iter().map(show).collect::<Vec<_>>().join(", "))
    }
}

impl Server {
    /// Connects once; the client then reconnects by itself for ever.
    ///
    /// A permanent failure is of the kind [`ErrorKind::Usage`].
    pub(super) async fn connect(&self) -> Result<(Client, Arc<LinkLog>)> {
        let log = Arc::new(LinkLog { server: self.clone(), outage: Mutex::default() });
        let for_client = Arc::clone(&log);
        let report = move |event| {
            for_client.report(event);
            std::future::ready(())
        };
        Ok((self.connect_with(self.options()?.event_callback(report)).await?, log))
    }

    async fn connect_with(&self, options: ConnectOptions) -> Result<Client> {
        let connected = Box::pin(options.connect(&self.addresses.0[..])).await;
        connected.map_err(|cause| {
            let (kind, advice) = match cause.kind() {
                ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
                    (ErrorKind::Usage, "check the login in --nats, --creds or --nkey")
                }
                _ if is_about_tls(&cause) => {
                    (ErrorKind::Usage, "check --tls-ca, --tls-cert and --tls-key")
                }
                _ => (ErrorKind::Io, "check --nats, and that `nats-server -js` is running there"),
            };
            let place = &self.addresses;
            Error::new(kind, format_args!("cannot connect to NATS at {place} ({cause}); {advice}"))
        })
    }

    fn options(&self) -> Result<ConnectOptions> {
        let read = |path: &Path| fs::read_to_string(path).map_err(|e| Error::io("read", path, e));
        let read = |path| read(path).map_err(Error::usage);
        let mut options = ConnectOptions::new()
            .name("enose")
            .ping_interval(PING_EVERY)
            .request_timeout(Some(REQUEST_TIMEOUT))
            .subscription_capacity(SUBSCRIPTION_DEPTH)
            .reconnect_delay_callback(|attempt| RECONNECT_EVERY * u32::from(attempt > 1));
        let first = &self.addresses.0[0];
        options = match (first.username().map(unescape), first.password().map(unescape)) {
            (Some(user), Some(password)) => options.user_and_password(user, password),
            (Some(token), None) => options.token(token),
            (None, _) => options,
        };
        if let Some(path) = &self.credentials {
            let refusal =
                |_| Error::usage("this is not a NATS credentials file").at(path.display());
            options = options.credentials(&read(path)?).map_err(refusal)?;
        }
        if let Some(path) = &self.nkey {
            options = options.nkey(read(path)?.trim().to_owned());
        }
        if let Some(path) = &self.authority {
            read(path)?;
            options = options.add_root_certificates(path.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            read(certificate).and(read(key))?;
            options = options.add_client_certificate(certificate.clone(), key.clone());
            options = options.require_tls(true);
        }
        Ok(options)
    }
}

/// The client reports a refused certificate as a failure of input or output.
fn is_about_tls(error: &ConnectError) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()?.get_ref());
    error.kind() == ConnectErrorKind::Tls
        || cause.is_some_and(<dyn StdError + Send + Sync>::is::<rustls::Error>)
}

/// Logs the state of the link, and each new reason for which it cannot be made again.
pub(super) struct LinkLog {
    server: Server,
    outage: Mutex<Option<Outage>>,
}

struct Outage {
    began_at: Instant,
    diagnosed_at: Option<Instant>,
    /// Of the kind [`ErrorKind::Usage`] if the server is there and refuses.
    reason: Option<Error>,
}

impl LinkLog {
    /// Why the link cannot be made again, if it is down and that is known.
    pub fn reason(&self) -> Option<Error> {
        lock(&self.outage).as_ref()?.reason.clone()
    }

    /// Whether the link has been down for long enough to hear of a refusal, and there is none.
    pub fn is_out_of_reach(&self) -> bool {
        lock(&self.outage).as_ref().is_some_and(|Outage { began_at, reason, .. }| {
            began_at.elapsed() >= DIAGNOSE_EVERY
                && reason.as_ref().is_none_or(|reason| reason.kind() != ErrorKind::Usage)
        })
    }

    fn report(self: &Arc<Self>, event: Event) {
        let mut outage = lock(&self.outage);
        match (event, &mut *outage) {
            (Event::Connected, outage) => {
                tracing::info!("connected to NATS");
                *outage = None;
            }
            (Event::Disconnected, outage) => {
                tracing::warn!("the link to NATS is down; waiting for it");
                *outage =
                    Some(Outage { began_at: Instant::now(), diagnosed_at: None, reason: None });
            }
            (Event::ServerError(cause), _) => tracing::warn!("NATS says: {cause}"),
            (Event::ClientError(ClientError::Other(kind)), Some(Outage { diagnosed_at, .. }))
                if diagnosed_at.is_none_or(|at| at.elapsed() >= DIAGNOSE_EVERY) =>
            {
                *diagnosed_at = Some(Instant::now());
                tokio::spawn(Arc::clone(self).diagnose(kind));
            }
            _ => {}
        }
    }

    /// The client gives only the `kind` of a failed reconnection, whereas a first connection
    /// fails with the server's own words.
    async fn diagnose(self: Arc<Self>, kind: String) {
        let attempt = async { self.server.connect_with(self.server.options()?).await };
        let reason = match attempt.await {
            Err(error) => error,
            // The files of the login are read afresh for this attempt, but not by the client.
            Ok(_) if kind == ConnectErrorKind::AuthorizationViolation.to_string() => Error::usage(
                format_args!("cannot connect to NATS ({kind}); restart enose to use the new login"),
            ),
            Ok(_) => return,
        };
        if let Some(outage) = &mut *lock(&self.outage)
            && outage.reason.as_ref() != Some(&reason)
        {
            tracing::warn!("{reason}");
            outage.reason = Some(reason);
        }
    }
}

/// Undoes a URL's percent-encoding.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let escape = piece.split_at_checked(2);
        let escape = escape.and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)));
        let (byte, rest) = escape.unwrap_or((b'%', piece));
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_shown_without_their_secrets() {
        let addresses = Addresses::parse("nats://ann:hunter2@a,tls://b:5,c").unwrap();
        assert_eq!(addresses.to_string(), "a:4222, b:5, c:4222");
        for bad in ["", "http://a", "ann:12/hunter2@a", "ann:12#hunter2@a", "hunter2,x@a"] {
            assert!(Addresses::parse(bad).is_err_and(|e| !e.to_string().contains("hunter2")));
        }
    }

    #[test]
    fn escapes_are_undone_and_a_stray_percent_is_kept() {
        assert_eq!(unescape("a%2Fb%C3%A9%zz%"), "a/bé%zz%");
    }
}
