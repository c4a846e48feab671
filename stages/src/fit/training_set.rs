//! The cycles that one fit learns from, and the stimuli that can be composed from them.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::params::Params;
use crate::receptors::{Conditioning, MixtureModel};
use crate::stored_cycles::spread;
use crate::tracking::History;

/// The families learn from about this many cycles, or from this many of each odour if that is more.
/// A zone has so few glomeruli that more would add time and no accuracy.
const SAMPLE: (usize, usize) = (900, 40);
/// Dilutions composed for each odour: as many as it has cycles, within these bounds.
const DILUTIONS: (usize, usize) = (80, 200);
/// The strongest background behind a dilution, as a share of the odour in front of it.
const BACKGROUND: f32 = 0.75;
/// The range of responses in composed stimuli, as multiples of the training cycles'. Under a
/// square-root law that is from a fortieth of the concentration to twice it.
const STRENGTHS: std::ops::Range<f32> = 0.15..1.4;
/// The standard deviation of drift in composed stimuli, as a share.
const DRIFT: f32 = 0.05;

/// One training cycle, with its failed readings imputed.
#[derive(Clone)]
pub(super) struct Cycle {
    pub(super) values: Vec<f32>,
    /// What came before it, and whether the receptors then took a smell to be present.
    pub(super) history: Option<History>,
    pub(super) is_present: Option<bool>,
    pub(super) odour: usize,
    pub(super) concentration: Option<f32>,
    /// The fold of cross-validation in which it is held out, if any.
    pub(super) fold: Option<usize>,
}

/// An even sample of `cycles`, which are in order of odour. Every fold of an odour keeps a cycle.
pub(super) fn thinned(cycles: &[Cycle]) -> Vec<&Cycle> {
    let odours = || cycles.chunk_by(|a, b| a.odour == b.odour);
    let each = (SAMPLE.0 / odours().count()).max(SAMPLE.1);
    let mut sample = Vec::new();
    for own in odours() {
        for fold in own.chunk_by(|a, b| a.fold == b.fold) {
            let share = (each * fold.len()).div_ceil(own.len());
            sample.extend(spread(&fold.iter().collect::<Vec<_>>(), share));
        }
    }
    sample
}

/// Cycles of every odour, and the model of how their responses add.
pub(super) struct TrainingSet<'a> {
    pub(super) conditioning: &'a Conditioning,
    pub(super) cycles: Vec<&'a Cycle>,
    /// Each odour's cycles.
    pub(super) members: Vec<Vec<&'a Cycle>>,
    pub(super) blank: Option<usize>,
    pub(super) mixture: MixtureModel,
}

impl<'a> TrainingSet<'a> {
    /// `cycles` must include each of the `count` odours.
    pub(super) fn new(
        cycles: Vec<&'a Cycle>,
        count: usize,
        blank: Option<usize>,
        conditioning: &'a Conditioning,
        params: &Params,
    ) -> Self {
        let mut members = vec![Vec::new(); count];
        cycles.iter().for_each(|&cycle| members[cycle.odour].push(cycle));
        let (values, odours): (Vec<_>, Vec<_>) =
            cycles.iter().map(|cycle| (&cycle.values[..], cycle.odour)).unzip();
        let reading = params.receptors.reading;
        let mixture =
            MixtureModel::fit(&conditioning.columns, &values, &odours, count, blank, reading);
        Self { conditioning, cycles, members, blank, mixture }
    }

    /// The share of `cycle` that no mixture of the odours explains.
    pub(super) fn residual(&self, cycle: &[f32]) -> f32 {
        self.mixture.residual(&self.conditioning.columns, &self.response(cycle))
    }

    /// Dilutions of each odour, alone and in front of others, on sensors that have drifted.
    pub(super) fn dilutions(&self, rng: &mut impl Rng) -> Vec<(usize, Vec<f32>)> {
        let mut dilutions = Vec::new();
        for (odour, members) in self.members.iter().enumerate() {
            for index in 0..members.len().clamp(DILUTIONS.0, DILUTIONS.1) {
                let mut response = if Some(odour) == self.blank {
                    self.rest(rng)
                } else {
                    self.compose(odour, [0, 1, 0, 1, 2][index % 5], BACKGROUND, rng).0
                };
                self.drift(&mut response, rng);
                dilutions.push((odour, self.cycle(&response)));
            }
        }
        dilutions
    }

    pub(super) fn response(&self, cycle: &[f32]) -> Vec<f32> {
        self.mixture.response(&self.conditioning.columns, cycle)
    }

    /// Every odour but the blank.
    pub(super) fn scented(&self) -> Vec<usize> {
        (0..self.members.len()).filter(|&odour| Some(odour) != self.blank).collect()
    }

    /// The response of one of `odour`'s cycles.
    fn draw(&self, odour: usize, rng: &mut impl Rng) -> Vec<f32> {
        let members = &self.members[odour];
        self.response(&members[rng.random_range(0..members.len())].values)
    }

    /// A response in which `lead` is strongest, with up to `others` other odours at up to `background`
    /// of its strength; and each odour in it, with its own part of the response.
    pub(super) fn compose(
        &self,
        lead: usize,
        others: usize,
        background: f32,
        rng: &mut impl Rng,
    ) -> (Vec<f32>, Vec<(usize, Vec<f32>)>) {
        let strength = rng.random_range(STRENGTHS);
        let mut rest = self.scented();
        rest.retain(|&odour| odour != lead);
        let rest: Vec<_> = rest.sample(rng, others).copied().collect();

        let (mut response, mut parts) = (self.rest(rng), Vec::new());
        for odour in rest.into_iter().chain([lead]) {
            let share = if odour == lead { 1.0 } else { background * rng.random::<f32>() };
            let part: Vec<_> =
                self.draw(odour, rng).iter().map(|rise| strength * share * rise).collect();
            response.iter_mut().zip(&part).for_each(|(sum, part)| *sum += part);
            parts.push((odour, part));
        }
        (response, parts)
    }

    /// The response of one of the blank's cycles, or none.
    fn rest(&self, rng: &mut impl Rng) -> Vec<f32> {
        match self.blank {
            Some(blank) => self.draw(blank, rng),
            None => vec![0.0; self.conditioning.columns.len()],
        }
    }

    /// The cycle that has this response.
    pub(super) fn cycle(&self, response: &[f32]) -> Vec<f32> {
        self.mixture.cycle(&self.conditioning.columns, response)
    }

    /// Lets each channel's sensitivity and baseline wander, as they will after training.
    fn drift(&self, response: &mut [f32], rng: &mut impl Rng) {
        let mut values = response.iter_mut().zip(self.mixture.baseline());
        for channel in self.conditioning.columns.chunk_by(|a, b| a.channel == b.channel) {
            let [gain, rest] = [(); 2].map(|()| DRIFT * rng.sample::<f32, _>(StandardNormal));
            for (value, baseline) in values.by_ref().take(channel.len()) {
                *value += gain * *value + rest * baseline;
            }
        }
    }
}
