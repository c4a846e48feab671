//! Gets each frame into the stream once, however long that takes.

use std::time::Instant;

use async_nats::jetstream::message::PublishMessage;

use super::delivery::Delivery;
use super::link::{Link, RETRY_DELAY, SubjectLog, transient_error};
use super::name::Id;
use super::streams::StreamKind;
use super::wire::{Frame, WireMessage};
use super::{Name, Server};
use crate::runtime::lock;
use crate::{Error, ErrorKind, Result};

/// A failure is logged once it has happened this many times in a row.
const FAILURES_BEFORE_WARNING: u32 = 3;

pub(super) struct Uplink<'a> {
    server: &'a Server,
    name: &'a Name,
    delivery: &'a Delivery,
    log: Option<SubjectLog>,
    /// The run and the number of the last frame in the stream when `log` was opened.
    found: Option<(Id, u64)>,
    /// The stream's number for the frame that this process last stored.
    end: Option<u64>,
    /// That frame's run and number.
    confirmed: Option<(Id, u64)>,
}

impl<'a> Uplink<'a> {
    /// An uplink that connects when it has to, unless `delivery` has a link already.
    pub fn new(server: &'a Server, name: &'a Name, delivery: &'a Delivery) -> Self {
        Self { server, name, delivery, log: None, found: None, end: None, confirmed: None }
    }

    /// Returns once the server has `frame`, or with a permanent failure.
    pub async fn send(&mut self, frame: &Frame) -> Result<()> {
        lock(&self.delivery.sending).start(Instant::now());
        let mut failures = 0;
        while let Err(error) = self.attempt(frame).await {
            if error.kind() != ErrorKind::Io {
                return Err(error);
            }
            failures += 1;
            if failures == FAILURES_BEFORE_WARNING {
                tracing::warn!("{error}; frames are kept until the server takes them");
            }
            self.note_failure(&error).await;
            tokio::time::sleep(RETRY_DELAY).await;
        }
        if failures >= FAILURES_BEFORE_WARNING {
            tracing::info!("the server is taking frames; catching up");
        }
        self.delivery.publish(frame.readings());
        Ok(())
    }

    async fn note_failure(&self, error: &Error) {
        let (sending, now) = (&self.delivery.sending, Instant::now());
        let Some(link) = self.delivery.link.get().filter(|link| !link.is_out_of_reach()) else {
            return lock(sending).reset(now);
        };
        lock(sending).fail(error);
        if lock(sending).has_run_out(now) {
            link.renew().await;
        }
    }

    async fn attempt(&mut self, frame: &Frame) -> Result<()> {
        let mut log = match self.log.take() {
            Some(log) => log,
            None => Box::pin(self.reopen(frame.run)).await?,
        };
        if self.found.is_none_or(|(run, number)| run != frame.run || number < frame.number) {
            let id = format!("{}.{}.{}", self.name, frame.run, frame.number);
            let message = PublishMessage::build().message_id(id).payload(frame.encode().into());
            log.append(message).await?;
        }
        (self.end, self.log) = (Some(log.end), Some(log));
        self.confirmed = Some((frame.run, frame.number));
        Ok(())
    }

    async fn link(&self) -> Result<&'a Link> {
        if let Some(link) = self.delivery.link.get() {
            return Ok(link);
        }
        let link = Link::connect(self.server).await?;
        let link = self.delivery.link.get_or_init(|| link);
        link.prepare(self.server).await.map_err(transient_error)?;
        Ok(link)
    }

    /// Finds the end of the array's frames.
    async fn reopen(&mut self, run: Id) -> Result<SubjectLog> {
        let link = self.link().await?;
        let (log, last) = if let Ok(opened) = link.log(StreamKind::Frames, self.name).await {
            opened
        } else {
            // The stream may have been deleted, or the server have come back without its storage.
            link.prepare(self.server).await.map_err(transient_error)?;
            link.log(StreamKind::Frames, self.name).await?
        };
        let last = last.and_then(|message| Frame::decode(&message.payload).ok());
        self.found = last.map(|frame| (frame.run, frame.number));
        let is_foreign = self.found.is_some_and(|(found, _)| found != run);
        if is_foreign && self.end.is_some_and(|end| log.end > end) {
            return Err(Error::data(format_args!(
                "another publisher has taken the name {}; give each array a --name of its own",
                self.name
            )));
        }
        if let Some(((run, confirmed), (found_run, found))) = self.confirmed.take().zip(self.found)
            && let lost @ 1.. = confirmed.saturating_sub(found)
            && found_run == run
        {
            tracing::warn!(
                "the server has come back with an older store, and lost {lost} frames that it \
                 had confirmed"
            );
        }
        Ok(log)
    }
}
