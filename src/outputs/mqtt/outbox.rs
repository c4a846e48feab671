//! The answers and events that wait for the broker, and the count of what became of the rest.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::pipeline::snapshot::Link;

/// One more than this pushes out the oldest.
const CAPACITY: usize = 10_000;

/// A line of JSON to be published.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Message {
    Answer(String),
    Event(String),
}

#[derive(Debug, Default)]
pub(super) struct Outbox {
    pub waiting: VecDeque<Message>,
    /// Whether the last answer has been put in.
    pub is_closed: bool,
    pub delivery: Delivery,
    /// How long Home Assistant should show an answer that no other follows.
    pub expire_after_s: u64,
    /// Those of the model that is running.
    pub odours: Arc<[String]>,
}

/// How the delivery of answers is going.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Delivery {
    pub link: Link,
    pub offered: u64,
    /// Confirmed by the broker.
    pub published: u64,
    /// Answers and events pushed out of a full outbox.
    pub dropped: u64,
    /// Events that the broker has not confirmed.
    pub unconfirmed_events: u64,
    /// Topics whose messages the broker confirms but does not pass back.
    pub unverified_topics: usize,
}

impl Outbox {
    pub fn push(&mut self, message: Message) {
        match message {
            Message::Answer(_) => self.delivery.offered += 1,
            Message::Event(_) => self.delivery.unconfirmed_events += 1,
        }
        if self.waiting.len() == CAPACITY {
            self.waiting.pop_front();
            self.delivery.dropped += 1;
            if self.delivery.dropped.is_power_of_two() {
                tracing::warn!(
                    "the MQTT broker is {CAPACITY} answers behind: dropped the oldest, {} so far",
                    self.delivery.dropped
                );
            }
        }
        self.waiting.push_back(message);
    }

    /// The broker has confirmed `message`.
    pub fn confirm(&mut self, message: &Message) {
        match message {
            Message::Answer(_) => self.delivery.published += 1,
            Message::Event(_) => self.delivery.unconfirmed_events -= 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_outbox_drops_the_oldest_and_counts_them() {
        let mut outbox = Outbox::default();
        (0..10_003).for_each(|number| outbox.push(Message::Answer(number.to_string())));
        assert_eq!((outbox.delivery.offered, outbox.delivery.dropped), (10_003, 3));
        let ends = ["3", "10002"].map(|line| Message::Answer(line.into()));
        assert_eq!([&outbox.waiting[0], &outbox.waiting[9_999]], ends.each_ref());
    }
}
