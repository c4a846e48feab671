//! What the stages have in common, and what passes between them.

use serde::{Deserialize, Serialize};

use crate::receptors::Novelty;
use crate::tracking::{Presence, Stay};

/// One synchronous step of the pathway, with no channel, clock or file.
pub trait Stage {
    /// What it takes.
    type Input;
    /// What it gives.
    type Output;

    /// Processes one cycle.
    fn step(&mut self, input: Self::Input) -> Self::Output;
}

/// The question put to the network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// Which odour is strongest? Hebbian feedback suppresses the rest.
    #[default]
    Identify,
    /// Which odours are present? Anti-Hebbian feedback removes each one as it is named.
    Segment,
    /// Which odours are new? As `Segment`, but the bulb habituates from cycle to cycle.
    Novel,
}

/// One cycle, as it reaches the receptors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stimulus {
    /// The first channel's points, then the second's, and so on. NaN marks a failed reading.
    pub values: Vec<f32>,
    /// When the cycle ended, on its source's clock.
    pub time_s: f64,
    /// The question to answer about it.
    pub mode: Mode,
    /// Whether it opens another recording, so that nothing carries over to it.
    pub is_first: bool,
    /// Whether it comes just after the previous cycle, and so may be judged in the light of it.
    /// The rows of a table do not.
    pub is_streamed: bool,
    /// Whether feedback then locks the bulb on to the odour that is identified. That shows in
    /// [`Percept::mitral`] and changes no answer, so a caller that wants only answers can save the time.
    pub locks_on: bool,
}

impl Stimulus {
    /// A cycle that ended at `time_s`, to be judged alone.
    pub fn new(values: Vec<f32>, time_s: f64, mode: Mode) -> Self {
        Self { values, time_s, mode, is_first: false, is_streamed: false, locks_on: true }
    }
}

/// One cycle's activity over a layer: the receptors, or the glomeruli row by row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// Each cell's activity, never negative.
    pub values: Vec<f32>,
    pub(crate) context: Context,
}

/// What earlier stages measured about a cycle, for later ones.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Context {
    pub(crate) mode: Mode,
    pub(crate) time_s: f64,
    pub(crate) is_first: bool,
    /// Whether the bulb and the cortex take turns until the cortex has its answer.
    pub(crate) is_looped: bool,
    /// The cycle's coarse logarithms, NaN where a reading failed, if it is being followed in a stream.
    pub(crate) logs: Option<Vec<f32>>,
    /// What the receptors make of that stream, if they were trained on arrivals.
    pub(crate) presence: Option<Presence>,
    pub(crate) intensity: f32,
    pub(crate) novelty: Novelty,
    /// Each odour's response, where 1 is its mean in training.
    pub(crate) amounts: Vec<f32>,
    /// What shunting divided the first zone by. When segmenting, that is the only one.
    pub(crate) divisor: f32,
}

/// The network's answer for one cycle. Odours are indices into [`crate::Network::odours`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Percept {
    /// One score for each odour, summing to 1. In [`Mode::Identify`] they are shares of a vote,
    /// over the whole [`Stay`] if there is one; otherwise, each odour's share of the mixture.
    pub scores: Vec<f32>,
    /// The odour named, or `None` if the cycle is like nothing known.
    pub odour: Option<usize>,
    /// The score of the odour named, or the highest score if none is.
    pub confidence: f32,
    /// How unlike the training cycles this one is. Judged alone, it is unknown above 1.
    pub novelty: f32,
    /// The odours found, in the order found.
    pub components: Vec<usize>,
    /// The size of the response: 0 for the blank, 1 for the mean odour in training.
    pub intensity: f32,
    /// The named odour's concentration, if it was trained at several, and in their unit.
    pub concentration: Option<f32>,
    /// The steps that the bulb computed. An iteration towards its steady state counts as one.
    pub bulb_steps: u32,
    /// The glomeruli after shunting, row by row, with the zones scaled to typical peaks of one height.
    pub odour_map: Vec<f32>,
    /// The mitral cells once the bulb has settled and, if it was to, locked on.
    pub mitral: Vec<f32>,
    /// The stay that the cycle belongs to, if it was identified as part of a stream.
    pub stay: Option<Stay>,
}

/// A stage's weights for each of the two pathways.
///
/// Telling odours apart calls for logarithms and sharp tuning, under which mixtures do not add up.
/// So mixtures take a second, linear path through the same stages.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Pathways<T> {
    pub(crate) identity: T,
    pub(crate) mixture: T,
}

impl<T> Pathways<T> {
    pub(crate) fn select(&self, mode: Mode) -> &T {
        match mode {
            Mode::Identify => &self.identity,
            Mode::Segment | Mode::Novel => &self.mixture,
        }
    }

    pub(crate) fn select_mut(&mut self, mode: Mode) -> &mut T {
        match mode {
            Mode::Identify => &mut self.identity,
            Mode::Segment | Mode::Novel => &mut self.mixture,
        }
    }

    pub(crate) fn map<U>(&self, pick: impl Fn(&T) -> U) -> Pathways<U> {
        Pathways { identity: pick(&self.identity), mixture: pick(&self.mixture) }
    }
}
