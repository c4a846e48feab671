//! A fitted network, and the circuits that run on it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::bulb::{Bulb, Habituation, MitralCells};
use crate::check::{Check, Problems};
use crate::convergence::Convergence;
use crate::cortex::{Cortex, CortexParams, CortexWeights, Smoothing};
use crate::params::Params;
use crate::receptors::{ReceptorWeights, Receptors};
use crate::shunting::Shunting;
use crate::stage::{Mode, Pathways, Percept, Stage, Stimulus};
use crate::stored_cycles::{HeldOut, StoredCycles};
use crate::tracking::{Adaptation, Tracker, TrackingParams};
use crate::zones::{Tiling, Zone, Zoned};

/// Every weight that fitting settled. Clones and circuits share one copy.
///
/// Call [`Check::validate`] on one that was deserialised, before anything else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    /// With one candidate left in each list.
    pub(crate) params: Params,
    pub(crate) stored: Arc<StoredCycles>,
    pub(crate) receptors: Arc<ReceptorWeights>,
    pub(crate) zones: Pathways<Vec<Zone>>,
    /// How slowly habituation forgets the longest interval between cycles, from 0 to 1.
    #[serde(default)]
    pub(crate) period_memory: f64,
    pub(crate) cortex: Arc<CortexWeights>,
    pub(crate) choices: Vec<(String, String)>,
    #[serde(default)]
    pub(crate) validation: Option<Validation>,
}

/// How a network did on training cycles that were held out of its fit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Validation {
    /// What kept the held-out cycles apart from the rest, for the odour with the least.
    pub held_out: HeldOut,
    /// For each odour, how many of its cycles were taken for each odour.
    pub confusion: Vec<Vec<u64>>,
}

impl Network {
    /// The odours' names, in alphabetical order, then any that recalibration added.
    pub fn odours(&self) -> &[String] {
        &self.stored.odours
    }

    /// The number of values in a cycle.
    pub fn features(&self) -> usize {
        self.stored.features
    }

    /// The number of cells along each side of the lattice.
    pub fn side(&self) -> usize {
        self.params.convergence.side
    }

    /// What fitting settled on, as names and values for people to read.
    pub fn choices(&self) -> Vec<(String, String)> {
        self.choices.clone()
    }

    /// The result of cross-validation. A network from the first release did not keep it.
    pub fn validation(&self) -> Option<&Validation> {
        self.validation.as_ref()
    }

    /// How many of the values that the network uses are failed readings.
    pub fn missing(&self, values: &[f32]) -> usize {
        self.receptors.conditioning.missing(values)
    }

    /// Takes the two parameters that no weight depends on, the cortex's `tolerance` and
    /// `smoothing_cycles`, from `params`. One that is at its default there stays as it was trained;
    /// [`Self::set_tolerance`] and [`Self::set_smoothing_cycles`] can set that value too.
    pub fn adjust(&mut self, params: &Params) {
        let (own, given, unset) =
            (&mut self.params.cortex, &params.cortex, CortexParams::default());
        if given.tolerance != unset.tolerance {
            own.tolerance = given.tolerance;
        }
        if given.smoothing_cycles != unset.smoothing_cycles {
            own.smoothing_cycles = given.smoothing_cycles;
        }
    }

    /// Sets the cortex's `tolerance`, whatever it was trained with.
    pub fn set_tolerance(&mut self, tolerance: f32) {
        self.params.cortex.tolerance = tolerance;
    }

    /// Sets the cortex's `smoothing_cycles`, whatever it was trained with.
    pub fn set_smoothing_cycles(&mut self, cycles: f32) {
        self.params.cortex.smoothing_cycles = cycles;
    }

    /// Sets how streams are followed. What only training uses, such as `arrivals`, stays as it was.
    pub fn set_tracking(&mut self, params: &TrackingParams) {
        let TrackingParams { arrivals, exposure_cycles, find_exposures, .. } = self.params.tracking;
        self.params.tracking =
            TrackingParams { arrivals, exposure_cycles, find_exposures, ..*params };
    }

