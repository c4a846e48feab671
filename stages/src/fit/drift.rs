//! Carrying old training cycles forward through drift.

use std::collections::BTreeMap;

use ndarray::{Array1, ArrayView1, Axis};

use super::training_set::Cycle;
use crate::algebra::{argmax, stack};
use crate::receptors::Conditioning;
use crate::stored_cycles::spread;
use crate::tracking::distance;

/// Which cycles show their odour as it is now, given each one's odour and calibration, in order of odour.
///
/// An odour that was met again has its own latest cycles, whatever has been added since. Any other
/// is out of date if some odour has been met again after it.
pub(super) fn newest(cycles: &[(usize, u32)]) -> Vec<bool> {
    let odours = || cycles.chunk_by(|a, b| a.0 == b.0);
    let met_again_at = |own: &[(usize, u32)]| {
        own.iter().map(|cycle| cycle.1).max().filter(|&last| own.iter().any(|cycle| cycle.1 < last))
    };
    let last_drift = odours().filter_map(met_again_at).max().unwrap_or(0);
    let is_new = |own: &[(usize, u32)]| {
        let now = met_again_at(own).unwrap_or(last_drift);
        own.iter().map(|cycle| cycle.1 >= now).collect::<Vec<_>>()
    };
    odours().flat_map(is_new).collect()
}

/// The new cycles of an odour that its drift is measured on.
const SAMPLE: usize = 32;

/// Copies of `cycles` that bring them up to date, given each one's calibration and which are new.
///
/// The old cycles say how an odour varies, so they are copied to where it has drifted. So few new
/// cycles may mislead, so they are also copied to where the odours have drifted on average. And the
/// recalibrations' own cycles are repeated until they weigh as much as the first training's, each
/// recalibration twice as much as the one before.
pub(super) fn carried_forward(
    cycles: &[Cycle],
    calibrations: &[u32],
    is_new: &[bool],
    conditioning: &Conditioning,
) -> Vec<Cycle> {
    let mut eras = BTreeMap::<_, Vec<_>>::new();
    let mut new = BTreeMap::<_, Vec<_>>::new();
    for ((cycle, &calibration), &is_new) in cycles.iter().zip(calibrations).zip(is_new) {
        if is_new {
            new.entry(cycle.odour).or_default().push(cycle);
        } else {
            eras.entry((cycle.odour, calibration)).or_default().push(cycle);
        }
    }
    let own = |(key @ (odour, _), old): (&(usize, u32), &Vec<&Cycle>)| {
        Some((*key, drift(old, new.get(odour)?, conditioning)))
    };
    let drifts: BTreeMap<_, _> = eras.iter().filter_map(own).collect();
    let mut copies = Vec::new();
    for (key @ &(_, calibration), old) in &eras {
        // An odour that has not been met again has drifted as those of its time did, or else as any.
        let is_known = drifts.keys().any(|&(_, other)| other == calibration);
        let peers = drifts.iter().filter(|((_, other), _)| !is_known || *other == calibration);
        let peers: Vec<_> = peers.map(|(_, drift)| drift.to_vec()).collect();
        let common = stack(&peers).mean_axis(Axis(0));
        for drift in common.iter().chain(drifts.get(key)) {
            copies.extend(old.iter().map(|cycle| moved(cycle, drift.view(), conditioning)));
        }
    }
    for (&odour, newest) in &new {
        let mut earlier = eras.range((odour, 0)..=(odour, u32::MAX)).map(|(_, cycles)| cycles);
        let Some(mut wanted) = earlier.next().map(Vec::len) else { continue };
        for era in [newest].into_iter().chain(earlier.rev()) {
            let repeats = era.iter().cycle().take(wanted.saturating_sub(era.len()));
            copies.extend(repeats.map(|&cycle| Cycle { concentration: None, ..cycle.clone() }));
            wanted /= 2;
        }
    }
    copies
}

/// The mean move of the logarithms to the `new` cycles, each from the nearest of the `old`.
///
/// A few cycles in a row show one state of an odour, such as one concentration, and not its mean. A
/// move from the old mean would count that state as drift.
fn drift(old: &[&Cycle], new: &[&Cycle], conditioning: &Conditioning) -> Array1<f32> {
    let old: Vec<_> = old.iter().map(|cycle| conditioning.logs(&cycle.values)).collect();
    let from_nearest = |cycle: &Cycle| {
        let logs = conditioning.logs(&cycle.values);
        let nearest = argmax(&old.iter().map(|old| -distance(old, &logs)).collect::<Vec<_>>());
        logs.iter().zip(&old[nearest]).map(|(new, old)| new - old).collect::<Vec<_>>()
    };
    let moves: Vec<_> = spread(new, SAMPLE).map(from_nearest).collect();
    stack(&moves).sum_axis(Axis(0)) / moves.len() as f32
}

fn moved(cycle: &Cycle, drift: ArrayView1<'_, f32>, conditioning: &Conditioning) -> Cycle {
    let values = conditioning.shifted(&cycle.values, drift.iter().copied());
    let mut history = cycle.history.clone();
    for logs in history.iter_mut().flat_map(|history| &mut history.0) {
        logs.iter_mut().zip(drift).for_each(|(log, by)| *log += by);
    }
    Cycle { values, history, concentration: None, ..*cycle }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_that_was_trained_is_no_drift_and_later_recalibrations_weigh_more() {
        let cycle = |value: f32| Cycle {
            values: vec![value],
            history: None,
            is_present: None,
            odour: 0,
            concentration: None,
            fold: None,
        };
        let cycles = [10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 40.0, 80.0].map(cycle);
        let calibrations = [0, 0, 0, 0, 0, 0, 0, 0, 1, 2];
        let conditioning = Conditioning::fit(&[&[1.0]], &[0], 1, 1);
        let copies =
            carried_forward(&cycles, &calibrations, &calibrations.map(|it| it == 2), &conditioning);
        let copies: Vec<_> = copies.iter().map(|cycle| cycle.values[0].round() as u8).collect();
        // The first training stays put, twice. The next moves to the newest, twice. Then the repeats.
        let first = [10, 20, 30, 40, 50, 60, 70, 80];
        assert_eq!(copies, [&first[..], &first, &[80; 2], &[80; 7], &[40; 3]].concat());
    }

    #[test]
    fn adding_an_odour_does_not_undo_a_recalibration() {
        // Odour 0 was met again at calibration 1, odour 1 was not, and odour 2 was added after.
        let cycles = [(0, 0), (0, 1), (1, 0), (2, 2)];
        assert_eq!(newest(&cycles), [false, true, false, true]);
    }
}
