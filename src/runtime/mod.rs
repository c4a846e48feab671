//! What makes a stage an actor: a thread, bounded edges, latency histograms and panic capture.
//!
//! Nothing here knows about odours. The wiring is in `pipeline`.

mod actor;
mod actors;
mod latency;
mod profile;
mod watchdog;

pub(crate) use actor::{Actor, Inlet, Meter, Outlet, SendFailure, edge};
pub(crate) use actors::Actors;
pub use latency::Latency;
pub use profile::{Profile, StageProfile};
pub(crate) use watchdog::Watchdog;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex and ignores poisoning: the counters and settings behind it stay valid after a
/// panic.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
