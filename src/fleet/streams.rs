//! The three streams, and how they are created.

use std::fmt::Display;
use std::time::Duration;

use async_nats::jetstream::context::{CreateStreamError, CreateStreamErrorKind};
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{self, Info, Republish};
use async_nats::jetstream::{Context, ErrorCode};

use super::{Server, size};
use crate::{Error, ErrorKind, Result};

/// How long new streams keep frames and answers, unless the user says.
const DEFAULT_KEEP: Duration = Duration::from_secs(30 * 86_400);
/// Where the server repeats each frame once it is stored.
pub(super) const STORED_SUBJECT_PREFIX: &str = "enose.stored.";

/// One of the streams. Each has a subject for every array.
#[derive(Clone, Copy)]
pub(super) enum StreamKind {
    Frames,
    Answers,
    /// A key-value bucket, which servers before 2.10 let this client make only as a stream.
    Checkpoints,
}

impl StreamKind {
    pub fn stream(self) -> &'static str {
        match self {
            Self::Frames => "ENOSE_FRAMES",
            Self::Answers => "ENOSE_ANSWERS",
            Self::Checkpoints => "KV_enose",
        }
    }

    pub fn subject(self, name: impl Display) -> String {
        match self {
            Self::Frames => format!("enose.frames.{name}"),
            Self::Answers => format!("enose.answers.{name}"),
            Self::Checkpoints => format!("$KV.enose.{name}"),
        }
    }

    /// This stream's part of a size limit on all three.
    fn share_of(self, total_bytes: u64) -> i64 {
        let sixteenths = match self {
            Self::Frames => 12,
            Self::Answers => 3,
            Self::Checkpoints => 1,
        };
        (total_bytes / 16 * sixteenths) as i64
    }

    fn config(self, server: &Server, total_bytes: Option<u64>) -> stream::Config {
        let mut config = stream::Config {
            name: self.stream().to_owned(),
            subjects: vec![self.subject('>')],
            num_replicas: server.replicas.unwrap_or(1),
            max_age: server.keep.unwrap_or(DEFAULT_KEEP),
            max_bytes: total_bytes.map_or(-1, |total| self.share_of(total)),
            ..stream::Config::default()
        };
        match self {
            Self::Frames => {
                let (source, destination) =
                    (self.subject('>'), format!("{STORED_SUBJECT_PREFIX}>"));
                config.republish = Some(Republish { source, destination, headers_only: false });
            }
            Self::Answers => {}
            Self::Checkpoints => {
                (config.max_age, config.max_messages_per_subject) = (Duration::ZERO, 1);
                config.allow_rollup = true;
            }
        }
        config
    }
}

/// The streams as they were found or made.
#[derive(Default)]
pub(super) struct Streams {
    configs: Vec<(StreamKind, stream::Config)>,
    /// Those that had to be made.
    made: Vec<StreamKind>,
    /// The size that they share, if the account required one and the user gave none.
    default_bytes: Option<u64>,
}

/// Creates whichever streams are missing. One that exists is left as it is.
///
/// If there is no room for them, the error is of the kind [`ErrorKind::Data`], and those just made
/// are deleted again: even an empty stream takes its whole size limit from the account.
pub(super) async fn create(jetstream: &Context, server: &Server) -> Result<Streams> {
    let mut streams = Streams::default();
    for store in [StreamKind::Checkpoints, StreamKind::Answers, StreamKind::Frames] {
        if let Err(cause) = streams.add(store, jetstream, server).await {
            let error = explain(store, &cause);
            if error.kind() == ErrorKind::Data {
                streams.undo(jetstream).await;
            }
            return Err(error);
        }
    }
    Ok(streams)
}

impl Streams {
    async fn add(
        &mut self,
        store: StreamKind,
        jetstream: &Context,
        server: &Server,
    ) -> Result<(), CreateStreamError> {
        let config = |default_bytes| store.config(server, server.keep_bytes.or(default_bytes));
        let subject = format!("STREAM.INFO.{}", store.stream());
        let found = match jetstream.request::<_, _, Response<Info>>(subject, &()).await? {
            Response::Ok(info) => info.config,
            Response::Err { error } if error.error_code() == ErrorCode::STREAM_NOT_FOUND => {
                let mut stream = jetstream.create_stream(config(self.default_bytes)).await;
                let refusal = stream.as_ref().err().and_then(code);
                if refusal == Some(ErrorCode::STREAM_MAX_BYTES_REQUIRED) {
                    let total = size::default_total(jetstream, server.replicas.unwrap_or(1)).await;
                    self.default_bytes = Some(total);
                    stream = jetstream.create_stream(config(self.default_bytes)).await;
                }
                let made = stream?.cached_info().config.clone();
                self.made.push(store);
                made
            }
            Response::Err { error } => return Err(error.into()),
        };
        self.configs.push((store, found));
        Ok(())
    }

    /// Deletes the streams that were made, unless another process has already written to them.
    async fn undo(&self, jetstream: &Context) {
        for name in self.made.iter().map(|store| store.stream()) {
            let stream = jetstream.get_stream(name).await;
            if stream.is_ok_and(|stream| stream.cached_info().state.last_sequence == 0) {
                jetstream.delete_stream(name).await.ok();
            }
        }
    }

    /// Says where the streams are not as the user may think.
    pub fn log_remarks(&self, server: &Server) {
        if let Some(total) = self.default_bytes {
            tracing::info!(
                "this account requires a size limit, so the streams get {:.0} MiB in all; \
                 --keep-mib chooses another",
                total as f64 / f64::from(1 << 20)
            );
        }
        for (store, found) in &self.configs {
            warn_of_ignored_flags(*store, server, found);
        }
    }
}

fn code(error: &CreateStreamError) -> Option<ErrorCode> {
    match error.kind() {
        CreateStreamErrorKind::JetStream(cause) => Some(cause.error_code()),
        _ => None,
    }
}

fn explain(store: StreamKind, cause: &CreateStreamError) -> Error {
    let (kind, advice) = match code(cause) {
        Some(
            ErrorCode::STORAGE_RESOURCES_EXCEEDED | ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED,
        ) => (ErrorKind::Data, "give a --keep-mib that the account has room for"),
        _ => (
            ErrorKind::Io,
            "check that the server runs with -js, that there are as many servers as --replicas, \
             and that this login may use $JS.API.STREAM.> and _INBOX.>",
        ),
    };
    Error::new(kind, format_args!("cannot open the stream {} ({cause}); {advice}", store.stream()))
}

fn warn_of_ignored_flags(store: StreamKind, server: &Server, found: &stream::Config) {
    let wanted = store.config(server, server.keep_bytes);
    for (flag, is_ignored) in [
        ("--replicas", server.replicas.is_some() && wanted.num_replicas != found.num_replicas),
        ("--keep-days", server.keep.is_some() && wanted.max_age != found.max_age),
        ("--keep-mib", server.keep_bytes.is_some() && wanted.max_bytes != found.max_bytes),
    ] {
        if is_ignored {
            tracing::warn!(
                "{} exists with {flag} set otherwise; `nats stream edit` changes it",
                store.stream()
            );
        }
    }
}
