//! What can be chosen about following a stream.

use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};

/// How a smell is followed from cycle to cycle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TrackingParams {
    /// Whether to follow a stream at all. If not, every cycle is judged alone.
    pub enabled: bool,
    /// The fastest change of the blank towards the odours that is taken for drift, as a share of
    /// the readings in one cycle. It is less for an array whose responses are small.
    pub drift_rate: f32,
    /// Scales how long the evidence for a name is remembered; 0 for no memory.
    pub memory: f32,
    /// The share of the cortex's feedback that stays on the bulb for the next cycle.
    pub feedback: f32,
    /// Whether to learn from the change at a smell's arrival, if the recordings hold arrivals.
    pub arrivals: bool,
    /// The length of a typical exposure, which sets every time scale; 0 to take it from training.
    pub exposure_cycles: f32,
    /// Whether a recording that has one label, and begins at rest, is split into blank and exposure.
    pub find_exposures: bool,
}

impl Default for TrackingParams {
    fn default() -> Self {
        Self {
            enabled: true,
            drift_rate: 0.002,
            memory: 1.0,
            feedback: 0.0,
            arrivals: true,
            exposure_cycles: 0.0,
            find_exposures: true,
        }
    }
}

impl Check for TrackingParams {
    fn check(&self, problems: &mut Problems) {
        problems.within("drift_rate", self.drift_rate, 0.0..=1.0);
        problems.within("memory", self.memory, 0.0..=1000.0);
        problems.within("feedback", self.feedback, 0.0..=1.0);
        problems.within("exposure_cycles", self.exposure_cycles, 0.0..=1e6);
    }
}
