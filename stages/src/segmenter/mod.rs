//! Cuts a stream of [`Event`]s into [`Cycle`]s: fixed-length vectors of pseudo-sensors.
//!
//! A sensor's reading at one point of its heater cycle counts as a sensor in its own right
//! (Raman 2005, chapter II). How cycles are found depends on the stream's [`Cadence`]:
//!
//! | Cadence | A cycle is |
//! |---|---|
//! | `Steps` | one scan of every channel, joined |
//! | `Waveform` | one period, resampled by phase |
//! | `Unmodulated` | a sliding window, or a pulse's steady state less its baseline |
//! | `Cycles` | what the source says it is |
//!
//! No cycle spans a [`Event::Start`], a gap or a clock that went back, and every reading ends up
//! in the [`Tally`] as used or as skipped for a reason.

mod array;
mod cut;
mod levels;
mod params;
mod pulse;
mod saturation;
mod scan;
mod steps;
mod waveform;
mod window;

use std::sync::Arc;

pub use array::{Array, Mismatch};
pub use cut::{Ailment, Tally};
use cut::{Cutter, CutterOutput, RawCycle, StreamPosition};
pub use levels::Levels;
pub use params::{SegmenterParams, Unmodulated};
pub use saturation::Saturation;
use serde::{Deserialize, Serialize};

use crate::signal::{Annotation, Cadence, Event, Layout, MAX_CHANNELS, MAX_VALUES};

/// One vector of pseudo-sensors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cycle {
    /// What the values are of.
    pub array: Arc<Array>,
    /// The first channel's points, then the second's, and so on; NaN where there is no value.
    pub values: Vec<f32>,
    /// When the cycle ended, on the source's clock. It never goes back: a clock that restarts
    /// counts on from the last cycle. A source without a clock counts a second a reading.
    pub time_s: f64,
    /// How many of the values are interpolated.
    pub filled: usize,
    /// Whether it began too soon after the heaters came on.
    pub warming_up: bool,
    /// The channels that gave nothing usable, and why.
    pub ailments: Vec<(usize, Ailment)>,
    /// What it is of; empty if that changed part of the way through.
    pub annotation: Annotation,
}

/// A layout that describes no usable array.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the array has {channels} channels of {points} points, and a cycle needs from 1 to \
     {MAX_CHANNELS} channels, at most {MAX_VALUES} values and a positive period"
)]
pub struct LayoutError {
    channels: usize,
    points: usize,
}

/// The stage that turns events into cycles.
///
/// A serialised segmenter carries on exactly where it stopped. Its encoding may change in any
/// release.
#[derive(Debug, Serialize, Deserialize)]
pub struct Segmenter {
    params: SegmenterParams,
    source: Option<Source>,
    output: CutterOutput,
    readings: u64,
    heated_since_s: Option<f64>,
    /// The previous and the current annotation, each with the first reading that it covers.
    annotations: [(u64, Annotation); 2],
    clock_offset_s: f64,
    last_cycle_s: f64,
}

#[derive(Debug, Serialize, Deserialize)]
struct Source {
    layout: Layout,
    array: Arc<Array>,
    cutter: AnyCutter,
}

#[derive(Debug, Serialize, Deserialize)]
enum AnyCutter {
    Steps(steps::ScanJoiner),
    Waveform(waveform::Waveform),
    Window(window::Window),
    Pulse(pulse::Pulse),
    Passthrough(cut::Passthrough),
}

impl AnyCutter {
    fn get(&mut self) -> &mut dyn Cutter {
        match self {
            Self::Steps(cutter) => cutter,
            Self::Waveform(cutter) => cutter,
            Self::Window(cutter) => cutter,
            Self::Pulse(cutter) => cutter,
            Self::Passthrough(cutter) => cutter,
        }
    }
}

impl Segmenter {
    /// A segmenter that waits for a layout. `params` must have passed their check.
    pub fn new(params: &SegmenterParams) -> Self {
        Self {
            params: params.clone(),
            source: None,
            output: CutterOutput::default(),
            readings: 0,
            heated_since_s: None,
            annotations: Default::default(),
            clock_offset_s: 0.0,
            last_cycle_s: f64::NEG_INFINITY,
        }
    }

    /// Takes one event and gives the cycles that it completes.
    ///
    /// # Errors
    /// If the event is a layout that is empty or past the limits.
    pub fn push(&mut self, event: Event) -> Result<Vec<Cycle>, LayoutError> {
        match event {
            Event::Layout(layout) => return self.set_layout(layout),
            Event::Start { heated_since_s } => {
                let cycles = self.finish();
                self.heated_since_s = heated_since_s;
                return Ok(cycles);
            }
            Event::Annotation(annotation) => self.annotate(annotation),
            Event::Skipped { reason, count } => self.output.tally.skip(&reason, count),
            Event::Guess(_) | Event::Warning(_) => {}
            reading => self.read(reading),
        }
        Ok(self.collect())
    }

    /// Ends an unbroken run of readings, and gives any cycle that was waiting for more.
    pub fn finish(&mut self) -> Vec<Cycle> {
        if let Some(source) = &mut self.source {
            source.cutter.get().finish(&mut self.output);
        }
        self.collect()
    }

    /// Cuts by `params` from here on. Readings that wait for more are dropped, so
    /// [`finish`](Self::finish) first.
    ///
    /// # Errors
    /// If the layout is past the limits under `params`. Nothing is then changed.
    pub fn set_params(&mut self, params: &SegmenterParams) -> Result<(), LayoutError> {
        self.source = self.layout().map(|it| Source::new(it.clone(), params)).transpose()?;
        self.params = params.clone();
        Ok(())
    }

