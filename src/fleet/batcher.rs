//! Gathers events into frames.

use std::mem;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use enose_stages::signal::{Event, Layout};

use super::name::Id;
use super::wire::Frame;

/// The longest that an event waits for others to share its frame.
const MAX_BATCH_DELAY: Duration = Duration::from_secs(1);
/// A frame goes as soon as its events take this much.
const FULL_BYTES: usize = 32 << 10;

/// Ends an unbroken run of readings.
pub(super) const BREAK: Event = Event::Start { heated_since_s: None };

/// Hands `sink` the frames of one run, until `batches` end or it breaks.
///
/// A source that never gives a reading gives no frames, so a wrong path disturbs no array.
pub(super) fn pack(
    batches: &Receiver<Vec<Event>>,
    mut sink: impl FnMut(Frame) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut batcher = FrameBatcher { run: Id::random(), ..FrameBatcher::default() };
    loop {
        let batch = match batcher.due {
            Some(due) => batches.recv_deadline(due),
            None => batches.recv().map_err(RecvTimeoutError::from),
        };
        if batch == Err(RecvTimeoutError::Disconnected) {
            batcher.push(BREAK);
            return if batcher.has_readings {
                sink(batcher.take())
            } else {
                ControlFlow::Continue(())
            };
        }
        for event in batch.unwrap_or_default() {
            batcher.push(event);
            if batcher.bytes >= FULL_BYTES {
                sink(batcher.take_mid_run())?;
            }
        }
        if batcher.due.is_some_and(|due| due <= Instant::now()) {
            sink(batcher.take_mid_run())?;
        }
    }
}

#[derive(Default)]
struct FrameBatcher {
    run: Id,
    frames: u64,
    /// The layout before the waiting events.
    layout: Option<Layout>,
    events: Vec<Event>,
    bytes: usize,
    due: Option<Instant>,
    has_readings: bool,
}

impl FrameBatcher {
    fn push(&mut self, event: Event) {
        if let Event::Warning(warning) = &event {
            tracing::warn!("{warning}");
        }
        self.has_readings |= event.is_reading();
        if self.has_readings {
            self.due.get_or_insert_with(|| Instant::now() + MAX_BATCH_DELAY);
        }
        self.bytes += postcard::experimental::serialized_size(&event).unwrap_or_default();
        self.events.push(event);
    }

    /// Only a run's last frame may end in a break, which is how a worker knows that it is over.
    fn take_mid_run(&mut self) -> Frame {
        if self.events.last() == Some(&BREAK) {
            self.events.push(Event::Skipped { reason: String::new(), count: 0 });
        }
        self.take()
    }

    fn take(&mut self) -> Frame {
        let (layout, events) = (self.layout.clone(), mem::take(&mut self.events));
        for event in &events {
            if let Event::Layout(later) = event {
                self.layout = Some(later.clone());
            }
        }
        let frame = Frame { run: self.run, number: self.frames, layout, events };
        (self.frames, self.bytes, self.due) = (self.frames + 1, 0, None);
        frame
    }
}

#[cfg(test)]
mod tests {
    use enose_stages::signal::Cadence;

    use super::*;

    fn frames(events: &[Event]) -> Vec<Frame> {
        let (sender, batches) = crossbeam_channel::unbounded();
        sender.send(events.to_vec()).unwrap();
        drop(sender);
        let mut frames = Vec::new();
        _ = pack(&batches, |frame| {
            frames.push(frame);
            ControlFlow::Continue(())
        });
        frames
    }

    #[test]
    fn a_frame_that_is_cut_at_a_break_does_not_end_the_run() {
        let mut batcher = FrameBatcher::default();
        batcher.push(BREAK);
        let events = batcher.take_mid_run().events;
        assert!(events[0] == BREAK && events.last() != Some(&BREAK));
    }

    #[test]
    fn frames_hold_every_event_in_order_and_restate_the_layout() {
        let layout = Layout::numbered(1000, Cadence::Unmodulated);
        let sample = |i| Event::Sample { time_s: Some(f64::from(i)), values: vec![0.0; 1000] };
        let mut events = vec![Event::Layout(layout.clone())];
        assert_eq!(frames(&events), []);

        events.extend((0..30).map(sample));
        let frames = frames(&events);
        events.push(BREAK);
        assert_eq!(frames.iter().flat_map(|f| f.events.clone()).collect::<Vec<_>>(), events);
        assert!(frames.len() >= 4 && frames.iter().zip(0..).all(|(f, n)| f.number == n));
        assert!(frames[1..].iter().all(|frame| frame.layout.as_ref() == Some(&layout)));
    }
}
