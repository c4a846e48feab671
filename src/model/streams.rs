//! Which of a dataset's cycles follow one another in time.

use super::Dataset;
use super::dataset::CycleCondition;
use crate::input::clip::Origin;

/// A stretch carries on the one before it if at most this many cycles are missing between them.
const MAX_GAP_CYCLES: f64 = 10.0;

/// Numbers the cycles as they are read, and the unbroken streams that they form.
#[derive(Default)]
pub(super) struct StreamCounter {
    cycles: usize,
    streams: usize,
    /// The latest cycle's origin and recording, and the time since the one before it.
    latest: Option<(Origin, Option<String>, f64)>,
}

impl StreamCounter {
    /// The stream of the next cycle, and that cycle's own number.
    pub fn count(&mut self, origin: &Origin, recording: Option<&String>) -> (usize, usize) {
        let carried_on = self.latest.take().and_then(|(latest, name, interval_s)| {
            let gap_s = origin.time_s - latest.time_s;
            let adjoins = origin.clip.path == latest.clip.path
                && (0.0..=MAX_GAP_CYCLES * interval_s).contains(&gap_s);
            // A cycle that spans two labels has no recording's name.
            let is_same = recording.is_none() || name.is_none() || recording == name.as_ref();
            (is_same && (origin.continues(&latest) || adjoins)).then_some((name, gap_s))
        });
        self.streams += usize::from(carried_on.is_none());
        let (name, interval_s) = carried_on.unwrap_or_default();
        self.latest = Some((origin.clone(), recording.cloned().or(name), interval_s));
        self.cycles += 1;
        (self.streams, self.cycles)
    }
}

impl Dataset {
    /// Takes the label from each example that is not `is_labelled`.
    pub(super) fn keep_labels(&mut self, is_labelled: &[bool]) {
        let (mut first, mut second) = (is_labelled.iter(), is_labelled.iter());
        let examples = self.examples.extract_if(.., |_| first.next() == Some(&false));
        let conditions = self.conditions.extract_if(.., |_| second.next() == Some(&false));
        let mut lost: Vec<_> = examples.map(|example| example.values).collect();
        self.unlabelled
            .extend(conditions.zip(lost.drain(..)).map(|(condition, values)| (values, condition)));
        self.unlabelled.sort_by_key(|(_, condition)| condition.place.order);
        let count = is_labelled.iter().filter(|kept| !**kept).count();
        self.tally.skip("cycle outside an exposure", count as u64);
    }

    /// Links each example to the one before it in its stream.
    pub(super) fn link_streams(&mut self) {
        let is_followed = |it: &CycleCondition| it.is_streamed && !it.warming_up;
        let after = |it: &CycleCondition| {
            self.unlabelled.partition_point(|(_, other)| other.place.order < it.place.order)
        };
        for (example, pair) in self.examples.iter_mut().skip(1).zip(self.conditions.windows(2)) {
            if pair[0].place.stream == pair[1].place.stream && pair.iter().all(is_followed) {
                let between = self.unlabelled[after(&pair[0])..after(&pair[1])].iter();
                example.preceded_by = Some(between.map(|(values, _)| values.clone()).collect());
            }
        }
    }
}
