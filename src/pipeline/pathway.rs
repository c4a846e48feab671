//! The actors from the receptors to the cortex.

use std::sync::Arc;
use std::time::{Instant, SystemTime};

use enose_stages::{Activity, Bulb, Cortex, Feedback, Stage};

use super::monitor::Shared;
use crate::inference::answer::PendingAnswer;
use crate::runtime::{Actor, Inlet, Outlet};
use crate::{Answer, Model};

/// What stays the same about a cycle from stage to stage.
pub(super) struct CycleHeader {
    pub pending: PendingAnswer,
    /// When the cycle's last reading arrived, or was due to.
    pub arrival: Instant,
}

/// A cycle between two stages. A faulty one has no contents, but keeps its place in line.
pub(super) type CycleMessage<T> = (Box<CycleHeader>, Option<T>);

/// What the bulb sends to the cortex.
pub(super) enum BulbMessage {
    First(CycleMessage<Activity>),
    Next(Activity),
}

/// Where the cortex puts its answers.
pub(super) struct AnswerSink {
    model: Model,
    shared: Arc<Shared>,
    answers: Outlet<Answer>,
}

impl AnswerSink {
    pub fn new(model: &Model, shared: &Arc<Shared>, answers: Outlet<Answer>) -> Self {
        Self { model: model.clone(), shared: Arc::clone(shared), answers }
    }
}

/// An actor that steps `stage` once for each cycle.
pub(super) fn relay<S: Stage>(
    mut stage: S,
    inlet: Inlet<CycleMessage<S::Input>>,
    outlet: Outlet<CycleMessage<S::Output>>,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        actor.serve(&inlet, |actor, (header, input)| {
            actor.send(&outlet, (header, input.map(|input| stage.step(input))))
        });
    }
}

/// The bulb's side of the feedback loop.
///
/// The cortex replies exactly once to each activity that needs it, so only one message is ever in
/// flight: the loop cannot deadlock, and its result cannot depend on the timing of the threads.
pub(super) fn bulb(
    mut bulb: Bulb,
    maps: Inlet<CycleMessage<<Bulb as Stage>::Input>>,
    to_cortex: Outlet<BulbMessage>,
    feedback: Inlet<Feedback>,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        actor.serve(&maps, |actor, (header, map)| {
            let activity = map.map(|map| bulb.step(map));
            let expects_reply = activity.as_ref().is_some_and(Activity::needs_feedback);
            actor.send(&to_cortex, BulbMessage::First((header, activity)))?;
            while expects_reply && let Some(activity) = bulb.resume(actor.take_spinning(&feedback)?)
            {
                actor.send(&to_cortex, BulbMessage::Next(activity))?;
            }
            Some(())
        });
    }
}

/// The cortex's side of the feedback loop.
pub(super) fn cortex(
    mut cortex: Cortex,
    messages: Inlet<BulbMessage>,
    to_bulb: Outlet<Feedback>,
    sink: AnswerSink,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        actor.serve(&messages, |actor, message| {
            let BulbMessage::First((header, mut activity)) = message else { return None };
            let mut percept = None;
            while let Some(heard) = activity.take() {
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
            let mut answer =
                header.pending.answer(percept, sink.model.odours(), sink.model.network().blank());
            answer.arrived = sink.shared.is_live().then(SystemTime::now);
            sink.shared.answered(&answer, header.arrival);
            actor.send(&sink.answers, answer)
        });
    }
}
