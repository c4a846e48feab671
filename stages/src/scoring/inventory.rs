//! What a report needs to know of a network, besides its answers.

use crate::network::Network;
use crate::params::Params;

impl Network {
    /// The parameters in force, with the chosen candidate alone in each list.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The odour that means no smell, if there is one.
    pub fn blank(&self) -> Option<usize> {
        self.cortex.blank
    }

    /// Whether it judges a cycle of a stream in the light of those before it.
    pub fn is_tracking(&self) -> bool {
        self.params.tracking.enabled && self.cortex.drift.is_some()
    }

    /// The length of a typical exposure in cycles, if it was trained on arrivals.
    pub fn exposure_cycles(&self) -> Option<f32> {
        self.receptors.detector.as_ref().map(|detector| detector.exposure_cycles)
    }

    /// How many training cycles of each odour it keeps.
    pub fn stored_cycles(&self) -> Vec<usize> {
        self.stored.cycles.chunk_by(|a, b| a.odour == b.odour).map(<[_]>::len).collect()
    }
}
