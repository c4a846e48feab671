//! Whether a publisher's readings are being stored, or safely spooled.
//!
//! A spooled frame is safe while the server is out of reach, since it goes by itself when the link
//! returns. If the server is there and does not take it, somebody has to act.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use super::link::Link;
use crate::Error;
use crate::outputs::metrics::exposition::Page;
use crate::runtime::{Watchdog, lock};

/// What has become of a publisher's readings, as its threads and its metrics share it.
#[derive(Default)]
pub(super) struct Delivery {
    /// Set at the first connection.
    pub link: OnceLock<Link>,
    /// Runs while a frame has yet to reach the disk.
    pub spooling: Mutex<Watchdog>,
    /// Runs while a frame waits for a server that is in reach.
    pub sending: Mutex<Watchdog>,
    /// The readings that the server has confirmed.
    published: AtomicU64,
    /// The readings that never reached the spool.
    lost: AtomicU64,
    /// When the latest of those was lost, and why.
    last_loss: Mutex<Option<(Instant, Error)>>,
    /// The frames that could not be read back from the spool.
    unreadable: AtomicU64,
}

impl Delivery {
    pub fn publish(&self, readings: u64) {
        self.published.fetch_add(readings, Ordering::Relaxed);
        lock(&self.sending).stop();
    }

    /// Counts `readings` more as lost, and says why each time that the count doubles.
    pub fn lose(&self, readings: u64, cause: Error) {
        let before = self.lost.fetch_add(readings, Ordering::Relaxed);
        let lost = before + readings;
        if lost.checked_ilog2() != before.checked_ilog2() {
            tracing::error!("{cause} ({lost} readings lost so far)");
        }
        *lock(&self.last_loss) = Some((Instant::now(), cause));
    }

    /// Counts a spooled frame as lost. How many readings it held is lost with it.
    pub fn lose_frame(&self, cause: Error) {
        tracing::error!("{cause}; one frame is lost");
        self.unreadable.fetch_add(1, Ordering::Relaxed);
        *lock(&self.last_loss) = Some((Instant::now(), cause));
    }

    /// What is wrong, if readings are being lost or are stuck.
    pub fn check(&self, now: Instant) -> Result<(), String> {
        if let Some((at, cause)) = &*lock(&self.last_loss)
            && now.duration_since(*at) < Watchdog::PATIENCE
        {
            return Err(format!("readings are being lost: {cause}"));
        }
        lock(&self.spooling).check("no frame spooled", now)?;
        lock(&self.sending).check("no frame stored", now)
    }

    pub fn add_metrics(&self, page: &mut Page) {
        let count = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        page.gauge("nats_up", "Whether the server is connected.")
            .is(u8::from(self.link.get().is_some_and(Link::is_up)));
        page.counter("published_readings", "Readings that the server has confirmed.")
            .is(count(&self.published));
        page.counter("lost_readings", "Readings that never reached the spool.")
            .is(count(&self.lost));
        page.counter("spool_unreadable_frames", "Frames that could not be read back.")
            .is(count(&self.unreadable));
    }

    /// Logs the totals of a run.
    pub fn report(&self, name: &super::Name) {
        tracing::info!("published {} readings as {name}", self.published.load(Ordering::Relaxed));
        if let lost @ 1.. = self.lost.load(Ordering::Relaxed) {
            tracing::warn!("{lost} readings were lost before they reached the spool");
        }
    }
}
