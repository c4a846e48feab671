//! The actors from the receptors to the cortex.

use std::sync::Arc;
use std::time::{Instant, SystemTime};

use enose_stages::{Activity, Bulb, Circuit, Feedback, Stage};

use super::monitor::Shared;
use crate::inference::answer::PendingAnswer;
use crate::runtime::{Actor, Inlet, Outlet};
use crate::{Answer, Model, Status};

/// What stays the same about a cycle from stage to stage.
pub(super) struct CycleHeader {
    pub pending: PendingAnswer,
    /// When the cycle's last reading arrived, or was due to.
    pub arrival: Instant,
    /// When that was on the clock of a recording.
    pub recorded_s: f64,
    /// The model and its stages, if this is the first cycle that they answer.
    pub stages: Option<Arc<(Model, Circuit)>>,
    pub has_model: bool,
}

impl CycleHeader {
    /// Takes an actor's stage from the new circuit, if there is one.
    fn renew<S: Clone>(&self, stage: &mut Option<S>, pick: fn(&Circuit) -> &S) {
        if let Some((_, circuit)) = self.stages.as_deref() {
            *stage = Some(pick(circuit).clone());
        }
    }
}

/// A cycle between two stages. A faulty one has no contents, but keeps its place in line.
pub(super) type CycleMessage<T> = (Box<CycleHeader>, Option<T>);

/// What the bulb sends to the cortex.
pub(super) enum BulbMessage {
    First(CycleMessage<Activity>),
    Next(Activity),
}

/// An actor that steps its stage, which `pick` finds in a circuit, once for each cycle.
pub(super) fn relay<S: Stage + Clone>(
    pick: fn(&Circuit) -> &S,
    inlet: Inlet<CycleMessage<S::Input>>,
    outlet: Outlet<CycleMessage<S::Output>>,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        let mut stage = None;
        actor.serve(&inlet, |actor, (header, input)| {
            header.renew(&mut stage, pick);
            let output = stage.as_mut().zip(input).map(|(stage, input)| stage.step(input));
            actor.send(&outlet, (header, output))
        });
    }
}

/// The bulb's side of the feedback loop.
///
/// The cortex replies exactly once to each activity that needs it, so only one message is ever in
/// flight: the loop cannot deadlock, and its result cannot depend on the timing of the threads.
pub(super) fn bulb(
    maps: Inlet<CycleMessage<<Bulb as Stage>::Input>>,
    to_cortex: Outlet<BulbMessage>,
    feedback: Inlet<Feedback>,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        let mut bulb = None;
        actor.serve(&maps, |actor, (header, map)| {
            header.renew(&mut bulb, |circuit| &circuit.bulb);
            let activity = bulb.as_mut().zip(map).map(|(bulb, map)| bulb.step(map));
            let expects_reply = activity.as_ref().is_some_and(Activity::needs_feedback);
            actor.send(&to_cortex, BulbMessage::First((header, activity)))?;
            while expects_reply
                && let Some(activity) = bulb.as_mut()?.resume(actor.take_spinning(&feedback)?)
            {
                actor.send(&to_cortex, BulbMessage::Next(activity))?;
            }
            Some(())
        });
    }
}

/// The cortex's side of the feedback loop.
pub(super) fn cortex(
    messages: Inlet<BulbMessage>,
    to_bulb: Outlet<Feedback>,
    answers: Outlet<Answer>,
    shared: &Arc<Shared>,
) -> impl FnOnce(&mut Actor) + use<> {
    let shared = Arc::clone(shared);
    move |actor| {
        let (mut cortex, mut model) = (None, None);
        actor.serve(&messages, |actor, message| {
            let BulbMessage::First((header, mut activity)) = message else { return None };
            header.renew(&mut cortex, |circuit| &circuit.cortex);
            let new_model = header.stages.as_ref().map(|stages| stages.0.clone());
            model = new_model.clone().or(model.take()).filter(|_| header.has_model);
            let mut percept = None;
            while let Some((heard, cortex)) = activity.take().zip(cortex.as_mut()) {
                let (feedback, is_awaited);
                (is_awaited, (feedback, percept)) = (heard.needs_feedback(), cortex.step(heard));
                if is_awaited {
                    actor.send(&to_bulb, feedback)?;
                }
                if percept.is_none()
                    && let BulbMessage::Next(next) = actor.take_spinning(&messages)?
                {
                    activity = Some(next);
                }
            }
            let odours = model.as_ref().map_or(&[][..], Model::odours);
            let blank = model.as_ref().and_then(|model| model.network().blank());
            let mut answer = header.pending.answer(percept, odours, blank);
            if !header.has_model {
                answer.status = Status::Unknown;
            }
            answer.arrived = shared.is_live().then(SystemTime::now);
            (answer.recorded_s, answer.new_model) = (header.recorded_s, new_model);
            shared.answered(&answer, header.arrival);
            actor.send(&answers, answer)
        });
    }
}
