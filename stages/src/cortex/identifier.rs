//! Naming the one strongest odour: the zones vote, and in a stream the evidence adds up.

use serde::{Deserialize, Serialize};

use super::vote::vote;
use super::weights::CortexWeights;
use crate::algebra::{argmax, finite, normalised, peak, softmax};
use crate::params::Params;
use crate::stage::{Context, Percept};
use crate::tracking::{Observation, Tracked, Tracker};

/// A score of this share of the best is just enough to fire a cell.
const RIVAL_SHARE: f32 = 0.6;

/// What identifying carries from one cycle to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Identifier {
    pub(crate) smoothing: Smoothing,
    pub(crate) tracker: Option<Tracker>,
}

/// Each odour's score for this cycle alone, and its evidence as a multiple of what fires its cell.
pub(super) fn weigh(
    weights: &CortexWeights,
    mitral: &[f32],
    context: &Context,
) -> (Vec<f32>, Vec<f32>) {
    let has_arrived = context.presence.is_some_and(|presence| presence.is_present);
    let mut zone_weights = weights.zone_weights.clone();
    if !has_arrived {
        weights.history_zones.iter().for_each(|&zone| zone_weights[zone] = 0.0);
    }
    let evidence = vote(weights.readouts.identity.forward.apply(mitral), &zone_weights);
    let mut scores = softmax(&evidence, weights.inverse_temperature);
    if let Some(blank) = weights.blank.filter(|_| has_arrived) {
        scores[blank] = 0.0;
        scores = normalised(scores);
    }
    let firing = RIVAL_SHARE * peak(&scores);
    let support = scores.iter().map(|score| score / firing).collect();
    (scores, support)
}

impl Identifier {
    /// Names the odour in `percept`, whose scores are this cycle's own.
    pub(super) fn conclude(
        &mut self,
        weights: &CortexWeights,
        params: &Params,
        context: &Context,
        percept: &mut Percept,
    ) {
        let top = argmax(&percept.scores);
        // Scale novelty by the zones' agreement, except for clean air or a single zone.
        let is_voted = !weights.zone_weights.is_empty() && weights.blank != Some(top);
        let agreement = if is_voted { peak(&percept.scores) } else { 1.0 };
        percept.novelty =
            finite(context.novelty.if_taken_for(top, agreement) / params.cortex.tolerance);
        percept.odour = (percept.novelty <= 1.0).then_some(top);
        if let Some(Tracked { odour, scores, stay }) = self.track(weights, params, context, percept)
        {
            (percept.odour, percept.scores, percept.stay) = (odour, scores, Some(stay));
        }
        percept.odour =
            self.smoothing.label(percept, context.time_s, params.cortex.smoothing_cycles);
        percept.components = percept.odour.into_iter().collect();
    }

    /// What the stream so far makes of `percept`, if the cycle is being followed in one.
    pub(super) fn track(
        &mut self,
        weights: &CortexWeights,
        params: &Params,
        context: &Context,
        percept: &Percept,
    ) -> Option<Tracked> {
        let (limits, logs) = weights.drift.as_ref().zip(context.logs.as_deref())?;
        let (top, is_recognised) = (argmax(&percept.scores), percept.novelty <= 1.0);
        let seen = Observation {
            logs,
            time_s: context.time_s,
            scores: &percept.scores,
            top,
            is_recognised,
            is_close: is_recognised && context.novelty.is_close_to(top),
            blank: weights.blank,
            presence: context.presence,
        };
        let tracker = self.tracker.get_or_insert_with(|| Tracker::new(limits));
        Some(tracker.step(limits, &params.tracking, &seen))
    }
}

/// Running means of the scores and of being unknown, which steady the label.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Smoothing {
    scores: Vec<f32>,
    unknown: f32,
    last_s: f64,
}

impl Smoothing {
    fn label(&mut self, percept: &Percept, time_s: f64, cycles: f32) -> Option<usize> {
        let continues = !self.scores.is_empty() && time_s >= self.last_s;
        let kept = if continues { (-1.0 / cycles).exp() } else { 0.0 };
        let follow = |mean: &mut f32, value: f32| *mean = kept * *mean + (1.0 - kept) * value;
        self.scores.resize(percept.scores.len(), 0.0);
        self.scores.iter_mut().zip(&percept.scores).for_each(|(mean, &score)| follow(mean, score));
        follow(&mut self.unknown, f32::from(percept.odour.is_none()));
        self.last_s = time_s;
        (self.unknown <= 0.5).then(|| argmax(&self.scores))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_are_in_the_ratio_of_the_exponentials() {
        let scores = softmax(&[1.0, 0.5], 2.0 * 3.0_f32.ln());
        assert!((scores[0] - 0.75).abs() < 1e-6 && (scores[1] - 0.25).abs() < 1e-6);
        assert_eq!(softmax(&[f32::NAN, 1.0], 1.0), [0.5, 0.5]);
    }

    #[test]
    fn smoothing_rides_out_one_stray_cycle_and_follows_a_change() {
        let labels = |cycles: f32| {
            let mut smoothing = Smoothing::default();
            [Some(0), Some(1), Some(0), None, Some(1), Some(1)].map(|odour| {
                let scores = if odour == Some(0) { vec![1.0, 0.0] } else { vec![0.0, 1.0] };
                smoothing.label(&Percept { scores, odour, ..Percept::default() }, 0.0, cycles)
            })
        };
        assert_eq!(labels(3.0), [0, 0, 0, 0, 1, 1].map(Some));
        assert_eq!(labels(0.0), [Some(0), Some(1), Some(0), None, Some(1), Some(1)]);
    }
}
