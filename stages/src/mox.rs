//! A simulated array of metal-oxide sensors. No stage depends on it.
//!
//! The constants are plausible for a tin-oxide sensor and are fitted to no real one. For a heater
//! voltage `V` and gases at relative concentrations `c`:
//!
//! ```text
//! τ dT/dt = T_room + k V² - T                          thermal lag
//! r       = Σ c^β Σ_peaks a exp(-(T - T_peak)² / 2σ²)  selectivity peaks, power law
//! τ/2 ds/dt = r / (1 + r / r_max) - s                  competition for the surface, and its lag
//! G       = (G_air(T) drift + s drift′) (1 + noise)    conductance, in µS
//! ```

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};

const ROOM_C: f64 = 25.0;
/// Gives 425 °C at the rated 5 V.
const HEATING_C_PER_V2: f64 = 16.0;
/// The response at which competition for the surface would halve it.
const SATURATION_US: f64 = 3000.0;
const DRIFT_TIME_S: f64 = 6.0 * 3600.0;
/// How long the delivered concentration keeps its error, in thermal lags.
const DELIVERY_LAGS: f64 = 100.0;

/// A gas that the simulated sensors respond to.
#[derive(Debug, PartialEq)]
pub struct Gas {
    name: &'static str,
    /// The exponent `β` of the power law.
    exponent: f64,
    /// Selectivity peaks as centre (°C), width (°C) and height (µS).
    peaks: &'static [(f64, f64, f64)],
    /// Relative sensitivity of the two kinds of sensor, which alternate along the array.
    sensitivity: [f64; 2],
}

/// Every simulated gas. Clean air is the absence of them all.
pub static GASES: [Gas; 6] = [
    Gas::new("acetone", 0.60, &[(340.0, 55.0, 170.0)], [1.0, 0.8]),
    Gas::new("isopropanol", 0.65, &[(290.0, 50.0, 150.0), (160.0, 25.0, 50.0)], [0.8, 1.1]),
    Gas::new("ammonia", 0.55, &[(210.0, 60.0, 120.0)], [1.2, 0.7]),
    Gas::new("ethanol", 0.62, &[(255.0, 45.0, 160.0)], [0.8, 1.2]),
    Gas::new("toluene", 0.58, &[(385.0, 45.0, 140.0)], [0.7, 1.1]),
    Gas::new("hydrogen", 0.50, &[(130.0, 45.0, 110.0)], [1.2, 0.9]),
];

impl Gas {
    const fn new(
        name: &'static str,
        exponent: f64,
        peaks: &'static [(f64, f64, f64)],
        sensitivity: [f64; 2],
    ) -> Self {
        Self { name, exponent, peaks, sensitivity }
    }

    /// The gas called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        GASES.iter().find(|gas| gas.name == name)
    }

    /// This gas's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    fn response_us(&self, sensor: usize, temperature_c: f64, concentration: f64) -> f64 {
        // Each sensor's doping moves its peaks by up to 24 °C.
        let shifted_c = temperature_c + 6.0 * ((sensor * 4) % 9) as f64 - 24.0;
        let peak = |&(centre, width, height): &(f64, f64, f64)| {
            height * (-0.5 * ((shifted_c - centre) / width).powi(2)).exp()
        };
        let selectivity: f64 = self.peaks.iter().map(peak).sum();
        self.sensitivity[sensor % 2] * selectivity * concentration.powf(self.exponent)
    }
}

/// The make and the imperfections of a simulated array.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MoxParams {
    /// Sensors in the array.
    pub sensors: usize,
    /// The heater's time constant.
    pub thermal_lag_s: f64,
    /// White noise on each reading, as a share of it.
    pub noise: f64,
    /// The spread of each sensor's slow wander in baseline and in gain, as a share of them.
    pub drift: f64,
    /// The spread of the delivered concentration, as a share of the one asked for.
    pub delivery_error: f64,
    /// How much more than its settled conductance a sensor has in air at first, as a share of that.
    pub warm_up_drift: f64,
    /// The time constant with which that excess fades.
    pub warm_up_s: f64,
    /// The time constant with which a gas reaches the sensors; 0 for at once.
    pub arrival_s: f64,
    /// The time constant with which it leaves them; 0 for at once.
    pub recovery_s: f64,
    /// The share of a gas's greatest concentration that never leaves.
    pub residue: f64,
}

