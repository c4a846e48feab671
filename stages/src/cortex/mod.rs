//! The cortex: it stores the odours, names them, and feeds back to the bulb.
//!
//! Mitral [`Activity`] → [`Feedback`], and on a cycle's last turn the [`Percept`]. One cell stands
//! for each odour's assembly (Raman 2005, equations 6.1 and 6.4):
//!
//! ```text
//! dy/dt = -y/λ + association · φ(y) + evidence(mitral)        feedback = weights · φ(y)
//! ```
//!
//! To identify, the zones vote and the best-supported odour is named, which takes one turn. Hebbian
//! feedback then silences the rest of the bulb, if the stimulus asks for that. To segment, the most active cell that fires is named, anti-Hebbian feedback
//! silences its own part of the bulb, and the next gets its turn.

mod identifier;
mod mixture;
mod params;
pub mod rules;
mod vote;
mod weights;

use std::sync::Arc;

pub(crate) use self::identifier::{Identifier, Smoothing};
pub use self::params::{CortexParams, Learning};
pub(crate) use self::vote::{vote, zone_weights};
use self::weights::FIRING_POTENTIAL;
pub(crate) use self::weights::{CortexWeights, PowerLaw, Readout};
use crate::algebra::{argmax, finite, peak};
use crate::bulb::{Activity, Feedback};
use crate::lattice::LatticeState;
use crate::params::Params;
use crate::stage::{Context, Mode, Pattern, Percept, Stage};

/// The cortex stage.
#[derive(Clone, Debug)]
pub struct Cortex {
    weights: Arc<CortexWeights>,
    params: Params,
    state: LatticeState,
    pub(crate) identifier: Identifier,
    /// The cycle in hand, and the bulb's step at which it last gave a name.
    context: Context,
    percept: Percept,
    named_at: u32,
}

impl Cortex {
    pub(crate) fn new(weights: &Arc<CortexWeights>, params: &Params) -> Self {
        Self {
            weights: Arc::clone(weights),
            params: params.clone(),
            state: weights.cells.state(),
            identifier: Identifier::default(),
            context: Context::default(),
            percept: Percept::default(),
            named_at: 0,
        }
    }

    /// Each odour's cell's rate, from 0 to 1.
    pub fn rates(&self) -> &[f32] {
        self.state.outputs()
    }

    fn open(&mut self, map: Pattern, activity: &Activity) {
        self.weights.cells.reset(&mut self.state);
        if map.context.is_first {
            self.identifier = Identifier::default();
        }
        self.named_at = activity.steps;
        self.percept = Percept {
            intensity: map.context.intensity,
            odour_map: map.values.into_iter().map(finite).collect(),
            mitral: activity.mitral.clone(),
            ..Percept::default()
        };
        self.context = map.context;
    }

    /// Lets the cells run for one turn under `support`, and says whether the loop goes on.
    fn take_turn(&mut self, mut support: Vec<f32>, steps: u32) -> bool {
        let (Params { bulb, cortex, .. }, named) = (&self.params, &mut self.percept.components);
        support.iter_mut().for_each(|drive| *drive *= FIRING_POTENTIAL / cortex.time_constant_ms);
        self.weights.cells.advance(&mut self.state, &support, bulb.feedback_every as usize);
        let newcomer = match self.context.mode {
            Mode::Identify => named.is_empty().then(|| argmax(&self.percept.scores)),
            _ => mixture::newcomer(&self.weights, self.state.potentials(), named),
        };
        if let Some(odour) = newcomer {
            named.push(odour);
            self.named_at = steps;
        }
        steps.saturating_sub(self.named_at) < cortex.patience_steps
    }

    fn feedback(&self) -> Vec<f32> {
        let mut rates = self.rates().to_vec();
        if self.params.bulb.feedback_every > 1 {
            rates.fill(0.0);
            self.percept.components.iter().for_each(|&named| rates[named] = 1.0);
        }
        self.weights.readouts.select(self.context.mode).backward.apply(&rates)
    }

    /// The feedback that the evidence so far leaves on the bulb for the next cycle.
    fn lasting_feedback(&self, percept: &Percept) -> Option<Vec<f32>> {
        let share = self.params.tracking.feedback;
        percept.stay.and(percept.odour).filter(|_| share > 0.0)?;
        let rates: Vec<_> = percept.scores.iter().map(|score| share * score).collect();
        Some(self.weights.readouts.identity.backward.apply(&rates))
    }

    fn conclude(&mut self, activity: Activity) -> Percept {
        let Self { weights, params, identifier, context, .. } = self;
        let mut percept = std::mem::take(&mut self.percept);
        percept.bulb_steps = activity.computed;
        if context.mode == Mode::Identify {
            percept.mitral = activity.mitral;
            identifier.conclude(weights, params, context, &mut percept);
        } else {
            mixture::conclude(weights, params.cortex.tolerance, context, &mut percept, |percept| {
                let tracked = identifier.track(weights, params, context, percept);
                tracked.is_some_and(|tracked| tracked.odour == weights.blank)
            });
        }
        percept.confidence = percept.odour.map_or(peak(&percept.scores), |o| percept.scores[o]);
        percept.concentration =
            percept.odour.and_then(|o| weights.concentration(o, &context.amounts));
        percept
    }
}

impl Stage for Cortex {
    type Input = Activity;
    type Output = (Feedback, Option<Percept>);

    /// Takes one turn. The percept comes with the feedback that ends the cycle.
    fn step(&mut self, mut activity: Activity) -> Self::Output {
        if let Some(map) = activity.opening.take() {
            self.open(map, &activity);
        }
        let (scores, support) = match self.context.mode {
            Mode::Identify => identifier::weigh(&self.weights, &activity.mitral, &self.context),
            _ => mixture::weigh(&self.weights, &activity.mitral),
        };
        if self.percept.scores.is_empty() {
            // Feedback makes the bulb agree with the cortex, so later turns are no evidence.
            self.percept.scores = scores;
        }
        if self.context.is_looped && self.take_turn(support, activity.steps) {
            return (Feedback { drive: Some(self.feedback()), has_ended: false }, None);
        }
        let percept = self.conclude(activity);
        (Feedback { drive: self.lasting_feedback(&percept), has_ended: true }, Some(percept))
    }
}
