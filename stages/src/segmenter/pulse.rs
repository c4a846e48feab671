//! Finds exposures in the samples of an array whose heaters are steady.
//!
//! Each gives one value a channel: the steady state less the baseline before it (Raman 2005,
//! II.2). The steady state is taken where the array is furthest from its baseline.

use serde::{Deserialize, Serialize};

use super::SegmenterParams;
use super::cut::{self, Ailment, Continuity, Cut, Cutter, Harvest, Moment, finite_mean};
use crate::signal::Event;

const OUTSIDE: &str = "reading outside any pulse";
/// How far the baseline moves towards each reading at rest, to follow drift.
const BASELINE_TRACKING: f32 = 0.05;
/// A pulse is over when the array is back within this share of its furthest.
const RECOVERED_SHARE: f32 = 0.5;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Pulse {
    channels: usize,
    smoothing: usize,
    threshold: f32,
    continuity: Continuity,
    block: Vec<Vec<f32>>,
    baseline: Vec<f32>,
    state: State,
}

#[derive(Debug, Serialize, Deserialize)]
enum State {
    Resting,
    Exposed { cut: Cut, furthest: f32, readings: u64 },
    Recovering { distance: f32 },
}

impl Pulse {
    pub fn new(channels: usize, params: &SegmenterParams) -> Self {
        Self {
            channels,
            smoothing: params.pulse_smoothing_samples,
            threshold: params.pulse_threshold_share as f32,
            continuity: Continuity::default(),
            block: Vec::new(),
            baseline: vec![f32::NAN; channels],
            state: State::Resting,
        }
    }

    /// Takes the mean of a block of samples that ended `at`.
    fn observe(&mut self, level: &[f32], at: Moment, harvest: &mut Harvest) {
        let block = self.smoothing as u64;
        let change: Vec<_> = level.iter().zip(&self.baseline).map(|(now, was)| now - was).collect();
        let distance = finite_mean(change.iter().zip(&self.baseline).map(|(c, b)| (c / b).abs()));
        if matches!(self.state, State::Resting) && distance > self.threshold {
            let cut = Cut { first: at, ..Cut::default() };
            self.state = State::Exposed { cut, furthest: 0.0, readings: 0 };
        }
        match &mut self.state {
            State::Exposed { cut, furthest, readings } => {
                *readings += block;
                if distance > *furthest {
                    (*furthest, cut.values, cut.last) = (distance, change, at);
                } else if distance < RECOVERED_SHARE * *furthest {
                    self.end(State::Recovering { distance }, harvest);
                }
                return;
            }
            State::Recovering { distance: before } if distance < *before => *before = distance,
            State::Recovering { .. } => {
                (self.state, self.baseline) = (State::Resting, level.to_vec());
            }
            State::Resting => {
                for (baseline, &now) in self.baseline.iter_mut().zip(level) {
                    let moved = *baseline + BASELINE_TRACKING * (now - *baseline);
                    *baseline = if moved.is_nan() { now } else { moved };
                }
            }
        }
        harvest.tally.skip(OUTSIDE, block);
    }

    /// Moves to `next`, giving the pulse in progress if there is one.
    fn end(&mut self, next: State, harvest: &mut Harvest) {
        if let State::Exposed { mut cut, readings, .. } = std::mem::replace(&mut self.state, next) {
            for (channel, value) in cut.values.iter_mut().enumerate() {
                if !value.is_finite() {
                    *value = f32::NAN;
                    cut.ailments.push((channel, Ailment::Failing));
                }
            }
            harvest.keep(cut, readings);
        }
    }
}

impl Cutter for Pulse {
    fn push(&mut self, at: Moment, reading: Event, harvest: &mut Harvest) -> Option<()> {
        let sample = cut::sample(reading, self.channels)?;
        if self.continuity.breaks_at(at) {
            self.finish(harvest);
        }
        self.block.push(sample);
        if self.block.len() == self.smoothing {
            let mean = |channel| finite_mean(self.block.iter().map(|sample| sample[channel]));
            let level: Vec<_> = (0..self.channels).map(mean).collect();
            self.block.clear();
            self.observe(&level, at, harvest);
        }
        Some(())
    }

    fn finish(&mut self, harvest: &mut Harvest) {
        self.end(State::Resting, harvest);
        harvest.tally.skip(OUTSIDE, self.block.drain(..).count() as u64);
        self.baseline.fill(f32::NAN);
        self.continuity = Continuity::default();
    }
}