impl Default for MoxParams {
    fn default() -> Self {
        Self {
            sensors: 2,
            thermal_lag_s: 1.5,
            noise: 0.01,
            drift: 0.03,
            delivery_error: 0.05,
            warm_up_drift: 0.0,
            warm_up_s: 3600.0,
            arrival_s: 0.0,
            recovery_s: 0.0,
            residue: 0.0,
        }
    }
}

impl Check for MoxParams {
    fn check(&self, problems: &mut Problems) {
        problems.within("sensors", self.sensors, 1..=64);
        problems.within("thermal_lag_s", self.thermal_lag_s, 1e-4..=600.0);
        problems.within("noise", self.noise, 0.0..=0.2);
        problems.within("drift", self.drift, 0.0..=1.0);
        problems.within("delivery_error", self.delivery_error, 0.0..=1.0);
        problems.within("warm_up_drift", self.warm_up_drift, -0.9..=100.0);
        problems.within("warm_up_s", self.warm_up_s, 1e-3..=1e9);
        problems.within("arrival_s", self.arrival_s, 0.0..=1e9);
        problems.within("recovery_s", self.recovery_s, 0.0..=1e9);
        problems.within("residue", self.residue, 0.0..=1.0);
    }
}

/// An array of sensors that share one heater voltage and one atmosphere.
#[derive(Clone, Debug)]
pub struct MoxArray {
    params: MoxParams,
    rng: ChaCha8Rng,
    temperature_c: f64,
    delivery: OrnsteinUhlenbeck,
    sensors: Vec<Sensor>,
    /// What is left of the warm-up's drift.
    excess: f64,
    /// For each of [`GASES`], the concentration at the sensors and the greatest that it has been.
    present: [(f64, f64); 6],
}

#[derive(Clone, Debug)]
struct Sensor {
    surface_us: f64,
    baseline: OrnsteinUhlenbeck,
    gain: OrnsteinUhlenbeck,
}

impl MoxArray {
    /// A cold array in clean air. The seed determines its noise and drift, but not its sensors'
    /// selectivity.
    pub fn new(params: &MoxParams, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut wander = || OrnsteinUhlenbeck(rng.sample(StandardNormal));
        let delivery = wander();
        let sensors = (0..params.sensors)
            .map(|_| Sensor { surface_us: 0.0, baseline: wander(), gain: wander() })
            .collect();
        let (excess, present) = (params.warm_up_drift, Default::default());
        Self {
            params: params.clone(),
            rng,
            temperature_c: ROOM_C,
            delivery,
            sensors,
            excess,
            present,
        }
    }

    /// The gases at the sensors after `dt_s` more in `given`, unless they come and go at once.
    fn linger(&mut self, given: &[(&Gas, f64)], dt_s: f64) -> Option<Vec<(&'static Gas, f64)>> {
        let MoxParams { arrival_s, recovery_s, residue, .. } = self.params;
        let follow = |(gas, (level, most)): (&'static Gas, &mut (f64, f64))| {
            let given = given.iter().filter(|(other, _)| other.name == gas.name).map(|it| it.1);
            let target = given.sum::<f64>().max(residue * *most);
            let lag_s = if target > *level { arrival_s } else { recovery_s };
            relax(level, target, dt_s / lag_s.max(f64::MIN_POSITIVE));
            *most = most.max(*level);
            (*level > 0.0).then_some((gas, *level))
        };
        (arrival_s + recovery_s + residue > 0.0)
            .then(|| GASES.iter().zip(&mut self.present).filter_map(follow).collect())
    }

    /// Holds `heater_v` for `dt_s` in `gases`, each at a relative concentration, and gives every
    /// sensor's conductance in µS.
    pub fn advance(&mut self, heater_v: f64, gases: &[(&Gas, f64)], dt_s: f64) -> Vec<f64> {
        let lingering = self.linger(gases, dt_s);
        let gases = lingering.as_deref().unwrap_or(gases);
        let Self { params, rng, temperature_c, delivery, sensors, excess, .. } = self;
        relax(excess, 0.0, dt_s / params.warm_up_s);
        let lags = dt_s / params.thermal_lag_s;
        relax(temperature_c, ROOM_C + HEATING_C_PER_V2 * heater_v * heater_v, lags);
        let delivered = delivery.advance(lags / DELIVERY_LAGS, params.delivery_error, rng);

        let read = |(index, sensor): (usize, &mut Sensor)| {
            let response_us: f64 = (gases.iter())
                .map(|&(gas, level)| gas.response_us(index, *temperature_c, level * delivered))
                .sum();
            let adsorbed_us = response_us / (1.0 + response_us / SATURATION_US);
            relax(&mut sensor.surface_us, adsorbed_us, 2.0 * lags);
            let baseline = sensor.baseline.advance(dt_s / DRIFT_TIME_S, params.drift, rng);
            let gain = sensor.gain.advance(dt_s / DRIFT_TIME_S, params.drift, rng);
            let noise = params.noise * rng.sample::<f64, _>(StandardNormal);
            (air_us(*temperature_c) * baseline * (1.0 + *excess) + sensor.surface_us * gain)
                * noise.exp()
        };
        sensors.iter_mut().enumerate().map(read).collect()
    }
}

