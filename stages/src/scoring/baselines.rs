//! The usual classifiers, fitted on the same cycles as a network, as baselines to compare it with.

use std::sync::Arc;

use ndarray::{Array2, Axis};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::algebra::{
    Affine, Shrinkage, argmax, class_means, finite, less_mean, mean, stack, whitening,
};
use crate::lattice::vectorised;
use crate::network::Network;
use crate::receptors::ReceptorWeights;

const SHRINKAGE: Shrinkage = Shrinkage::Within(1e-3);
const NEIGHBOURS: usize = 5;

/// Maps a cycle's log values to the features that a classifier uses.
type FeatureMap = fn(&[f32]) -> Vec<f32>;

/// A nearest-neighbour classifier over labelled points.
#[derive(Clone, Debug)]
pub struct Baseline {
    name: &'static str,
    features: Features,
    metric: Metric,
    /// Every point's first coordinate, then every point's second, so that distances vectorise.
    coordinates: Vec<f32>,
    odours: Vec<usize>,
    voters: usize,
}

/// What a classifier sees of a cycle.
#[derive(Clone, Debug)]
struct Features {
    receptors: Arc<ReceptorWeights>,
    map: FeatureMap,
    /// The indices of values that are held constant, so that they tell nothing.
    left_out: Vec<usize>,
}

impl Features {
    fn of(&self, values: &[f32]) -> Vec<f32> {
        let mut values = values.to_vec();
        self.left_out.iter().for_each(|&index| values[index] = 1.0);
        let conditioning = &self.receptors.conditioning;
        (self.map)(&conditioning.logs(&conditioning.clean(&values)))
    }

    /// The features and the odour of each cycle that `network` stores.
    fn of_stored(&self, network: &Network) -> (Vec<Vec<f32>>, Vec<usize>) {
        network.stored.cycles.iter().map(|cycle| (self.of(&cycle.values), cycle.odour)).unzip()
    }
}

#[derive(Clone, Debug)]
enum Metric {
    Whitened(Affine),
    /// Each feature's reciprocal standard deviation.
    Standardised(Vec<f32>),
}

impl Metric {
    fn apply(&self, row: &[f32]) -> Vec<f32> {
        match self {
            Self::Whitened(map) => map.apply(row),
            Self::Standardised(scales) => {
                row.iter().zip(scales).map(|(x, scale)| x * scale).collect()
            }
        }
    }
}

impl Baseline {
    /// Every baseline, fitted on the cycles that `network` remembers:
    ///
    /// - `lda`: linear discriminants of the logarithms, with equal priors;
    /// - `nearest_neighbour`: five neighbours among the standardised logarithms;
    /// - `lda_shape` and `nearest_neighbour_shape`: the same, less the cycle's mean logarithm;
    /// - `level_only`: five neighbours on that mean alone. Where this control does well, the
    ///   recordings can be told apart without any smell's shape, perhaps by their day.
    pub fn all(network: &Network) -> Vec<Self> {
        let receptors = &network.receptors;
        let whole = |map| Features { receptors: Arc::clone(receptors), map, left_out: Vec::new() };
        vec![
            Self::discriminant("lda", network, whole(<[f32]>::to_vec)),
            Self::discriminant("lda_shape", network, whole(less_mean)),
            Self::neighbours("nearest_neighbour", network, whole(<[f32]>::to_vec)),
            Self::neighbours("nearest_neighbour_shape", network, whole(less_mean)),
            Self::neighbours("level_only", network, whole(|logs| vec![mean(logs)])),
        ]
    }

    /// The `lda` baseline, fitted as if a cycle had no values at the indices `left_out`.
    ///
    /// # Panics
    /// If an index is past the end of a cycle.
    pub fn lda_without(network: &Network, left_out: &[usize]) -> Self {
        let (receptors, left_out) = (Arc::clone(&network.receptors), left_out.to_vec());
        Self::discriminant("lda", network, Features { receptors, map: <[f32]>::to_vec, left_out })
    }

