//! One array's stored answers: where they end, and how to add the next exactly once.

use async_nats::HeaderMap;
use async_nats::header::NATS_MESSAGE_ID;
use async_nats::jetstream::message::{PublishMessage, StreamMessage};

use super::Name;
use super::link::{Link, SubjectLog, transient_error};
use super::mark::{Mark, last_frame_that, stored_ns};
use super::name::Id;
use super::processor::{ProcessorState, RunEvent};
use super::streams::StreamKind;
use super::wire::{Frame, WireMessage};
use crate::outputs::lines::event_json;
use crate::{Answer, Result};

const EVENT_SUBJECT_PREFIX: &str = "enose.events.";
const RUN_HEADER: &str = "Enose-Run";
const FRAME_HEADER: &str = "Enose-Frame";

/// Lost answers are made again by reading their run from its start, unless it has more frames than
/// this, which is about a day's worth.
const MAX_REREAD_FRAMES: u64 = 100_000;

pub(super) struct AnswerLog {
    log: SubjectLog,
    link: Link,
    name: Name,
    /// The last answer that was stored when the log was opened.
    last: Option<LastAnswer>,
}

struct LastAnswer {
    /// Its frame, and its place among that frame's answers.
    mark: Mark,
    index: usize,
    run: Id,
    cycle: u64,
}

impl LastAnswer {
    fn read(message: &StreamMessage) -> Option<Self> {
        let header = |name: &str| Some(message.headers.get(name)?.as_str());
        let (_, origin) = message.headers.get(NATS_MESSAGE_ID)?.as_str().split_once('.')?;
        let (position, index) = origin.split_once('.')?;
        let run = Id::parse(header(RUN_HEADER)?)?;
        let frame = header(FRAME_HEADER).and_then(|number| Some((run, number.parse().ok()?)));
        let stored_ns = Some(stored_ns(message));
        let answer: serde_json::Value = serde_json::from_slice(&message.payload).ok()?;
        Some(Self {
            mark: Mark { position: position.parse().ok()?, frame, stored_ns },
            index: index.parse().ok()?,
            run,
            cycle: answer["cycle"].as_u64()?,
        })
    }
}

impl AnswerLog {
    pub async fn open(link: &Link, name: &Name) -> Result<Self> {
        let (log, last) = link.log(StreamKind::Answers, name).await?;
        let mut last = last.as_ref().and_then(LastAnswer::read);
        if let Some(LastAnswer { mark, index, .. }) = &mut last {
            let position = mark.locate(link, name).await?;
            if position != mark.position {
                // Its frame is lost, so those before it have been answered in full.
                (mark.position, *index) = (position, usize::MAX);
            }
        }
        Ok(Self { log, link: link.clone(), name: name.clone(), last })
    }

    /// If the server has lost answers that a checkpoint at `position` counts as stored, says so and
    /// gives the position from which a fresh processor can make them again.
    pub async fn lost_since(&self, position: u64, state: &ProcessorState) -> Result<Option<u64>> {
        let is_short = match &self.last {
            _ if state.cycles == 0 => false,
            Some(last) if last.run == state.run => last.cycle < state.cycles - 1,
            Some(last) => last.mark.position <= position,
            // Unless they have only aged out.
            None => self.link.state(StreamKind::Answers).await?.first_sequence <= 1,
        };
        if !is_short {
            return Ok(None);
        }
        let answered = self.last.as_ref().and_then(|last| last.mark.frame);
        if answered.map_or(0, |(_, number)| number).max(state.next_frame) > MAX_REREAD_FRAMES {
            tracing::warn!("the server has lost answers, of a run too long to read again");
            return Ok(None);
        }
        tracing::warn!("the server has lost answers; making them again from the frames");
        let Some(last) = &self.last else { return Ok(Some(0)) };
        let is_earlier_run = |stored: &StreamMessage| {
            Frame::decode(&stored.payload).is_ok_and(|frame| frame.run != last.run)
        };
        last_frame_that(&self.link, &self.name, last.mark.position, is_earlier_run).await.map(Some)
    }

    /// Publishes the `events` of the frame at `position`, except those whose answers are stored.
    /// Doing this before the answers are stored may repeat an event, but cannot lose one.
    pub async fn announce(&self, events: &[RunEvent], position: u64) -> Result<()> {
        for RunEvent { run, event, .. } in
            events.iter().filter(|it| !self.has((position, it.answer)))
        {
            let mut headers = HeaderMap::new();
            let id = format!("{}-{run}-{}-{:?}-{}", self.name, event.id, event.event, event.from_s);
            headers.insert(NATS_MESSAGE_ID, id);
            headers.insert(RUN_HEADER, run.to_string());
            let (subject, line) =
                (format!("{EVENT_SUBJECT_PREFIX}{}", self.name), event_json(event));
            let sent = self.link.client.publish_with_headers(subject, headers, line.into());
            sent.await.map_err(transient_error)?;
        }
        Ok(())
    }

    /// Whether the answer at this place, which is a frame's position and an index, is stored.
    fn has(&self, place: (u64, usize)) -> bool {
        self.last.as_ref().is_some_and(|last| place <= (last.mark.position, last.index))
    }

    /// Stores the answer at `index` among those of `frame`, which is at `position`, unless it is
    /// stored already. Says whether it was new.
    pub async fn append(
        &mut self,
        answer: &Answer,
        frame: &Frame,
        (position, index): (u64, usize),
    ) -> Result<bool> {
        if self.has((position, index)) {
            return Ok(false);
        }
        // A position alone may be given out again, and the server drops a repeated ID.
        let Frame { run, number, .. } = frame;
        let message = PublishMessage::build()
            .message_id(format!("{}-{run}-{number}.{position}.{index}", self.name))
            .header(RUN_HEADER, run.to_string())
            .header(FRAME_HEADER, number.to_string())
            .payload(answer.to_json().into());
        self.log.append(message).await.map(|()| true)
    }
}
