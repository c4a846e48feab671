//! A connection to the streams, and each array's subject in them as a log with one writer.

use std::fmt::Display;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, Once};
use std::time::{Duration, Instant};

use async_nats::connection::State;
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use async_nats::jetstream::stream::{self, RawMessageError, RawMessageErrorKind};
use async_nats::jetstream::{self, Context};
use async_nats::{Client, Subscriber};
use futures_util::TryStreamExt;

use super::server::LinkLog;
use super::streams::{self, STORED_SUBJECT_PREFIX, StreamKind};
use super::{Name, Server};
use crate::runtime::{Watchdog, lock};
use crate::{Error, ErrorKind, Result};

/// The pause before whatever failed is tried again.
pub(super) const RETRY_DELAY: Duration = Duration::from_millis(500);
/// How long a cluster that has just started is given to choose its leaders.
const ELECTION_TIMEOUT: Duration = Duration::from_secs(10);

/// A connection to a server.
#[derive(Clone)]
pub(super) struct Link {
    pub client: Client,
    jetstream: Context,
    log: Arc<LinkLog>,
    /// When it was last [renewed](Self::renew).
    renewed_at: Arc<Mutex<Option<Instant>>>,
    /// How the streams differ from the flags is said only once.
    remarks: Arc<Once>,
}

impl Link {
    pub async fn connect(server: &Server) -> Result<Self> {
        let (client, log) = server.connect().await?;
        let jetstream = jetstream::new(client.clone());
        Ok(Self { client, jetstream, log, renewed_at: Arc::default(), remarks: Once::new().into() })
    }

    /// Connects, and creates whichever streams are missing.
    pub async fn open(server: &Server) -> Result<Self> {
        let link = Self::connect(server).await?;
        let deadline = Instant::now() + ELECTION_TIMEOUT;
        while let Err(error) = link.prepare(server).await {
            if error.kind() != ErrorKind::Io || Instant::now() > deadline {
                return Err(error.at(&server.addresses));
            }
            tokio::time::sleep(RETRY_DELAY).await;
        }
        Ok(link)
    }

    /// Creates whichever streams are missing. One that exists is left as it is.
    pub async fn prepare(&self, server: &Server) -> Result<()> {
        let streams = streams::create(self.jetstream()?, server).await?;
        self.remarks.call_once(|| streams.log_remarks(server));
        Ok(())
    }

    /// Connects afresh, unless that was done lately. A server drops the subscriptions that it has
    /// come to deny, even the one for replies, and only a new connection asks for them again.
    pub async fn renew(&self) {
        let is_due = |at: Option<Instant>| at.is_none_or(|at| at.elapsed() >= Watchdog::PATIENCE);
        if self.is_up() && is_due(*lock(&self.renewed_at)) {
            *lock(&self.renewed_at) = Some(Instant::now());
            self.client.force_reconnect().await.ok();
        }
    }

    /// Whether the link is down for want of a server, and not because one refuses.
    pub fn is_out_of_reach(&self) -> bool {
        self.log.is_out_of_reach()
    }

    /// Fails while the link is down, with the reason if it is known.
    pub fn check_up(&self) -> Result<()> {
        if self.is_up() {
            return Ok(());
        }
        let reason = self.log.reason().map(|reason| format!(": {reason}")).unwrap_or_default();
        Err(transient_error(format_args!("the link to NATS is down{reason}")))
    }

