//! Turns rows that each hold one heater step into events, whatever file or port they came from.
//!
//! Such rows do not say how many sensors and steps there are, so the first ones are held back
//! until they have shown it.

mod estimator;
mod heating;
mod spec;

use std::collections::HashMap;
use std::mem;

use enose_stages::signal::{Cadence, Event, Layout, MAX_CHANNELS, MAX_VALUES};

use estimator::LayoutEstimator;
pub(super) use heating::Heating;
pub(super) use spec::{ArraySpec, MAX_STEPS, Reading};

use super::messages::listed;
use crate::{Error, Result};

/// The most values that are held back while the layout is still unknown.
const MAX_HELD: usize = 1 << 18;

enum Held {
    Reading(Reading),
    Event(Event),
}

/// Maps a row's sensor and step to their indices, once the layout has been emitted.
struct ChannelMap {
    first_channel: HashMap<String, u16>,
    first_step: u16,
    steps: u16,
}

/// A stream of heater steps.
pub(super) struct StepLog {
    spec: ArraySpec,
    estimator: LayoutEstimator,
    held: Vec<Held>,
    places: Option<ChannelMap>,
    has_warned: bool,
}

impl StepLog {
    pub(super) fn new(spec: ArraySpec) -> Self {
        Self {
            spec,
            estimator: LayoutEstimator::default(),
            held: Vec::new(),
            places: None,
            has_warned: false,
        }
    }

    /// Passes on an event that must keep its place among the readings.
    pub(super) fn mark(&mut self, event: Event, out: &mut Vec<Event>) {
        match self.places {
            Some(_) => out.push(event),
            None => self.held.push(Held::Event(event)),
        }
    }

    /// Counts a row that gave no reading. Its sensor still belongs to the array.
    pub(super) fn skip(&mut self, sensor: &str, reason: &str, out: &mut Vec<Event>) {
        if self.places.is_none() && self.wants(sensor) {
            self.estimator.note(sensor);
        }
        out.push(Event::skipped(reason));
    }

    pub(super) fn push(&mut self, reading: Reading, out: &mut Vec<Event>) -> Result<()> {
        if !self.wants(&reading.sensor) {
            out.push(Event::skipped("row of a sensor that was not asked for"));
        } else if self.places.is_some() {
            self.emit(&reading, out);
        } else {
            self.estimator.add(&reading);
            self.held.push(Held::Reading(reading));
            let is_full = self.held.len() * self.spec.quantities.len() >= MAX_HELD;
            if is_full || self.estimator.is_enough(&self.spec) {
                self.settle(out)?;
            }
        }
        Ok(())
    }

    /// Emits any rows that are still buffered.
    pub(super) fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        if self.places.is_some() { Ok(()) } else { self.settle(out) }
    }

    fn wants(&self, sensor: &str) -> bool {
        self.spec.wanted.is_empty() || self.spec.wanted.iter().any(|name| name == sensor)
    }

    fn settle(&mut self, out: &mut Vec<Event>) -> Result<()> {
        let sensors = self.estimator.sensors();
        let absent: Vec<_> = self.spec.wanted.iter().filter(|s| !sensors.contains(s)).collect();
        if !absent.is_empty() {
            return Err(Error::data(format_args!(
                "--channels asks for {}, but no column or sensor has that name; sensors are \
                 named s0, s1 and so on",
                listed(absent)
            )));
        }
        if sensors.is_empty() {
            return Err(Error::data("no row holds a usable reading"));
        }
        let channels = self.channels(&sensors);
        let (first_step, steps, spread, heater) =
            if let Some(board) = heating::of_board(&sensors, &self.spec.heating)? {
                (0, board.steps, board.spread, Some(board.profile.encode()))
            } else {
                let (first, steps) = self.estimator.steps(&self.spec)?;
                if self.spec.steps.is_none() {
                    out.push(Event::Guess(format!(
                    "a scan has {steps} heater steps, counted from {first} (--set input.steps=N)"
                )));
                }
                (first, steps, self.estimator.spread(), None)
            };
        if channels.len() > MAX_CHANNELS || channels.len() * usize::from(steps) > MAX_VALUES {
            return Err(Error::data(format_args!(
                "{} channels of {steps} steps is past the limit of {MAX_CHANNELS} channels and \
                 {MAX_VALUES} values a cycle; choose some with --channels",
                channels.len()
            )));
        }

        let mut layout = Layout::new(channels, Cadence::Steps { steps, spread });
        layout.unit.clone_from(&self.spec.unit);
        layout.heater = heater;
        out.push(Event::Layout(layout));
        let first_channels = (0..).step_by(self.spec.quantities.len());
        let first_channel = sensors.into_iter().zip(first_channels).collect();
        self.places = Some(ChannelMap { first_channel, first_step, steps });
        for held in mem::take(&mut self.held) {
            match held {
                Held::Reading(reading) => self.emit(&reading, out),
                Held::Event(event) => out.push(event),
            }
        }
        Ok(())
    }

    /// A lone value is named after its sensor, so that one array gives the same names in any
    /// format.
    fn channels(&self, sensors: &[String]) -> Vec<String> {
        match self.spec.quantities.as_slice() {
            [_] => sensors.to_vec(),
            several if !self.spec.has_sensors => several.to_vec(),
            several => sensors
                .iter()
                .flat_map(|sensor| several.iter().map(move |name| format!("{sensor} {name}")))
                .take(MAX_CHANNELS + 1)
                .collect(),
        }
    }

    fn emit(&mut self, reading: &Reading, out: &mut Vec<Event>) {
        let Some(places) = &self.places else { return };
        let step = reading.step.checked_sub(places.first_step).filter(|&step| step < places.steps);
        let (reason, advice) = match (places.first_channel.get(&reading.sensor), step) {
            (Some(&first), Some(step)) => {
                let time_s = reading.time_s;
                let values = reading.values.iter().zip(first..);
                out.extend(values.map(|(&value, channel)| Event::Step {
                    time_s,
                    channel,
                    step,
                    value,
                }));
                return;
            }
            (None, _) => ("row of an unexpected sensor", "list every sensor with --channels"),
            (_, None) => ("row of an unexpected heater step", "give --set input.steps=N"),
        };
        out.push(Event::skipped(reason));
        if !mem::replace(&mut self.has_warned, true) {
            out.push(Event::Warning(format!(
                "step {} of sensor {} is not in the array that the first rows showed; if it is \
                 real, {advice}",
                reading.step,
                listed([&reading.sensor])
            )));
        }
    }
}

/// The channel name of the sensor that a file numbers `index`.
pub(crate) fn sensor_name(index: u64) -> String {
    format!("s{index}")
}

/// `number` as an index, if it is a whole number that can be one.
pub(super) fn whole(number: f64) -> Option<u64> {
    (number.fract() == 0.0 && (0.0..1e15).contains(&number)).then_some(number as u64)
}

/// `number` as a heater step, if it can be one.
pub(super) fn step_index(number: f64) -> Option<u16> {
    whole(number).and_then(|step| u16::try_from(step).ok())
}

/// Whether an `error_code` leaves its row's reading valid.
///
/// In the firmware's `demo_app.h`, errors are negative and warnings positive. Code 1 says that an
/// earlier heater step was missed, and 2 and 3 are about the real-time clock.
pub(super) fn is_warning_code(code: f64) -> bool {
    [1.0, 2.0, 3.0].contains(&code)
}
