//! Where the lateral weights come from. A model stores this, and rebuilds the weights from it.

use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::MAX_SIDE;
use super::kiii::LearningRule;
use super::params::LatticeParams;
use crate::check::{Check, Problems};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Wiring {
    /// Raman et al. (2004), equation 6.
    CentreSurround { side: usize, seed: u64 },
    /// Targets × sources.
    Given(Array2<f32>),
    /// Gutierrez-Galvez and Gutierrez-Osuna (2006), equation 2, from odours × cells.
    Learnt(Array2<f32>),
}

impl Wiring {
    pub(super) fn cells(&self) -> usize {
        match self {
            Self::CentreSurround { side, .. } => side * side,
            Self::Given(weights) => weights.nrows(),
            Self::Learnt(patterns) => patterns.ncols(),
        }
    }

    /// A function from a target and a source to their weight, before any gain.
    pub(super) fn weights(&self, params: &LatticeParams) -> Box<dyn Fn(usize, usize) -> f32 + '_> {
        match self {
            &Self::CentreSurround { side, seed } => {
                Box::new(centre_surround(side, side as f32 / params.surround_ratio, seed))
            }
            Self::Given(weights) => Box::new(|target, source| weights[[target, source]]),
            Self::Learnt(patterns) => Box::new(learnt(patterns, params.kiii.rule)),
        }
    }
}

fn centre_surround(side: usize, radius: f32, seed: u64) -> impl Fn(usize, usize) -> f32 {
    move |target, source| {
        let rows = (target / side).abs_diff(source / side);
        let columns = (target % side).abs_diff(source % side);
        let distance = ((rows * rows + columns * columns) as f32).sqrt();
        if target == source || distance >= 2.0 * radius {
            return 0.0;
        }
        let strength = uniform(seed, (target * side * side + source) as u64);
        if distance < radius { strength } else { -strength }
    }
}

/// The rule's weights, with none below zero or onto their own source, scaled so that the most that
/// reaches one cell is 1.
fn learnt(patterns: &Array2<f32>, rule: LearningRule) -> impl Fn(usize, usize) -> f32 {
    let totals = patterns.sum_axis(Axis(0));
    let weight = move |target: usize, source: usize| {
        let within = patterns.column(target).dot(&patterns.column(source));
        let across = match rule {
            LearningRule::HebbianAntiHebbian => totals[target] * totals[source] - within,
            LearningRule::Hebbian => 0.0,
        };
        if target == source { 0.0 } else { (within - across).max(0.0) }
    };
    let cells = 0..patterns.ncols();
    let reaching = |target| cells.clone().map(|source| weight(target, source)).sum();
    let most = cells.clone().map(reaching).fold(f32::MIN_POSITIVE, f32::max);
    move |target, source| weight(target, source) / most
}

impl Check for Wiring {
    fn check(&self, problems: &mut Problems) {
        let (key, values) = match self {
            Self::CentreSurround { side, .. } => {
                return problems.within("side", *side, 1..=MAX_SIDE);
            }
            Self::Given(weights) => {
                problems.require("weights", weights.is_square(), "must be a square matrix");
                ("weights", weights)
            }
            Self::Learnt(patterns) => ("patterns", patterns),
        };
        problems.within("cells", self.cells(), 1..=MAX_SIDE * MAX_SIDE);
        let bounded = values.iter().all(|value| value.abs() <= 1e6);
        problems.require(key, bounded, "must be numbers within a million of zero");
    }
}

/// Number `index` of the `SplitMix64` sequence from `seed`, scaled to lie between 0 and 1.
///
/// Stored models depend on these values, which no random-number crate promises to keep.
fn uniform(seed: u64, index: u64) -> f32 {
    let mut bits = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits >> 41) as f32 + 0.5) / (1 << 23) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_splitmix64() {
        // The first outputs of the reference implementation from seed 0.
        for (index, bits) in [0xe220_a839_7b1d_cdaf_u64, 0x6e78_9e6a_a1b9_65f4].iter().enumerate() {
            assert!((uniform(0, index as u64) - *bits as f32 / u64::MAX as f32).abs() < 2e-7);
        }
    }

    #[test]
    fn the_centre_excites_and_the_surround_inhibits() {
        let wiring = Wiring::CentreSurround { side: 20, seed: 3 };
        let (weights, mut strengths) = (wiring.weights(&LatticeParams::default()), Vec::new());
        for (target, source) in ndarray::indices((400, 400)) {
            let weight = weights(target, source);
            let square = (target / 20).abs_diff(source / 20).pow(2)
                + (target % 20).abs_diff(source % 20).pow(2);
            match square {
                1..16 => strengths.push(weight),
                16..64 => strengths.push(-weight),
                _ => assert_eq!(weight, 0.0),
            }
        }
        let strengths = ndarray::Array1::from(strengths);
        assert!(strengths.iter().all(|&strength| 0.0 < strength && strength < 1.0));
        assert!((strengths.mean().unwrap() - 0.5).abs() < 0.01);
        assert!((strengths.var(0.0) - 1.0 / 12.0).abs() < 0.002);
    }
}
