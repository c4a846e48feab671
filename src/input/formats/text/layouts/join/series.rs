//! One sensor's readings, looked up by time.

use std::collections::VecDeque;

use super::places::Places;
use crate::input::formats::clock::Days;
use crate::input::formats::text::layouts::record::Record;
use crate::input::formats::text::lex::{Unit, is_number, split_unit};

/// A reading stands for at most this many of its sensor's usual intervals. Home Assistant stores
/// only changes, so a steady sensor may be silent for a while.
const MAX_HELD_INTERVALS: f64 = 20.0;

pub(super) struct Point {
    pub time: f64,
    pub line: u64,
    /// With its unit; none for `unavailable`, or the state of a switch.
    pub value: Option<Box<str>>,
    /// The row's time and annotations as written, divided by tabs.
    pub context: Box<str>,
}

impl Point {
    pub fn new(time: f64, record: &Record, places: &Places) -> Self {
        let Record { line, cells, .. } = record;
        let (digits, own_unit) = split_unit(&cells[places.value]);
        let unit =
            places.unit.map(|column| &cells[column]).filter(|unit| Unit::named(unit).is_some());
        let value = is_number(digits).then(|| match unit.filter(|_| own_unit.is_none()) {
            Some(unit) => format!("{digits} {unit}").into(),
            None => cells[places.value].into(),
        });
        let context = [&places.time].into_iter().chain(&places.annotations);
        let context: Vec<_> = context.map(|&column| cells[column].replace('\t', " ")).collect();
        Self { time, line: *line, value, context: context.join("\t").into() }
    }
}

#[derive(Default)]
pub(super) struct Series {
    /// The cells that name it.
    pub key: Vec<String>,
    pub points: VecDeque<Point>,
    pub days: Days,
    /// How many of its values have been numbers.
    pub numbers: usize,
    /// The median time between two readings.
    pub interval: f64,
}

impl Series {
    /// Puts the readings in order of time, and measures their interval.
    pub fn sort(&mut self) {
        let points = self.points.make_contiguous();
        points.sort_by(|a, b| a.time.total_cmp(&b.time));
        let mut intervals: Vec<_> = points.windows(2).map(|p| p[1].time - p[0].time).collect();
        intervals.sort_by(f64::total_cmp);
        self.interval = intervals.get(intervals.len() / 2).copied().unwrap_or(f64::INFINITY);
    }

    /// The value nearest to `time` if that is within `tolerance`, or else the last before it.
    /// Forgets earlier readings, so `time` must not go back.
    pub fn at(&mut self, time: f64, tolerance: f64) -> Option<&str> {
        while let (Some(now), Some(next)) = (self.points.front(), self.points.get(1))
            && (next.time - time <= tolerance && next.time - time < time - now.time)
        {
            self.points.pop_front();
        }
        let oldest = time - (MAX_HELD_INTERVALS * self.interval).max(tolerance);
        let is_near = |point: &&Point| (oldest..=time + tolerance).contains(&point.time);
        self.points.front().filter(is_near)?.value.as_deref()
    }
}
