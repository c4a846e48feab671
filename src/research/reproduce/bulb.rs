//! The papers' mitral cells, the controls for their laterals, and a panel's way through them.

use enose_stages::lattice::{Lattice, LatticeKind, LatticeParams, PEAK_DRIVE};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::panel::{Panel, SIDE};

pub(super) const CELLS: usize = SIDE * SIDE;
/// Twenty time constants.
pub(super) const SETTLING_MS: usize = 200;

pub(super) const NO_LATERALS: &str = "no laterals";
pub(super) const NO_INHIBITION: &str = "the inhibitory surround removed";
pub(super) const SHUFFLED: &str = "shuffled laterals";

/// The slope and midpoint of the mitral cells' sigmoid, which each study sets afresh.
pub(super) mod sigmoid {
    /// Raman et al. (2004), and the microbeads of Raman (2005).
    pub const NEURODYNAMICS: (f32, f32) = (0.0589, 49.99);
    /// Raman (2005), section V.2.
    pub const SURROUND: (f32, f32) = (0.0336, 60.0335);
    /// Raman (2005), figure 57.
    pub const INTEGRATED: (f32, f32) = (0.064, 45.99);
}

/// Mitral cells with the papers' parameters: with laterals at full strength.
pub(super) fn printed(sigmoid: (f32, f32)) -> LatticeParams {
    let mut params = LatticeParams::default();
    (params.sigmoid_slope, params.sigmoid_midpoint) = sigmoid;
    params.lateral_gain = 1.0;
    params
}

pub(super) fn lattice(params: &LatticeParams, seed: u64) -> Lattice {
    Lattice::new(SIDE, params, seed).expect("the papers' parameters are in range")
}

/// The same cells with no laterals.
pub(super) fn unconnected(params: &LatticeParams) -> Lattice {
    let mut params = *params;
    // No other cell is within the reach of so narrow a field.
    params.surround_ratio = 1000.0;
    lattice(&params, 0)
}

/// The same cells with only the laterals that excite.
pub(super) fn disinhibited(lattice: &Lattice) -> Lattice {
    let weights = lattice.weights().mapv(|weight| weight.max(0.0));
    Lattice::from_weights(weights.view(), lattice.params()).expect("the weights were valid")
}

/// The same cells, each with its weights randomly permuted among the others.
pub(super) fn rewired(lattice: &Lattice, seed: u64) -> Lattice {
    let (mut weights, rng) = (lattice.weights(), &mut ChaCha8Rng::seed_from_u64(seed));
    for (cell, mut row) in weights.outer_iter_mut().enumerate() {
        let row = row.as_slice_mut().expect("the weights are stored by rows");
        row.swap(0, cell);
        row[1..].shuffle(rng);
        row.swap(0, cell);
    }
    Lattice::from_weights(weights.view(), lattice.params()).expect("the weights were valid")
}

/// The drive at a typical map's peak. The papers match their sigmoids to the range of their input,
/// so a rate cell's is that which would hold it, alone, at twice its sigmoid's midpoint.
pub(super) fn peak_drive(params: &LatticeParams) -> f32 {
    match params.kind {
        LatticeKind::Rate => 2.0 * params.sigmoid_midpoint / params.time_constant_ms,
        _ => PEAK_DRIVE,
    }
}

impl Panel {
    /// These maps as the input of `lattice`.
    pub fn drives(&self, lattice: &Lattice) -> Self {
        self.peaking_at(peak_drive(lattice.params()))
    }

    /// The mitral cells' outputs once `lattice` has settled under these maps.
    pub fn settled(&self, lattice: &Lattice) -> Self {
        self.time_courses(lattice, SETTLING_MS, SETTLING_MS).ends()
    }

    /// The cells' outputs at rest and then at intervals, one frame after another.
    pub fn time_courses(&self, lattice: &Lattice, duration_ms: usize, interval_ms: usize) -> Self {
        self.drives(lattice).map(|drive| {
            let mut state = lattice.state();
            let mut course = state.outputs().to_vec();
            for _ in 0..duration_ms / interval_ms {
                lattice.advance(&mut state, drive, interval_ms / lattice.step_ms());
                course.extend_from_slice(state.outputs());
            }
            course
        })
    }

    /// One frame of these time courses. Frame 0 is at rest.
    pub fn frame(&self, index: usize) -> Self {
        self.map(|course| course[index * CELLS..][..CELLS].to_vec())
    }

    /// The last frame of these time courses.
    pub fn ends(&self) -> Self {
        self.frame(self.references[0].len() / CELLS - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_controls_remove_the_laterals_their_inhibition_or_only_their_order() {
        let params = printed(sigmoid::SURROUND);
        assert!(unconnected(&params).weights().iter().all(|&weight| weight == 0.0));
        let own = lattice(&params, 0);
        // Cell 210's neighbour is in its centre, and the cell five along is in its surround.
        let [before, after] = [&own, &disinhibited(&own)].map(Lattice::weights);
        assert!(before[[210, 211]] > 0.0 && after[[210, 211]] == before[[210, 211]]);
        assert!(before[[210, 215]] < 0.0 && after[[210, 215]] == 0.0);
        let [before, after] = [&own, &rewired(&own, 0)].map(Lattice::weights);
        assert!(before != after && after.diag().iter().all(|&weight| weight == 0.0));
        let [before, after] = [before, after].map(|weights| {
            let mut row = weights.row(210).to_vec();
            row.sort_by(f32::total_cmp);
            row
        });
        assert_eq!(before, after);
    }
}