    /// The parameters that it cuts by.
    pub fn params(&self) -> &SegmenterParams {
        &self.params
    }

    /// The current layout, once one has come.
    pub fn layout(&self) -> Option<&Layout> {
        self.source.as_ref().map(|source| &source.layout)
    }

    /// The array that the cycles are of, once a layout has come.
    pub fn array(&self) -> Option<&Arc<Array>> {
        self.source.as_ref().map(|source| &source.array)
    }

    /// Whether the current layout's cycles follow one another in time.
    pub fn is_streamed(&self) -> bool {
        self.layout().is_some_and(|layout| self.params.is_streamed(layout.cadence))
    }

    /// What has become of the input so far.
    pub fn tally(&self) -> &Tally {
        &self.output.tally
    }

    fn set_layout(&mut self, layout: Layout) -> Result<Vec<Cycle>, LayoutError> {
        if self.source.as_ref().is_some_and(|source| source.layout == layout) {
            return Ok(Vec::new());
        }
        let source = Source::new(layout, &self.params)?;
        let cycles = self.finish();
        self.source = Some(source);
        Ok(cycles)
    }

    fn annotate(&mut self, annotation: Annotation) {
        let [previous, current] = &mut self.annotations;
        if current.1 != annotation {
            let replaced = std::mem::replace(current, (self.readings, annotation));
            if replaced.0 < self.readings {
                *previous = replaced;
            }
        }
    }

    fn read(&mut self, reading: Event) {
        let time_s = reading.time_s();
        let at = StreamPosition { reading: self.readings, time_s };
        self.readings += 1;
        match &mut self.source {
            None => self.output.tally.skip("reading before any layout", 1),
            Some(_) if time_s.is_some_and(|time_s| !(0.0..1e12).contains(&time_s.abs())) => {
                self.output.tally.skip("reading with an impossible time", 1);
            }
            Some(source) => {
                if source.cutter.get().push(at, reading, &mut self.output).is_none() {
                    self.output.tally.skip("reading that does not fit the array", 1);
                }
            }
        }
    }

    fn collect(&mut self) -> Vec<Cycle> {
        let cuts = std::mem::take(&mut self.output.cuts);
        cuts.into_iter().filter_map(|cut| self.label(cut)).collect()
    }

    /// Places a cut on the stream's clock and under its annotation.
    fn label(&mut self, cut: RawCycle) -> Option<Cycle> {
        let RawCycle { values, filled, ailments, first, last } = cut;
        let source_s = last.time_s.unwrap_or((last.reading + 1) as f64);
        if source_s + self.clock_offset_s < self.last_cycle_s {
            self.clock_offset_s = self.last_cycle_s - source_s.min(0.0);
        }
        self.last_cycle_s = self.last_cycle_s.max(source_s + self.clock_offset_s);

        let heated_s = first.time_s.zip(self.heated_since_s).map(|(now, since)| now - since);
        let annotation = (self.annotations.iter().rev())
            .find(|(since, _)| *since <= last.reading)
            .filter(|(since, _)| *since <= first.reading);
        Some(Cycle {
            array: Arc::clone(self.array()?),
            values,
            time_s: self.last_cycle_s,
            filled,
            warming_up: heated_s.is_some_and(|heated_s| heated_s < self.params.warm_up_s),
            ailments,
            annotation: annotation.map(|(_, annotation)| annotation.clone()).unwrap_or_default(),
        })
    }
}

impl Source {
    fn new(layout: Layout, params: &SegmenterParams) -> Result<Self, LayoutError> {
        let channels = layout.channels.len();
        // The points that a cutter holds for each channel, and the points that it gives.
        let (held, points) = match (layout.cadence, params.unmodulated) {
            (Cadence::Steps { steps, .. }, _) => (steps.into(), steps.into()),
            (Cadence::Waveform { period_s, points }, _) => {
                let points = if (1e-6..1e9).contains(&period_s) { points as usize } else { 0 };
                (points, points.min(params.max_points))
            }
            (Cadence::Unmodulated, Unmodulated::Window) => {
                (params.window_points, params.window_points)
            }
            (Cadence::Unmodulated, Unmodulated::Pulse) => (1, 1),
            (Cadence::Cycles { points }, _) => (points as usize, points as usize),
        };
        if channels > MAX_CHANNELS || !(1..=MAX_VALUES).contains(&channels.saturating_mul(held)) {
            return Err(LayoutError { channels, points: held });
        }
        let cutter = match (layout.cadence, params.unmodulated) {
            (Cadence::Steps { spread, .. }, _) => {
                AnyCutter::Steps(steps::ScanJoiner::new(channels, points, spread, params))
            }
            (Cadence::Waveform { period_s, .. }, _) => {
                AnyCutter::Waveform(waveform::Waveform::new(channels, held, period_s, params))
            }
            (Cadence::Unmodulated, Unmodulated::Window) => {
                AnyCutter::Window(window::Window::new(channels, params))
            }
            (Cadence::Unmodulated, Unmodulated::Pulse) => {
                AnyCutter::Pulse(pulse::Pulse::new(channels, params))
            }
            (Cadence::Cycles { .. }, _) => {
                AnyCutter::Passthrough(cut::Passthrough { values: channels * points })
            }
        };
        let Layout { channels, unit, heater, .. } = layout.clone();
        Ok(Self { layout, array: Arc::new(Array { channels, points, unit, heater }), cutter })
    }
}

#[cfg(test)]
mod tests;
