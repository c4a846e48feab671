//! Turning a stream of answers into the start and the end of each smell.

use serde::{Deserialize, Serialize};

use super::Stay;

/// What was said of one usable cycle.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sighting {
    /// When it ended, on the source's clock.
    pub time_s: f64,
    /// The smell, or `None` if it is unknown.
    pub label: Option<String>,
    /// Whether that is the blank.
    pub is_blank: bool,
    /// The score of the label.
    pub confidence: f32,
    /// The size of the response.
    pub intensity: f32,
    /// Its stay. Without one, every run of one label is an event.
    pub stay: Option<Stay>,
}

/// The start or the end of one stay of a smell. It serialises as the line that `--events` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SmellEvent {
    /// Which end of the stay this is.
    pub event: Edge,
    /// Counts the smells from 1. A start and its end share one.
    pub id: u64,
    /// The smell, or `None` if it is unknown. The end's may correct the start's.
    pub label: Option<String>,
    /// The score of the label, or 0 if there is none.
    pub confidence: f32,
    /// When the smell came, as far as can be told.
    pub from_s: f64,
    /// When it went. Only an end has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to_s: Option<f64>,
    /// When this was decided.
    pub time_s: f64,
    /// The greatest intensity in the stay. Only an end has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_intensity: Option<f32>,
}

/// One end of a smell's stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Edge {
    /// It has arrived.
    Start,
    /// It has gone, or its recording has ended.
    End,
}

/// A smell that has started and not yet ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Open {
    stay: Option<u64>,
    /// The latest name that it was given, with its score.
    name: Option<(String, f32)>,
    /// Whether its latest cycle was named, and how many more were named than not.
    is_named: bool,
    lead: i64,
    from_s: f64,
    to_s: f64,
    peak_intensity: f32,
}

impl Open {
    /// A smell that ends unknown keeps its name if it had one for most of its stay.
    fn name(&self) -> Option<&(String, f32)> {
        self.name.as_ref().filter(|_| self.is_named || self.lead >= 0)
    }

    fn include(&mut self, seen: Sighting) {
        self.is_named = seen.label.is_some();
        self.lead += if self.is_named { 1 } else { -1 };
        self.name = seen.label.map(|label| (label, seen.confidence)).or(self.name.take());
        (self.stay, self.to_s) = (seen.stay.map(|stay| stay.id), seen.time_s);
        self.peak_intensity = self.peak_intensity.max(seen.intensity);
    }

    fn event(&self, event: Edge, id: u64, time_s: f64) -> SmellEvent {
        let (label, confidence) = self.name().cloned().unzip();
        let is_end = event == Edge::End;
        SmellEvent {
            event,
            id,
            label,
            confidence: confidence.unwrap_or(0.0),
            from_s: self.from_s,
            to_s: is_end.then_some(self.to_s),
            time_s,
            peak_intensity: is_end.then_some(self.peak_intensity),
        }
    }
}

/// Finds the events in one stream's answers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EventFinder {
    /// The smells that have started so far.
    count: u64,
    open: Option<Open>,
    latest_s: f64,
    /// The greatest intensity since the last cycle of a confirmed stay.
    unconfirmed_peak: f32,
}

impl EventFinder {
    /// Takes the next usable cycle, and gives any end and then any start that it settles.
    pub fn push(&mut self, seen: Sighting) -> Vec<SmellEvent> {
        self.latest_s = seen.time_s;
        if seen.stay.is_some_and(|stay| !stay.is_confirmed) {
            self.unconfirmed_peak = self.unconfirmed_peak.max(seen.intensity);
            return Vec::new();
        }
        let peak_intensity = std::mem::take(&mut self.unconfirmed_peak);
        let since_s = seen.stay.map_or(seen.time_s, |stay| (stay.since_s * 1e6).round() / 1e6);
        let continues = |open: &&mut Open| {
            let is_same_stay = open.stay.is_some() && open.stay == seen.stay.map(|stay| stay.id);
            let is_same_label = open.name().map(|(name, _)| name) == seen.label.as_ref();
            is_same_stay || (is_same_label && !seen.stay.is_some_and(|stay| stay.has_arrived))
        };
        if let Some(open) = self.open.as_mut().filter(continues).filter(|_| !seen.is_blank) {
            open.include(seen);
            return Vec::new();
        }
        self.open.iter_mut().for_each(|open| open.to_s = open.to_s.min(since_s).max(open.from_s));
        let mut events = Vec::from_iter(self.finish());
        if !seen.is_blank {
            let (from_s, to_s) = (since_s.min(seen.time_s), seen.time_s);
            let mut open = Open {
                stay: None,
                name: None,
                is_named: false,
                lead: 0,
                from_s,
                to_s,
                peak_intensity,
            };
            open.include(seen);
            self.count += 1;
            events.push(open.event(Edge::Start, self.count, self.latest_s));
            self.open = Some(open);
        }
        events
    }

