//! Runs a model over a dataset, and says what became of each cycle.

use std::collections::BTreeSet;

use enose_stages::tracking::{Edge, EventFinder, Sighting, SmellEvent};
use enose_stages::{Circuit, Example, Mode, Network, Percept, Stimulus};

use super::parallel::{self, Report};
use crate::model::dataset::{CycleCondition, Place};
use crate::{Dataset, Model};

/// The cycles in one job, where each answer depends on its own cycle alone.
const BATCH: usize = 256;

/// What a label means to a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Truth {
    Odour(usize),
    Mixture(BTreeSet<usize>),
    Untrained,
}

impl Truth {
    pub fn of(label: &str, odours: &[String]) -> Self {
        let index = |part: &str| odours.iter().position(|odour| odour == part);
        let whole = index(label).map(|odour| BTreeSet::from([odour]));
        match whole.or_else(|| label.split('+').map(index).collect()) {
            Some(parts) if parts.len() > 1 => Self::Mixture(parts),
            parts => {
                parts.and_then(|mut only| only.pop_first()).map_or(Self::Untrained, Self::Odour)
            }
        }
    }
}

/// What a live run would say of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Named(usize),
    Unknown,
    WarmingUp,
    Fault,
}

/// What became of one labelled cycle.
pub(super) struct Outcome<'a> {
    pub label: &'a str,
    pub truth: Truth,
    pub place: Place,
    pub verdict: Verdict,
    /// When the cycle before it ended, and what was said of that.
    pub previous: Option<(f64, Verdict)>,
    /// Absent if the network never saw the cycle.
    pub response: Option<Response<'a>>,
}

/// What the network made of a cycle.
pub(super) struct Response<'a> {
    pub example: &'a Example,
    /// The odour with the highest score, and that score.
    pub top: (usize, f32),
    pub is_unknown: bool,
    pub is_off_scale: bool,
    /// The least `tolerance` at which the cycle is not unknown.
    pub novelty: f32,
    pub components: BTreeSet<usize>,
    pub concentration: Option<f32>,
}

impl Outcome<'_> {
    /// Whether an odour got its name, a mixture exactly its parts, or an untrained odour none.
    pub fn is_right(&self) -> bool {
        match (&self.truth, self.verdict) {
            (Truth::Odour(odour), Verdict::Named(named)) => *odour == named,
            (Truth::Mixture(parts), Verdict::Named(_)) => {
                self.response.as_ref().is_some_and(|response| response.components == *parts)
            }
            (Truth::Untrained, Verdict::Unknown) => true,
            _ => false,
        }
    }
}

/// A model as a live run would use it.
pub(super) struct Runner<'a> {
    pub model: &'a Model,
    /// The model's network, with the configuration's settings.
    pub network: &'a Network,
    pub max_filled_share: f64,
}

/// A cycle to be answered, which is an example if it has a label.
type Job<'d> = (&'d [f32], &'d CycleCondition, Option<&'d Example>);

/// What became of some cycles that were answered one after another.
pub(super) struct Stream<'d> {
    pub is_streamed: bool,
    pub outcomes: Vec<Outcome<'d>>,
    /// The end of each event.
    pub ends: Vec<SmellEvent>,
}