/// Conductance in clean air: a floor, and a thermally activated part of 0.1 eV.
fn air_us(temperature_c: f64) -> f64 {
    const ACTIVATION_K: f64 = 1160.0;
    3.0 + 130.0 * (-ACTIVATION_K / (temperature_c + 273.15)).exp()
}

/// Moves `value` towards `target` as a first-order lag does in `lags` time constants.
fn relax(value: &mut f64, target: f64, lags: f64) {
    *value = target + (*value - target) * (-lags).exp();
}

/// An Ornstein-Uhlenbeck process of unit variance.
#[derive(Clone, Debug)]
struct OrnsteinUhlenbeck(f64);

impl OrnsteinUhlenbeck {
    /// Moves on by `lags` time constants and gives a factor that is log-normal about one.
    fn advance(&mut self, lags: f64, spread: f64, rng: &mut ChaCha8Rng) -> f64 {
        let kept = (-lags).exp();
        self.0 = kept * self.0 + (1.0 - kept * kept).sqrt() * rng.sample::<f64, _>(StandardNormal);
        (spread * self.0).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ideal() -> MoxArray {
        let params =
            MoxParams { noise: 0.0, drift: 0.0, delivery_error: 0.0, ..Default::default() };
        MoxArray::new(&params, 0)
    }

    /// The first sensor's settled response above clean air.
    fn response(heater_v: f64, gases: &[(&str, f64)]) -> f64 {
        let gases: Vec<_> = gases.iter().map(|&(name, c)| (Gas::named(name).unwrap(), c)).collect();
        ideal().advance(heater_v, &gases, 1e3)[0] - ideal().advance(heater_v, &[], 1e3)[0]
    }

    #[test]
    fn the_heater_covers_63_percent_of_a_step_in_one_time_constant() {
        let mut array = ideal();
        for _ in 0..15 {
            array.advance(5.0, &[], 0.1);
        }
        assert!((array.temperature_c - (25.0 + 400.0 * 0.632_12)).abs() < 0.01);
    }

    #[test]
    fn a_weak_response_follows_the_power_law() {
        let ratio = response(4.5, &[("acetone", 1e-3)]) / response(4.5, &[("acetone", 1e-4)]);
        assert!((ratio.log10() - 0.6).abs() < 1e-3, "{ratio}");
    }

    #[test]
    fn mixtures_add_to_a_little_less_than_their_parts() {
        let parts = response(4.0, &[("acetone", 1.0)]) + response(4.0, &[("ammonia", 1.0)]);
        let share = response(4.0, &[("acetone", 1.0), ("ammonia", 1.0)]) / parts;
        assert!((0.9..1.0).contains(&share), "{share}");
    }

    #[test]
    fn gases_peak_at_different_temperatures() {
        assert!(response(3.5, &[("ammonia", 1.0)]) > response(4.6, &[("ammonia", 1.0)]));
        assert!(response(3.5, &[("acetone", 1.0)]) < response(4.6, &[("acetone", 1.0)]));
    }

    #[test]
    fn warming_up_and_recovering_are_first_order_lags() {
        let mut array = ideal();
        (array.params.recovery_s, array.params.residue, array.excess) = (3600.0, 0.1, 0.5);
        array.linger(&[(&GASES[0], 2.0)], 1.0);
        let (read, left) = (array.advance(5.0, &[], 3600.0)[0], 0.2 + 1.8 / std::f64::consts::E);
        let expected = air_us(425.0) * (1.0 + 0.5 / std::f64::consts::E);
        let smell = ideal().advance(5.0, &[(&GASES[0], left)], 1e3)[0] - air_us(425.0);
        assert!((read - expected - smell).abs() < 1e-6, "{read}");
    }

    #[test]
    fn the_seed_settles_every_reading() {
        let read = |seed| MoxArray::new(&MoxParams::default(), seed).advance(3.0, &[], 0.1);
        assert_eq!(read(1), read(1));
        assert_ne!(read(1), read(2));
    }
}
