//! One array's frames in the stream's order, from any position on.
//!
//! The server repeats each frame as it stores it, with the number of the one before. When those
//! numbers show a gap, the missing frames are fetched by number, so the server needs no consumer
//! state.
//!
//! A stream that is deleted and made again gives its numbers out again. So the position is trusted
//! only while each frame is the next of its run; after anything else it is checked.

use std::time::Duration;

use async_nats::header::{NATS_LAST_SEQUENCE, NATS_SEQUENCE};
use async_nats::{Message, Subscriber};
use futures_util::StreamExt;

use super::Name;
use super::link::{Link, transient_error};
use super::mark::Mark;
use super::streams::StreamKind;
use super::wire::{Frame, WireMessage};
use crate::Result;

/// How long an array may be quiet before the stream is asked whether a frame was missed.
const POLL_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct FrameReader {
    link: Link,
    name: Name,
    stored: Subscriber,
    /// The last frame given.
    pub mark: Mark,
    /// The stream's number for the latest frame that is known of.
    latest: u64,
}

/// What came of waiting for a frame.
pub(super) enum Next {
    /// Its bytes, and the frame itself unless it is unreadable.
    Frame(Vec<u8>, Option<Frame>),
    Nothing,
    /// Frames that were read have gone, and the position has moved back to before their successors.
    Rewound,
}

impl FrameReader {
    pub async fn open(link: &Link, name: &Name, mark: Mark) -> Result<Self> {
        let stored = link.watch_frames(name).await?;
        let last = link.last(StreamKind::Frames, name).await?;
        let latest = last.map_or(0, |last| last.sequence);
        Ok(Self { link: link.clone(), name: name.clone(), stored, mark, latest })
    }

    /// Whether every frame that is known of has been given.
    pub fn is_at_end(&self) -> bool {
        self.latest <= self.mark.position
    }

    /// Waits a while for the next frame. Cancelling it loses nothing.
    pub async fn next(&mut self) -> Result<Next> {
        let found = if self.is_at_end() {
            match tokio::time::timeout(POLL_INTERVAL, self.stored.next()).await {
                Ok(Some(message)) => self.accept(message),
                Ok(None) => return Err(transient_error("the connection is closed")),
                Err(_) => return self.poll_after_silence().await,
            }
        } else {
            let stored = self.link.frame_after(&self.name, self.mark.position).await?;
            stored.map(|stored| (stored.sequence, stored.payload.into()))
        };
        let Some((position, bytes)) = found else { return self.poll().await };
        let frame = Frame::decode(&bytes).ok();
        let id = frame.as_ref().map(|frame| (frame.run, frame.number));
        let expected = self.mark.frame.map(|(run, number)| (run, number.wrapping_add(1)));
        if (id.is_none() || id != expected) && self.rewind().await? {
            return Ok(Next::Rewound);
        }
        self.mark = Mark { position, frame: id, stored_ns: None };
        Ok(Next::Frame(bytes, frame))
    }

    /// Moves back if the stream no longer holds the last frame given, and says whether it did.
    pub async fn rewind(&mut self) -> Result<bool> {
        let position = self.mark.locate(&self.link, &self.name).await?;
        Ok(std::mem::replace(&mut self.mark.position, position) != position)
    }

    fn accept(&mut self, message: Message) -> Option<(u64, Vec<u8>)> {
        let number = |name| message.headers.as_ref()?.get_last(name)?.as_str().parse::<u64>().ok();
        let (previous, sequence) = (number(NATS_LAST_SEQUENCE)?, number(NATS_SEQUENCE)?);
        self.latest = self.latest.max(sequence);
        (previous == self.mark.position && sequence > previous)
            .then(|| (sequence, message.payload.into()))
    }

    /// Asks the stream where the frames end.
    async fn poll(&mut self) -> Result<Next> {
        let last = self.link.last(StreamKind::Frames, &self.name).await?;
        self.latest = last.as_ref().map_or(0, |last| last.sequence);
        let is_unchanged = last.is_some_and(|last| self.mark.is_of(&last));
        Ok(if !is_unchanged && self.rewind().await? { Next::Rewound } else { Next::Nothing })
    }

    /// A server drops a subscription that it has come to deny, and never restores it.
    async fn poll_after_silence(&mut self) -> Result<Next> {
        let next = self.poll().await?;
        if matches!(next, Next::Nothing) && !self.is_at_end() {
            self.stored = self.link.watch_frames(&self.name).await?;
        }
        Ok(next)
    }
}
