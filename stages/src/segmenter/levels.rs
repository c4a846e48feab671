//! How each channel read in training, for noticing another unit, another board or a stuck sensor.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Array;
use super::cut::{Ailment, finite_mean};
use super::saturation::{Saturation, clipped_points, held_limit, is_full_scale};

/// When every channel is this many times outside its range, the unit is probably another.
const OTHER_UNIT_RATIO: f32 = 100.0;
/// A channel whose readings are typically this many times from a limit is nowhere near saturation.
const FAR_FROM_LIMIT_RATIO: f32 = 10.0;
/// A channel this far up its range, with 1 for the top, smells something stronger than training's.
const BEYOND_TRAINING: f32 = 1.25;

/// The range of levels seen on each channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Levels(Vec<ChannelRange>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct ChannelRange {
    /// The least and the greatest mean magnitude in a cycle.
    least: f32,
    greatest: f32,
    /// Whether it has read the same all through a cycle, as a quiet sensor with steady heat may.
    was_flat: bool,
    /// The points that have been at a limit while the rest were not, as a BME690's coolest steps
    /// are in clean air.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    clipped: BTreeSet<usize>,
}

impl ChannelRange {
    /// Where `level` lies: 0 at the least and 1 at the greatest.
    fn place_of(&self, level: f32) -> f32 {
        (level - self.least) / (self.greatest - self.least)
    }
}

impl Levels {
    /// The levels of no cycles at all.
    pub fn new(channels: usize) -> Self {
        let (least, greatest, clipped) = (f32::NAN, f32::NAN, BTreeSet::new());
        Self(vec![ChannelRange { least, greatest, was_flat: false, clipped }; channels])
    }

    /// Takes in a cycle.
    pub fn include(&mut self, values: &[f32]) {
        for (channel, range) in self.channels(values).zip(&mut self.0) {
            let level = level(channel);
            (range.least, range.greatest) = (range.least.min(level), range.greatest.max(level));
            if held_limit(channel).is_none() {
                range.was_flat |= is_flat(channel);
                range.clipped.extend(clipped_points(channel));
            }
        }
    }

    /// The saturation of a cycle of `array`, without the points that were clipped in training too.
    /// A channel that is at a limit throughout always counts.
    pub fn saturation(&self, values: &[f32], array: &Array) -> Saturation {
        Saturation::except(values, array, |channel, point| {
            self.0.get(channel).is_some_and(|range| range.clipped.contains(&point))
        })
    }

    /// Each channel's level in a cycle, over the nearest level seen: 1 within the range, and
    /// where either is unknown or zero.
    pub fn ratios(&self, values: &[f32]) -> impl Iterator<Item = f32> {
        self.channels(values).map(level).zip(&self.0).map(|(level, range)| {
            let ratio = level / level.max(range.least).min(range.greatest);
            if ratio.is_normal() { ratio } else { 1.0 }
        })
    }

    /// Whether every channel of a cycle is so far out that it may be in another unit.
    pub fn are_foreign(&self, values: &[f32]) -> bool {
        self.ratios(values).all(|ratio| ratio.max(1.0 / ratio) > OTHER_UNIT_RATIO)
    }

    /// The channels that read the same all through a cycle, as they never have before.
    ///
    /// One that is at a sensor's limit is saturated instead, unless it is there alone: a smell
    /// reaches the whole array, whereas a short or a break affects one sensor.
    pub fn stuck(&self, values: &[f32]) -> Vec<usize> {
        let is_stuck = |&(index, (channel, range)): &(usize, (&[f32], &ChannelRange))| {
            let is_no_smell = |limit: f32| {
                if is_full_scale(limit) {
                    // An ADC that has read more than this has more bits.
                    limit < range.greatest
                        || limit > range.greatest && self.rises_alone(index, limit, values)
                } else {
                    !(range.least..=range.greatest).contains(&limit)
                        && self.are_far_from(limit, values)
                }
            };
            !range.was_flat && is_flat(channel) && held_limit(channel).is_none_or(is_no_smell)
        };
        let channels = self.channels(values).zip(&self.0).enumerate();
        channels.filter(is_stuck).map(|(index, _)| index).collect()
    }

    /// Whether there are other channels, and none has risen with the one that is at `full_scale`:
    /// half as far up its own range, or well beyond that range, or to its own full scale.
    fn rises_alone(&self, index: usize, full_scale: f32, values: &[f32]) -> bool {
        let enough = (self.0[index].place_of(full_scale) / 2.0).min(BEYOND_TRAINING);
        let has_risen = |(other, (channel, range)): (usize, (&[f32], &ChannelRange))| {
            let place = range.place_of(level(channel));
            other != index && (place >= enough || place >= 1.0 && held_limit(channel).is_some())
        };
        self.0.len() > 1 && !self.channels(values).zip(&self.0).enumerate().any(has_risen)
    }

