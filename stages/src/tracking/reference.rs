//! A few recent cycles, to hold a new one against.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::algebra::{finite, mean};

/// The cycles kept. A board that sleeps gives bursts of up to five scans, each at its own level.
pub(crate) const DEPTH: usize = 8;

/// The most values that are kept of a cycle, which bounds a stream's memory.
const MOST_VALUES: usize = 128;

/// A cycle's `logs`, with neighbours averaged if there are many.
pub(crate) fn coarse(logs: &[f32]) -> Vec<f32> {
    logs.chunks(logs.len().div_ceil(MOST_VALUES).max(1)).map(mean).collect()
}

/// The root mean square difference over the values that both have; infinite if there are none.
pub(crate) fn distance(a: &[f32], b: &[f32]) -> f32 {
    let squares = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).filter(|square| !square.is_nan());
    let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square, count + 1.0));
    if count > 0.0 { (sum / count).sqrt() } else { f32::INFINITY }
}

/// The cosine between `direction` and the move `from` one cycle `to` another; 0 if there is none.
pub(super) fn cosine(from: &[f32], to: &[f32], direction: &[f32]) -> f32 {
    let moves = from.iter().zip(to).map(|(from, to)| finite(to - from));
    let [along, own, other] = moves
        .zip(direction)
        .fold([0.0; 3], |[along, own, other], (x, y)| [along + x * y, own + x * x, other + y * y]);
    finite(along / (own * other).sqrt())
}

/// Whether a move of this `length`, which gets this much `nearer` to a place, heads straight for it.
pub(super) fn heads_for(nearer: f32, length: f32) -> bool {
    nearer >= 0.7 * length
}

/// Where a smell has lately been: the logarithms of up to [`DEPTH`] cycles, the newest first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Reference(VecDeque<Vec<f32>>);

impl Reference {
    pub(super) fn new(cycles: &[Vec<f32>]) -> Self {
        Self(cycles.iter().rev().take(DEPTH).cloned().collect())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[f32]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// Its newest `count` cycles.
    pub(super) fn latest(&self, count: usize) -> Self {
        Self(self.0.iter().take(count).cloned().collect())
    }

    /// The nearest of its cycles to `logs`, how many have come since that one, and its distance.
    pub(super) fn nearest(&self, logs: &[f32]) -> Option<(&[f32], usize, f32)> {
        let each = self.iter().enumerate().map(|(age, own)| (own, age, distance(own, logs)));
        each.min_by(|a, b| a.2.total_cmp(&b.2))
    }

    pub(super) fn distance(&self, logs: &[f32]) -> f32 {
        self.nearest(logs).map_or(f32::INFINITY, |(_, _, distance)| distance)
    }

    /// Takes in `logs` as they are.
    pub(super) fn push(&mut self, logs: Vec<f32>) {
        self.0.truncate(DEPTH - 1);
        self.0.push_front(logs);
    }

    /// Moves towards `logs` by at most `rate` a cycle, so that anything faster leaves it behind.
    pub(super) fn follow(&mut self, logs: &[f32], rate: f32) {
        let Some((nearest, age, distance)) = self.nearest(logs) else {
            return self.push(logs.to_vec());
        };
        let share = 1.0_f32.min(rate * (age + 1) as f32 / distance);
        let step = |(&from, &to): (&f32, &f32)| match from + share * (to - from) {
            // Of a reading and a failed one, `max` is the reading.
            moved if moved.is_nan() => from.max(to),
            moved => moved,
        };
        self.push(nearest.iter().zip(logs).map(step).collect());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn a_failed_reading_is_no_distance() {
        assert_eq!(distance(&[0.0, 0.0, f32::NAN], &[1.0, 7.0, 99.0]), 5.0);
        assert_eq!(distance(&[f32::NAN], &[1.0]), f32::INFINITY);
    }

    #[test]
    fn each_place_in_a_burst_is_followed_by_itself() {
        let mut reference = Reference::new(&[vec![0.0], vec![5.0]]);
        for cycle in 0..200_u8 {
            reference.follow(&[f32::from(cycle % 2 * 5) + 0.009 * f32::from(cycle)], 0.01);
        }
        assert!(reference.distance(&[0.009 * 198.0]) < 1e-4);
        assert!(reference.distance(&[5.0 + 0.009 * 199.0]) < 1e-4);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn it_never_outruns_its_rate(
            cycles in prop::collection::vec(prop::array::uniform3(-9.0_f32..9.0), 1..60),
            rate in 0.0_f32..0.1,
        ) {
            let mut reference = Reference::new(&[vec![0.0; 3]]);
            cycles.iter().for_each(|logs| reference.follow(logs, rate));
            let most = rate * cycles.len() as f32 + 1e-4;
            prop_assert!(reference.iter().all(|own| distance(own, &[0.0; 3]) <= most));
        }
    }
}
