//! Readings that are clipped at an end of what a sensor or its ADC can report.
//!
//! A stream has no flag for this, so a limit is known by its value. There are three kinds.
//!
//! - A BME688 or BME690 reports `R = 10⁶ (2¹⁸ ≫ range) / (4096 + 3 (count - 512))` ohms from a
//!   ten-bit count. The ends are count 0 in range 0, and count 1023 in range 13.
//! - A board that prints its ADC's counts stops at the full scale of that ADC.
//! - A conductance at full scale depends on the bridge, so whoever works it out
//!   [marks](Saturation::mark) it.

use std::ops::RangeInclusive;

use super::Array;

const LEAST_OHM: f32 = 5_684.846;
const GREATEST_OHM: f32 = 102_400_000.0;

/// The limits as they may be printed: rounded or cut to as few as three figures, from Bosch's
/// integer arithmetic, which gives whole hundreds, and in kΩ.
const PRINTED_LIMITS: [RangeInclusive<f32>; 6] = [
    5680.0..=5685.0,
    5600.0..=5600.0,
    GREATEST_OHM..=GREATEST_OHM,
    5.68..=5.685,
    5.6..=5.6,
    102_400.0..=102_400.0,
];

/// The full scale of ADCs of 10 bits (1024 on an ESP8266), and of 12 to 16 bits.
const FULL_SCALE_COUNTS: [f32; 7] = [1023.0, 1024.0, 4095.0, 8191.0, 16_383.0, 32_767.0, 65_535.0];

/// The low half of the bits of a marked value. Recordings hold these, so it can never change.
const MARK: u16 = 0xFFA5;

/// How much of a cycle is at a sensor's limit. Such a value is a measurement, and is used.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saturation {
    /// How many values are at a limit.
    pub values: usize,
    /// The channels that are at one limit all through the cycle.
    pub channels: Vec<usize>,
}

impl Saturation {
    /// The saturation of `values`, which are a cycle of `array`.
    pub fn of(values: &[f32], array: &Array) -> Self {
        Self::except(values, array, |_, _| false)
    }

    /// Marks the conductance at an ADC's full scale as a limit. It is only a lower bound on the
    /// true conductance, and the mark changes it by less than 0.8 %.
    pub fn mark(conductance_us: f32) -> f32 {
        f32::from_bits(conductance_us.to_bits() & !0xFFFF | u32::from(MARK))
    }

    /// The same as [`Self::of`], without the points of each channel at which a limit `is_usual`,
    /// unless the whole channel is at it.
    pub(super) fn except(
        values: &[f32],
        array: &Array,
        is_usual: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let suits_unit = |limit: f32| match array.unit.as_deref() {
            None => true,
            Some("ohm") => is_printed_limit(limit),
            Some("microsiemens") => is_marked(limit),
            Some(_) => false,
        };
        let mut saturation = Self::default();
        for (channel, values) in values.chunks(array.points.max(1)).enumerate() {
            let clipped = || clipped_points(values).filter(|&point| suits_unit(values[point]));
            let finite = values.iter().filter(|value| value.is_finite()).count();
            // A value or two may be near a rounded limit by chance.
            if held_limit(values).is_some_and(suits_unit)
                && (finite > 2 || clipped().count() == finite)
            {
                saturation.channels.push(channel);
                saturation.values += finite;
            } else {
                saturation.values += clipped().filter(|&point| !is_usual(channel, point)).count();
            }
        }
        saturation
    }
}

/// The limit that every finite value of a channel is at, if there is one.
pub(super) fn held_limit(values: &[f32]) -> Option<f32> {
    let mut finite = values.iter().copied().filter(|value| value.is_finite());
    let first = finite.next()?;
    let is_limit = is_printed_limit(first) || is_full_scale(first);
    (is_limit && finite.all(|value| value == first)).then_some(first)
}

/// The points of a channel that are at a limit beyond doubt, whatever the rest of it reads.
pub(super) fn clipped_points(values: &[f32]) -> impl Iterator<Item = usize> {
    // One value in 65,536 bears the mark by chance, but hardly as a plateau at the top.
    let is_plateau = |top: &f32| {
        values.iter().filter(|&value| value == top).count() > 1 && !values.iter().any(|v| v > top)
    };
    let top = values.iter().copied().filter(|&value| is_marked(value)).reduce(f32::max);
    let top = top.filter(is_plateau);
    (0..values.len()).filter(move |&at| is_exact_limit(values[at]) || Some(values[at]) == top)
}

/// Whether `value` is the most that an ADC can give.
pub(super) fn is_full_scale(value: f32) -> bool {
    FULL_SCALE_COUNTS.contains(&value) || is_marked(value)
}

fn is_marked(value: f32) -> bool {
    value.to_bits() as u16 == MARK
}

fn is_printed_limit(ohm: f32) -> bool {
    PRINTED_LIMITS.iter().any(|limit| limit.contains(&ohm))
}

fn is_exact_limit(ohm: f32) -> bool {
    (ohm - LEAST_OHM).abs() < 0.006 || ohm == GREATEST_OHM
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saturation(values: &[f32], unit: Option<&str>) -> (usize, Vec<usize>) {
        let (channels, unit) = (vec![String::new(); values.len() / 3], unit.map(String::from));
        let found = Saturation::of(values, &Array { channels, points: 3, unit, heater: None });
        (found.values, found.channels)
    }

    #[test]
    fn the_limits_are_the_ends_of_boschs_formula() {
        let ohm = |range: u32, count: f32| {
            1e6 * (262_144 >> range) as f32 / (4096.0 + 3.0 * (count - 512.0))
        };
        assert!(is_exact_limit(ohm(13, 1023.0)) && is_exact_limit(ohm(0, 0.0)));
        assert!(!is_exact_limit(ohm(13, 1022.0)) && !is_exact_limit(ohm(0, 1.0)));
    }

    #[test]
    fn a_rounded_limit_counts_only_when_a_whole_channel_is_at_it() {
        let values = [[5685.0; 3], [5685.0, 5684.85, 1.024e8], [7000.0; 3], [5.68; 3]].concat();
        assert_eq!(saturation(&values, None), (3 + 2 + 3, vec![0, 3]));
        assert_eq!(saturation(&values, Some("microsiemens")), (0, vec![]));
    }

    #[test]
    fn a_count_at_full_scale_counts_only_when_a_whole_channel_is_at_it() {
        let values = [[1023.0; 3], [1020.0, 1023.0, 1023.0], [1022.0; 3], [4095.0; 3]].concat();
        assert_eq!(saturation(&values, None), (6, vec![0, 3]));
        assert_eq!(saturation(&values, Some("ohm")), (0, vec![]));
    }

    #[test]
    fn a_marked_conductance_counts_as_a_plateau_at_the_top_of_its_channel() {
        let top = Saturation::mark(200.0);
        assert!((200.0..201.6).contains(&top));
        let values = [[top; 3], [90.0, top, top], [90.0, 95.0, top], [top, top, 300.0]].concat();
        assert_eq!(saturation(&values, Some("microsiemens")), (3 + 2, vec![0]));
    }
}
