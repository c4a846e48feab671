//! The state of a port, for other threads to look at.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::rhythm::Rhythm;

/// The state of a [`Port`](super::Port), for other threads to look at.
#[derive(Debug)]
pub struct Connection {
    pub(super) is_down: AtomicBool,
    pub(super) reconnects: AtomicU64,
    rhythm: Mutex<Rhythm>,
}

impl Connection {
    pub(super) fn new(silence: Duration) -> Self {
        let rhythm = Mutex::new(Rhythm::new(silence, Instant::now()));
        Self { is_down: AtomicBool::new(false), reconnects: AtomicU64::new(0), rhythm }
    }

    /// Whether the port is open.
    pub fn is_up(&self) -> bool {
        !self.is_down.load(Ordering::Relaxed)
    }

    /// How often it has been opened again.
    pub fn reconnects(&self) -> u64 {
        self.reconnects.load(Ordering::Relaxed)
    }

    /// The time since the last reading or, before the first, since the port was first opened.
    pub fn reading_age(&self) -> Duration {
        self.rhythm().quiet(Instant::now())
    }

    /// Whether readings have stopped for longer than the board's rhythm allows.
    pub fn is_stalled(&self) -> bool {
        self.rhythm().is_overdue(Instant::now())
    }

    pub(super) fn rhythm(&self) -> MutexGuard<'_, Rhythm> {
        self.rhythm.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