    /// A new set of stages, at rest, for one stream of cycles.
    pub fn circuit(&self) -> Circuit {
        let bulb = &self.params.bulb;
        Circuit {
            receptors: Receptors::new(&self.receptors, self.is_tracking()),
            convergence: Convergence(self.zoned(|zone| Arc::clone(&zone.glomeruli))),
            shunting: Shunting(self.zoned(|zone| Arc::clone(&zone.shunt))),
            bulb: Bulb::new(
                self.zoned(|zone| MitralCells::new(&zone.mitral)),
                bulb,
                self.period_memory,
                self.is_tracking() && self.params.tracking.feedback > 0.0,
            ),
            cortex: Cortex::new(&self.cortex, &self.params),
        }
    }

    fn zoned<T>(&self, part: impl Fn(&Zone) -> T) -> Pathways<Zoned<T>> {
        self.zones.map(|zones| Zoned::new(self.side(), zones, &part))
    }
}

impl Check for Network {
    fn check(&self, problems: &mut Problems) {
        problems.section("params", &self.params);
        let (odours, cells) = (self.odours().len(), self.side().saturating_pow(2));
        let zones_fit = |mode| {
            let zones = self.zones.select(mode);
            let cells = Tiling::new(self.side(), zones.len()).zone_side().saturating_pow(2);
            let fits = |zone: &Zone| {
                zone.glomeruli.is_consistent(cells) && zone.mitral.lattice.cells() == cells
            };
            let receptors: usize = zones.iter().map(|zone| zone.glomeruli.receptors()).sum();
            !zones.is_empty()
                && zones.iter().all(fits)
                && receptors == self.receptors.receptors(mode)
        };
        let is_square =
            |rows: &[Vec<u64>]| rows.len() == odours && rows.iter().all(|row| row.len() == odours);
        let mut require = |part, whole| problems.require(part, whole, "does not fit the rest");
        require("stored", self.stored.is_consistent());
        require("receptors", self.receptors.is_consistent(self.features(), odours));
        require("bulb", zones_fit(Mode::Identify) && zones_fit(Mode::Segment));
        require("validation", self.validation.iter().all(|kept| is_square(&kept.confusion)));
        require("cortex", self.cortex.is_consistent(cells, odours));
    }
}

/// The five stages for one stream of cycles. Each can move to a thread of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Circuit {
    /// Cycle → receptor code.
    pub receptors: Receptors,
    /// Receptor code → odour map.
    pub convergence: Convergence,
    /// Odour map → normalised map.
    pub shunting: Shunting,
    /// Normalised map and feedback → mitral activity.
    pub bulb: Bulb,
    /// Mitral activity → feedback and percept.
    pub cortex: Cortex,
}

/// All that a [`Circuit`] carries from one cycle to the next. Its encoding may change in any release.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Traces {
    habituation: Habituation,
    smoothing: Smoothing,
    // Optional parts go last, so that an earlier encoding with zeros appended still decodes.
    adaptation: Option<Adaptation>,
    tracker: Option<Tracker>,
    feedback: Option<Vec<f32>>,
}

impl Circuit {
    /// What the cycles so far have left behind.
    pub fn traces(&self) -> Traces {
        Traces {
            habituation: self.bulb.habituation.clone(),
            smoothing: self.cortex.identifier.smoothing.clone(),
            adaptation: self.receptors.adaptation.clone(),
            tracker: self.cortex.identifier.tracker.clone(),
            feedback: self.bulb.carried.clone(),
        }
    }

    /// Carries on from another circuit of the same network.
    pub fn set_traces(&mut self, traces: Traces) {
        Traces {
            habituation: self.bulb.habituation,
            smoothing: self.cortex.identifier.smoothing,
            adaptation: self.receptors.adaptation,
            tracker: self.cortex.identifier.tracker,
            feedback: self.bulb.carried,
        } = traces;
    }

    /// Takes one cycle through every stage, on this thread.
    pub fn smell(&mut self, stimulus: Stimulus) -> Percept {
        let map = self.shunting.step(self.convergence.step(self.receptors.step(stimulus)));
        let (mut feedback, mut percept) = self.cortex.step(self.bulb.step(map));
        while let Some(activity) = self.bulb.resume(feedback) {
            (feedback, percept) = self.cortex.step(activity);
        }
        percept.unwrap_or_default()
    }
}
