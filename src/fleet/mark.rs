//! Finds a frame again after the server has come back with an older store.
//!
//! Checkpoints and answers name a frame by the stream's number for it. A server that has lost its
//! latest frames gives those numbers out again, so a number is checked before it is trusted.

use async_nats::jetstream::message::StreamMessage;

use super::Name;
use super::link::Link;
use super::name::Id;
use super::streams::StreamKind;
use super::wire::{Frame, WireMessage};
use crate::Result;

/// How far an array's frames had been read at some time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    /// The stream's number for the last frame read.
    pub position: u64,
    /// That frame's run and its number in the run, if they are known.
    pub frame: Option<(Id, u64)>,
    /// When the mark was stored, on the server's clock, if it was.
    pub stored_ns: Option<i128>,
}

impl Mark {
    /// Whether `stored` is the marked frame, under its number.
    pub fn is_of(&self, stored: &StreamMessage) -> bool {
        stored.sequence == self.position && self.was_read(stored)
    }

    /// Whether the stream still holds the marked frame under its number, or has aged it out.
    pub async fn is_valid(&self, link: &Link, name: &Name) -> Result<bool> {
        let Some(before) = self.position.checked_sub(1) else { return Ok(true) };
        match link.frame_after(name, before).await? {
            Some(frame) if frame.sequence == self.position => Ok(self.was_read(&frame)),
            _ => Ok(link.state(StreamKind::Frames).await?.first_sequence > self.position),
        }
    }

    /// The stream's present number for the last frame that had been read.
    pub async fn locate(&self, link: &Link, name: &Name) -> Result<u64> {
        if self.is_valid(link, name).await? {
            return Ok(self.position);
        }
        last_frame_that(link, name, self.position, |frame| self.was_read(frame)).await
    }

    /// Frames of the marked run are told by their numbers, and others by when they were stored.
    fn was_read(&self, stored: &StreamMessage) -> bool {
        match (Frame::decode(&stored.payload), self.frame, self.stored_ns) {
            (Ok(frame), Some((run, number)), _) if frame.run == run => frame.number <= number,
            (_, _, Some(marked_ns)) => stored_ns(stored) <= marked_ns,
            (frame, marked, None) => frame.is_err() && marked.is_none(),
        }
    }
}

/// When the server stored `message`.
pub(super) fn stored_ns(message: &StreamMessage) -> i128 {
    message.time.unix_timestamp_nanos()
}

/// Bisects for the number of the array's last frame, up to `limit`, of which `holds` is true, or
/// zero if there is none. It must be true of the earliest frames and false of the rest.
pub(super) async fn last_frame_that(
    link: &Link,
    name: &Name,
    mut limit: u64,
    holds: impl Fn(&StreamMessage) -> bool,
) -> Result<u64> {
    let mut found = 0;
    while found < limit {
        let middle = found.midpoint(limit);
        match link.frame_after(name, middle).await? {
            Some(frame) if frame.sequence <= limit && holds(&frame) => found = frame.sequence,
            _ => limit = middle,
        }
    }
    Ok(found)
}
