//! Giving a running pipeline another model, between two cycles.
//!
//! The new stages travel down the pipeline with the first cycle that is theirs, and each actor takes
//! its own as that cycle passes. So no actor waits, and no cycle meets two models.

use std::collections::VecDeque;

use enose_stages::segmenter::{Cycle, SegmenterParams};
use enose_stages::{Circuit, Mode};
use tracing::subscriber::{NoSubscriber, with_default};

use crate::inference::preprocessor::Preprocessor;
use crate::{Config, Model};

/// The most cycles that are remembered, and the most values in them.
const MAX_RECENT: (usize, usize) = (256, 1 << 19);

/// A model, made ready to answer.
pub(super) struct Replacement {
    pub model: Model,
    pub segmenter: SegmenterParams,
    pub preprocessor: Preprocessor,
    pub circuit: Circuit,
}

impl Replacement {
    /// Stages that have already smelt the `recent` cycles. Without those, a smell that is present
    /// at the change would be taken for the baseline.
    pub fn new(model: &Model, config: &Config, recent: Vec<Cycle>) -> Self {
        let (mut circuit, mut rehearsal) =
            (model.circuit(config), Preprocessor::new(model, config));
        rehearsal.is_streamed = true;
        // Whatever is amiss with these cycles was logged when they came.
        with_default(NoSubscriber::new(), || {
            for cycle in recent {
                if let Ok((_, Some(stimulus))) = rehearsal.prepare(cycle, Mode::Identify) {
                    circuit.smell(stimulus);
                }
            }
        });
        let (segmenter, preprocessor) = (model.segmenter(config), Preprocessor::new(model, config));
        Self { model: model.clone(), segmenter, preprocessor, circuit }
    }
}

/// A change that the segmenter has yet to take up.
pub(super) enum Change {
    To(Box<Replacement>),
    ToNoModel,
}

/// A port's latest cycles, oldest first. They are all of one array.
#[derive(Default)]
pub(super) struct RecentCycles(pub VecDeque<Cycle>);

impl RecentCycles {
    pub fn push(&mut self, cycle: &Cycle) {
        if self.0.back().is_some_and(|latest| latest.array != cycle.array) {
            self.0.clear();
        }
        let most = MAX_RECENT.0.min(MAX_RECENT.1 / cycle.values.len().max(1)).max(8);
        if self.0.len() >= most {
            self.0.pop_front();
        }
        self.0.push_back(cycle.clone());
    }
}
