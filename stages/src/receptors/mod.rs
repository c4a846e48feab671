//! The receptors: a few sensors' values become the responses of a large population.
//!
//! [`Stimulus`] → receptor code. To identify, several families of receptors each see the cycle in
//! their own way, and the code is theirs one after another. To segment, the cycle is unmixed
//! linearly, and each broadly tuned receptor is aimed at one odour. This stage alone sees the
//! values, so it also measures how strong and how novel they are.

mod conditioning;
mod families;
mod mixture;
mod novelty;
mod params;
mod population;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::conditioning::Conditioning;
pub(crate) use self::families::{
    ARRIVAL_FAMILIES, FAMILIES, Family, FamilySpec, Response, Rows, UNTUNED, View, Views,
};
pub(crate) use self::mixture::MixtureModel;
pub(crate) use self::novelty::{Novelty, NoveltyLimits, median_distance};
pub use self::params::{Compose, Level, Reading, ReceptorParams};
pub use self::population::Population;
use crate::algebra::Affine;
use crate::stage::{Context, Mode, Pattern, Stage, Stimulus};
use crate::tracking::{Adaptation, Detector, History, coarse};

/// The receptors that segment. With no population, the values are the code.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unmixing {
    /// From a response to each odour's amount.
    pub(crate) unmixer: Affine,
    pub(crate) population: Option<Population>,
}

impl Unmixing {
    pub(crate) fn amounts(&self, response: &[f32]) -> Vec<f32> {
        self.unmixer.apply(response).into_iter().map(|amount| amount.max(0.0)).collect()
    }

    pub(crate) fn code(&self, cycle: &[f32], amounts: &[f32]) -> Vec<f32> {
        self.population.as_ref().map_or_else(|| magnitudes(cycle), |tuned| tuned.respond(amounts))
    }
}

/// The code where each value is a receptor, as in the papers.
pub(crate) fn magnitudes(cycle: &[f32]) -> Vec<f32> {
    cycle.iter().map(|value| value.abs()).collect()
}

/// All the receptors' weights.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReceptorWeights {
    pub(crate) conditioning: Conditioning,
    pub(crate) mixture: MixtureModel,
    /// The receptors that identify. With no family, the values are the code.
    pub(crate) families: Vec<Family>,
    /// The points of a channel that are averaged into one for the families; 0 is as 1.
    #[serde(default)]
    pub(crate) bin: usize,
    pub(crate) unmixing: Unmixing,
    pub(crate) limits: NoveltyLimits,
    /// Only where the training recordings held arrivals.
    #[serde(default)]
    pub(crate) detector: Option<Detector>,
}

impl ReceptorWeights {
    /// The length of the code in `mode`.
    pub(crate) fn receptors(&self, mode: Mode) -> usize {
        let tuned = match mode {
            Mode::Identify => self.families.iter().map(Family::len).sum(),
            _ => self.unmixing.population.as_ref().map_or(0, Population::len),
        };
        if tuned == 0 { self.conditioning.columns.len() } else { tuned }
    }

    pub(crate) fn is_consistent(&self, features: usize, odours: usize) -> bool {
        let columns = self.conditioning.columns.len();
        let zeros = vec![0.0; columns];
        let history = self.detector.as_ref().map(|_| History::steady(&zeros, &zeros));
        let views = Views::new(&self.conditioning, &zeros, history.as_ref(), self.bin);
        self.conditioning.is_consistent(features, odours)
            && self.detector.iter().all(|detector| detector.is_consistent(columns))
            && self.mixture.is_consistent(columns, odours)
            && self.families.iter().all(|family| family.is_consistent(&views, odours))
            && self.unmixing.unmixer.maps(columns, odours)
            && self.unmixing.population.iter().all(|population| population.is_consistent(odours))
    }

