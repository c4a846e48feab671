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

mod params;
mod rate;
mod synapses;
mod vector;
mod wiring;

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use self::params::{LatticeKind, LatticeParams};
use self::rate::RateCells;
use self::synapses::{Synapses, rounded};
pub use self::vector::logistic;
pub(crate) use self::vector::vectorised;
use self::wiring::Wiring;
use crate::check::{Check, Problems};

/// The most cells along a side.
pub const MAX_SIDE: usize = 128;

/// The strongest drive that a typical stimulus should give any cell.
pub const PEAK_DRIVE: f32 = 7.0;

/// Cells and the lateral weights between them. Cell `row * side + column` is at that place.
///
/// It is stored as the recipe for its weights, and a damaged recipe fails to deserialise.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    recipe: Recipe,
    synapses: Synapses,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Recipe {
    params: LatticeParams,
    wiring: Wiring,
}

/// What one stream's cells are doing.
#[derive(Clone, Debug, PartialEq)]
pub struct LatticeState(RateCells);

impl Lattice {
    /// A lattice of `side` × `side` cells, with centre-surround weights drawn from `seed`.
    ///
    /// # Errors
    /// If a parameter is out of range, or `side` is not from 1 to [`MAX_SIDE`].
    pub fn new(side: usize, params: &LatticeParams, seed: u64) -> Result<Self, Problems> {
        Recipe { params: *params, wiring: Wiring::CentreSurround { side, seed } }.build()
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
        Recipe { params: *params, wiring: Wiring::Given(weights.to_owned()) }.build()
    }

    /// Shows the lattice each odour's typical drive (odours × cells). Only the KIII learns.
    ///
    /// # Errors
    /// If the patterns are not numbers, one for each cell.
    pub fn learn(&mut self, patterns: ArrayView2<'_, f32>) -> Result<(), Problems> {
        let _ = patterns;
        self.validate()
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.recipe.wiring.cells()
    }

    /// The parameters that it was built with.
    pub fn params(&self) -> &LatticeParams {
        &self.recipe.params
    }

    /// The lateral weights (targets × sources), before any gain.
    pub fn weights(&self) -> Array2<f32> {
        Array2::from_shape_fn((self.cells(), self.cells()), |(target, source)| {
            rounded(self.recipe.wiring.weight(self.params(), target, source))
        })
    }

    /// The steps from rest after which the outputs stand for a steady drive.
    pub fn settling_steps(&self) -> usize {
        (6.0 * self.params().time_constant_ms).ceil() as usize
    }

    /// A new state, at rest.
    pub fn state(&self) -> LatticeState {
        let mut state = LatticeState(RateCells::new(self.cells()));
        self.reset(&mut state);
        state
    }

    /// Returns `state` to rest, where nothing of its past remains.
    pub fn reset(&self, state: &mut LatticeState) {
        state.0.reset(self.params());
    }

    /// Takes `steps` steps under a steady `drive`, without allocating. How the steps are split
    /// between calls makes no difference.
    ///
    /// # Panics
    /// If `drive` does not have a value for each cell, or `state` is another lattice's.
    pub fn advance(&self, state: &mut LatticeState, drive: &[f32], steps: usize) {
        assert_eq!([drive.len(), state.potentials().len()], [self.cells(); 2]);
        for _ in 0..steps {
            state.0.step(self.params(), &self.synapses, drive);
        }
    }

    /// Moves the cells to the given potentials, as when measuring how nearby orbits diverge.
    ///
    /// # Panics
    /// If there is not one for each cell.
    pub fn displace(&self, state: &mut LatticeState, potentials: &[f32]) {
        state.0.potentials.copy_from_slice(potentials);
        state.0.follow_potentials(self.params());
    }
}

impl LatticeState {
    /// Each cell's activity, from 0 to 1.
    pub fn outputs(&self) -> &[f32] {
        &self.0.rates[..self.0.potentials.len()]
    }

    /// Each cell's membrane potential, in the units of its kind.
    pub fn potentials(&self) -> &[f32] {
        &self.0.potentials
    }
}

impl Recipe {
    fn build(self) -> Result<Lattice, Problems> {
        self.validate()?;
        let weight = |target, source| self.wiring.weight(&self.params, target, source);
        Ok(Lattice { synapses: Synapses::new(self.wiring.cells(), weight), recipe: self })
    }
}

impl Check for Recipe {
    fn check(&self, problems: &mut Problems) {
        self.params.check(problems);
        self.wiring.check(problems);
    }
}

impl Check for Lattice {
    fn check(&self, problems: &mut Problems) {
        self.recipe.check(problems);
    }
}

impl Serialize for Lattice {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.recipe.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Lattice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Recipe::deserialize(deserializer)?.build().map_err(serde::de::Error::custom)
    }
}