    pub fn is_up(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    /// How many connections have been made. The server may have lost data between any two.
    pub fn connections(&self) -> u64 {
        self.client.statistics().connects.load(Ordering::Relaxed)
    }

    /// Fails if there has been a connection since there were that many.
    pub fn check_unbroken(&self, connections: u64) -> Result<()> {
        (self.connections() == connections)
            .then_some(())
            .ok_or_else(|| transient_error("the link to NATS was broken"))
    }

    pub async fn state(&self, store: StreamKind) -> Result<stream::State> {
        Ok(self.stream(store).await?.get_info().await.map_err(transient_error)?.state)
    }

    /// How many subjects have frames, which is much cheaper to ask than their names.
    pub async fn count_arrays(&self) -> Result<u64> {
        Ok(self.state(StreamKind::Frames).await?.subjects_count)
    }

    /// The arrays that have frames.
    pub async fn arrays(&self) -> Result<Vec<Name>> {
        let stream = self.stream(StreamKind::Frames).await?;
        let subjects = stream.info_with_subjects(StreamKind::Frames.subject('>')).await;
        let subjects: Vec<_> =
            subjects.map_err(transient_error)?.try_collect().await.map_err(transient_error)?;
        let prefix = StreamKind::Frames.subject("");
        let name = |(subject, _): &(String, _)| subject.strip_prefix(&prefix)?.parse().ok();
        Ok(subjects.iter().filter_map(name).collect())
    }

    /// An array's frames as they are stored. Any of them may be missed.
    pub async fn watch_frames(&self, name: &Name) -> Result<Subscriber> {
        self.client
            .subscribe(format!("{STORED_SUBJECT_PREFIX}{name}"))
            .await
            .map_err(transient_error)
    }

    /// An array's first frame after the stream's message number `position`.
    pub async fn frame_after(&self, name: &Name, position: u64) -> Result<Option<StreamMessage>> {
        let (stream, subject) =
            (self.stream(StreamKind::Frames).await?, StreamKind::Frames.subject(name));
        found(stream.get_first_raw_message_by_subject(subject, position + 1).await)
    }

    /// An array's last message in `store`.
    pub async fn last(&self, store: StreamKind, name: &Name) -> Result<Option<StreamMessage>> {
        found(self.stream(store).await?.get_last_raw_message_by_subject(&store.subject(name)).await)
    }

    /// The same, with the means to write the next.
    pub async fn log(
        &self,
        store: StreamKind,
        name: &Name,
    ) -> Result<(SubjectLog, Option<StreamMessage>)> {
        let connections = self.connections();
        let last = self.last(store, name).await?;
        let end = last.as_ref().map_or(0, |message| message.sequence);
        Ok((
            SubjectLog { link: self.clone(), subject: store.subject(name), connections, end },
            last,
        ))
    }

    async fn stream(&self, store: StreamKind) -> Result<stream::Stream<()>> {
        self.jetstream()?.get_stream_no_info(store.stream()).await.map_err(transient_error)
    }

    /// Refuses while the link is down, when the client would queue a request until it was stale.
    fn jetstream(&self) -> Result<&Context> {
        self.check_up().map(|()| &self.jetstream)
    }
}

/// Appends to one subject, with optimistic concurrency control.
pub(super) struct SubjectLog {
    link: Link,
    subject: String,
    /// As the link counted them when this log was opened.
    connections: u64,
    /// The stream's number for the subject's last message.
    pub end: u64,
}

impl SubjectLog {
    /// Stores `message`, unless the subject has changed or the link has been broken since this
    /// log last saw it.
    ///
    /// After a failure the message may or may not be stored, and a new log must be opened to see.
    /// The exception is a message that is too long, whose error is an [`ErrorKind::Usage`].
    pub async fn append(&mut self, message: PublishMessage) -> Result<()> {
        self.link.check_unbroken(self.connections)?;
        let (jetstream, subject) = (self.link.jetstream()?, self.subject.clone());
        let message = message.expected_last_subject_sequence(self.end);
        let stored = async { jetstream.send_publish(subject, message).await?.await }.await;
        let subject = &self.subject;
        let receipt = stored.map_err(|cause| match cause.kind() {
            PublishErrorKind::MaxPayloadExceeded => Error::usage(format_args!(
                "a message is too long for {subject} ({cause}); raise the server's max_payload"
            )),
            _ => transient_error(format_args!("cannot write to {subject} ({cause})")),
        })?;
        self.end = receipt.sequence;
        Ok(())
    }
}

/// An error that a retry may clear.
pub(super) fn transient_error(cause: impl Display) -> Error {
    Error::new(ErrorKind::Io, cause)
}

fn found(message: Result<StreamMessage, RawMessageError>) -> Result<Option<StreamMessage>> {
    match message {
        Err(cause) if cause.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        message => message.map(Some).map_err(transient_error),
    }
}
