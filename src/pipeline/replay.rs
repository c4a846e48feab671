//! Feeds recordings to the pipeline, flat out or on a schedule.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use enose_stages::signal::Event;

use super::source::{Batch, Feed, STOP_POLL};
use crate::formats::ReadOptions;
use crate::{Input, Result};

/// Readings that are not paced go in batches of about this many values.
const BATCH_VALUES: usize = 1024;

pub(super) struct Replay<'a> {
    feed: Feed<'a>,
    schedule: Option<Schedule>,
    file: (PathBuf, Arc<str>),
    events: Vec<Event>,
    values: usize,
}

impl<'a> Replay<'a> {
    pub fn new(feed: Feed<'a>, speed: Option<f64>) -> Self {
        let schedule = speed.map(Schedule::new);
        Self { feed, schedule, file: (PathBuf::new(), "".into()), events: Vec::new(), values: 0 }
    }

    pub fn play(mut self, inputs: &[Input], options: &ReadOptions) -> Result<()> {
        for input in inputs {
            let outcome = input.read(options, &mut |path, event| self.push(path, event));
            // What came before an error is still answered.
            let flow = self.flush(Instant::now());
            outcome?;
            if flow.is_break() {
                return Ok(());
            }
        }
        self.feed.shared.is_exhausted.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn push(&mut self, path: &Path, event: Event) -> ControlFlow<()> {
        if path.as_os_str() != self.file.0.as_os_str() {
            self.flush(Instant::now())?;
            self.file = (path.to_owned(), path.display().to_string().into());
        }
        let due = self.schedule.as_mut().and_then(|schedule| schedule.due(&event));
        self.values += match &event {
            Event::Cycle { .. } => BATCH_VALUES,
            Event::Sample { values, .. } => values.len() + 1,
            _ => 4,
        };
        self.events.push(event);
        match due {
            Some(due) => {
                self.feed.actor.pause();
                while let Some(wait) = due.checked_duration_since(Instant::now()) {
                    self.check_stop()?;
                    thread::sleep(wait.min(STOP_POLL));
                }
                self.feed.actor.resume(due);
                self.flush(due)
            }
            None if self.values >= BATCH_VALUES => self.flush(Instant::now()),
            None => ControlFlow::Continue(()),
        }
    }

    fn flush(&mut self, arrival: Instant) -> ControlFlow<()> {
        self.check_stop()?;
        if self.events.is_empty() {
            return ControlFlow::Continue(());
        }
        self.values = 0;
        let events = std::mem::take(&mut self.events);
        self.feed.send(Batch { events, arrival, place: Arc::clone(&self.file.1) })
    }

    fn check_stop(&self) -> ControlFlow<()> {
        if self.feed.shared.is_stopped() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// Maps a recording's clock to the wall clock. It never slips, so lateness adds up and shows.
pub(crate) struct Schedule {
    speed: f64,
    start: Option<Instant>,
    played_s: f64,
    /// The latest time on the clock of this unbroken run.
    clock_s: Option<f64>,
}

impl Schedule {
    /// A clock that goes back by more than this has restarted; by less, sensors are interleaved.
    const RESTART_S: f64 = 60.0;

    pub fn new(speed: f64) -> Self {
        Self { speed, start: None, played_s: 0.0, clock_s: None }
    }

    /// When `event` is due, if it is a reading. Readings with no time are a second apart.
    pub fn due(&mut self, event: &Event) -> Option<Instant> {
        if matches!(event, Event::Start { .. }) {
            self.clock_s = None;
        }
        if !event.is_reading() {
            return None;
        }
        let now_s = event.time_s().filter(|time_s| time_s.is_finite());
        let now_s = now_s.unwrap_or_else(|| self.clock_s.map_or(0.0, |clock_s| clock_s + 1.0));
        let before_s = self.clock_s.filter(|clock_s| clock_s - now_s < Self::RESTART_S);
        let before_s = before_s.unwrap_or(now_s);
        self.played_s += (now_s - before_s).max(0.0);
        self.clock_s = Some(now_s.max(before_s));
        let offset = Duration::from_secs_f64((self.played_s / self.speed).min(1e9));
        Some(*self.start.get_or_insert_with(Instant::now) + offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readings_are_due_at_their_own_pace_over_the_speed() {
        let mut schedule = Schedule::new(10.0);
        let mut due = |time_s| schedule.due(&Event::Sample { time_s, values: vec![] }).unwrap();
        let start = due(Some(500.0));
        let times = [Some(502.0), Some(501.0), Some(503.0), Some(1.0), Some(5.0), None];
        assert_eq!(times.map(|t| (due(t) - start).as_millis()), [200, 200, 300, 300, 700, 800]);
    }
}
