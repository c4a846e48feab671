//! Notices work that waits and is not done, whatever the cause. No I/O, no clock.

use std::fmt::Display;
use std::time::{Duration, Instant};

/// Runs out unless it is told of progress. Failures only supply the reason that it then gives, so
/// a fault that nobody foresaw, or a task that hangs, shows like any other.
#[derive(Debug, Default)]
pub(crate) struct Watchdog {
    /// Since when work has waited with no progress, if any waits.
    since: Option<Instant>,
    /// The latest failure since the last progress.
    cause: Option<String>,
}

impl Watchdog {
    /// How long work may wait. It is twice the time that a request to a server is given.
    pub const PATIENCE: Duration = Duration::from_secs(10);

    /// Work is waiting. If some was already, the clock runs on.
    pub fn start(&mut self, now: Instant) {
        self.since.get_or_insert(now);
    }

    /// Some work was done, and more is expected.
    pub fn reset(&mut self, now: Instant) {
        *self = Self { since: Some(now), cause: None };
    }

    /// All the work is done.
    pub fn stop(&mut self) {
        *self = Self::default();
    }

    /// What is wrong, if work has waited too long: `problem`, for how long, and why if known.
    pub fn check(&self, problem: impl Display, now: Instant) -> Result<(), String> {
        let waited = self.since.map_or(Duration::ZERO, |since| now.duration_since(since));
        if waited < Self::PATIENCE {
            return Ok(());
        }
        let cause = self.cause.as_ref().map(|cause| format!(": {cause}")).unwrap_or_default();
        Err(format!("{problem} for {} s{cause}", waited.as_secs()))
    }
}

#[cfg(feature = "fleet")]
impl Watchdog {
    /// An attempt at the work failed.
    pub fn fail(&mut self, cause: impl Display) {
        self.cause = Some(cause.to_string());
    }

    pub fn has_run_out(&self, now: Instant) -> bool {
        self.check("", now).is_err()
    }

    /// The latest failure since the last progress.
    pub fn cause(&self) -> Option<&str> {
        self.cause.as_deref()
    }
}

#[cfg(all(test, feature = "fleet"))]
mod tests {
    use super::*;

    #[test]
    fn only_progress_holds_it_off_and_a_failure_gives_the_reason() {
        let (start, mut watchdog) = (Instant::now(), Watchdog::default());
        let at = |seconds| start + Duration::from_secs(seconds);
        assert_eq!(watchdog.check("stuck", at(100)), Ok(()));
        watchdog.start(at(100));
        watchdog.start(at(105));
        assert_eq!(watchdog.check("stuck", at(109)), Ok(()));
        assert_eq!(watchdog.check("stuck", at(110)).unwrap_err(), "stuck for 10 s");
        watchdog.fail("denied");
        assert_eq!(watchdog.check("stuck", at(111)).unwrap_err(), "stuck for 11 s: denied");
        watchdog.reset(at(111));
        assert_eq!(watchdog.check("stuck", at(120)), Ok(()));
        assert_eq!(watchdog.check("stuck", at(121)).unwrap_err(), "stuck for 10 s");
        watchdog.stop();
        assert_eq!(watchdog.check("stuck", at(999)), Ok(()));
    }
}