impl Runner<'_> {
    /// Answers every usable cycle, in order.
    pub fn run<'d>(&self, data: &'d Dataset, report: &mut Report<'_>) -> Vec<Stream<'d>> {
        let labelled = data.examples().iter().zip(&data.conditions);
        let labelled =
            labelled.map(|(example, condition)| (&example.values[..], condition, Some(example)));
        let unlabelled =
            data.unlabelled.iter().map(|(values, condition)| (&values[..], condition, None));
        let mut cycles: Vec<Job<'d>> = labelled.chain(unlabelled).collect();
        cycles.sort_by_key(|(_, condition, _)| condition.place.order);
        let is_smoothed = self.network.params().cortex.smoothing_cycles > 0.0;
        let batches: Vec<_> = cycles
            .chunk_by(|a, b| a.1.place.stream == b.1.place.stream)
            .flat_map(|run| {
                run.chunks(if is_smoothed || run[0].1.is_streamed { run.len() } else { BATCH })
            })
            .collect();
        let progress = |done| report("scoring", cycles.len() * done / batches.len(), cycles.len());
        parallel::map(&batches, |batch| self.follow(batch), progress)
    }

    /// The outcomes of the labelled cycles that were left out of `data`.
    pub fn left_out<'d>(&self, data: &'d Dataset) -> impl Iterator<Item = Outcome<'d>> {
        data.unusable.iter().map(|cycle| Outcome {
            label: &cycle.label,
            truth: Truth::of(&cycle.label, self.model.odours()),
            place: cycle.place,
            verdict: if cycle.is_fault { Verdict::Fault } else { Verdict::WarmingUp },
            previous: None,
            response: None,
        })
    }

    fn follow<'d>(&self, cycles: &[Job<'d>]) -> Stream<'d> {
        let (mut circuit, mut finder) = (self.network.circuit(), EventFinder::default());
        let (mut outcomes, mut ends, mut previous) = (Vec::new(), Vec::new(), None);
        for &(values, condition, example) in cycles {
            let truth = example.map(|example| Truth::of(&example.label, self.model.odours()));
            let mode = if matches!(truth, Some(Truth::Mixture(_))) {
                Mode::Segment
            } else {
                Mode::Identify
            };
            let seen = self.smell(&mut circuit, values.to_vec(), condition, mode);
            let verdict = match &seen {
                None => Verdict::Fault,
                Some(_) if condition.warming_up => Verdict::WarmingUp,
                Some((Percept { odour: Some(odour), .. }, false)) => Verdict::Named(*odour),
                Some(_) => Verdict::Unknown,
            };
            let place = condition.place;
            if let Some((percept, _)) =
                seen.as_ref().filter(|_| condition.is_streamed && !condition.warming_up)
            {
                ends.extend(finder.push(self.sighting(percept, verdict, place.time_s)));
            }
            let previous = previous.replace((place.time_s, verdict));
            outcomes.extend(example.zip(truth).map(|(example, truth)| {
                let response = seen.map(|(percept, is_off_scale)| Response {
                    example,
                    top: top_score(&percept.scores),
                    is_unknown: percept.odour.is_none(),
                    is_off_scale,
                    novelty: percept.novelty * self.network.params().cortex.tolerance,
                    components: percept.components.into_iter().collect(),
                    concentration: percept.concentration,
                });
                Outcome { label: &example.label, truth, place, verdict, previous, response }
            }));
        }
        ends.retain(|event| event.event == Edge::End);
        ends.extend(finder.finish());
        Stream { is_streamed: cycles[0].1.is_streamed, outcomes, ends }
    }

    /// The percept of a cycle and whether it is on another scale, unless it is a fault.
    fn smell(
        &self,
        circuit: &mut Circuit,
        mut values: Vec<f32>,
        condition: &CycleCondition,
        mode: Mode,
    ) -> Option<(Percept, bool)> {
        self.model.screen(&mut values, condition.filled, self.max_filled_share).is_usable.then(
            || {
                let is_off_scale = self.model.levels().are_foreign(&values);
                let time_s = if condition.is_streamed { condition.place.time_s } else { 0.0 };
                let mut stimulus = Stimulus::new(values, time_s, mode);
                (stimulus.is_streamed, stimulus.locks_on) =
                    (condition.is_streamed && !condition.warming_up, false);
                (circuit.smell(stimulus), is_off_scale)
            },
        )
    }

    fn sighting(&self, percept: &Percept, verdict: Verdict, time_s: f64) -> Sighting {
        let mut parts: Vec<_> =
            percept.components.iter().map(|&part| &*self.model.odours()[part]).collect();
        parts.sort_unstable();
        let mut seen = Sighting::default();
        seen.label = (verdict != Verdict::Unknown).then(|| parts.join("+"));
        seen.is_blank = self.network.blank().is_some_and(|blank| verdict == Verdict::Named(blank));
        (seen.time_s, seen.stay) = (time_s, percept.stay);
        seen
    }
}

/// The odour with the highest of `scores`, and that score.
pub(super) fn top_score(scores: &[f32]) -> (usize, f32) {
    scores.iter().copied().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}
