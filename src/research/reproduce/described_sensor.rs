//! Two simulated sensors, built from the papers' descriptions of their own.
//!
//! The recordings are not public, so each constant comes from the text of Raman (2005) or of
//! Gutierrez-Galvez and Gutierrez-Osuna (2006). Those that the text leaves open are marked as ours,
//! and are fitted to no result. For a heater voltage `V` and relative concentrations `c`:
//!
//! ```text
//! G = (G_air(V) + drift Σ_gases c^β Σ_peaks a exp(-(V - V_peak)² / 2σ²)) (1 + noise)
//! ```

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The relative concentrations of acetone, isopropanol and ammonia.
pub(super) type Dose = [f64; 3];

/// A cycle is a sine from 1 to 7 V, of 150 s at 10 Hz (Raman, section II.1.2).
const POINTS: usize = 1500;

/// Each gas's peaks, as a voltage and a relative height.
///
/// The voltages are those of the channels that the KIII's paper names in sections 6.1 and 6.2, of
/// 64 in a cycle. All three gases peak at channels 16 and 45. Isopropanol has a smaller peak at 7
/// and 54, and ammonia stands out at 26 and 38. The heights are ours.
const PEAKS: [&[(f64, f64)]; 3] =
    [&[(4.4, 1.0)], &[(4.4, 1.0), (2.0, 0.5)], &[(4.4, 1.0), (6.5, 1.0)]];
/// Ours: a third of the distance between isopropanol's peaks, which Raman finds "easily resolved".
const WIDTH_V: f64 = 0.8;
/// Raman diluted the gases so that all three give a like response at this voltage.
const MATCHED_V: f64 = 5.0;

// The rest are ours, and are of the size that the ordinary simulator has.
const MATCHED_RESPONSE_US: f64 = 120.0;
/// How far each sensor's peaks lie from those above.
const SHIFTS_V: [f64; 2] = [0.0, 0.2];
const EXPONENT: f64 = 0.6;
/// Spreads, as shares: of a sensor's gain from day to day, of each delivery, and of each reading.
const DRIFT: f64 = 0.03;
const DELIVERY_ERROR: f64 = 0.05;
const NOISE: f64 = 0.01;

/// A cycle of conductances for each of `doses`, on the day that `seed` draws. The second sensor's
/// follow the first's.
pub(super) fn cycles(doses: &[Dose], seed: u64) -> Vec<Vec<f32>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut factor = |spread: f64| (spread * rng.sample::<f64, _>(StandardNormal)).exp();
    let sensors = SHIFTS_V.map(|shift_v| (shift_v, factor(DRIFT)));
    let cycle = |dose: &Dose| {
        let error = factor(DELIVERY_ERROR);
        let strengths = dose.map(|level| (level * error).powf(EXPONENT));
        let points = sensors.iter().flat_map(|sensor| (0..POINTS).map(move |at| (sensor, at)));
        let read = |(&(shift_v, gain), point): (&(f64, f64), usize)| {
            let heater_v = 4.0 - 3.0 * (TAU * point as f64 / POINTS as f64).cos();
            let of = |(gas, strength)| strength * response_us(gas, heater_v - shift_v);
            let response_us: f64 = strengths.iter().enumerate().map(of).sum();
            ((air_us(heater_v) + gain * response_us) * factor(NOISE)) as f32
        };
        points.map(read).collect()
    };
    doses.iter().map(cycle).collect()
}

/// The response to a `gas` at full strength.
fn response_us(gas: usize, heater_v: f64) -> f64 {
    let selectivity = |at_v: f64| -> f64 {
        let peak = |(centre_v, height): &(f64, f64)| {
            height * (-0.5 * ((at_v - centre_v) / WIDTH_V).powi(2)).exp()
        };
        PEAKS[gas].iter().map(peak).sum()
    };
    MATCHED_RESPONSE_US * selectivity(heater_v) / selectivity(MATCHED_V)
}

fn air_us(heater_v: f64) -> f64 {
    5.0 + 3.0 * heater_v
}

#[cfg(test)]
mod tests {
    use super::super::panel::decimate;
    use super::*;

    const PURE: [Dose; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

    #[test]
    fn the_gases_differ_where_the_kiiis_paper_says() {
        let gases: Vec<_> =
            cycles(&PURE, 0).iter().map(|cycle| decimate(&cycle[..POINTS], 64)).collect();
        // The paper's cycle is hottest at channel 30.5, and this one at 32.5.
        let at = |gas: usize, channel: usize| gases[gas][channel + 1];
        for (gas, channels) in [(1, [7, 54]), (2, [26, 38])] {
            let leads = |channel| at(gas, channel) > 3.0 * at(0, channel).max(at(3 - gas, channel));
            assert!(channels.into_iter().all(leads), "gas {gas}");
        }
        for (gas, channel) in (0..3).flat_map(|gas| [(gas, 16), (gas, 45)]) {
            let greatest = gases[gas].iter().copied().fold(0.0, f32::max);
            assert!(at(gas, channel) > 0.9 * greatest, "gas {gas} in channel {channel}");
        }
    }

    #[test]
    fn acetone_with_ammonia_lacks_the_peak_that_marks_isopropanol() {
        let cycles = cycles(&[PURE[1], [1.0, 0.0, 1.0]], 0);
        // Point 200 is at 2 V.
        assert!(cycles[0][200] > 4.0 * cycles[1][200]);
    }
}
