//! Every actor and every edge between them, wired by hand.
//!
//! ```text
//! reader ─► segmenter ─► receptors ─► convergence ─► shunting ─► bulb ─► cortex ─► answers
//!               └─► recorder                                      ▲        │
//!                                                                 └────────┘ feedback
//! ```

mod feed;
mod handle;
mod monitor;
mod pathway;
mod recorder;
mod replacement;
mod replay;
mod segmenter;
pub(crate) mod snapshot;
mod source;
mod warm_up;

use std::sync::Arc;

use enose_stages::Mode;
pub use handle::Pipeline;
pub use monitor::Monitor;
pub use source::Source;

use crate::runtime::{Actors, edge, lock};
use crate::{Config, Model, Result};
use monitor::Shared;
use recorder::RecorderQueue;
use replacement::Replacement;
use segmenter::SegmenterActor;
use source::OpenSource;

impl Pipeline {
    /// Starts reading `source`.
    ///
    /// # Errors
    /// If the configuration is bad, or the source's port or recording cannot be opened.
    pub fn start(source: Source, model: &Model, config: &Config, mode: Mode) -> Result<Self> {
        Self::start_with(source, Some(model), config, mode)
    }

    /// The same, but the model may come later, from [`Monitor::replace_model`]. Until then each
    /// answer is `unknown`.
    pub(crate) fn start_with(
        source: Source,
        model: Option<&Model>,
        config: &Config,
        mode: Mode,
    ) -> Result<Self> {
        let depth = config.checked()?.runtime.queue_depth;
        let source = source.open(model, config)?;
        let backlog = source.backlog;
        let (mut actors, shared, segmenter) = start_reading(source, depth, mode);
        let first = model.map(|model| Replacement::new(model, config, Vec::new()));

        let (to_receptors, stimuli) = edge(backlog.unwrap_or(depth));
        let (to_convergence, codes) = edge(depth);
        let (to_shunting, maps) = edge(depth);
        let (to_bulb, normalised) = edge(depth);
        let (to_cortex, activity) = edge(depth);
        let (back_to_bulb, feedback) = edge(1);
        let (to_caller, answers) = edge(depth);

        actors.try_spawn("segmenter", segmenter.classify(first, to_receptors));
        actors.spawn("receptors", pathway::relay(|it| &it.receptors, stimuli, to_convergence));
        actors.spawn("convergence", pathway::relay(|it| &it.convergence, codes, to_shunting));
        actors.spawn("shunting", pathway::relay(|it| &it.shunting, maps, to_bulb));
        actors.spawn("bulb", pathway::bulb(normalised, to_cortex, feedback));
        actors.spawn("cortex", pathway::cortex(activity, back_to_bulb, to_caller, &shared));
        Ok(Self::new(answers, shared, actors))
    }

    /// Starts a pipeline that only records `source` and counts its cycles; it gives no answers.
    pub(crate) fn record(source: Source, label: Option<&str>, config: &Config) -> Result<Self> {
        let (source, depth) = (source.open(None, config)?, config.runtime.queue_depth);
        let (mut actors, shared, segmenter) = start_reading(source, depth, Mode::default());
        shared.label(label.unwrap_or_default());
        let (to_caller, answers) = edge(1);
        actors.try_spawn("segmenter", segmenter.count(to_caller));
        Ok(Self::new(answers, shared, actors))
    }
}

/// Starts the reader and any recorder, and gives the segmenter that stands between them.
fn start_reading(
    source: OpenSource,
    depth: usize,
    mode: Mode,
) -> (Actors, Arc<Shared>, SegmenterActor) {
    let OpenSource { reader, writer, backlog, params, max_cycles } = source;
    let shared = Arc::new(reader.shared(mode));
    lock(&shared.counts).segmenter = params.clone();
    let mut actors = Actors::new(Arc::clone(&shared.stop));

    let (to_segmenter, batches) = edge(backlog.unwrap_or(0).max(depth));
    actors.try_spawn("reader", reader.read(Arc::clone(&shared), to_segmenter));
    let to_recorder = writer.map(|writer| {
        let (to_recorder, events) = edge(recorder::DEPTH);
        actors.try_spawn("recorder", move |actor| recorder::write(actor, &events, writer));
        RecorderQueue::new(to_recorder)
    });
    let segmenter = SegmenterActor::new(batches, to_recorder, &params, max_cycles, &shared);
    (actors, shared, segmenter)
}
