//! The half-bridge that turns a sensor's conductance into ADC counts, and back.
//!
//! ```text
//! V_circuit ── sensor ──┬── load ── ground      G = V_out / (R_load (V_circuit - V_out))
//!                     V_out                     V_out = V_reference count / (2^bits - 1)
//! ```

use enose_stages::check::{Check, Problems};
use enose_stages::segmenter::Saturation;
use serde::{Deserialize, Serialize};

/// How a framed board's sensors are wired to its ADC.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BridgeConfig {
    /// The resistor between each ADC input and ground.
    pub load_ohm: f64,
    /// Loads for the first sensors, in channel order, in place of `load_ohm`.
    pub sensor_loads_ohm: Vec<f64>,
    /// The voltage across a sensor and its load.
    pub circuit_v: f64,
    /// The voltage that the ADC reads as full scale.
    pub reference_v: f64,
}

impl Default for BridgeConfig {
    fn default() -> Self {
        Self { load_ohm: 10_000.0, sensor_loads_ohm: Vec::new(), circuit_v: 5.0, reference_v: 5.0 }
    }
}

impl Check for BridgeConfig {
    fn check(&self, problems: &mut Problems) {
        problems.within("load_ohm", self.load_ohm, 1.0..=1e9);
        for (sensor, &load_ohm) in self.sensor_loads_ohm.iter().enumerate() {
            problems.within(&format!("sensor_loads_ohm[{sensor}]"), load_ohm, 1.0..=1e9);
        }
        problems.within("circuit_v", self.circuit_v, 0.1..=50.0);
        problems.within("reference_v", self.reference_v, 0.1..=50.0);
    }
}

/// The highest count of an ADC.
pub(super) fn full_scale(adc_bits: u8) -> u32 {
    (1 << adc_bits) - 1
}

impl BridgeConfig {
    /// The conductance behind a count. Zero is no measurement, and gives NaN. Full scale gives the
    /// least conductance that reads so, marked as a limit.
    pub(super) fn conductance_us(&self, channel: usize, count: u32, adc_bits: u8) -> f32 {
        let top = f64::from(full_scale(adc_bits));
        let out_v = self.reference_v * f64::from(count).min(top - 0.5) / top;
        if count == 0 || out_v >= self.circuit_v {
            return f32::NAN;
        }
        let conductance_us = (self.load_us(channel) * out_v / (self.circuit_v - out_v)) as f32;
        if f64::from(count) < top { conductance_us } else { Saturation::mark(conductance_us) }
    }

    /// The count that an ideal ADC reads for a conductance.
    pub(super) fn count(&self, channel: usize, conductance_us: f64, adc_bits: u8) -> u32 {
        let out_v = self.circuit_v * conductance_us / (conductance_us + self.load_us(channel));
        let full_scale = full_scale(adc_bits);
        ((out_v / self.reference_v * f64::from(full_scale)).round() as u32).min(full_scale)
    }

    fn load_us(&self, channel: usize) -> f64 {
        1e6 / self.sensor_loads_ohm.get(channel).unwrap_or(&self.load_ohm)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_third_of_full_scale_is_a_sensor_of_twice_the_load() {
        let bridge = BridgeConfig { sensor_loads_ohm: vec![1000.0], ..Default::default() };
        assert_eq!(bridge.conductance_us(0, 341, 10), 500.0);
        assert_eq!(bridge.conductance_us(1, 341, 10), 50.0);
        assert_eq!(bridge.count(1, 50.0, 10), 341);
    }

    #[test]
    fn a_low_reference_reads_part_of_the_bridge() {
        // 1 V of 5 V across 10 kΩ leaves 4 V across 40 kΩ.
        let bridge = BridgeConfig { reference_v: 3.0, ..Default::default() };
        assert_eq!(bridge.conductance_us(0, 1365, 12), 25.0);
        assert_eq!(bridge.count(0, 1e4, 12), 4095);
    }

    #[test]
    fn zero_is_no_measurement_and_full_scale_is_a_limit() {
        let bridge = BridgeConfig::default();
        assert!(bridge.conductance_us(0, 0, 10).is_nan());
        // Half a count below full scale, the sensor conducts 2045 times as well as its load.
        assert_eq!(bridge.conductance_us(0, 1023, 10), Saturation::mark(204_500.0));
        assert!(BridgeConfig { circuit_v: 3.3, ..bridge }.conductance_us(0, 700, 10).is_nan());
    }
}
