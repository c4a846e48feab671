//! A stretch of a recording, and the clock that it is measured on.

use std::fmt::{self, Display};

use enose_stages::signal::Event;

use crate::{Error, Result};

/// The readings from one time to another, both included. An end that is absent is open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stretch {
    pub from_s: Option<f64>,
    pub to_s: Option<f64>,
}

/// Its times are always finite.
impl Eq for Stretch {}

impl Stretch {
    /// Reads two times in seconds, either of which may be empty.
    pub(super) fn parse(from: &str, to: &str) -> Result<Self, String> {
        let time = |text: &str| match text.trim() {
            "" => Ok(None),
            text => (text.parse().ok().filter(|time_s: &f64| time_s.is_finite()).map(Some))
                .ok_or_else(|| {
                    format!("\"{text}\" is not a time; give seconds, as in 600 or 12.5")
                }),
        };
        match (time(from)?, time(to)?) {
            (Some(from_s), Some(to_s)) if from_s > to_s => {
                Err(format!("the stretch {from_s}..{to_s} ends before it begins; swap its times"))
            }
            (from_s, to_s) => Ok(Self { from_s, to_s }),
        }
    }

    /// Splits `@FROM..TO` off the end of `text`, if it is there.
    pub(super) fn split_off(text: &str) -> (&str, Result<Self>) {
        let parts = text.rsplit_once('@').filter(|(_, times)| !times.contains(['/', '\\', '=']));
        match parts.and_then(|(rest, times)| Some((rest, times.split_once("..")?))) {
            // `1...5` could be read in two ways.
            Some((rest, (_, to))) if to.starts_with('.') => {
                (rest, Err(Error::usage("write a stretch with two dots, as in @600..1200")))
            }
            Some((rest, (from, to))) => (rest, Self::parse(from, to).map_err(Error::usage)),
            None => (text, Ok(Self::default())),
        }
    }

    pub fn is_whole(self) -> bool {
        self == Self::default()
    }

    /// Whether `later` begins no sooner than this ends.
    pub(super) fn precedes(self, later: Self) -> bool {
        self.to_s.zip(later.from_s).is_some_and(|(end_s, start_s)| end_s <= start_s)
    }
}

impl Display for Stretch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [from, to] = [self.from_s, self.to_s].map(|end| end.map(|s| s.to_string()));
        write!(f, "{}..{}", from.unwrap_or_default(), to.unwrap_or_default())
    }
}

/// One file's clock. It shows the file's own times, except that it never goes back: after a
/// restart it counts on. Dates count from the first reading. Readings with no time are a second apart, from 1.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    /// The times of the first reading and of the latest.
    pub span_s: Option<(f64, f64)>,
    offset_s: f64,
    has_restarted: bool,
}

impl Clock {
    /// A heater step that is earlier by less than this is taken for another sensor's, interleaved.
    const INTERLEAVE_S: f64 = 60.0;
    /// A time past this, which is three years, is a date.
    const DATE_S: f64 = 1e8;
    /// A restart takes at least this long, so that a stretch can end before it.
    const LEAST_RESTART_S: f64 = 1e-3;

    /// The time of `event`, if it is a reading.
    pub fn time(&mut self, event: &Event) -> Option<f64> {
        self.has_restarted |= matches!(event, Event::Start { .. });
        if !event.is_reading() {
            return None;
        }
        let may_interleave =
            !std::mem::take(&mut self.has_restarted) && matches!(event, Event::Step { .. });
        let now_s = match (event.time_s().filter(|time_s| time_s.abs() < 1e12), self.span_s) {
            (None, span_s) => span_s.map_or(0.0, |(_, latest_s)| latest_s) + 1.0,
            (Some(own_s), Some((_, latest_s))) => self.count_on(own_s, latest_s, may_interleave),
            (Some(own_s), None) => {
                self.offset_s = if own_s < Self::DATE_S { 0.0 } else { -own_s };
                own_s + self.offset_s
            }
        };
        self.span_s.get_or_insert((now_s, now_s)).1 = now_s;
        Some(now_s)
    }

    /// The time of a reading that the file puts at `own_s`, after one at `latest_s`.
    fn count_on(&mut self, own_s: f64, latest_s: f64, may_interleave: bool) -> f64 {
        let (now_s, own_before_s) = (own_s + self.offset_s, latest_s - self.offset_s);
        // A clock that counts from power-on falls far, and says how long the restart took.
        let is_uptime = own_s < Self::DATE_S.min(own_before_s / 2.0);
        let slack_s = if may_interleave && !is_uptime { Self::INTERLEAVE_S } else { 0.0 };
        let is_new_date = own_s >= Self::DATE_S && own_before_s < Self::DATE_S;
        if now_s < latest_s - slack_s || is_new_date {
            let restart_s = if is_uptime { own_s } else { 0.0 };
            self.offset_s = latest_s + restart_s.max(Self::LEAST_RESTART_S) - own_s;
        }
        latest_s.max(own_s + self.offset_s)
    }
}

#[cfg(test)]
mod tests {
    use proptest::option;
    use proptest::prelude::*;

    use super::*;

    fn times(own: &[Option<f64>]) -> Vec<f64> {
        let mut clock = Clock::default();
        let steps =
            own.iter().map(|&time_s| Event::Step { time_s, channel: 0, step: 0, value: 1.0 });
        steps.filter_map(|step| clock.time(&step)).collect()
    }

    #[test]
    fn the_clock_counts_on_after_a_restart_and_counts_rows_without_times() {
        let own = [500.0, 502.0, 501.0, 503.0, 1.0, 5.0].map(Some);
        assert_eq!(times(&own), [500.0, 502.0, 502.0, 503.0, 504.0, 508.0]);
        assert_eq!(times(&[Some(1.7e9), Some(1.7e9 + 2.5)]), [0.0, 2.5]);
        assert_eq!(times(&[None; 3]), [1.0, 2.0, 3.0]);
    }

    #[test]
    fn only_a_trailing_pair_of_times_is_a_stretch() {
        for path in ["me@home.csv", "a@b/../c.csv", "../log.csv"] {
            assert_eq!(Stretch::split_off(path), (path, Ok(Stretch::default())));
        }
        for bad in ["a@x..", "a@5..1", "a@..inf", "a@nan..", "a@1...5", "a@1..2..3"] {
            assert!(Stretch::split_off(bad).1.is_err(), "{bad}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_stretch_is_read_as_it_is_written(
            path in "[a@.]{0,6}",
            from_s in option::of(-1e9..1e3),
            to_s in option::of(1e3..1e12),
        ) {
            let stretch = Stretch { from_s, to_s };
            let text = format!("{path}@{stretch}");
            prop_assert_eq!(Stretch::split_off(&text), (&*path, Ok(stretch)));
        }

        #[test]
        fn the_clock_never_goes_back(own in prop::collection::vec(option::of(-1e3..1e9), 0..20)) {
            prop_assert!(times(&own).is_sorted());
        }
    }
}
