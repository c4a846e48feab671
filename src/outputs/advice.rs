//! Logs why answers are unknown, and what to do about it.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::LiveOutput;
use crate::{Answer, Reason, Result};

/// Air that is about to be taken as today's blank is unknown for a few cycles, and needs no advice.
const PATIENCE_CYCLES: u32 = 5;

/// Logs each [`Reason`] once in a run.
#[derive(Default)]
pub(crate) struct Advice(BTreeSet<Reason>);

impl LiveOutput for Advice {
    fn send(&mut self, answer: &Answer) -> Result<ControlFlow<()>> {
        let stay = answer.percept.as_ref().and_then(|percept| percept.stay);
        if let Some(reason) = answer.reason
            && stay.is_some_and(|stay| stay.cycles >= PATIENCE_CYCLES)
            && self.0.insert(reason)
        {
            tracing::info!("unknown at {:.0} s: {reason}", answer.time_s);
        }
        Ok(ControlFlow::Continue(()))
    }
}
