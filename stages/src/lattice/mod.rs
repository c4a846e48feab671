//! The dynamics of a lattice of mitral cells.
//!
//! A [`Lattice`] holds the weights and never changes as it runs, so streams can share one. Each
//! stream has its own [`LatticeState`]. Whatever the [`LatticeKind`], a drive that peaks at about
//! [`PEAK_DRIVE`] goes in, and an activity from 0 to 1 comes out of each cell.
//!
//! ```
//! use enose_stages::lattice::{Lattice, LatticeParams, PEAK_DRIVE};
//!
//! let lattice = Lattice::new(20, &LatticeParams::default(), 0)?;
//! let mut state = lattice.state();
//! let mut drive = vec![0.0; lattice.cells()];
//! drive[210] = PEAK_DRIVE;
//! lattice.advance(&mut state, &drive, lattice.settling_steps());
//! assert!(state.outputs()[210] > 0.5 && state.outputs()[0] < 0.1);
//! # Ok::<(), enose_stages::check::Problems>(())
//! ```

mod kiii;
mod params;
mod rate;
mod spiking;
mod synapses;
#[cfg(test)]
mod tests;
mod vector;
mod wiring;

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::kiii::{KiiiCells, Start};
pub use self::kiii::{KiiiParams, LearningRule};
pub use self::params::{LatticeKind, LatticeParams};
use self::rate::RateCells;
use self::spiking::SpikingCells;
pub use self::spiking::SpikingParams;
use self::synapses::{Synapses, rounded};
pub use self::vector::logistic;
pub(crate) use self::vector::{dispatch, exp, vectorised};
use self::wiring::Wiring;
use crate::check::{Check, Problems};

/// The most cells along a side.
pub const MAX_SIDE: usize = 128;

/// The strongest drive that a typical stimulus should give any cell.
pub const PEAK_DRIVE: f32 = 7.0;

/// Cells and the lateral weights between them. Cell `row * side + column` is at that place.
///
/// It is stored as the parameters and wiring that rebuild its weights; invalid ones fail to
/// deserialise.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    spec: LatticeSpec,
    synapses: Synapses,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct LatticeSpec {
    params: LatticeParams,
    wiring: Wiring,
    #[serde(default)]
    kiii_start: Start,
}

/// What one stream's cells are doing.
#[derive(Clone, Debug)]
pub struct LatticeState(Cells);

#[derive(Clone, Debug)]
enum Cells {
    Rate(RateCells),
    Spiking(SpikingCells),
    Kiii(Box<KiiiCells>),
}

impl Lattice {
    /// A lattice of `side` × `side` cells, with centre-surround weights drawn from `seed`.
    /// A KIII has no weights until it [learns](Self::learn).
    ///
    /// # Errors
    /// If a parameter is out of range, or `side` is not from 1 to [`MAX_SIDE`].
    pub fn new(side: usize, params: &LatticeParams, seed: u64) -> Result<Self, Problems> {
        let mut spec = LatticeSpec::new(params, Wiring::CentreSurround { side, seed });
        if params.kind == LatticeKind::Kiii {
            spec.validate()?;
            spec.wiring = Wiring::Learnt(Array2::zeros((0, side * side)));
        }
        spec.build()
    }

    /// Any number of cells with the given weights (targets × sources). They are rounded to eight
    /// significant bits, and the lateral gain still applies.
    ///
    /// # Errors
    /// If a parameter is out of range, or the weights are not a square matrix of numbers.
    pub fn from_weights(
        weights: ArrayView2<'_, f32>,
        params: &LatticeParams,
    ) -> Result<Self, Problems> {
        LatticeSpec::new(params, Wiring::Given(weights.to_owned())).build()
    }

    /// Shows the lattice each odour's typical drive (odours × cells). Only the KIII learns,
    /// and it forgets the weights that it had.
    ///
    /// # Errors
    /// If a KIII's patterns are not numbers, one for each cell.
    pub fn learn(&mut self, patterns: ArrayView2<'_, f32>) -> Result<(), Problems> {
        if self.params().kind == LatticeKind::Kiii {
            let mut problems = Problems::default();
            problems.within("values a pattern", patterns.ncols(), self.cells()..=self.cells());
            if problems != Problems::default() {
                return Err(problems);
            }
            let wiring = Wiring::Learnt(patterns.to_owned());
            *self = LatticeSpec { wiring, ..self.spec }.build()?;
        }
        Ok(())
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.spec.wiring.cells()
    }

    /// The parameters that it was built with.
    pub fn params(&self) -> &LatticeParams {
        &self.spec.params
    }

    /// The lateral weights (targets × sources), before any gain.
    pub fn weights(&self) -> Array2<f32> {
        let weights = self.spec.wiring.weights(self.params());
        Array2::from_shape_fn((self.cells(), self.cells()), |(target, source)| {
            rounded(weights(target, source))
        })
    }

    /// The steps from rest after which the outputs stand for a steady drive.
    pub fn settling_steps(&self) -> usize {
        let params = self.params();
        let slowest_ms = match params.kind {
            LatticeKind::Rate => params.time_constant_ms,
            LatticeKind::Spiking => params.spiking.smoothing_ms,
            LatticeKind::Kiii => kiii::WINDOW_MS,
        };
        ((6.0 * slowest_ms).ceil() as usize).div_ceil(self.step_ms())
    }

