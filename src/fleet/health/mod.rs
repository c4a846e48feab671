//! Whether each of a worker's arrays is being answered. No I/O, no clock.
//!
//! An array is well only while all three hold: its readings arrive, its lease keeps up with its
//! frames, and those frames give answers.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use enose_stages::segmenter::SegmenterParams;
use enose_stages::signal::{Cadence, Layout};

use super::Name;
use super::batcher::BREAK;
use super::name::Id;
use super::processor::FrameReport;
use super::wire::Frame;
use crate::config::PortConfig;
use crate::inference::answering::Answering;
use crate::input::device::{Rhythm, cycles_in, sample_interval};
use crate::outputs::metrics::exposition::Page;
use crate::runtime::Watchdog;
use crate::{Answer, Error};

/// Allowed on top of a board's own silence, for batching and for the network.
const DELIVERY_TIME: Duration = Duration::from_secs(3);
/// The most arrays that are named in a reply to `/healthz`, of each state.
const MAX_NAMED: usize = 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ArrayState {
    Online,
    /// Its readings have stopped, and its publisher has not ended its run.
    Silent,
    /// The worker is not answering it, for this reason.
    Unanswered(String),
    Ended,
}

/// The arrays that are assigned to a worker.
pub(super) struct ArrayHealth {
    config: PortConfig,
    segmenter: SegmenterParams,
    arrays: HashMap<Name, Watch>,
    /// When the link to the server was last seen down.
    cut_off_at: Option<Instant>,
    /// The answers that the worker has stored.
    pub answers: u64,
    /// The frames that it found missing, and that it could not use.
    pub missing_frames: u64,
    pub refused_frames: u64,
}

struct Watch {
    /// Reset whenever the lease stores an answer or finds no frame waiting.
    lease: Watchdog,
    /// Until the lease has seen the array's frames, their absence means nothing.
    is_open: bool,
    rhythm: Rhythm,
    /// The run and the number of the latest frame.
    latest: Option<(Id, u64)>,
    layout: Option<Layout>,
    has_ended: bool,
    answering: Answering,
    /// Why the latest frame was refused, if it was, and the worker's count of answers at the time.
    refusal: Option<(String, u64)>,
    /// As last reported.
    state: Option<ArrayState>,
}

impl ArrayHealth {
    pub fn new(config: &PortConfig, segmenter: SegmenterParams) -> Self {
        Self {
            config: config.clone(),
            segmenter,
            arrays: HashMap::new(),
            cut_off_at: None,
            answers: 0,
            missing_frames: 0,
            refused_frames: 0,
        }
    }

    /// The array is this worker's to answer, from now on if it was not already.
    pub fn assign(&mut self, name: &Name, now: Instant) {
        self.watch(name, now);
    }

    pub fn retain(&mut self, is_held: impl Fn(&Name) -> bool) {
        self.arrays.retain(|name, _| is_held(name));
    }

    pub fn is_empty(&self) -> bool {
        self.arrays.is_empty()
    }

    /// The lease has been taken, and the array's last stored frame is `last`.
    pub fn open(&mut self, name: &Name, last: Option<&Frame>, now: Instant) {
        let least = silence(&self.config, last);
        let watch = self.watch(name, now);
        if !std::mem::replace(&mut watch.is_open, true) {
            (watch.rhythm, watch.has_ended) = (Rhythm::new(least, now), last.is_some_and(ends_run));
        }
    }

    /// Takes note of a frame and what came of it, unless it is only being read again.
    pub fn observe(
        &mut self,
        name: &Name,
        frame: Option<&Frame>,
        (answers, report): (&[Answer], &FrameReport),
        now: Instant,
    ) {
        let (least, stored) = (silence(&self.config, frame), self.answers);
        let watch = self.watch(name, now);
        if frame.is_some_and(|frame| !watch.read(frame, least, now)) {
            return;
        }
        for answer in answers {
            watch.answering.cut();
            watch.answering.answered(answer.status);
        }
        watch.refusal = report.refusal.as_ref().map(|error| (error.to_string(), stored));
        self.missing_frames = self.missing_frames.saturating_add(report.missing);
        self.refused_frames += u64::from(report.refusal.is_some());
    }

    /// The lease has stored that many `answers`, or has found no frame waiting.
    pub fn progress(&mut self, name: &Name, answers: u64, now: Instant) {
        self.answers += answers;
        let watch = self.watch(name, now);
        watch.lease.reset(now);
        watch.is_open = true;
    }

    pub fn fail(&mut self, name: &Name, error: &Error, now: Instant) {
        self.watch(name, now).lease.fail(error);
    }

    /// Whether any lease has failed since it last made progress.
    pub fn is_failing(&self) -> bool {
        self.arrays.values().any(|watch| watch.lease.cause().is_some())
    }

    /// The link is down, so silence says nothing about the arrays.
    pub fn cut_off(&mut self, now: Instant) {
        self.cut_off_at = Some(now);
        self.arrays.values_mut().for_each(|watch| watch.rhythm.interrupt());
    }

