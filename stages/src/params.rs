//! Everything that can be chosen about a network.

use serde::{Deserialize, Serialize};

use crate::bulb::BulbParams;
use crate::check::{Check, Problems};
use crate::convergence::ConvergenceParams;
use crate::cortex::CortexParams;
use crate::receptors::ReceptorParams;
use crate::shunting::ShuntingParams;
use crate::tracking::TrackingParams;

/// A network's parameters.
///
/// Where a parameter is a list of candidates, cross-validation picks one, and keeps the first
/// unless another is clearly better. A list of one fixes the choice.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Params {
    /// Seeds every random draw.
    pub seed: u64,
    /// The receptors.
    pub receptors: ReceptorParams,
    /// The map from receptors to glomeruli.
    pub convergence: ConvergenceParams,
    /// Gain control.
    pub shunting: ShuntingParams,
    /// The bulb.
    pub bulb: BulbParams,
    /// The cortex.
    pub cortex: CortexParams,
    /// Following a smell from cycle to cycle.
    pub tracking: TrackingParams,
}

impl Check for Params {
    fn check(&self, problems: &mut Problems) {
        problems.section("receptors", &self.receptors);
        problems.section("convergence", &self.convergence);
        problems.section("shunting", &self.shunting);
        problems.section("bulb", &self.bulb);
        problems.section("cortex", &self.cortex);
        problems.section("tracking", &self.tracking);
    }
}

/// Notes a problem unless there are a few `candidates` to choose from.
pub(crate) fn check_candidates<T>(problems: &mut Problems, key: &str, candidates: &[T]) {
    problems.require(key, (1..=16).contains(&candidates.len()), "must list from 1 to 16 choices");
}
