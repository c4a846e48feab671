//! The range of each channel's overall level, for noticing another unit, ADC or board.

use serde::{Deserialize, Serialize};

use super::cut::finite_mean;

/// For each channel, the least and the greatest mean magnitude that a cycle has had.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Levels(Vec<(f32, f32)>);

impl Levels {
    /// The levels of no cycles at all.
    pub fn new(channels: usize) -> Self {
        Self(vec![(f32::NAN, f32::NAN); channels])
    }

    /// Widens the ranges to take in a cycle.
    pub fn include(&mut self, values: &[f32]) {
        let levels: Vec<_> = self.of(values).collect();
        for ((least, greatest), level) in self.0.iter_mut().zip(levels) {
            (*least, *greatest) = (least.min(level), greatest.max(level));
        }
    }

    /// Each channel's level in a cycle, over the nearest level seen: 1 within the range, and
    /// where either is unknown or zero.
    pub fn ratios(&self, values: &[f32]) -> impl Iterator<Item = f32> {
        self.of(values).zip(&self.0).map(|(level, &(least, greatest))| {
            Some(level / level.max(least).min(greatest)).filter(|r| r.is_normal()).unwrap_or(1.0)
        })
    }

    fn of<'a>(&self, values: &'a [f32]) -> impl Iterator<Item = f32> + use<'a> {
        let points = (values.len() / self.0.len().max(1)).max(1);
        values.chunks(points).map(|channel| finite_mean(channel.iter().map(|value| value.abs())))
    }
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
}