    fn discriminant(name: &'static str, network: &Network, features: Features) -> Self {
        let (rows, odours) = features.of_stored(network);
        let (centre, matrix) =
            whitening(&rows, &odours, SHRINKAGE, &mut ChaCha8Rng::seed_from_u64(0));
        let metric =
            Metric::Whitened(Affine::new(centre, matrix.view(), vec![0.0; matrix.ncols()]));
        let count = network.odours().len();
        let means = class_means(rows.iter().map(|row| metric.apply(row)), &odours, count);
        let (coordinates, odours) = (by_coordinate(&means), (0..count).collect());
        Self { name, features, metric, coordinates, odours, voters: 1 }
    }

    fn neighbours(name: &'static str, network: &Network, features: Features) -> Self {
        let (rows, odours) = features.of_stored(network);
        let scales = stack(&rows).std_axis(Axis(0), 0.0).mapv(|deviation| finite(1.0 / deviation));
        let coordinates = by_coordinate(&(stack(&rows) * &scales));
        // Limits the neighbours, so that an odour with few cycles can still win the vote.
        let rarest = odours.chunk_by(|a, b| a == b).map(<[usize]>::len).min().unwrap_or(1);
        let (metric, voters) = (Metric::Standardised(scales.to_vec()), NEIGHBOURS.min(rarest));
        Self { name, features, metric, coordinates, odours, voters }
    }

    /// Its name, in `snake_case`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The odour that it takes a cycle for.
    pub fn classify(&self, values: &[f32]) -> usize {
        let mut votes = vec![0.0; self.odours.iter().max().map_or(0, |last| last + 1)];
        for (rank, (_, odour)) in self.nearest(values).into_iter().enumerate() {
            // A tie goes to the nearer.
            votes[odour] += 1.0 - 1e-3 * rank as f32;
        }
        argmax(&votes)
    }

    /// A cycle's distance from the nearest odour. For `lda` it is in proportion to Mahalanobis's.
    pub fn distance(&self, values: &[f32]) -> f32 {
        self.nearest(values).first().map_or(0.0, |(square, _)| square.sqrt())
    }

    /// The voters' squared distances and odours, nearest first.
    fn nearest(&self, values: &[f32]) -> Vec<(f32, usize)> {
        let place = self.metric.apply(&self.features.of(values));
        let mut squares = vec![0.0_f32; self.odours.len()];
        let (sums, axes) = (&mut squares[..], self.coordinates.chunks_exact(self.odours.len()));
        vectorised!({
            for (own, others) in place.into_iter().zip(axes) {
                for (sum, other) in sums.iter_mut().zip(others) {
                    *sum += (other - own) * (other - own);
                }
            }
        });
        let mut nearest: Vec<(f32, usize)> = Vec::with_capacity(self.voters + 1);
        for (&square, &odour) in squares.iter().zip(&self.odours) {
            if nearest.get(self.voters - 1).is_none_or(|farthest| square < farthest.0) {
                nearest.insert(nearest.partition_point(|near| near.0 <= square), (square, odour));
                nearest.truncate(self.voters);
            }
        }
        nearest
    }
}

fn by_coordinate(points: &Array2<f32>) -> Vec<f32> {
    points.t().iter().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Example, Params};

    #[test]
    fn the_control_sees_only_the_level_and_the_shape_baselines_only_the_shape() {
        let example = |values: [f32; 2], label: &str| Example::new(values.to_vec(), label.into());
        let examples = [example([1.0, 4.0], "faint, rising"), example([400.0, 100.0], "strong")];
        let mut params = Params::default();
        (params.receptors.count, params.convergence.side) = (16, 2);
        let network = Network::fit(&examples, 1, &params, &mut |_| {}).unwrap();
        let verdicts: Vec<_> = Baseline::all(&network)
            .iter()
            .map(|baseline| baseline.classify(&[100.0, 400.0]))
            .collect();
        assert_eq!(verdicts, [1, 0, 1, 0, 1]);

        // The first value is the faint odour's, and the second the strong one's.
        let without = |index| Baseline::lda_without(&network, &[index]).classify(&[1.0, 100.0]);
        assert_eq!([without(0), without(1)], [1, 0]);
    }
}