    /// The model time that one step covers.
    pub fn step_ms(&self) -> usize {
        match self.params().kind {
            LatticeKind::Rate => 1,
            LatticeKind::Spiking => self.params().spiking.step_ms.into(),
            LatticeKind::Kiii => self.params().kiii.step_ms.into(),
        }
    }

    /// A new state, at rest.
    pub fn state(&self) -> LatticeState {
        let mut state = LatticeState(match self.params().kind {
            LatticeKind::Rate => Cells::Rate(RateCells::new(self.cells())),
            LatticeKind::Spiking => Cells::Spiking(SpikingCells::new(self.cells())),
            LatticeKind::Kiii => Cells::Kiii(Box::new(KiiiCells::new(self.cells()))),
        });
        self.reset(&mut state);
        state
    }

    /// Returns `state` to rest, where nothing of its past remains.
    pub fn reset(&self, state: &mut LatticeState) {
        match &mut state.0 {
            Cells::Rate(cells) => cells.reset(self.params()),
            Cells::Spiking(cells) => cells.reset(),
            Cells::Kiii(cells) => cells.reset(self.spec.kiii_start),
        }
    }

    /// Takes `steps` steps under a steady `drive`, without allocating. How the steps are split
    /// between calls makes no difference.
    ///
    /// # Panics
    /// If `drive` does not have a value for each cell, or `state` is for another number of cells.
    pub fn advance(&self, state: &mut LatticeState, drive: &[f32], steps: usize) {
        assert_eq!([drive.len(), state.potentials().len()], [self.cells(); 2]);
        let (params, synapses) = (self.params(), &self.synapses);
        for _ in 0..steps * self.step_ms() {
            match &mut state.0 {
                Cells::Rate(cells) => cells.step(params, synapses, drive),
                Cells::Spiking(cells) => {
                    cells.step(&params.spiking, params.lateral_gain, synapses, drive);
                }
                Cells::Kiii(cells) => cells.step(&params.kiii, params.habituation, synapses, drive),
            }
        }
    }

    /// Whether the laterals are so weak that every drive has one steady state, which
    /// [`Self::solve`] finds. A change in the potentials then comes back at most half as large.
    pub(crate) fn has_one_steady_state(&self) -> bool {
        let params = self.params();
        let steepest = params.sigmoid_slope / 4.0;
        let reaching =
            || self.weights().abs().sum_axis(Axis(1)).fold(0.0_f32, |most, &sum| most.max(sum));
        params.kind == LatticeKind::Rate
            && !params.habituation
            && params.time_constant_ms * params.lateral_gain * steepest * reaching() <= 0.5
    }

    /// Moves `state` straight to where [`Self::advance`] tends, if [`Self::has_one_steady_state`].
    /// Gives the iterations taken, each of which costs as much as a step.
    pub(crate) fn solve(&self, state: &mut LatticeState, drive: &[f32]) -> usize {
        match &mut state.0 {
            Cells::Rate(cells) => cells.solve(self.params(), &self.synapses, drive),
            Cells::Spiking(_) | Cells::Kiii(_) => 0,
        }
    }

    /// Moves the cells to the given potentials, as when measuring how nearby orbits diverge.
    ///
    /// # Panics
    /// If there is not one for each cell.
    pub fn displace(&self, state: &mut LatticeState, potentials: &[f32]) {
        match &mut state.0 {
            Cells::Rate(cells) => {
                cells.potentials.copy_from_slice(potentials);
                cells.update_rates(self.params());
            }
            Cells::Spiking(cells) => cells.potentials.copy_from_slice(potentials),
            Cells::Kiii(cells) => cells.mitral_mut().copy_from_slice(potentials),
        }
    }
}

impl LatticeState {
    /// Each cell's activity, from 0 to 1.
    pub fn outputs(&self) -> &[f32] {
        match &self.0 {
            Cells::Rate(cells) => &cells.rates[..cells.potentials.len()],
            Cells::Spiking(cells) => &cells.rates,
            Cells::Kiii(cells) => &cells.amplitudes,
        }
    }

    /// Each cell's membrane potential, in the units of its kind. A spike is 70 mV.
    pub fn potentials(&self) -> &[f32] {
        match &self.0 {
            Cells::Rate(cells) => &cells.potentials,
            Cells::Spiking(cells) => &cells.potentials,
            Cells::Kiii(cells) => cells.mitral(),
        }
    }
}

impl LatticeSpec {
    fn new(params: &LatticeParams, wiring: Wiring) -> Self {
        Self { params: *params, wiring, kiii_start: Start::Rest }
    }

    fn build(self) -> Result<Lattice, Problems> {
        self.validate()?;
        let synapses = Synapses::new(self.wiring.cells(), self.wiring.weights(&self.params));
        Ok(Lattice { spec: self, synapses })
    }
}

impl Check for LatticeSpec {
    fn check(&self, problems: &mut Problems) {
        self.params.check(problems);
        self.wiring.check(problems);
    }
}

impl Check for Lattice {
    fn check(&self, problems: &mut Problems) {
        self.spec.check(problems);
    }
}

impl Serialize for Lattice {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.spec.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Lattice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        LatticeSpec::deserialize(deserializer)?.build().map_err(serde::de::Error::custom)
    }
}
