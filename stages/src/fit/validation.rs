//! Cross-validation. It weighs the zones, settles any candidates, calibrates the scores and sets the
//! limits of novelty, all from training cycles that each fold's fit has not seen.

use std::ops::Range;

use ndarray::Array1;

use super::identity::{FittedZone, Plan, Stimuli};
use super::training_set::{Cycle, thinned};
use super::{Fit, Progress, parallel};
use crate::algebra::{argmax, balanced, normalised, quantile, softmax};
use crate::check::Problems;
use crate::cortex::{Learning, vote, zone_weights};
use crate::params::Params;
use crate::receptors::{NoveltyLimits, Views, median_distance};
use crate::scoring::Confusion;
use crate::stored_cycles::FOLDS;

/// The balanced accuracy by which a later candidate must beat an earlier one.
const MARGIN: f32 = 0.01;

/// The power to which the zones' shares are raised. Regression flattens them more as the odours
/// grow in number, so beyond a few it rises with the logarithm of that number.
const VOTE_POWER: f32 = 1.2;
const FEW_ODOURS: f32 = 8.0;

/// A zone that sees arrivals has its weight multiplied by this. Cross-validation flatters the
/// others, since a level gives away its sitting and few odours are recorded in many.
const ARRIVAL_WEIGHT: f32 = 2.0;

/// Known odours wander more on another day than within the training data. So the residual may be
/// three times what 95 % of held-out cycles stay within, and never has to be under this share.
const LEAST_RESIDUAL_LIMIT: f32 = 0.15;
/// The distance may be this much beyond the held-out median, in units of the cycles' whole spread.
const DISTANCE_ALLOWANCE: f32 = 2.25;
/// The blank's may be twice its own median and this much. A faint odour lies close to the blank,
/// and to call it no odour at all is the worse mistake.
const BLANK_ALLOWANCE: f32 = 0.12;

/// One held-out cycle.
struct Outcome {
    odour: usize,
    /// Whether the receptors took a smell to be present, if they were trained on arrivals.
    is_present: Option<bool>,
    /// The share of it that no mixture of odours explains.
    residual: f32,
    /// Every zone's estimates, one after another.
    estimates: Vec<f32>,
    /// Each family's distance to each odour.
    distances: Vec<Vec<f32>>,
}

/// How one choice of parameters did on held-out cycles.
pub(super) struct CrossValidation {
    /// With its choice first in each list.
    pub(super) params: Params,
    pub(super) plan: Plan,
    odours: usize,
    blank: Option<usize>,
    outcomes: Vec<Outcome>,
    has_drifted: bool,
}

/// One fold's two sides.
struct Fold {
    training: Stimuli,
    held_out: Vec<Views>,
    /// Where the held-out cycles are among the outcomes.
    outcomes: Range<usize>,
}

