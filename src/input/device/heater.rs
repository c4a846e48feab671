//! Heater profiles, and the table of ramps that a board plays for each.

use std::f64::consts::TAU;
use std::fmt::{self, Display};

use enose_stages::check::{Check, Problems};
use enose_stages::signal::HeaterProfile;
use serde::{Deserialize, Serialize};

use super::protocol::{MAX_RAMPS, Ramp};
use super::temperature::{self, TemperatureStep};

/// The most that the protocol lets a host ask for.
pub(super) const MAX_V: f64 = 16.0;

/// What every heater of a framed board follows: a waveform in volts RMS, or, for a BME688 or
/// BME690, `temperature_steps`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HeaterConfig {
    /// The waveform's shape.
    pub shape: HeaterShape,
    /// The period of a sine, triangle or square.
    pub period_s: f64,
    /// Where a sine, triangle or square starts.
    pub min_v: f64,
    /// What it reaches half a period later.
    pub max_v: f64,
    /// The table for [`HeaterShape::Steps`], whose durations add up to its period.
    pub steps: Vec<HeaterStep>,
    /// Readings a second.
    pub sample_rate_hz: f64,
    /// The most that a heater may be given. A profile that goes above it is refused.
    pub limit_v: f64,
    /// Limits for the first sensors, in channel order, in place of `limit_v`.
    pub sensor_limits_v: Vec<f64>,
    /// The profile of a BME688 or BME690, to which no other key applies. Bosch's by default.
    pub temperature_steps: Vec<TemperatureStep>,
}

/// The shape of a heater waveform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeaterShape {
    /// A raised cosine.
    Sine,
    /// A straight rise and a straight fall.
    Triangle,
    /// Half the period low, then half high.
    Square,
    /// A table of steady levels.
    Steps,
}

/// One steady level of a step table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct HeaterStep {
    /// The heater voltage.
    pub level_v: f64,
    /// How long it is held.
    pub duration_s: f64,
}

impl HeaterStep {
    /// Holds `level_v` for `duration_s`.
    pub fn new(level_v: f64, duration_s: f64) -> Self {
        Self { level_v, duration_s }
    }
}

impl Default for HeaterConfig {
    fn default() -> Self {
        Self {
            shape: HeaterShape::Sine,
            period_s: 150.0,
            min_v: 0.0,
            max_v: 5.0,
            steps: Vec::new(),
            sample_rate_hz: 10.0,
            limit_v: 5.0,
            sensor_limits_v: Vec::new(),
            temperature_steps: temperature::stock(),
        }
    }
}

impl HeaterConfig {
    /// The length of a cycle, whatever the shape.
    pub(crate) fn cycle_s(&self) -> f64 {
        match self.shape {
            HeaterShape::Steps => self.steps.iter().map(|step| step.duration_s).sum(),
            _ => self.period_s,
        }
    }

    /// What a recording and a model know this waveform by.
    pub(crate) fn profile(&self) -> HeaterProfile {
        let shape = match self.shape {
            HeaterShape::Sine => "sine",
            HeaterShape::Triangle => "triangle",
            HeaterShape::Square => "square",
            HeaterShape::Steps => {
                let steps = self.steps.iter().map(|step| (step.level_v, step.duration_s));
                return HeaterProfile::VoltageSteps(steps.collect());
            }
        };
        let Self { period_s, min_v, max_v, .. } = *self;
        HeaterProfile::Waveform { shape: shape.to_owned(), period_s, min_v, max_v }
    }

    /// The same, with a model's `trained` profile if a BME688 can run that.
    pub(crate) fn following(&self, trained: Option<&HeaterProfile>) -> Self {
        let Some(temperature_steps) = trained.and_then(temperature::steps_of) else {
            return self.clone();
        };
        if ![&temperature_steps, &temperature::stock()].contains(&&self.temperature_steps) {
            tracing::warn!(
                "heater.temperature_steps is ignored: the board is given the profile that the \
                 model was trained under"
            );
        }
        Self { temperature_steps, ..self.clone() }
    }

    /// Samples in a cycle.
    pub(crate) fn points(&self) -> u16 {
        self.samples_in(self.cycle_s())
    }

