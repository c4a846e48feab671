//! The pathway as seven actors, wired by hand.
//!
//! ```text
//! reader ─► segmenter ─► receptors ─► convergence ─► shunting ─► bulb ─► cortex ─► answers
//!               └─► recorder                                      ▲        │
//!                                                                 └────────┘ feedback
//! ```

mod feed;
mod front;
mod monitor;
mod olfactory;
mod recorder;
mod replay;
mod source;

use std::sync::Arc;

use enose_stages::{Circuit, Mode};
pub use monitor::Monitor;
pub use source::Source;

use crate::gate::Gate;
use crate::runtime::{Crew, Inlet, edge};
use crate::{Answer, Config, Model, Profile, Result};
use front::Front;

/// Names odours with a thread for each stage. Iterate over it for the answers.
///
/// The iterator ends when the source does, after [`Monitor::stop`], or on a failure, which
/// [`Pipeline::finish`] then gives. Dropping the pipeline stops it.
pub struct Pipeline {
    // Dropped before the crew is joined, which frees an actor that waits to send.
    answers: Inlet<Answer>,
    monitor: Monitor,
    crew: Crew,
}

impl Pipeline {
    /// Starts reading `source`.
    ///
    /// # Errors
    /// If the configuration is bad, or the source's port or recording cannot be opened.
    pub fn start(source: Source, model: &Model, config: &Config, mode: Mode) -> Result<Self> {
        let depth = config.checked()?.runtime.queue_depth;
        let (mut crew, shared, front) = Front::start(source, Some(model), config, mode)?;
        let Circuit { receptors, convergence, shunting, bulb, cortex, .. } = model.circuit(config);
        let (gate, model) = (Gate::new(model, config), model.clone());

        let (to_receptors, stimuli) = edge(front.backlog().unwrap_or(depth));
        let (to_convergence, codes) = edge(depth);
        let (to_shunting, maps) = edge(depth);
        let (to_bulb, normalised) = edge(depth);
        let (to_cortex, activity) = edge(1);
        let (back_to_bulb, feedback) = edge(1);
        let (to_caller, answers) = edge(depth);

        crew.try_spawn("segmenter", move |actor| front.admit(actor, gate, &to_receptors));
        crew.spawn("receptors", olfactory::relay(receptors, stimuli, to_convergence));
        crew.spawn("convergence", olfactory::relay(convergence, codes, to_shunting));
        crew.spawn("shunting", olfactory::relay(shunting, maps, to_bulb));
        crew.spawn("bulb", olfactory::bulb(bulb, normalised, to_cortex, feedback));
        let exit = olfactory::Exit { model, shared: Arc::clone(&shared), answers: to_caller };
        crew.spawn("cortex", olfactory::cortex(cortex, activity, back_to_bulb, exit));

        Ok(Self { answers, monitor: Monitor::new(shared, &crew), crew })
    }

    /// Starts a pipeline that only records `source` and counts its cycles; it gives no answers.
    pub(crate) fn record(source: Source, label: Option<&str>, config: &Config) -> Result<Self> {
        let (mut crew, shared, front) = Front::start(source, None, config, Mode::default())?;
        shared.label(label.unwrap_or_default());
        let (open_while_recording, answers) = edge(1);
        crew.try_spawn("segmenter", move |actor| {
            let _open = open_while_recording;
            front.count(actor)
        });
        Ok(Self { answers, monitor: Monitor::new(shared, &crew), crew })
    }

    /// A handle that watches and steers the run from any thread.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Stops the run, discarding any answer not yet taken, and gives its latencies.
    ///
    /// # Errors
    /// The first failure of any stage.
    pub fn finish(self) -> Result<Profile> {
        let Self { answers, monitor, mut crew } = self;
        monitor.stop();
        drop(answers);
        crew.join().map(|()| monitor.profile())
    }
}

impl Iterator for Pipeline {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        self.answers.next()
    }
}
