//! A receptor for each odour, tuned by the whitened distance to its mean: a linear discriminant.
//!
//! ```text
//! response ∝ exp(-3 · distance² / mean distance² between two odours)
//! ```

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{Response, Rows, Tuned};
use crate::algebra::{Affine, Shrinkage, class_means, finite, softmax, stack, whitening};

/// A cycle at one odour's mean gives a typical other odour e⁻³, or 5 %, of that one's response.
const CONTRAST: f32 = 3.0;

/// Gives the logarithm of each response, up to a constant. The squares cancel, so it is linear.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CentroidTuning(Affine);

impl CentroidTuning {
    pub(super) fn fit(rows: &Rows<'_>, shrinkage: Shrinkage, rng: &mut impl Rng) -> Self {
        let (centre, matrix) = whitening(rows.values, rows.odours, shrinkage, rng);
        let means =
            (class_means(rows.values, rows.odours, rows.count) - stack(&[&centre])).dot(&matrix);
        let squares: Vec<_> = means.outer_iter().map(|mean| mean.dot(&mean)).collect();
        // The means are centred, so this is the mean of the squared distance over every pair.
        let apart = 2.0 * squares.iter().sum::<f32>() / (rows.count - 1) as f32;
        let gain = finite(CONTRAST / apart);
        let bias = squares.iter().map(|square| -gain * square).collect();
        Self(Affine::new(centre, (matrix.dot(&means.t()) * 2.0 * gain).view(), bias))
    }
}

impl Tuned for CentroidTuning {
    fn respond(&self, row: &[f32]) -> Response {
        Response { code: softmax(&self.0.apply(row), 1.0), distances: Vec::new() }
    }

    fn len(&self) -> usize {
        self.0.outputs()
    }

    fn is_consistent(&self, inputs: usize, odours: usize) -> bool {
        self.0.maps(inputs, odours)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn responses_fall_with_the_squared_distance_to_each_mean() {
        let values = [-1.0, 1.0, 9.0, 11.0].map(|x| vec![x]);
        let rows = Rows::new(&values, &[0, 0, 1, 1], 2);
        let tuning =
            CentroidTuning::fit(&rows, Shrinkage::Total(0.1), &mut ChaCha8Rng::seed_from_u64(0));
        // At 2, the squared distances are 4 and 64, and the means are 10 apart.
        let code = tuning.respond(&[2.0]).code;
        assert!((code[1] / code[0] - (-3.0_f32 * 0.6).exp()).abs() < 1e-4, "{code:?}");
    }
}
