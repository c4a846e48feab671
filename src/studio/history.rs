//! The cycles of this sitting, in bounded memory: the older they are, the fewer are kept.

use std::sync::Arc;
use std::time::SystemTime;

use enose_stages::segmenter::Array;
use enose_stages::tracking::is_settled;
use serde::{Deserialize, Serialize};

use crate::Answer;

/// This many of the newest cycles are all kept. One that is n times as old is one in n or 2n.
const RESOLUTION: usize = 400;
const MAX_CHANNELS: usize = 32;
/// A cycle of up to this many points keeps them all, and a longer one is averaged to half as many.
const MAX_POINTS: usize = 10;
/// Whether the sensors have settled is judged over at least this many cycles and seconds.
const SETTLING: (usize, f64) = (8, 30.0);

/// Seconds on the clock of this sitting's recording.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Span {
    pub from_s: f64,
    pub to_s: f64,
}

impl Span {
    /// From the start of the first of `entries` to the end of the last.
    pub fn of(entries: &[Entry]) -> Option<Self> {
        Some(Self { from_s: entries.first()?.span.from_s, to_s: entries.last()?.span.to_s })
    }
}

/// What is kept of one cycle.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub number: u64,
    pub span: Span,
    /// When it ended: on the clock of the answers and events, and as the time of day.
    pub time_s: f64,
    pub arrived: Option<SystemTime>,
    /// For each channel that is kept, a value for each of [`History::steps`].
    pub values: Vec<f32>,
    pub odours: Arc<[String]>,
    pub scores: Vec<f32>,
}

#[derive(Default)]
pub(super) struct History {
    pub array: Option<Arc<Array>>,
    pub entries: Vec<Entry>,
    latest_s: f64,
}

impl History {
    pub fn push(&mut self, answer: &Answer) {
        let Some(cycle) = &answer.source else { return };
        if self.array.replace(Arc::clone(&cycle.array)).is_some_and(|old| old != cycle.array) {
            self.entries.clear();
        }
        let mean = |block: &[f32]| block.iter().sum::<f32>() / block.len() as f32;
        let channels = cycle.values.chunks(cycle.array.points).take(MAX_CHANNELS);
        let same = self.entries.last().filter(|last| last.odours.iter().eq(answer.scores.keys()));
        let to_s = answer.recorded_s;
        let entry = Entry {
            number: answer.cycle,
            span: Span { from_s: std::mem::replace(&mut self.latest_s, to_s).min(to_s), to_s },
            time_s: answer.time_s,
            arrived: answer.arrived,
            values: channels.flat_map(|points| points.chunks(self.block()).map(mean)).collect(),
            odours: same.map_or_else(
                || answer.scores.keys().cloned().collect(),
                |last| Arc::clone(&last.odours),
            ),
            scores: answer.scores.values().copied().collect(),
        };
        self.entries.push(entry);
        thin(&mut self.entries);
    }

    /// The points of a cycle that are averaged into one value.
    fn block(&self) -> usize {
        let points = self.array.as_ref().map_or(1, |array| array.points);
        if points <= MAX_POINTS { 1 } else { points.div_ceil(MAX_POINTS / 2) }
    }

    /// The first point of a cycle that is behind each of a channel's values.
    pub fn steps(&self) -> Vec<usize> {
        (0..self.array.as_ref().map_or(0, |array| array.points)).step_by(self.block()).collect()
    }

    pub fn channels(&self) -> &[String] {
        let all = self.array.as_ref().map_or(&[][..], |array| &array.channels);
        &all[..all.len().min(MAX_CHANNELS)]
    }

    /// The cycles that end within `span`.
    pub fn within(&self, span: Span) -> &[Entry] {
        let later = since(&self.entries, span.from_s);
        &later[..later.partition_point(|entry| entry.span.to_s <= span.to_s)]
    }

    /// The cycle that ended at `time_s` on the clock of the answers, or else the next that is kept.
    pub fn at(&self, time_s: f64) -> Option<&Entry> {
        let index = self.entries.partition_point(|entry| entry.time_s < time_s);
        self.entries.get(index).or(self.entries.last())
    }
}

/// Drops each entry that is too close to the one before it for its age.
fn thin(entries: &mut Vec<Entry>) {
    let newest = entries.last().map_or(0, |entry| entry.number);
    if newest.is_multiple_of(RESOLUTION as u64 / 4) {
        entries.dedup_by(|entry, kept| {
            entry.number - kept.number <= (newest - entry.number) / RESOLUTION as u64
        });
    }
}

/// Those of `entries` that end after `time_s`.
pub(super) fn since(entries: &[Entry], time_s: f64) -> &[Entry] {
    &entries[entries.partition_point(|entry| entry.span.to_s <= time_s)..]
}

pub(super) fn last(entries: &[Entry], count: usize) -> &[Entry] {
    &entries[entries.len().saturating_sub(count)..]
}

pub(super) fn values(entries: &[Entry]) -> Vec<&[f32]> {
    entries.iter().map(|entry| &entry.values[..]).collect()
}

/// The number of cycles that settling is judged over.
pub(super) fn settling_cycles(entries: &[Entry]) -> usize {
    let now_s = entries.last().map_or(0.0, |entry| entry.span.to_s);
    since(entries, now_s - SETTLING.1).len().clamp(SETTLING.0, RESOLUTION / 4)
}

/// Whether the last `cycles` of `entries` are all there, and have stopped moving.
pub(super) fn have_settled(entries: &[Entry], cycles: usize) -> bool {
    entries.len() >= cycles && is_settled(&values(last(entries, cycles)))
}

#[cfg(test)]
impl Entry {
    /// A cycle of one value that lasts for ten seconds.
    pub fn of_level(number: u64, level: f32) -> Self {
        let to_s = 10.0 * (number + 1) as f64;
        Self {
            number,
            span: Span { from_s: to_s - 10.0, to_s },
            time_s: to_s,
            arrived: None,
            values: vec![level],
            odours: Arc::new([]),
            scores: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_at_a_cycle_a_second_keeps_every_hour_and_every_recent_cycle_in_3000_entries() {
        let mut entries = Vec::new();
        for number in 0..86_400 {
            entries.push(Entry::of_level(number, 1.0));
            thin(&mut entries);
        }
        // The sum of 400 / age over the day is 400 (1 + ln 216), or 2,550.
        assert!(entries.len() < 3000, "{}", entries.len());
        assert_eq!(last(&entries, RESOLUTION)[0].number, 86_000);
        assert!(entries[0].number == 0 && entries.is_sorted_by(|a, b| b.number - a.number < 600));
    }
}
