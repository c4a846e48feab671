//! Scores a model on labelled cycles, beside the usual classifiers.

mod importance;
mod outcome;
mod parallel;
mod recordings;
mod sample;
mod statuses;
mod stream;
mod tolerance;

use std::collections::BTreeMap;

use enose_stages::Network;
use enose_stages::scoring::{self, Baseline, Calibration, Confusion, STAGES};
use serde::{Serialize, Serializer};

pub(crate) use importance::{Importance, Trial};
pub(crate) use outcome::Verdict;
use outcome::{Outcome, Runner, Truth};
use parallel::Report;
pub(crate) use recordings::{RecordingResult, Run};
use sample::Sample;
pub(crate) use statuses::{LiveConfusion, StatusCounts};
pub(crate) use stream::{Span, StreamScore, Timeline};
pub(crate) use tolerance::TolerancePoint;

use super::review::{list, recorded_once, unused_files};
use crate::{Config, Dataset, Model};

/// About this many cycles are followed through every stage, for separability and the pictures.
const TRACED_CYCLES: usize = 600;
/// The baselines are scored on at most about this many cycles.
const BASELINE_CYCLES: usize = 20_000;

/// The scores. Shares run from 0 to 1, and are null where there was nothing to count.
#[derive(Default, Serialize)]
pub(crate) struct Evaluation {
    /// The mean share of a trained odour's cycles that `replay` would label rightly, out of all of
    /// them: those that are unknown, warming up or faults count as wrong.
    pub live_accuracy: Option<f64>,
    /// For each label, the cycles that are warming up or faults.
    pub unanswered: BTreeMap<String, usize>,
    /// For each label, the status that each of its cycles gets.
    pub statuses: BTreeMap<String, StatusCounts>,
    /// Cycles of a single trained odour, without faults. All down to `baselines` is about these.
    pub cycles: usize,
    /// The mean recall of the top score.
    pub balanced_accuracy: Option<f64>,
    /// The share of them that were called unknown.
    pub refused: Option<f64>,
    pub recall: BTreeMap<String, f64>,
    /// The names of the rows (truth) and the columns (top score) of `confusion`.
    pub odours: Vec<String>,
    pub confusion: Vec<Vec<u64>>,
    pub calibration: Reliability,
    /// Fisher's `J` after each stage.
    #[serde(serialize_with = "as_map")]
    pub separability: Vec<(&'static str, Option<f64>)>,
    /// The median error of the estimated concentration, as a share of the true one.
    pub concentration_error: Option<f64>,
    #[serde(serialize_with = "as_map")]
    pub baselines: Vec<(&'static str, Option<f64>)>,
    /// The size of the even sample that the baselines are scored on.
    pub baseline_cycles: usize,
    /// Cycles of odours that the model lacks; right when called unknown.
    pub untrained: Count,
    /// Cycles of mixtures; right when segmenting names exactly their parts.
    pub mixtures: Count,
    pub live_confusion: LiveConfusion,
    pub recordings: Vec<RecordingResult>,
    /// Null if every cycle is a row of a table.
    pub stream: Option<StreamScore>,
    /// The `model.cortex.tolerance` that the other figures are for.
    pub tolerance: f32,
    pub tolerance_curve: Vec<TolerancePoint>,
    pub importance: Option<Importance>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub traces: Vec<Trace>,
}

#[derive(Default, Serialize)]
pub(crate) struct Reliability {
    /// The mean gap between confidence and accuracy.
    pub error: Option<f64>,
    pub bins: Vec<Bin>,
}

#[derive(Serialize)]
pub(crate) struct Bin {
    pub cycles: u64,
    pub confidence: f64,
    pub accuracy: f64,
}

#[derive(Default, Serialize)]
pub(crate) struct Count {
    pub cycles: usize,
    pub right: usize,
}

/// A cycle's odour, and the cycle after each of [`STAGES`].
pub(crate) type Trace = (usize, [Vec<f32>; STAGES.len()]);

impl Evaluation {
    /// Scores `data`, which must come from [`Model::read`].
    pub fn new(model: &Model, data: &Dataset, config: &Config, report: &mut Report<'_>) -> Self {
        let (odours, network) = (model.odours(), &model.configured_network(config));
        let max_filled_share = config.segmenter.max_filled_share;
        let runner = Runner { model, network, max_filled_share };
        let streams = runner.run(data, report);
        let stream = StreamScore::new(&streams, &data.sources, odours, network.blank());
        let answered = streams.into_iter().flat_map(|stream| stream.outcomes);
        let outcomes: Vec<_> = answered.chain(runner.left_out(data)).collect();
        let tolerance = network.params().cortex.tolerance;
        let mut evaluation = Self {
            odours: odours.to_vec(),
            live_confusion: LiveConfusion::new(&outcomes, odours),
            recordings: RecordingResult::all(&outcomes, &data.sources, odours),
            stream,
            tolerance,
            tolerance_curve: tolerance::curve(&outcomes, tolerance),
            warnings: warnings(model, data),
            ..Self::default()
        };
        evaluation.count_statuses(&outcomes);
        evaluation.warnings.extend(unused_files(data));
        let scored = evaluation.score(&outcomes);
        evaluation.compare(network, &scored.thinned(BASELINE_CYCLES), report);
        evaluation.importance = Importance::new(network, model.array(), &scored, report);
        evaluation.trace(network, &scored.thinned(TRACED_CYCLES));
        evaluation
    }

    fn count_statuses(&mut self, outcomes: &[Outcome<'_>]) {
        for outcome in outcomes {
            self.statuses.entry(outcome.label.to_owned()).or_default().add(outcome);
        }
        for (label, counts) in &self.statuses {
            self.unanswered.insert(label.clone(), counts.unanswered());
            if counts.fault > 0 {
                self.warnings.push(format!(
                    "{} of the {} cycles of {label} are faults, which get no answer and are not \
                     in the balanced accuracy",
                    counts.fault,
                    counts.cycles()
                ));
            }
        }
        if outcomes.iter().all(|outcome| outcome.truth == Truth::Untrained) {
            let odours = self.odours.join(", ");
            self.warnings.push(format!("no label is one of the model's: {odours}"));
        }
        let trained = self.odours.iter().filter_map(|odour| self.statuses.get(odour));
        let shares: Vec<_> = trained.map(StatusCounts::accuracy).collect();
        self.live_accuracy =
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64);
    }

    /// Scores the cycles that the network saw, and gives those of a single trained odour.
    fn score<'a>(&mut self, outcomes: &[Outcome<'a>]) -> Sample<'a> {
        let odours = self.odours.len();
        let (mut confusion, mut calibration) = (Confusion::new(odours), Calibration::default());
        let (mut scored, mut errors, mut refused) = (Vec::new(), Vec::new(), 0);
        for Outcome { truth, response, .. } in outcomes {
            let Some(response) = response else { continue };
            let (example, (top, confidence)) = (response.example, response.top);
            match *truth {
                Truth::Untrained => self.untrained.add(response.is_unknown),
                Truth::Mixture(ref parts) => self.mixtures.add(*parts == response.components),
                Truth::Odour(odour) => {
                    confusion.add(odour, Some(top));
                    calibration.add(confidence, top == odour);
                    refused += usize::from(response.is_unknown);
                    scored.push((odour, &example.values[..]));
                    if let (Some(estimate), &[given]) =
                        (response.concentration, &example.concentrations[..])
                        && given > 0.0
                        && top == odour
                    {
                        errors.push(f64::from((estimate / given - 1.0).abs()));
                    }
                }
            }
        }
        let recall =
            |(odour, name): (usize, &String)| Some((name.clone(), confusion.recall(odour)?));
        let bin = |scoring::Bin { cycles, confidence, accuracy, .. }| Bin {
            cycles,
            confidence,
            accuracy,
        };
        errors.sort_by(f64::total_cmp);
        self.cycles = scored.len();
        self.balanced_accuracy = confusion.balanced_accuracy();
        self.refused = share(refused, scored.len());
        self.recall = self.odours.iter().enumerate().filter_map(recall).collect();
        self.confusion = confusion.counts().iter().map(|row| row[..odours].to_vec()).collect();
        self.calibration.error = calibration.error();
        self.calibration.bins = calibration.bins().into_iter().map(bin).collect();
        self.concentration_error = errors.get(errors.len() / 2).copied();
        Sample::new(odours, scored)
    }

    fn compare(&mut self, network: &Network, sample: &Sample<'_>, report: &mut Report<'_>) {
        let baselines = Baseline::all(network);
        let score = |baseline: &Baseline| {
            (baseline.name(), sample.balanced_accuracy(|values| baseline.classify(values)))
        };
        let progress = |done| report("scoring the baselines", done, baselines.len());
        self.baselines = parallel::map(&baselines, score, progress);
        self.baseline_cycles = sample.cycles.len();
    }

    /// Follows `sample` through the stages.
    fn trace(&mut self, network: &Network, sample: &Sample<'_>) {
        let trace =
            |&(odour, values): &(usize, &[f32])| (odour, scoring::representations(network, values));
        self.traces = parallel::map(&sample.cycles, trace, drop);
        let classes: Vec<_> = self.traces.iter().map(|(odour, _)| *odour).collect();
        let separability =
            |(stage, name)| (name, scoring::separability(&self.after(stage), &classes));
        self.separability = STAGES.into_iter().enumerate().map(separability).collect();
    }

    /// The traced cycles as they leave one of [`STAGES`].
    pub fn after(&self, stage: usize) -> Vec<Vec<f32>> {
        self.traces.iter().map(|(_, stages)| stages[stage].clone()).collect()
    }
}

impl Count {
    fn add(&mut self, is_right: bool) {
        self.cycles += 1;
        self.right += usize::from(is_right);
    }
}

fn share(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// What would make the scores look better than the model is.
fn warnings(model: &Model, data: &Dataset) -> Vec<String> {
    let trained = model.recordings();
    let shared =
        data.recordings.iter().filter(|tested| trained.iter().any(|r| r.is_same_as(tested)));
    let shared = list(shared.map(|recording| &recording.name)).map(|names| {
        format!(
            "test and training data share a recording ({names}), so these scores flatter the model"
        )
    });
    let lonely = list(recorded_once(model)).map(|names| {
        format!("trained on only one recording ({names}), so the model may have learned the day and not the smell")
    });
    let foreign =
        data.examples().iter().filter(|cycle| model.levels().are_foreign(&cycle.values)).count();
    let foreign = (foreign > 0).then(|| {
        format!("{foreign} cycles are so far from training's levels that they would be answered unknown; check the unit")
    });
    shared.into_iter().chain(lonely).chain(foreign).collect()
}

fn as_map<S: Serializer>(pairs: &[(&str, Option<f64>)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().copied())
}
