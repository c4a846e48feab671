//! What is gained and lost as `model.cortex.tolerance` varies.

use serde::Serialize;

use super::outcome::{Outcome, Response, Truth, Verdict};

const CANDIDATES: [f32; 10] = [0.125, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0];

/// The answers that one tolerance would give, if no name were kept from one cycle to the next.
#[derive(Serialize)]
pub(crate) struct TolerancePoint {
    pub tolerance: f32,
    /// The share of the trained odours' usable cycles that would be named.
    pub answered: Option<f64>,
    /// The share of those names that would be right.
    pub accuracy: Option<f64>,
    /// The share of untrained odours' usable cycles that would be unknown.
    pub untrained_unknown: Option<f64>,
}

/// A point for each of some usual tolerances and for the `current` one, the strictest first.
pub(super) fn curve(outcomes: &[Outcome<'_>], current: f32) -> Vec<TolerancePoint> {
    let mut tolerances = [&CANDIDATES[..], &[current]].concat();
    tolerances.sort_by(f32::total_cmp);
    tolerances.dedup();
    tolerances.into_iter().map(|tolerance| point(outcomes, tolerance)).collect()
}

fn point(outcomes: &[Outcome<'_>], tolerance: f32) -> TolerancePoint {
    let (mut trained, mut named, mut right, mut untrained, mut refused) = (0, 0, 0, 0, 0);
    for outcome in outcomes.iter().filter(|outcome| outcome.verdict != Verdict::WarmingUp) {
        let Some(Response { top, novelty, is_off_scale, .. }) = outcome.response else { continue };
        let is_named = novelty <= tolerance && !is_off_scale;
        match outcome.truth {
            Truth::Odour(odour) => {
                trained += 1;
                named += usize::from(is_named);
                right += usize::from(is_named && top.0 == odour);
            }
            Truth::Untrained => {
                untrained += 1;
                refused += usize::from(!is_named);
            }
            Truth::Mixture(_) => {}
        }
    }
    TolerancePoint {
        tolerance,
        answered: super::share(named, trained),
        accuracy: super::share(right, named),
        untrained_unknown: super::share(refused, untrained),
    }
}
