//! How long a source may be quiet before it is taken to have stopped. No I/O, no clock.
//!
//! Some boards sleep between scans, and nothing tells a sleep from a hang until it ends. So a pause
//! that the source has come back from is allowed for, until it has gone a while without one.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use enose_stages::signal::{Cadence, HeaterProfile, Layout};

/// A pause is remembered for this many cycles, which is more than a board scans between sleeps.
const MEMORY_CYCLES: f64 = 16.0;
/// A longer pause is an outage, and is never allowed for.
const LONGEST_SLEEP: Duration = Duration::from_secs(30 * 60);
/// The samples that count as a cycle where the heaters have none.
const STEADY_CYCLE_SAMPLES: usize = 16;

/// The recent pauses of a source.
#[derive(Clone, Debug)]
pub(crate) struct Rhythm {
    /// The silence that is always allowed.
    pub least: Duration,
    /// When the source was last heard, or else when the watch began.
    last: Instant,
    /// Whether the silence since `last` is of the source's own making.
    is_unbroken: bool,
    cycles: f64,
    /// Each pause that is longer than every later one, with the count of cycles at its end.
    pauses: VecDeque<(Duration, f64)>,
}

impl Rhythm {
    pub fn new(least: Duration, now: Instant) -> Self {
        Self { least, last: now, is_unbroken: false, cycles: 0.0, pauses: VecDeque::new() }
    }

    /// The source has just given `cycles` cycles' worth of readings.
    pub fn observe(&mut self, now: Instant, cycles: f64) {
        let pause = self.quiet(now);
        self.cycles += cycles;
        self.pauses.retain(|&(_, ended)| self.cycles - ended <= MEMORY_CYCLES);
        if self.is_unbroken && (self.least / 2..=LONGEST_SLEEP).contains(&pause) {
            self.pauses.retain(|&(earlier, _)| earlier > pause);
            self.pauses.push_back((pause, self.cycles));
        }
        (self.last, self.is_unbroken) = (now, true);
    }

    /// The silence in progress says nothing about the source's habits.
    pub fn interrupt(&mut self) {
        self.is_unbroken = false;
    }

    /// The longest silence that is in order: twice the longest recent pause.
    pub fn allowance(&self) -> Duration {
        self.pauses.front().map_or(self.least, |&(longest, _)| 2 * longest).max(self.least)
    }

    pub fn quiet(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.last)
    }

    pub fn is_overdue(&self, now: Instant) -> bool {
        self.quiet(now) >= self.allowance()
    }
}

/// How much of a cycle of `layout` that many readings are.
pub(crate) fn cycles_in(readings: usize, layout: Option<&Layout>) -> f64 {
    let each = layout.map_or(STEADY_CYCLE_SAMPLES, |layout| match layout.cadence {
        Cadence::Steps { steps, .. } => usize::from(steps) * layout.channels.len(),
        Cadence::Waveform { points, .. } => points as usize,
        Cadence::Cycles { .. } => 1,
        _ => STEADY_CYCLE_SAMPLES,
    });
    readings as f64 / each.max(1) as f64
}

/// The longest time from one sample to the next, where `layout` states it, and otherwise zero.
pub(crate) fn sample_interval(layout: Option<&Layout>) -> Duration {
    let Some(layout) = layout else { return Duration::ZERO };
    let interval_s = match (layout.cadence, layout.heater.as_deref().map(HeaterProfile::decode)) {
        (Cadence::Waveform { period_s, points }, _) => period_s / f64::from(points),
        (Cadence::Steps { .. }, Some(HeaterProfile::TemperatureSteps(steps))) => {
            steps.iter().map(|(_, length_ms)| length_ms / 1e3).fold(0.0, f64::max)
        }
        _ => 0.0,
    };
    Duration::try_from_secs_f64(interval_s.min(1e9)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each wait before a cycle, whether the source was overdue by its end.
    fn alarms(waits_s: &[u64]) -> Vec<bool> {
        let mut now = Instant::now();
        let mut rhythm = Rhythm::new(Duration::from_secs(5), now);
        let wait = |&wait_s: &u64| {
            now += Duration::from_secs(wait_s);
            let is_overdue = rhythm.is_overdue(now);
            rhythm.observe(now, 1.0);
            is_overdue
        };
        waits_s.iter().map(wait).collect()
    }

    #[test]
    fn a_board_that_sleeps_is_overdue_only_in_its_first_sleep_and_when_it_hangs() {
        let waits_s = [[1, 1, 1, 1, 100].repeat(20), vec![1, 200]].concat();
        let overdue: Vec<_> =
            alarms(&waits_s).into_iter().zip(0..).filter_map(|(is, at)| is.then_some(at)).collect();
        assert_eq!(overdue, [4, 101]);
    }

    #[test]
    fn an_outage_does_not_hide_the_next() {
        let after = |outage_s, cycles| {
            alarms(&[vec![1, outage_s], vec![1; cycles], vec![6]].concat()).pop().unwrap()
        };
        assert_eq!([after(600, 10), after(600, 17), after(3600, 1)], [false, true, true]);
    }

    #[test]
    fn the_longest_heater_step_is_the_interval_of_a_scanning_board() {
        let mut layout = Layout::numbered(1, Cadence::Steps { steps: 2, spread: 1 });
        layout.heater = Some("320 °C 700 ms, 100 °C 7000 ms".to_owned());
        assert_eq!(sample_interval(Some(&layout)), Duration::from_secs(7));
    }

    #[test]
    fn the_wait_for_the_first_reading_is_not_a_sleep() {
        assert_eq!(alarms(&[20, 6]), [true, true]);
    }
}