    /// The response that a clean cycle would have had on the baseline of training.
    fn rebased(&self, cycle: &[f32], history: Option<&History>) -> Option<Vec<f32>> {
        let shifts = self.detector.as_ref()?.blank.iter().zip(&history?.0[0]).map(|(a, b)| a - b);
        let cycle = self.conditioning.shifted(cycle, shifts);
        Some(self.mixture.response(&self.conditioning.columns, &cycle))
    }

    /// The code that identifies a clean cycle, and each family's distances.
    fn identify(&self, cycle: &[f32], history: Option<&History>) -> (Vec<f32>, Vec<Vec<f32>>) {
        if self.families.is_empty() {
            return (magnitudes(cycle), Vec::new());
        }
        let views = Views::new(&self.conditioning, cycle, history, self.bin);
        let responses = self.families.iter().map(|family| family.respond(&views));
        let (codes, distances): (Vec<_>, _) =
            responses.map(|response| (response.code, response.distances)).unzip();
        (codes.concat(), distances)
    }
}

/// The receptor stage.
#[derive(Clone, Debug)]
pub struct Receptors {
    weights: Arc<ReceptorWeights>,
    /// Whether streams are followed from cycle to cycle.
    is_tracking: bool,
    pub(crate) adaptation: Option<Adaptation>,
}

impl Receptors {
    pub(crate) fn new(weights: &Arc<ReceptorWeights>, is_tracking: bool) -> Self {
        Self { weights: Arc::clone(weights), is_tracking, adaptation: None }
    }
}

impl Stage for Receptors {
    type Input = Stimulus;
    type Output = Pattern;

    fn step(&mut self, stimulus: Stimulus) -> Pattern {
        let Stimulus { values, time_s, mode, is_first, is_streamed, locks_on } = stimulus;
        let weights = &*self.weights;
        let ReceptorWeights { conditioning, mixture, families, unmixing, limits, .. } = weights;
        let (cycle, missing) = (conditioning.clean(&values), conditioning.missing(&values));
        let is_readable = 2 * missing <= cycle.len();
        if is_first {
            self.adaptation = None;
        }
        let all_logs =
            (self.is_tracking && is_streamed && is_readable).then(|| conditioning.logs(&cycle));
        let logs = all_logs.as_ref().map(|logs| conditioning.as_read(logs, &values));
        let adapted = weights.detector.as_ref().zip(all_logs.as_deref().zip(logs.as_deref()));
        let presence = adapted.map(|(detector, logs)| {
            self.adaptation.get_or_insert_default().step(detector, logs, time_s)
        });
        let has_arrived = presence.is_some_and(|presence| presence.is_present);
        let history = self.adaptation.as_ref().filter(|_| has_arrived).map(Adaptation::history);

        let response = mixture.response(&conditioning.columns, &cycle);
        let amounts = unmixing.amounts(&response);
        let (code, mut distances) = match mode {
            Mode::Identify => weights.identify(&cycle, history),
            Mode::Segment if limits.blank_distance.is_some() => {
                (unmixing.code(&cycle, &amounts), weights.identify(&cycle, None).1)
            }
            _ => (unmixing.code(&cycle, &amounts), Vec::new()),
        };
        if missing > 0 {
            // Imputed values do not move with the others, and whitening makes that look far.
            let whitened =
                distances.iter_mut().zip(families).filter(|(_, family)| family.whitens());
            whitened.for_each(|(distances, _)| distances.clear());
        }
        let novelty = if is_readable {
            let residual = |response| mixture.residual(&conditioning.columns, response);
            let rebased = weights.rebased(&cycle, history);
            let least = rebased.iter().map(|it| residual(it)).fold(residual(&response), f32::min);
            limits.novelty(least, &distances, amounts.len(), mode)
        } else {
            Novelty::UNREADABLE
        };
        let context = Context {
            mode,
            time_s,
            is_first,
            is_looped: locks_on || mode != Mode::Identify,
            logs: logs.as_deref().map(coarse),
            presence,
            intensity: mixture.intensity(&response),
            novelty,
            amounts,
            divisor: 1.0,
        };
        Pattern { values: code, context }
    }
}