    /// The next cycle, which is in `stay`, is another network's. If that stay began while the open
    /// smell was there, it is the same smell, whatever it is now called.
    pub fn change_network(&mut self, stay: Option<Stay>) {
        if let Some(open) = &mut self.open {
            open.stay = stay.filter(|stay| stay.since_s < open.to_s).map(|stay| stay.id);
        }
    }

    /// Ends any smell that is still open, at the latest cycle.
    pub fn finish(&mut self) -> Option<SmellEvent> {
        self.open.take().map(|open| open.event(Edge::End, self.count, self.latest_s))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// A cycle a second: `a` is air and `?` is unknown. Each has its stay's id, or 0 if unconfirmed.
    fn events(cycles: impl IntoIterator<Item = (char, Option<u64>)>) -> Vec<SmellEvent> {
        let (mut finder, mut events) = (EventFinder::default(), Vec::new());
        for ((letter, id), second) in cycles.into_iter().zip(0_u8..) {
            let time_s = f64::from(second);
            let stay =
                id.map(|id| Stay { id, since_s: time_s, is_confirmed: id > 0, ..Stay::default() });
            let (label, is_blank) = ((letter != '?').then(|| letter.to_string()), letter == 'a');
            let (confidence, intensity) = (0.9, f32::from(second));
            events.extend(finder.push(Sighting {
                time_s,
                label,
                is_blank,
                confidence,
                intensity,
                stay,
            }));
        }
        events.into_iter().chain(finder.finish()).collect()
    }

    fn told(letters: &str, stays: &[u64]) -> Vec<String> {
        let ids = stays.iter().copied().map(Some).chain(std::iter::repeat(None));
        let tell = |SmellEvent { label, from_s, to_s, .. }| {
            let to_s = to_s.map(|to_s: f64| to_s.to_string()).unwrap_or_default();
            format!("{} {from_s}..{to_s}", label.as_deref().unwrap_or("?"))
        };
        events(letters.chars().zip(ids)).into_iter().map(tell).collect()
    }

    #[test]
    fn without_stays_each_run_of_a_label_is_an_event() {
        assert_eq!(told("accta??", &[]), ["c 1..", "c 1..2", "t 3..", "t 3..3", "? 5..", "? 5..6"]);
    }

    #[test]
    fn the_end_corrects_the_start_and_a_stray_cycle_is_no_event() {
        assert_eq!(told("a?tcc?cca", &[1, 2, 2, 2, 2, 0, 4, 4, 5]), ["? 1..", "c 1..7"]);
    }

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn every_start_has_its_end_before_the_next(
            cycles in prop::collection::vec((prop::sample::select(&['a', '?', 'c', 't'][..]), prop::option::of(0..4_u64)), 0..40),
        ) {
            let events = events(cycles);
            prop_assert!(events.iter().map(|event| event.time_s).is_sorted());
            for (pair, id) in events.chunks(2).zip(1..) {
                let edges: Vec<_> = pair.iter().map(|event| (event.event, event.id)).collect();
                prop_assert_eq!(edges, [(Edge::Start, id), (Edge::End, id)]);
                prop_assert!([pair[0].from_s, pair[1].to_s.unwrap(), pair[1].time_s].is_sorted());
            }
        }
    }
}