    pub(super) fn peak_v(&self) -> f64 {
        match self.shape {
            HeaterShape::Steps => self.steps.iter().map(|step| step.level_v).fold(0.0, f64::max),
            _ => self.max_v,
        }
    }

    /// One cycle of the waveform. A sine is drawn as chords, to 0.5 % of its swing.
    pub(super) fn ramps(&self) -> Vec<Ramp> {
        let (low, high, points) = (self.min_v, self.max_v, self.points());
        let (rise, fall) = (points / 2, points - points / 2);
        match self.shape {
            HeaterShape::Sine => {
                let (points, pieces) = (usize::from(points), usize::from(points).min(MAX_RAMPS));
                let level = |sample: usize| {
                    low + (high - low) * (1.0 - (TAU * sample as f64 / points as f64).cos()) / 2.0
                };
                let chord = |piece: usize| {
                    let (start, end) = (piece * points / pieces, (piece + 1) * points / pieces);
                    ramp((end - start) as u16, level(start), level(end))
                };
                (0..pieces).map(chord).collect()
            }
            HeaterShape::Triangle => vec![ramp(rise, low, high), ramp(fall, high, low)],
            HeaterShape::Square => vec![ramp(rise, low, low), ramp(fall, high, high)],
            HeaterShape::Steps => (self.steps.iter())
                .map(|step| ramp(self.samples_in(step.duration_s), step.level_v, step.level_v))
                .collect(),
        }
    }

    fn samples_in(&self, duration_s: f64) -> u16 {
        (duration_s * self.sample_rate_hz).round() as u16
    }

    fn check_duration(&self, key: &str, duration_s: f64, least: f64, problems: &mut Problems) {
        let samples = duration_s * self.sample_rate_hz;
        let is_whole = (samples - samples.round()).abs() < 1e-6;
        problems.require(
            key,
            is_whole && (least..=f64::from(u16::MAX)).contains(&samples.round()),
            format_args!(
                "lasts {duration_s} s, which at {} Hz must be a whole number of samples from \
                 {least} to {}",
                self.sample_rate_hz,
                u16::MAX
            ),
        );
    }

    fn check_limits(&self, key: &str, problems: &mut Problems) {
        let peak_v = self.peak_v();
        let mut check = |limit_key: &str, limit_v: f64| {
            problems.within(limit_key, limit_v, 0.0..=MAX_V);
            problems.require(
                key,
                limit_v.is_nan() || peak_v.is_nan() || peak_v <= limit_v,
                format_args!(
                    "reaches {peak_v} V, above the limit of {limit_v} V; if the heater can take \
                     it, raise heater.{limit_key}"
                ),
            );
        };
        // With a list, `limit_v` holds only for sensors beyond it, and the board knows how many.
        let is_alone = self.sensor_limits_v.is_empty();
        for (sensor, &limit_v) in self.sensor_limits_v.iter().enumerate() {
            check(&format!("sensor_limits_v[{sensor}]"), limit_v);
        }
        if is_alone {
            check("limit_v", self.limit_v);
        } else {
            problems.within("limit_v", self.limit_v, 0.0..=MAX_V);
        }
    }
}

fn ramp(samples: u16, from_v: f64, to_v: f64) -> Ramp {
    Ramp { samples, from_mv: millivolts(from_v), to_mv: millivolts(to_v) }
}

pub(super) fn millivolts(volts: f64) -> u16 {
    (volts * 1e3).round() as u16
}

impl Check for HeaterConfig {
    fn check(&self, problems: &mut Problems) {
        problems.within("sample_rate_hz", self.sample_rate_hz, 0.01..=10_000.0);
        temperature::check(&self.temperature_steps, problems);
        if self.shape == HeaterShape::Steps {
            problems.require(
                "steps",
                (1..=MAX_RAMPS).contains(&self.steps.len()),
                format_args!("has {} steps, but must have 1 to {MAX_RAMPS}", self.steps.len()),
            );
            for (index, step) in self.steps.iter().enumerate() {
                problems.within(&format!("steps[{index}].level_v"), step.level_v, 0.0..=MAX_V);
                self.check_duration(&format!("steps[{index}]"), step.duration_s, 1.0, problems);
            }
            self.check_duration("steps", self.cycle_s(), 2.0, problems);
            self.check_limits("steps", problems);
        } else {
            problems.require("steps", self.steps.is_empty(), "needs shape = \"steps\"");
            problems.within("max_v", self.max_v, 0.0..=MAX_V);
            problems.within("min_v", self.min_v, 0.0..=self.max_v);
            self.check_duration("period_s", self.period_s, 2.0, problems);
            self.check_limits("max_v", problems);
        }
    }
}

