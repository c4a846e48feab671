//! Absorption spectra as pseudo-sensors: each band of a common grid is one receptor input
//! (Raman 2005, chapter II).

use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};
use crate::signal::MAX_VALUES;

/// Below this transmittance an instrument measures mostly stray light.
const MIN_TRANSMITTANCE: f64 = 1e-4;

/// Evenly spaced wavenumbers, from the first to the last inclusive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Grid {
    /// The first wavenumber.
    pub from_per_cm: f64,
    /// The last wavenumber.
    pub to_per_cm: f64,
    /// How many points there are.
    pub points: u32,
}

impl Default for Grid {
    /// The mid-infrared.
    fn default() -> Self {
        Self { from_per_cm: 400.0, to_per_cm: 4000.0, points: 250 }
    }
}

impl Check for Grid {
    fn check(&self, problems: &mut Problems) {
        problems.within("from_per_cm", self.from_per_cm, 0.0..=1e6);
        problems.within("to_per_cm", self.to_per_cm, 0.0..=1e6);
        problems.require(
            "to_per_cm",
            self.to_per_cm > self.from_per_cm,
            "must be above from_per_cm",
        );
        problems.within("points", self.points, 2..=MAX_VALUES as u32);
    }
}

/// Absorbance, −log₁₀ T, from transmittance as a fraction. It is at most 4.
pub fn absorbance(transmittance: f64) -> f64 {
    -transmittance.clamp(MIN_TRANSMITTANCE, f64::INFINITY).log10()
}

/// Resamples a curve of finite `(x, y)` pairs, in rising order of `x`, to `points` even steps
/// from `from` to `to`.
///
/// Each result is the mean of the curve over one step centred on its point, so a line narrower
/// than a step keeps its area wherever it falls. The curve is taken as straight between its
/// pairs and level beyond its ends. With no pairs every result is NaN.
pub fn resample(curve: &[(f64, f64)], from: f64, to: f64, points: u32) -> Vec<f32> {
    let step = (to - from) / f64::from(points.max(2) - 1);
    let mut rest = curve;
    let mut area_behind = 0.0;
    // The area under the curve from its first pair to `x`, for rising `x`.
    let mut area_to = |x: f64| loop {
        match *rest {
            [] => break f64::NAN,
            [(x0, y0), (x1, y1), ..] if x1 <= x => {
                area_behind += (x1 - x0) * f64::midpoint(y0, y1);
                rest = &rest[1..];
            }
            [(x0, y0), (x1, y1), ..] if x0 < x => {
                let y = y0 + (y1 - y0) * (x - x0) / (x1 - x0);
                break area_behind + (x - x0) * f64::midpoint(y0, y);
            }
            [(x0, y0), ..] => break area_behind + (x - x0) * y0,
        }
    };
    let areas: Vec<_> =
        (0..=points).map(|edge| area_to(from + (f64::from(edge) - 0.5) * step)).collect();
    areas.windows(2).map(|edges| ((edges[1] - edges[0]) / step) as f32).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn absorbance_follows_beer_and_lambert() {
        assert_eq!([1.0, 0.1, 0.01, 0.0, -0.2].map(absorbance), [0.0, 1.0, 2.0, 4.0, 4.0]);
    }

    #[test]
    fn a_ramp_is_kept_inside_and_held_level_outside() {
        // At an end, half the step is level and half is ramp: 10 + (0 + 0.5) / 2 and so on.
        let values = resample(&[(10.0, 10.0), (14.0, 14.0)], 8.0, 16.0, 5);
        assert_eq!(values, [10.0, 10.25, 12.0, 13.75, 14.0]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn a_narrow_line_keeps_its_area(centre in 500.0..3900.0, height in 0.1..5.0) {
            let line = [(centre - 1.0, 0.0), (centre, height), (centre + 1.0, 0.0)];
            let values = resample(&line, 400.0, 4000.0, 361);
            let area = f64::from(values.iter().sum::<f32>()) * 10.0;
            prop_assert!((area - height).abs() < 1e-5, "{area} is not {height}");
        }
    }
}
