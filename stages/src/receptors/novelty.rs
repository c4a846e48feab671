//! How unlike the training cycles a cycle is.

use serde::{Deserialize, Serialize};

use crate::stage::Mode;

/// The novelty of a cycle that is mostly failed readings, and the most that any has.
const MOST_NOVEL: f32 = 1e3;

/// The two ways in which a cycle can be novel, each at the limit beyond which it is unknown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NoveltyLimits {
    /// The share of the cycle that no mixture of known odours explains.
    pub(crate) residual: f32,
    /// Its distance from the nearest training cycle of the odour that it is taken for.
    pub(crate) distance: f32,
    /// The same for the blank, which has no concentration to vary. `None` leaves it at `distance`.
    #[serde(default)]
    pub(crate) blank_distance: Option<(usize, f32)>,
    /// For each odour, the distance within which a cycle is as near as its own held-out cycles were.
    #[serde(default)]
    pub(crate) close_distances: Vec<f32>,
}

impl NoveltyLimits {
    /// Holds a cycle's `residual`, and each family's `distances` to the `odours`, against the limits.
    pub(super) fn novelty(
        &self,
        residual: f32,
        distances: &[Vec<f32>],
        odours: usize,
        mode: Mode,
    ) -> Novelty {
        let medians: Vec<_> = (0..odours).map(|odour| median_distance(distances, odour)).collect();
        let share = |odour: usize| match self.blank_distance {
            Some((blank, limit)) if blank == odour => medians[odour] / limit,
            _ if mode == Mode::Identify => medians[odour] / self.distance,
            // A mixture is rightly far from each of its parts.
            _ => 0.0,
        };
        Novelty {
            residual: residual / self.residual,
            distances: (0..odours).map(share).collect(),
            is_close: medians
                .iter()
                .zip(&self.close_distances)
                .map(|(own, limit)| own <= limit)
                .collect(),
        }
    }
}

/// One cycle's measures of novelty, each as a share of its limit.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Novelty {
    residual: f32,
    /// To each odour.
    distances: Vec<f32>,
    is_close: Vec<bool>,
}

impl Novelty {
    /// Of a cycle that is mostly failed readings.
    pub(super) const UNREADABLE: Self =
        Self { residual: MOST_NOVEL, distances: Vec::new(), is_close: Vec::new() };

    /// Whether the cycle is as near to `odour`'s training cycles as they are to each other.
    pub(crate) fn is_close_to(&self, odour: usize) -> bool {
        self.is_close.get(odour) == Some(&true)
    }

    /// The novelty if the cycle is taken for `odour`, by this `agreement` of the zones, from 0 to 1.
    /// Above 1 it is unknown.
    ///
    /// A known odour that has drifted is far, but the zones still agree on it. An unknown one is
    /// far and divides them. So the less they agree, the nearer the cycle has to be.
    pub(crate) fn if_taken_for(&self, odour: usize, agreement: f32) -> f32 {
        let distance = self.distances.get(odour).map_or(0.0, |distance| distance / agreement);
        MOST_NOVEL.min(self.residual.hypot(distance))
    }
}

/// The median over the families of their distances to `odour`, or zero if none measures any.
/// Drift can throw one family far off, and a mean would let that one decide.
pub(crate) fn median_distance(families: &[Vec<f32>], odour: usize) -> f32 {
    let distances = families.iter().filter_map(|family| family.get(odour).or(family.first()));
    let mut distances: Vec<_> = distances.copied().collect();
    distances.sort_by(f32::total_cmp);
    let Some(last) = distances.len().checked_sub(1) else { return 0.0 };
    distances[last / 2].midpoint(distances[last.div_ceil(2)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn novelty_is_held_against_the_named_odours_limit_and_rises_with_doubt() {
        let limits = NoveltyLimits {
            residual: 0.5,
            distance: 10.0,
            blank_distance: Some((0, 2.5)),
            close_distances: Vec::new(),
        };
        // Two families, and a third that measures no distance. Their medians are 2 and 4.
        let novelty =
            limits.novelty(0.3, &[vec![1.0, 2.0], vec![], vec![3.0, 6.0]], 2, Mode::Identify);
        let cases = [(0, 1.0, 1.0), (1, 1.0, 0.52_f32.sqrt()), (1, 0.5, 1.0)];
        for (odour, agreement, expected) in cases {
            assert!((novelty.if_taken_for(odour, agreement) - expected).abs() < 1e-5);
        }
    }
}
