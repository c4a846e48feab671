//! The heater profiles of Bosch's BME688 and BME690: steps of temperature.

use enose_stages::check::Problems;
use enose_stages::signal::HeaterProfile;
use serde::{Deserialize, Serialize};

const MAX_STEPS: usize = 10;
const MAX_C: u16 = 400;
/// The sensor counts a step's length in these, in one byte.
const TIME_BASE_MS: u16 = 140;
const MAX_MS: u16 = 255 * TIME_BASE_MS;

/// One step of the heater profile of a BME688 or BME690.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TemperatureStep {
    // The protocol's `Scan` carries these two fields, in this order.
    /// The heater's temperature, up to 400 °C.
    pub level_c: u16,
    /// How long it is held: a multiple of 140 ms, up to 35,700.
    pub duration_ms: u16,
}

impl TemperatureStep {
    /// Holds `level_c` for `duration_ms`.
    pub fn new(level_c: u16, duration_ms: u16) -> Self {
        Self { level_c, duration_ms }
    }

    fn has_valid_duration(self) -> bool {
        (1..=MAX_MS).contains(&self.duration_ms) && self.duration_ms.is_multiple_of(TIME_BASE_MS)
    }
}

/// Bosch's stock profile.
pub(super) fn stock() -> Vec<TemperatureStep> {
    let levels_c = [320, 100, 100, 100, 200, 200, 200, 320, 320, 320];
    let time_bases = [5, 2, 10, 30, 5, 5, 5, 5, 5, 5];
    let step = |(level_c, bases)| TemperatureStep::new(level_c, bases * TIME_BASE_MS);
    levels_c.into_iter().zip(time_bases).map(step).collect()
}

/// What a recording and a model know `steps` by.
pub(super) fn profile(steps: &[TemperatureStep]) -> HeaterProfile {
    let pair = |step: &TemperatureStep| (step.level_c.into(), step.duration_ms.into());
    HeaterProfile::TemperatureSteps(steps.iter().map(pair).collect())
}

/// The steps of `wanted`, if the sensor can run exactly that.
pub(super) fn steps_of(wanted: &HeaterProfile) -> Option<Vec<TemperatureStep>> {
    let HeaterProfile::TemperatureSteps(pairs) = wanted else { return None };
    let steps: Vec<_> =
        pairs.iter().map(|&(c, ms)| TemperatureStep::new(c as u16, ms as u16)).collect();
    let can_run = (1..=MAX_STEPS).contains(&steps.len())
        && steps.iter().all(|step| step.level_c <= MAX_C && step.has_valid_duration());
    (can_run && profile(&steps) == *wanted).then_some(steps)
}

pub(super) fn check(steps: &[TemperatureStep], problems: &mut Problems) {
    problems.require(
        "temperature_steps",
        (1..=MAX_STEPS).contains(&steps.len()),
        format_args!("has {} steps, but must have 1 to {MAX_STEPS}", steps.len()),
    );
    for (index, step) in steps.iter().enumerate() {
        problems.within(&format!("temperature_steps[{index}].level_c"), step.level_c, 0..=MAX_C);
        problems.require(
            &format!("temperature_steps[{index}].duration_ms"),
            step.has_valid_duration(),
            format_args!(
                "is {}, but must be a multiple of {TIME_BASE_MS} from {TIME_BASE_MS} to {MAX_MS}",
                step.duration_ms
            ),
        );
    }
}

#[cfg(test)]
mod tests {
    use enose_stages::check::Check;

    use super::*;
    use crate::input::device::HeaterConfig;

    #[test]
    fn only_a_profile_that_the_sensor_can_run_exactly_has_steps() {
        assert_eq!(steps_of(&profile(&stock())), Some(stock()));
        let eleven = ["320 °C 140 ms"; 11].join(", ");
        for text in ["320.5 °C 140 ms", "401 °C 140 ms", "320 °C 100 ms", "5 V for 60 s", &eleven]
        {
            assert_eq!(steps_of(&HeaterProfile::decode(text)), None, "{text}");
        }
    }

    #[test]
    fn a_step_that_the_sensor_cannot_run_is_named() {
        for (steps, expected) in [
            (vec![], "must have 1 to 10"),
            (vec![TemperatureStep::new(401, 140)], "temperature_steps[0].level_c"),
            (vec![TemperatureStep::new(320, 0)], "a multiple of 140 from 140 to 35700"),
            (vec![TemperatureStep::new(320, 1000)], "temperature_steps[0].duration_ms is 1000"),
        ] {
            let heater = HeaterConfig { temperature_steps: steps, ..Default::default() };
            let message = heater.validate().unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
