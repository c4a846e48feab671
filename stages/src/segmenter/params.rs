//! The segmenter's parameters.

use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};
use crate::signal::{Cadence, MAX_VALUES};

/// How to cut readings into cycles.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SegmenterParams {
    /// A cycle that begins within this long of the heaters coming on is warming up.
    pub warm_up_s: f64,
    /// The largest share of a cycle's values that may be filled in.
    pub max_filled_share: f64,
    /// Under a waveform, gives the latest full period this often; zero gives each period once.
    pub hop_s: f64,
    /// Under a waveform, averages a channel's samples down to at most this many points.
    pub max_points: usize,
    /// What a cycle is when the heaters are steady.
    pub unmodulated: Unmodulated,
    /// The length of a sliding window.
    pub window_samples: usize,
    /// The distance from one window to the next.
    pub window_hop_samples: usize,
    /// The points that each channel's window is averaged down to.
    pub window_points: usize,
    /// The samples averaged into each reading of a pulse.
    pub pulse_smoothing_samples: usize,
    /// The mean change from the baseline, as a share of it, that begins a pulse.
    pub pulse_threshold_share: f64,
}

/// What a cycle is when the heaters are steady.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unmodulated {
    /// A sliding window.
    #[default]
    Window,
    /// One exposure's steady state less the baseline before it (Raman 2005, II.2).
    Pulse,
}

impl Default for SegmenterParams {
    fn default() -> Self {
        Self {
            warm_up_s: 30.0,
            max_filled_share: 0.3,
            hop_s: 0.0,
            max_points: 16_384,
            unmodulated: Unmodulated::Window,
            window_samples: 32,
            window_hop_samples: 16,
            window_points: 4,
            pulse_smoothing_samples: 10,
            pulse_threshold_share: 0.1,
        }
    }
}

impl SegmenterParams {
    /// Whether cycles cut under `cadence` follow one another in time. A table's rows and pulses do not.
    pub fn is_streamed(&self, cadence: Cadence) -> bool {
        match cadence {
            Cadence::Steps { .. } | Cadence::Waveform { .. } => true,
            Cadence::Unmodulated => self.unmodulated == Unmodulated::Window,
            Cadence::Cycles { .. } => false,
        }
    }

    /// These parameters, with those that decide what a value means taken from `trained`.
    #[must_use]
    pub fn shaped_like(&self, trained: &Self) -> Self {
        Self {
            max_points: trained.max_points,
            unmodulated: trained.unmodulated,
            window_samples: trained.window_samples,
            window_points: trained.window_points,
            pulse_smoothing_samples: trained.pulse_smoothing_samples,
            ..self.clone()
        }
    }
}

impl Check for SegmenterParams {
    fn check(&self, problems: &mut Problems) {
        problems.within("warm_up_s", self.warm_up_s, 0.0..=1e6);
        problems.within("max_filled_share", self.max_filled_share, 0.0..=0.9);
        problems.within("hop_s", self.hop_s, 0.0..=1e6);
        problems.within("max_points", self.max_points, 1..=MAX_VALUES);
        problems.within("window_samples", self.window_samples, 1..=10_000);
        problems.within("window_hop_samples", self.window_hop_samples, 1..=1_000_000);
        problems.within("window_points", self.window_points, 1..=self.window_samples.max(1));
        problems.within("pulse_smoothing_samples", self.pulse_smoothing_samples, 1..=10_000);
        problems.within("pulse_threshold_share", self.pulse_threshold_share, 1e-6..=1e3);
    }
}
