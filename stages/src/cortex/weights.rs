//! What the cortex knows of the odours.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{CortexParams, rules};
use crate::algebra::{Affine, finite};
use crate::check::Problems;
use crate::lattice::{Lattice, LatticeParams};
use crate::stage::Pathways;
use crate::tracking::DriftLimits;

/// The potential at which a cell fires, and the steepness of its logistic.
pub(super) const FIRING_POTENTIAL: f32 = 2.0;
const SLOPE: f32 = 4.0;

/// One pathway's weights between bulb and cortex.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Readout {
    /// From mitral rates to each odour's evidence, for one zone after another.
    pub(crate) forward: Affine,
    /// From cortical rates to each mitral cell's drive.
    pub(crate) backward: Affine,
}

/// `concentration = scale · amount ^ exponent`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PowerLaw {
    pub(crate) scale: f32,
    pub(crate) exponent: f32,
}

/// The cortex's cells, its read-outs, and the limits of its decisions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CortexWeights {
    pub(crate) cells: Lattice,
    pub(crate) readouts: Pathways<Readout>,
    /// Each zone's weight in the vote that identifies; none if there is only one zone.
    #[serde(default)]
    pub(crate) zone_weights: Vec<f32>,
    /// Turns evidence into log odds.
    pub(crate) inverse_temperature: f32,
    /// The evidence on which each odour is named as a component.
    pub(crate) thresholds: Vec<f32>,
    pub(crate) concentration_curves: Vec<Option<PowerLaw>>,
    pub(crate) blank: Option<usize>,
    /// The zones that vote only once a smell has been seen to arrive.
    #[serde(default)]
    pub(crate) history_zones: Vec<usize>,
    /// A network without these judges every cycle alone.
    #[serde(default)]
    pub(crate) drift: Option<DriftLimits>,
}

impl CortexWeights {
    /// A cell for each of `odours`.
    pub(crate) fn cells(odours: usize, params: &CortexParams) -> Result<Lattice, Problems> {
        let labels = Array2::eye(odours);
        let weights = rules::association(labels.view(), params.excitation, params.inhibition);
        let cell = LatticeParams {
            lateral_gain: 1.0,
            time_constant_ms: params.time_constant_ms,
            sigmoid_slope: SLOPE,
            sigmoid_midpoint: FIRING_POTENTIAL,
            ..LatticeParams::default()
        };
        Lattice::from_weights(weights.view(), &cell)
    }

    pub(crate) fn is_consistent(&self, mitral_cells: usize, odours: usize) -> bool {
        let fits = |Readout { forward, backward }: &Readout, zones: usize| {
            forward.maps(mitral_cells, zones * odours) && backward.maps(odours, mitral_cells)
        };
        [self.cells.cells(), self.thresholds.len(), self.concentration_curves.len()] == [odours; 3]
            && fits(&self.readouts.identity, self.zone_weights.len().max(1))
            && fits(&self.readouts.mixture, 1)
            && self.blank.is_none_or(|blank| blank < odours)
            && self.history_zones.iter().all(|&zone| zone < self.zone_weights.len())
            && self.drift.iter().all(|limits| limits.is_consistent(odours))
    }

    /// `odour`'s concentration, given every odour's amount, if it was trained at several.
    pub(super) fn concentration(&self, odour: usize, amounts: &[f32]) -> Option<f32> {
        let PowerLaw { scale, exponent } = self.concentration_curves[odour]?;
        Some(finite(scale * amounts.get(odour)?.powf(exponent)))
    }
}
