//! Naming the parts of a mixture, one after another.

use super::weights::{CortexWeights, FIRING_POTENTIAL};
use crate::algebra::{finite, normalised, peak};
use crate::stage::{Context, Percept};

/// Each odour's share, and its evidence as a multiple of what fires its cell.
pub(super) fn weigh(weights: &CortexWeights, mitral: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let evidence = weights.readouts.mixture.forward.apply(mitral);
    let support: Vec<_> = evidence.iter().zip(&weights.thresholds).map(|(e, t)| e / t).collect();
    let mut shares: Vec<_> = evidence.iter().map(|evidence| evidence.max(0.0)).collect();
    if let Some(blank) = weights.blank {
        shares[blank] = (1.0 - peak(&support)).max(0.0);
    }
    (normalised(shares), support)
}

/// The most active odour that is not `named` yet, if its cell fires.
pub(super) fn newcomer(
    weights: &CortexWeights,
    potentials: &[f32],
    named: &[usize],
) -> Option<usize> {
    let unnamed = (potentials.iter().enumerate())
        .filter(|(odour, _)| !named.contains(odour) && Some(*odour) != weights.blank);
    let (odour, &potential) = unnamed.max_by(|a, b| a.1.total_cmp(b.1))?;
    (potential > FIRING_POTENTIAL).then_some(odour)
}

/// Settles the components of `percept`: the blank if none was found, and none if it is unknown.
/// `follow` says whether the stream takes the cycle for the blank, drifted.
pub(super) fn conclude(
    weights: &CortexWeights,
    tolerance: f32,
    context: &Context,
    percept: &mut Percept,
    follow: impl FnOnce(&Percept) -> bool,
) {
    if percept.components.is_empty() {
        percept.components.extend(weights.blank);
    }
    let taken_for = percept.components.first().copied().unwrap_or_default();
    percept.novelty = finite(context.novelty.if_taken_for(taken_for, 1.0) / tolerance);
    let is_drifted_blank = follow(percept) && weights.blank == Some(taken_for);
    if percept.novelty > 1.0 && !is_drifted_blank {
        percept.components.clear();
    }
    percept.odour = percept.components.first().copied();
}
