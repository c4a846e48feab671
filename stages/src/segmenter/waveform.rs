//! Resamples readings under a continuous heater waveform onto a grid of phases.
//!
//! The latest period is kept in order of phase, so a cycle looks the same wherever in the period
//! it ends, and can be given every hop.

use serde::{Deserialize, Serialize};

use super::SegmenterParams;
use super::cut::{Ailment, Cutter, CutterOutput, INCOMPLETE, RawCycle, StreamPosition, resample};
use super::saturation::held_limit;
use crate::signal::Event;

/// The longest stretch that is interpolated, as a share of the period.
const MAX_GAP_SHARE: f64 = 0.05;
/// A sample this near a grid point, in grid intervals, is taken as being on it.
const ON_GRID: f64 = 0.05;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Waveform {
    interval_s: f64,
    hop: u64,
    max_gap: usize,
    points_out: usize,
    /// The latest value of each channel at each phase.
    values: Vec<Vec<f32>>,
    phases: Vec<Phase>,
    /// The latest sample and its place on the grid.
    latest: Option<(f64, Vec<f32>)>,
    /// Grid points set since the last break.
    run: usize,
    /// Samples that no grid point has accounted for yet.
    unplaced: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Phase {
    at: StreamPosition,
    interpolated: bool,
    /// Samples placed here that no cycle has used yet.
    unused: u64,
}

impl Waveform {
    pub fn new(channels: usize, points: usize, period_s: f64, params: &SegmenterParams) -> Self {
        let interval_s = period_s / points as f64;
        let hop = (params.hop_s / interval_s).round().max(1.0) as u64;
        Self {
            interval_s,
            hop: if params.hop_s > 0.0 { hop } else { points as u64 },
            max_gap: (points as f64 * MAX_GAP_SHARE).ceil() as usize,
            points_out: points.min(params.max_points),
            values: vec![vec![f32::NAN; points]; channels],
            phases: vec![Phase::default(); points],
            latest: None,
            run: 0,
            unplaced: 0,
        }
    }

    /// The cycle whose last grid point is at `phase`.
    fn cut(&mut self, phase: usize, output: &mut CutterOutput) {
        let points = self.phases.len();
        let (first, last) = (self.phases[(phase + 1) % points].at, self.phases[phase].at);
        let interpolated = self.phases.iter().filter(|phase| phase.interpolated).count();
        let mut cut = RawCycle { first, last, ..RawCycle::default() };
        for (channel, values) in self.values.iter().enumerate() {
            let mut values = values.clone();
            if let Some(ailment) = Ailment::of_modulated(&values)
                && held_limit(&values).is_none()
            {
                values.fill(f32::NAN);
                cut.ailments.push((channel, ailment));
            } else {
                let filled = interpolated + interpolate_gaps(&mut values, self.max_gap);
                cut.filled += (filled.min(points) * self.points_out).div_ceil(points);
                if values.iter().filter(|value| value.is_nan()).count() > points / 2 {
                    cut.ailments.push((channel, Ailment::Failing));
                }
            }
            resample(&values, self.points_out, &mut cut.values);
        }
        output.keep(cut, self.take_unused());
    }

    fn take_unused(&mut self) -> u64 {
        self.phases.iter_mut().map(|phase| std::mem::take(&mut phase.unused)).sum()
    }
}

impl Cutter for Waveform {
    fn push(
        &mut self,
        at: StreamPosition,
        reading: Event,
        output: &mut CutterOutput,
    ) -> Option<()> {
        let Event::Sample { time_s, values: sample } = reading else { return None };
        let counted = self.latest.as_ref().map_or(1.0, |(place, _)| place + 1.0);
        let place = time_s.map_or(counted, |time_s| time_s / self.interval_s);
        let place = if (place - place.round()).abs() < ON_GRID { place.round() } else { place };
        if sample.len() != self.values.len() || !(0.0..1e15).contains(&place) {
            return None;
        }
        match self.latest.as_ref().map(|(latest, _)| place - latest) {
            Some(0.0) => {
                output.tally.skip("repeated sample", 1);
                return Some(());
            }
            Some(stride) if stride < 0.0 || stride > (self.max_gap + 1) as f64 => {
                self.finish(output);
            }
            _ => {}
        }

        let (from, before) =
            self.latest.take().unwrap_or_else(|| (place - ON_GRID, sample.clone()));
        self.unplaced += 1;
        let last_point = place as u64;
        for point in (from + 1.0).max(1.0) as u64..=last_point {
            let phase = ((point - 1) % self.phases.len() as u64) as usize;
            let share = ((point as f64 - from) / (place - from)) as f32;
            for ((values, &before), &now) in self.values.iter_mut().zip(&before).zip(&sample) {
                let value =
                    if point as f64 == place { now } else { before + share * (now - before) };
                values[phase] = if value.is_finite() { value } else { f32::NAN };
            }
            // A point made up for a lost sample belongs with the sample before it.
            let interpolated = point < last_point;
            let placed = Phase {
                at: StreamPosition {
                    reading: at.reading.saturating_sub(interpolated.into()),
                    time_s: Some((point as f64 * self.interval_s * 1e6).round() / 1e6),
                },
                interpolated,
                unused: if interpolated { 0 } else { std::mem::take(&mut self.unplaced) },
            };
            output
                .tally
                .skip(INCOMPLETE, std::mem::replace(&mut self.phases[phase], placed).unused);
            self.run += 1;
            if self.run >= self.phases.len() && point % self.hop == 0 {
                self.cut(phase, output);
            }
        }
        self.latest = Some((place, sample));
        Some(())
    }

    fn finish(&mut self, output: &mut CutterOutput) {
        if self.latest.take().is_some() {
            output.tally.skip(INCOMPLETE, self.take_unused() + std::mem::take(&mut self.unplaced));
        }
        self.run = 0;
    }
}

/// Interpolates linearly across each run of at most `max_gap` NaNs, and counts the values so
/// filled.
fn interpolate_gaps(values: &mut [f32], max_gap: usize) -> usize {
    let (mut filled, mut last_good) = (0, None);
    for index in 0..values.len() {
        if values[index].is_nan() {
            continue;
        }
        if let Some(start) = last_good.replace(index).filter(|start| index - start <= max_gap + 1) {
            for between in start + 1..index {
                let share = (between - start) as f32 / (index - start) as f32;
                values[between] = values[start] * (1.0 - share) + values[index] * share;
                filled += 1;
            }
        }
    }
    filled
}
