//! Whether the readings have stopped moving, for whoever is labelling them as they come.

use super::reference::distance;
use crate::algebra::{finite, quantile};

/// A cycle belongs with the newest if it is within this distance, or this many times the noise.
const SAME: (f32, f32) = (0.03, 3.0);
/// Or within this share of the latest move, since a strong smell's concentration wavers.
const WAVER: f32 = 0.1;
/// Readings have settled if they move less than this from one half of a spell to the other.
const SETTLED: f32 = 0.01;

/// How many of the last `cycles` are like the very last: the time for which it has been steady.
pub fn steady_cycles(cycles: &[&[f32]]) -> usize {
    let logs = logs(cycles);
    let Some(last) = logs.last() else { return 0 };
    let distances = || logs.iter().rev().map(|own| distance(own, last));
    let furthest = distances().map(finite).fold(0.0, f32::max);
    let limit = SAME.0.max(SAME.1 * noise(&logs)).max(WAVER * furthest);
    distances().take_while(|&distance| distance <= limit).count()
}

/// Whether the means of the two halves of `cycles` differ by at most 1 %, or by what noise explains.
///
/// For n cycles in each half, noise alone parts the means by 1/√n of the distance between
/// neighbours. Twice that is allowed.
pub fn is_settled(cycles: &[&[f32]]) -> bool {
    let (logs, half) = (logs(cycles), cycles.len() / 2);
    let mean = |part: &[Vec<f32>]| -> Vec<f32> {
        let sum = |value: usize| part.iter().filter_map(|cycle| cycle.get(value)).sum::<f32>();
        (0..part[0].len()).map(|value| sum(value) / part.len() as f32).collect()
    };
    let limit = SETTLED.max(2.0 * noise(&logs) / (half as f32).sqrt());
    half >= 2 && distance(&mean(&logs[..half]), &mean(&logs[logs.len() - half..])) <= limit
}

/// Logarithms of the values' sizes. A zero has none, and so is left out of every distance.
fn logs(cycles: &[&[f32]]) -> Vec<Vec<f32>> {
    let log = |value: &f32| if *value == 0.0 { f32::NAN } else { value.abs().ln() };
    cycles.iter().map(|cycle| cycle.iter().map(log).collect()).collect()
}

/// The usual distance between neighbours.
fn noise(logs: &[Vec<f32>]) -> f32 {
    let steps = logs.windows(2).map(|pair| distance(&pair[0], &pair[1]));
    quantile(steps.filter(|step| step.is_finite()), 0.5).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn cycles(levels: &[f32]) -> Vec<&[f32]> {
        levels.chunks(1).collect()
    }

    #[test]
    fn a_rise_of_a_per_cent_a_cycle_has_not_settled_but_a_flicker_of_ten_has() {
        let rising: Vec<_> = (0..8).map(|cycle| 1.01_f32.powi(cycle)).collect();
        assert!(!is_settled(&cycles(&rising)));
        assert!(is_settled(&cycles(&[1.0, 1.1, 1.0, 1.1, 1.1, 1.0, 1.1, 1.0])));
        assert!(!is_settled(&cycles(&[1.0, 1.0])) && !is_settled(&cycles(&[f32::NAN; 8])));
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn the_steady_cycles_end_at_a_step_in_any_unit(
            before in 3..20_usize,
            after in 1..20_usize,
            step in 1.1..10_f32,
            unit in 1e-3..1e6_f32,
        ) {
            let levels = [vec![unit; before], vec![unit * step; after]].concat();
            prop_assert_eq!(steady_cycles(&cycles(&levels)), after);
        }
    }
}