impl CrossValidation {
    /// Cross-validates the first of each list of candidates in `params`.
    pub(super) fn run(fit: &mut Fit<'_>, params: Params) -> Result<Self, Problems> {
        let (conditioning, odours) = (fit.conditioning, fit.odours);
        let plan = Plan::new(&params, conditioning.columns.len(), odours, fit.detector);
        let (mut folds, mut outcomes) = (Vec::new(), Vec::new());
        let sample = thinned(fit.cycles);
        for fold in 0..FOLDS {
            let (held_out, training): (Vec<&Cycle>, _) =
                sample.iter().partition(|cycle| cycle.fold == Some(fold));
            if held_out.is_empty() {
                continue;
            }
            let (set, first) = (fit.training_set(training, &params), outcomes.len());
            outcomes.extend(held_out.iter().map(|cycle| Outcome {
                odour: cycle.odour,
                is_present: cycle.is_present,
                residual: set.residual(&cycle.values),
                estimates: Vec::new(),
                distances: Vec::new(),
            }));
            folds.push(Fold {
                training: Stimuli::new(&set, &plan, &params),
                held_out: held_out
                    .iter()
                    .map(|cycle| {
                        if Some(cycle.odour) == fit.blank {
                            Views::new(conditioning, &cycle.values, None, plan.bin)
                        } else {
                            plan.views(conditioning, &cycle.values, cycle.history.as_ref())
                        }
                    })
                    .collect(),
                outcomes: first..outcomes.len(),
            });
        }

        let (zones, total) = (plan.families.len(), folds.len() * plan.families.len());
        let test = |job: usize| {
            let Fold { training, held_out, .. } = &folds[job / zones];
            FittedZone::fit(training, &plan, job % zones, &params).map(|zone| zone.test(held_out))
        };
        let report = |done| (fit.report)(Progress { task: "cross-validating", done, total });
        for (job, tested) in parallel::map(fit.threads, total, test, report).into_iter().enumerate()
        {
            let outcomes = &mut outcomes[folds[job / zones].outcomes.clone()];
            for (outcome, (estimates, distances)) in outcomes.iter_mut().zip(tested?) {
                outcome.estimates.extend(estimates);
                outcome.distances.push(distances);
            }
        }
        Ok(Self { params, plan, odours, blank: fit.blank, outcomes, has_drifted: fit.has_drifted })
    }

    /// `rival` if its recall is higher by more than [`MARGIN`], and by twice the standard error
    /// over odours. A gain on one odour alone is more likely luck with one recording.
    pub(super) fn or_better(self, rival: Self) -> Self {
        let gains = recalls(&rival.confusion()) - recalls(&self.confusion());
        let error = || gains.std(1.0) / (gains.len() as f32).sqrt();
        if gains.len() > 1 && gains.mean() > Some(MARGIN.max(2.0 * error())) { rival } else { self }
    }

    /// Whether another candidate could still win by [`MARGIN`].
    pub(super) fn can_improve(&self) -> bool {
        recalls(&self.confusion()).mean().is_some_and(|accuracy| accuracy + MARGIN < 1.0)
    }

    /// What the vote took the held-out cycles for.
    pub(super) fn confusion(&self) -> Confusion {
        let mut confusion = Confusion::new(self.odours);
        for (outcome, evidence) in self.outcomes.iter().zip(self.evidence()) {
            let named = match outcome.is_present {
                Some(false) => self.blank,
                Some(true) => Some(self.best_smell(&evidence)),
                None => Some(argmax(&evidence)),
            };
            confusion.add(outcome.odour, named);
        }
        confusion
    }

    /// Each zone's weight in the vote; none if there is only one zone.
    pub(super) fn zone_weights(&self) -> Vec<f32> {
        let sees_arrivals = |zone: usize| self.plan.families[zone].view.needs_history();
        let zones = self.plan.families.len();
        // Arrivals tell the blank from a smell, which leaves the zones to tell the smells apart.
        let has_arrivals = (0..zones).any(sees_arrivals);
        let accuracy = |zone: usize| {
            let mut confusion = Confusion::new(self.odours);
            for Outcome { odour, estimates, .. } in &self.outcomes {
                let estimates = &estimates[zone * self.odours..][..self.odours];
                if !has_arrivals {
                    confusion.add(*odour, Some(argmax(estimates)));
                } else if Some(*odour) != self.blank {
                    confusion.add(*odour, Some(self.best_smell(estimates)));
                }
            }
            recalls(&confusion).mean().unwrap_or(0.0)
        };
        let weights = match zones {
            1 => return Vec::new(),
            // The held-out cycles are then mostly copies, which say nothing of which zone to trust.
            zones if self.has_drifted => vec![1.0; zones],
            zones => zone_weights(&(0..zones).map(accuracy).collect::<Vec<_>>()),
        };
        let prior = |zone| if sees_arrivals(zone) { ARRIVAL_WEIGHT } else { 1.0 };
        normalised(
            weights.into_iter().enumerate().map(|(zone, weight)| weight * prior(zone)).collect(),
        )
    }

