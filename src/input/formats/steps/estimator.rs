//! What the first rows of a step log show about its sensors and its heater steps.

use std::collections::{BTreeSet, HashMap};

use enose_stages::signal::MAX_CHANNELS;

use super::heating::Heating;
use super::spec::{ArraySpec, MAX_STEPS, Reading};
use crate::{Error, Result};

/// Steps in a full Bosch profile, which is also the most that those sensors can hold.
const BOSCH_STEPS: u16 = 10;

/// Scans that show the profile's length, if none of them lacks a step.
const CLEAN_SCANS: u32 = 3;

/// Scans after which no new step or sensor is waited for.
const MAX_SCANS: u32 = 12;

#[derive(Default)]
struct Sensor {
    rows: u32,
    readings: u32,
    last_step: Option<u16>,
    /// How often the step number has started again.
    scans: u32,
    is_lossy: bool,
}

#[derive(Default)]
pub(super) struct LayoutEstimator {
    sensors: HashMap<String, Sensor>,
    steps: BTreeSet<u16>,
    /// Whether the latest reading began a scan or brought a new sensor: only then can the
    /// verdict change.
    may_have_changed: bool,
    first_s: Option<f64>,
    elapsed_s: f64,
}

impl LayoutEstimator {
    /// Notes that `sensor` exists.
    pub(super) fn note(&mut self, sensor: &str) {
        if self.sensors.len() <= MAX_CHANNELS || self.sensors.contains_key(sensor) {
            let known = self.sensors.entry(sensor.to_owned()).or_default();
            known.rows = known.rows.saturating_add(1);
        }
    }

    pub(super) fn add(&mut self, reading: &Reading) {
        self.note(&reading.sensor);
        self.steps.insert(reading.step);
        if let Some(time_s) = reading.time_s {
            self.elapsed_s = time_s - *self.first_s.get_or_insert(time_s);
        }
        let Some(sensor) = self.sensors.get_mut(&reading.sensor) else { return };
        let last = sensor.last_step.replace(reading.step);
        let starts_again = last.is_some_and(|last| reading.step < last);
        sensor.readings += 1;
        sensor.scans += u32::from(starts_again);
        sensor.is_lossy |= last.is_some_and(|last| reading.step > last.saturating_add(1));
        self.may_have_changed = starts_again || last.is_none() || sensor.readings == 11;
    }

    /// Whether more rows are unlikely to change the layout.
    pub(super) fn is_enough(&self, spec: &ArraySpec) -> bool {
        if self.sensors.len() > MAX_CHANNELS {
            return true;
        }
        if !self.may_have_changed {
            return false;
        }
        let has = |name: &String| self.sensors.contains_key(name);
        if !spec.heating.is_empty() {
            // Converted files often declare eight sensors and hold one.
            let wait_s = spec.heating.values().map(Heating::longest_wait_s).fold(0.0, f64::max);
            let has_all = if spec.wanted.is_empty() {
                spec.heating.keys().all(has)
            } else {
                spec.wanted.iter().all(has)
            };
            let all_declared = self.sensors.keys().all(|name| spec.heating.contains_key(name));
            if all_declared {
                return has_all || self.elapsed_s > 2.0 * wait_s;
            }
        }
        let has_ten = self.steps.first() == Some(&0) && self.steps.last() == Some(&9);
        let is_known = |sensor: &Sensor| {
            ((has_ten || spec.steps.is_some()) && sensor.scans >= 1 && sensor.readings >= 11)
                || (sensor.scans >= CLEAN_SCANS && !sensor.is_lossy)
        };
        spec.wanted.iter().all(has)
            && (self.sensors.values().all(is_known)
                || self.sensors.values().any(|sensor| sensor.scans >= MAX_SCANS))
    }

    /// The sensors' names in natural order, except any that only one damaged row names.
    pub(super) fn sensors(&self) -> Vec<String> {
        let is_long = self.sensors.values().any(|sensor| sensor.scans >= MAX_SCANS);
        let real = self.sensors.iter().filter(|(_, sensor)| sensor.rows > 1 || !is_long);
        let mut names: Vec<_> = real.map(|(name, _)| name.clone()).collect();
        names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        names
    }

    /// The number of the first step, and how many there are.
    pub(super) fn steps(&self, spec: &ArraySpec) -> Result<(u16, u16)> {
        let scans = self.sensors.values().map(|sensor| sensor.scans).max().unwrap_or(0);
        let lowest = self.steps.first().copied().unwrap_or(0);
        let first = u16::from(lowest == 1 && scans > 0 && !spec.is_bosch);
        if let Some(steps) = spec.steps {
            return Ok((first, steps));
        }
        if spec.is_bosch && scans == 0 && self.steps.len() != 1 {
            return Ok((0, BOSCH_STEPS));
        }
        // A number far above the rest is damage, not a step.
        let ranked = self.steps.iter().zip(1..);
        let plausible = ranked.filter(|&(&step, rank)| match (spec.is_bosch, scans) {
            (true, _) => step < BOSCH_STEPS,
            (false, 0) => true,
            (false, _) => u32::from(step) <= 2 * rank,
        });
        match plausible.last().map(|(step, _)| step.saturating_add(1) - first) {
            Some(steps) if scans == 0 && steps > 2 * BOSCH_STEPS => Err(Error::data(
                "the step number never starts again; if it only counts rows, give \
                 --set input.step_column=none, or else give --set input.steps=N",
            )),
            Some(steps) if steps <= MAX_STEPS => Ok((first, steps)),
            Some(steps) => Err(Error::data(format_args!(
                "a scan of {steps} heater steps is past the limit of {MAX_STEPS}"
            ))),
            None => Err(Error::data(format_args!(
                "heater steps must be numbered from 0 or 1, but the lowest is {lowest}; name \
                 another column with --set input.step_column=NAME, or none"
            ))),
        }
    }

    /// The most scans of one sensor between two of another, as far as the rows show.
    pub(super) fn spread(&self) -> u16 {
        let scanning = self.sensors.values().filter(|sensor| sensor.scans > 0);
        let counts: Vec<_> = scanning.map(|sensor| f64::from(sensor.readings)).collect();
        let most = counts.iter().copied().fold(1.0, f64::max);
        let fewest = counts.iter().copied().fold(most, f64::min);
        // Sensors that run alike differ by up to a scan, depending on where the log starts.
        if most - fewest <= self.steps.len() as f64 && most < 1.5 * fewest {
            1
        } else {
            ((most / fewest).ceil() + 1.0) as u16
        }
    }
}
