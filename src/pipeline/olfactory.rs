//! The actors from the receptors to the cortex.

use std::sync::Arc;
use std::time::Instant;

use enose_stages::{Activity, Bulb, Cortex, Feedback, Stage};

use super::monitor::Shared;
use crate::answer::Question;
use crate::runtime::{Actor, Inlet, Outlet};
use crate::{Answer, Model};

/// What stays the same about a cycle from stage to stage.
pub(super) struct Ticket {
    pub question: Question,
    /// When the cycle's last reading arrived, or was due to.
    pub arrival: Instant,
}

/// A cycle between two stages. A faulty one has no contents, but keeps its place in line.
pub(super) type Parcel<T> = (Box<Ticket>, Option<T>);

/// What the bulb sends to the cortex.
pub(super) enum Volley {
    First(Parcel<Activity>),
    Next(Activity),
}

/// Where the cortex puts its answers.
pub(super) struct Exit {
    pub model: Model,
    pub shared: Arc<Shared>,
    pub answers: Outlet<Answer>,
}

/// An actor that steps `stage` once for each cycle.
pub(super) fn relay<S: Stage>(
    mut stage: S,
    inlet: Inlet<Parcel<S::Input>>,
    outlet: Outlet<Parcel<S::Output>>,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        actor.serve(&inlet, |actor, (ticket, input)| {
            actor.give(&outlet, (ticket, input.map(|input| stage.step(input))))
        });
    }
}

/// The bulb's side of the feedback loop.
///
/// The cortex replies exactly once to each activity, so only one message is ever in flight: the
/// loop cannot deadlock, and its result cannot depend on the timing of the threads.
pub(super) fn bulb(
    mut bulb: Bulb,
    maps: Inlet<Parcel<<Bulb as Stage>::Input>>,
    to_cortex: Outlet<Volley>,
    feedback: Inlet<Feedback>,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        actor.serve(&maps, |actor, (ticket, map)| {
            let expects_reply = map.is_some();
            actor.give(&to_cortex, Volley::First((ticket, map.map(|map| bulb.step(map)))))?;
            while expects_reply && let Some(activity) = bulb.resume(actor.take_reply(&feedback)?) {
                actor.give(&to_cortex, Volley::Next(activity))?;
            }
            Some(())
        });
    }
}

/// The cortex's side of the feedback loop.
pub(super) fn cortex(
    mut cortex: Cortex,
    volleys: Inlet<Volley>,
    to_bulb: Outlet<Feedback>,
    exit: Exit,
) -> impl FnOnce(&mut Actor) {
    move |actor| {
        actor.serve(&volleys, |actor, volley| {
            let Volley::First((ticket, mut activity)) = volley else { return None };
            let mut percept = None;
            while let Some(heard) = activity.take() {
                let feedback;
                (feedback, percept) = cortex.step(heard);
                actor.give(&to_bulb, feedback)?;
                if percept.is_none()
                    && let Volley::Next(next) = actor.take_reply(&volleys)?
                {
                    activity = Some(next);
                }
            }
            let answer = ticket.question.answer(percept, exit.model.odours());
            exit.shared.answered(&answer, ticket.arrival);
            actor.give(&exit.answers, answer)
        });
    }
}