    /// Whether at least half of a cycle's channels are nowhere near `limit`.
    fn are_far_from(&self, limit: f32, values: &[f32]) -> bool {
        let is_far = |channel: &&[f32]| {
            let log_ratio = finite_mean(channel.iter().map(|value| (value / limit).ln()));
            log_ratio.abs() > FAR_FROM_LIMIT_RATIO.ln()
        };
        2 * self.channels(values).filter(is_far).count() >= self.0.len()
    }

    fn channels<'a>(&self, values: &'a [f32]) -> std::slice::Chunks<'a, f32> {
        values.chunks((values.len() / self.0.len().max(1)).max(1))
    }
}

fn level(channel: &[f32]) -> f32 {
    finite_mean(channel.iter().map(|value| value.abs()))
}

fn is_flat(channel: &[f32]) -> bool {
    Ailment::of_modulated(channel) == Some(Ailment::Frozen)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_is_to_the_nearest_end_of_the_range() {
        let mut levels = Levels::new(4);
        levels.include(&[1.0, 3.0, 10.0, -10.0, 5.0, 5.0, f32::NAN, f32::NAN]);
        levels.include(&[4.0, 4.0, 20.0, 20.0, 7.0, 7.0, f32::NAN, f32::NAN]);
        let ratios: Vec<_> =
            levels.ratios(&[16.0, 16.0, 1.0, 1.0, 6.0, f32::NAN, 9.0, 9.0]).collect();
        assert_eq!(ratios, [4.0, 0.1, 1.0, 1.0]);
    }

    #[test]
    fn only_a_channel_that_used_to_move_is_stuck() {
        let mut levels = Levels::new(2);
        levels.include(&[1.0, 1.0, 1.0, 5.0, 6.0, 5.0]);
        assert_eq!(levels.stuck(&[2.0, 2.0, 2.0, 9.0, 9.0, 9.0]), [1]);
    }

    #[test]
    fn a_channel_at_full_scale_is_stuck_only_if_no_other_has_risen_with_it() {
        let around = |level: f32| [level - 1.0, level, level + 1.0];
        let mut levels = Levels::new(2);
        levels.include(&[around(200.0), around(100.0)].concat());
        levels.include(&[around(700.0), around(300.0)].concat());
        // 1023 is 1.65 of the way up the first range, so the second must pass 0.82 of its own.
        for (other, stuck) in [([1023.0; 3], &[][..]), (around(270.0), &[]), (around(260.0), &[0])]
        {
            assert_eq!(levels.stuck(&[[1023.0; 3], other].concat()), stuck, "{other:?}");
        }
        levels.include(&[around(3000.0), around(300.0)].concat());
        assert_eq!(levels.stuck(&[[1023.0; 3], around(900.0)].concat()), [0]);
    }

    #[test]
    fn a_point_that_was_clipped_in_training_counts_only_with_its_whole_channel() {
        let array = Array { channels: vec![String::new()], points: 3, unit: None, heater: None };
        let (top, mut levels) = (1.024e8, Levels::new(1));
        levels.include(&[top, 2e6, 1e6]);
        levels.include(&[top; 3]);
        let cycles = [[top, 3e6, 1e6], [top, top, 1e6], [top; 3]];
        assert_eq!(cycles.map(|cycle| levels.saturation(&cycle, &array).values), [0, 1, 3]);
    }

    #[test]
    fn a_channel_at_its_limit_is_stuck_only_if_that_is_new_and_the_rest_are_far_from_it() {
        let (air, strong, floor) = ([1e5, 2e5, 3e5], [6e3, 8e3, 9e3], [5_684.846; 3]);
        let mut levels = Levels::new(2);
        levels.include(&[air, air].concat());
        for (cycle, stuck) in [
            ([floor, floor], &[][..]),
            ([floor, strong], &[]),
            ([floor, air], &[0]),
            ([air, [1.024e8; 3]], &[1]),
        ] {
            assert_eq!(levels.stuck(&cycle.concat()), stuck, "{cycle:?}");
        }
        levels.include(&[floor, air].concat());
        assert_eq!(levels.stuck(&[floor, air].concat()), [0; 0]);
        assert_eq!(levels.stuck(&[[7e4; 3], air].concat()), [0]);
    }
}
