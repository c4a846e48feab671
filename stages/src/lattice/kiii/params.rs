//! What can be chosen about a KIII.

use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};

/// How a KIII's mitral cells learn their connections.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LearningRule {
    /// Joins cells that an odour drives together, less those that different odours drive.
    #[default]
    HebbianAntiHebbian,
    /// Only joins cells that an odour drives together.
    Hebbian,
}

/// What only a KIII needs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct KiiiParams {
    /// The time that one step covers. It is integrated a millisecond at a time.
    pub step_ms: u16,
    /// The stimulus that the peak drive gives. The model is well behaved from 0.75 to 2.
    pub peak_stimulus: f32,
    /// The standard deviation of the noise at the receptors and the anterior nucleus.
    pub noise: f32,
    /// How the mitral cells learn.
    pub rule: LearningRule,
    /// The most learnt weight that reaches one mitral cell, in all. The paper gives no scale. Much
    /// more than the default puts the channels in step, and their common rhythm then spreads to
    /// those that have no stimulus, so that odours can overlap more at the output than at the input.
    pub mitral_coupling: f32,
    /// The inhibition between granule cells.
    pub granule_coupling: f32,
    /// Scales the tract from the bulb to the anterior nucleus and the cortex: 1 in the paper.
    pub projection_gain: f32,
    /// The amplitude above which a mitral cell's synapses weaken, if habituation is on.
    pub habituation_threshold: f32,
    /// The share of their strength that they tend to.
    pub habituation_floor: f32,
    /// How slowly they weaken.
    pub habituation_time_constant_ms: f32,
    /// How slowly they recover below the threshold.
    pub recovery_time_constant_ms: f32,
}

impl Default for KiiiParams {
    fn default() -> Self {
        Self {
            step_ms: 3,
            peak_stimulus: 1.25,
            noise: 0.025,
            rule: LearningRule::HebbianAntiHebbian,
            mitral_coupling: 0.2,
            granule_coupling: 0.1,
            projection_gain: 1.0,
            habituation_threshold: 0.2,
            habituation_floor: 0.5,
            habituation_time_constant_ms: 200.0,
            recovery_time_constant_ms: 2000.0,
        }
    }
}

impl Check for KiiiParams {
    fn check(&self, problems: &mut Problems) {
        problems.within("step_ms", self.step_ms, 1..=100);
        problems.within("peak_stimulus", self.peak_stimulus, 0.0..=10.0);
        problems.within("noise", self.noise, 0.0..=1.0);
        problems.within("mitral_coupling", self.mitral_coupling, 0.0..=10.0);
        problems.within("granule_coupling", self.granule_coupling, 0.0..=10.0);
        problems.within("projection_gain", self.projection_gain, 0.0..=10.0);
        problems.within("habituation_threshold", self.habituation_threshold, 0.0..=10.0);
        problems.within("habituation_floor", self.habituation_floor, 0.0..=1.0);
        let (decay, recovery) = (self.habituation_time_constant_ms, self.recovery_time_constant_ms);
        problems.within("habituation_time_constant_ms", decay, 1.0..=100_000.0);
        problems.within("recovery_time_constant_ms", recovery, 1.0..=100_000.0);
    }
}