    /// The factor from the cortex's evidence to log odds.
    ///
    /// A vote of regressions is close to a probability already. Fitting the factor would sharpen it
    /// to suit the training sitting, on which the zones always agree, and so hide their doubt on
    /// any other. Anything else gets the factor under which the held-out labels are likeliest; as
    /// in Platt (1999), a label is only as certain as the number of cycles can show.
    pub(super) fn inverse_temperature(&self) -> f32 {
        if self.plan.families.len() > 1 && self.params.cortex.learning == Learning::Ridge {
            return VOTE_POWER * (self.odours as f32).log(FEW_ODOURS).max(1.0);
        }
        let (evidence, doubt) = (self.evidence(), 1.0 / (self.outcomes.len() + 2) as f32);
        let odours: Vec<_> = self.outcomes.iter().map(|outcome| outcome.odour).collect();
        let weights = balanced(&odours);
        let loss = |factor: f32| {
            let loss = |(evidence, &odour): (&Vec<f32>, &usize)| {
                let logs: Vec<_> =
                    softmax(evidence, factor).iter().map(|p| p.max(1e-30).ln()).collect();
                let others = (logs.iter().sum::<f32>() - logs[odour]) / (logs.len() - 1) as f32;
                -(1.0 - doubt) * logs[odour] - doubt * others
            };
            evidence.iter().zip(&odours).map(loss).collect::<Array1<_>>().dot(&weights)
        };
        // With nothing held out all are equal, and the first is a modest one.
        let candidates = [4.0].into_iter().chain((0..64).map(|step| 1.1_f32.powi(step)));
        let scored = candidates.map(|factor| (loss(factor), factor));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |(_, factor)| factor)
    }

    /// The limits beyond which a cycle is unknown.
    pub(super) fn limits(&self, blank: Option<usize>) -> NoveltyLimits {
        let median = |odour: Option<usize>| {
            let outcomes = self
                .outcomes
                .iter()
                .filter(|outcome| odour.is_none_or(|odour| odour == outcome.odour));
            quantile(
                outcomes.map(|outcome| median_distance(&outcome.distances, outcome.odour)),
                0.5,
            )
        };
        // Without a blank the baseline is a guess, so dilutions and mixtures need more room.
        let room = if blank.is_some() { 1.0 } else { 2.0 };
        let residual =
            quantile(self.outcomes.iter().map(|outcome| outcome.residual), 0.95).unwrap_or(0.0);
        let tight = |odour| Some(2.0 * median(Some(odour))? + BLANK_ALLOWANCE);
        NoveltyLimits {
            residual: (3.0 * residual).max(room * LEAST_RESIDUAL_LIMIT),
            distance: median(None).unwrap_or(1.0) + DISTANCE_ALLOWANCE,
            blank_distance: blank.and_then(|blank| Some((blank, tight(blank)?))),
            close_distances: (0..self.odours)
                .map(|odour| tight(odour).unwrap_or(BLANK_ALLOWANCE))
                .collect(),
        }
    }

    /// The median share of a held-out cycle that no mixture of odours explains.
    pub(super) fn typical_residual(&self) -> f32 {
        quantile(self.outcomes.iter().map(|outcome| outcome.residual), 0.5).unwrap_or(0.0)
    }

    fn evidence(&self) -> Vec<Vec<f32>> {
        let weights = self.zone_weights();
        self.outcomes.iter().map(|outcome| vote(outcome.estimates.clone(), &weights)).collect()
    }

    /// The odour with the most `evidence`, other than the blank.
    fn best_smell(&self, evidence: &[f32]) -> usize {
        let smells = (0..self.odours).filter(|&odour| Some(odour) != self.blank);
        smells.max_by(|&a, &b| evidence[a].total_cmp(&evidence[b])).unwrap_or(0)
    }
}

/// The recall of each odour that could be held out.
fn recalls(confusion: &Confusion) -> Array1<f32> {
    (0..confusion.counts().len())
        .filter_map(|odour| Some(confusion.recall(odour)? as f32))
        .collect()
}
