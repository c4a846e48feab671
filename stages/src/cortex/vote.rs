//! The vote of the zones.
//!
//! Each zone's read-out estimates the share of each odour, and the cortex takes their weighted
//! mean. Where the zones disagree, as they tend to on data unlike the training data, no odour gets
//! a large share. That is what keeps the confidence honest.

use crate::algebra::softmax;

/// No zone rules an odour out altogether.
const LEAST_SHARE: f32 = 1e-3;
/// The logarithm of a zone's weight, for each unit of its accuracy.
const TRUST: f32 = 7.0;
/// A share far below zero shows that a read-out is extrapolating. A zone whose negative shares add
/// up to a third has its weight halved for that cycle.
const EXTRAPOLATION_PENALTY: f32 = 3.0;

/// Each zone's weight in the vote, given its cross-validated accuracy from 0 to 1.
///
/// Ten points of accuracy double a weight. Trusting the best zone alone does worse on new data,
/// because the zone that fits one sitting best is often the one that drift upsets most.
pub(crate) fn zone_weights(accuracies: &[f32]) -> Vec<f32> {
    softmax(accuracies, TRUST)
}

/// The logarithm of each odour's share of the vote, given every zone's estimates one after another.
///
/// With no `weights` there is one zone and no vote, and its estimates are given as they are.
pub(crate) fn vote(estimates: Vec<f32>, weights: &[f32]) -> Vec<f32> {
    if weights.is_empty() {
        return estimates;
    }
    let mut total = vec![0.0; estimates.len() / weights.len()];
    for (estimates, weight) in estimates.chunks(total.len()).zip(weights) {
        let shares = || estimates.iter().map(|estimate| estimate.clamp(LEAST_SHARE, 1.0));
        let negative: f32 = estimates.iter().map(|estimate| (-estimate).max(0.0)).sum();
        let weight = weight / (1.0 + EXTRAPOLATION_PENALTY * negative) / shares().sum::<f32>();
        total.iter_mut().zip(shares()).for_each(|(total, share)| *total += weight * share);
    }
    total.into_iter().map(f32::ln).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(estimates: &[f32], weights: &[f32]) -> Vec<f32> {
        softmax(&vote(estimates.to_vec(), weights), 1.0)
    }

    #[test]
    fn zones_that_disagree_split_the_vote_by_their_weights() {
        let shares = shares(&[0.9, 0.1, 0.1, 0.9], &[0.75, 0.25]);
        assert!((shares[0] - (0.75 * 0.9 + 0.25 * 0.1)).abs() < 1e-6, "{shares:?}");
    }

    #[test]
    fn a_zone_that_extrapolates_counts_for_less() {
        // The second zone is a whole unit below zero, so it has a quarter of the first one's weight.
        let shares = shares(&[1.0, 0.0, -1.0, 2.0], &[0.5, 0.5]);
        assert!((shares[0] - 0.8).abs() < 1e-3, "{shares:?}");
    }
}
