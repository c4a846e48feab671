//! Results in the forms that people and other programs take them.
//!
//! Those that follow a run as it goes are each a [`LiveOutput`].

pub(crate) mod advice;
pub(crate) mod chart;
pub(crate) mod cycle_table;
pub(crate) mod evaluation;
pub(crate) mod hlog;
pub(crate) mod html;
pub(crate) mod http;
pub(crate) mod latency;
pub(crate) mod lines;
pub(crate) mod metrics;
pub(crate) mod mqtt;
mod svg;
pub(crate) mod terminal;
pub(crate) mod text;
pub(crate) mod validation;
pub(crate) mod view;
pub(crate) mod workbench;

use std::ops::ControlFlow;

use crate::{Answer, Monitor, Result, SmellEvent};

/// Somewhere that a run's answers go as they come.
///
/// Whatever can fail at the start belongs in its constructor, which runs before a heater is on or
/// a recording is made. `cli/session.rs` has the list of them.
pub(crate) trait LiveOutput: Send {
    /// The run has begun. `monitor` tells how it stands at any later moment.
    fn start(&mut self, _monitor: &Monitor) {}

    /// Takes the next answer. A break or an error ends the run.
    ///
    /// Waiting here holds up every output, so one that uses the network should only queue.
    fn send(&mut self, answer: &Answer) -> Result<ControlFlow<()>>;

    /// Takes the start or the end of a smell, after the answer that settled it.
    fn send_event(&mut self, _event: &SmellEvent) -> Result<ControlFlow<()>> {
        Ok(ControlFlow::Continue(()))
    }

    /// The run has ended: delivers whatever is still queued.
    fn finish(&mut self) {}
}