    /// The arrays whose state has changed, each with the time since its last reading.
    pub fn changes(&mut self, now: Instant) -> Vec<(Name, ArrayState, Duration)> {
        let mut changes = Vec::new();
        for (name, watch) in &mut self.arrays {
            let state = match watch.check(&self.segmenter, self.answers, now) {
                Err(reason) => Some(ArrayState::Unanswered(reason)),
                Ok(()) => watch.arrival(self.cut_off_at, now),
            };
            let Some(state) = state else { continue };
            let before = watch.state.replace(state.clone());
            if before.as_ref().map(std::mem::discriminant) != Some(std::mem::discriminant(&state)) {
                changes.push((name.clone(), state, watch.rhythm.quiet(now)));
            }
        }
        changes
    }

    /// What is wrong: a line for each array that is unanswered, and one for those that are silent.
    pub fn check(&self) -> Result<(), String> {
        let (mut lines, mut silent) = (Vec::new(), Vec::new());
        for (name, watch) in &self.arrays {
            match &watch.state {
                Some(ArrayState::Unanswered(reason)) => lines.push(format!("{name}: {reason}")),
                Some(ArrayState::Silent) => silent.push(name.to_string()),
                _ => {}
            }
        }
        for list in [&mut lines, &mut silent] {
            list.sort_unstable();
            if list.len() > MAX_NAMED {
                list.splice(MAX_NAMED.., ["...".to_owned()]);
            }
        }
        lines.extend(
            (!silent.is_empty()).then(|| format!("no readings from {}", silent.join(", "))),
        );
        if lines.is_empty() { Ok(()) } else { Err(lines.join("\n")) }
    }

    pub fn add_metrics(&self, page: &mut Page, now: Instant) {
        page.counter("published_answers", "Answers that this worker has stored.").is(self.answers);
        page.counter("missing_frames", "Frames that were gone before this worker could read them.")
            .is(self.missing_frames);
        page.counter("refused_frames", "Frames that this worker could not use.")
            .is(self.refused_frames);
        let is_up = |watch: &Watch| u8::from(watch.state == Some(ArrayState::Online));
        page.gauge("array_up", "Whether the array's readings are arriving and being answered.")
            .by("array", self.arrays.iter().map(|(name, watch)| (name, is_up(watch))));
        let age_s = |watch: &Watch| watch.rhythm.quiet(now).as_secs_f64();
        page.gauge("array_last_reading_age_seconds", "The time since the array's last reading.")
            .by("array", self.arrays.iter().map(|(name, watch)| (name, age_s(watch))));
    }

    fn watch(&mut self, name: &Name, now: Instant) -> &mut Watch {
        let watch = self.arrays.entry(name.clone()).or_insert_with(|| Watch {
            lease: Watchdog::default(),
            is_open: false,
            rhythm: Rhythm::new(silence(&self.config, None), now),
            latest: None,
            layout: None,
            has_ended: false,
            answering: Answering::default(),
            refusal: None,
            state: None,
        });
        watch.lease.start(now);
        watch
    }
}

impl Watch {
    /// Takes in a frame's readings, and says whether it is new.
    fn read(&mut self, frame: &Frame, least_silence: Duration, now: Instant) -> bool {
        match self.latest {
            Some((run, number)) if run == frame.run && frame.number <= number => return false,
            Some((run, _)) if run != frame.run => {
                self.rhythm.interrupt();
                self.answering = Answering::default();
            }
            _ => {}
        }
        (self.latest, self.has_ended) = (Some((frame.run, frame.number)), ends_run(frame));
        self.layout.clone_from(&frame.layout);
        self.rhythm.least = least_silence;
        if self.layout.as_ref().is_some_and(|it| matches!(it.cadence, Cadence::Waveform { .. })) {
            // A board that plays a waveform never sleeps.
            self.rhythm.interrupt();
        }
        if let readings @ 1.. = frame.readings() {
            self.rhythm.observe(now, cycles_in(readings as usize, self.layout.as_ref()));
            self.answering.read(readings);
        }
        true
    }

    /// Why the array is not being answered, if it is not, by a worker with that many `answers`.
    fn check(&self, segmenter: &SegmenterParams, answers: u64, now: Instant) -> Result<(), String> {
        self.lease.check("no answer stored", now)?;
        match &self.refusal {
            // A run that is over counts against the worker until it has answered something else.
            Some((reason, then)) if !self.has_ended || *then == answers => Err(reason.clone()),
            _ if self.has_ended => Ok(()),
            _ => self.answering.check(self.layout.as_ref(), segmenter),
        }
    }

    /// Whether readings are arriving, if that can be told yet.
    fn arrival(&self, cut_off_at: Option<Instant>, now: Instant) -> Option<ArrayState> {
        let is_listening = self.is_open
            && self.lease.cause().is_none()
            && cut_off_at.is_none_or(|at| now - at >= self.rhythm.allowance());
        if self.has_ended {
            Some(ArrayState::Ended)
        } else if self.rhythm.is_overdue(now) {
            is_listening.then_some(ArrayState::Silent)
        } else {
            self.latest.map(|_| ArrayState::Online)
        }
    }
}

fn silence(config: &PortConfig, frame: Option<&Frame>) -> Duration {
    config.silence(sample_interval(frame.and_then(|frame| frame.layout.as_ref()))) + DELIVERY_TIME
}

fn ends_run(frame: &Frame) -> bool {
    frame.events.last() == Some(&BREAK)
}

#[cfg(test)]
mod tests;