/// The profile in words, for messages. Nothing compares or stores this wording.
impl Display for HeaterConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.profile().encode())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn levels_mv(heater: &HeaterConfig) -> Vec<u16> {
        heater.validate().unwrap();
        heater.ramps().into_iter().flat_map(Ramp::levels_mv).collect()
    }

    fn short(shape: HeaterShape) -> HeaterConfig {
        HeaterConfig { shape, period_s: 0.8, min_v: 1.0, ..Default::default() }
    }

    fn problems(heater: &HeaterConfig) -> String {
        heater.validate().unwrap_err().to_string()
    }

    #[test]
    fn each_shape_starts_at_its_minimum() {
        let sine = [1000, 1586, 3000, 4414, 5000, 4414, 3000, 1586];
        let triangle = [1000, 2000, 3000, 4000, 5000, 4000, 3000, 2000];
        assert_eq!(levels_mv(&short(HeaterShape::Sine)), sine);
        assert_eq!(levels_mv(&short(HeaterShape::Triangle)), triangle);
        assert_eq!(levels_mv(&short(HeaterShape::Square)), [[1000; 4], [5000; 4]].concat());
    }

    #[test]
    fn a_step_table_sets_its_own_period() {
        let steps = vec![HeaterStep::new(5.0, 0.2), HeaterStep::new(1.4, 0.3)];
        let heater = HeaterConfig { steps, ..short(HeaterShape::Steps) };
        assert_eq!(levels_mv(&heater), [5000, 5000, 1400, 1400, 1400]);
        assert_eq!(heater.points(), 5);
        assert_eq!(heater.to_string(), "5 V for 0.2 s, 1.4 V for 0.3 s");
    }

    #[test]
    fn seven_volts_needs_the_limit_raised() {
        let heater = HeaterConfig { max_v: 7.0, ..Default::default() };
        assert!(problems(&heater).contains("raise heater.limit_v"));
        assert_eq!(HeaterConfig { limit_v: 7.0, ..heater }.validate(), Ok(()));
    }

    #[test]
    fn the_frailest_sensor_sets_the_limit() {
        let heater = HeaterConfig { sensor_limits_v: vec![5.0, 0.9], ..Default::default() };
        assert!(
            problems(&heater)
                .contains("0.9 V; if the heater can take it, raise heater.sensor_limits_v[1]")
        );
    }

    #[test]
    fn a_cycle_is_a_whole_number_of_samples() {
        for period_s in [0.25, 0.1, 7000.0, f64::NAN] {
            let heater = HeaterConfig { period_s, ..Default::default() };
            assert!(problems(&heater).starts_with("period_s lasts"), "{period_s}");
        }
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_sine_keeps_close_to_its_equation_and_under_its_peak(
            points in 2..4000_u16,
            max_v in 0.1..5.0_f64,
        ) {
            let period_s = f64::from(points) / 10.0;
            let levels = levels_mv(&HeaterConfig { period_s, max_v, ..Default::default() });
            prop_assert_eq!(levels.len(), usize::from(points));
            for (sample, level_mv) in levels.into_iter().enumerate() {
                let half_turns = sample as f64 / f64::from(points);
                let exact_mv = 1e3 * max_v * (std::f64::consts::PI * half_turns).sin().powi(2);
                prop_assert!((f64::from(level_mv) - exact_mv).abs() <= 5.0 * max_v + 2.0);
                prop_assert!(f64::from(level_mv) <= 1e3 * max_v + 0.5);
            }
        }
    }
}
