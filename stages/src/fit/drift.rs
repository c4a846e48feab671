//! Carrying old training cycles forward through drift.

use ndarray::ArrayView1;

use super::training_set::Cycle;
use crate::algebra::class_means;
use crate::receptors::Conditioning;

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

/// Copies of the old `cycles`, moved to where their odour is now. `is_new` says which are not old.
///
/// A few new cycles say where an odour has gone, and the old ones say how it varies. So few cycles
/// may mislead, so every odour also gets copies that move as the odours did on average.
pub(super) fn carried_forward(
    cycles: &[Cycle],
    is_new: &[bool],
    conditioning: &Conditioning,
    odours: usize,
) -> Vec<Cycle> {
    let groups: Vec<_> = cycles
        .iter()
        .zip(is_new)
        .map(|(cycle, &is_new)| 2 * cycle.odour + usize::from(is_new))
        .collect();
    let is_met_again =
        |odour: &usize| groups.contains(&(2 * odour)) && groups.contains(&(2 * odour + 1));
    let met: Vec<_> = (0..odours).filter(is_met_again).collect();
    let Some((&first, others)) = met.split_first() else { return Vec::new() };

    let means = class_means(
        cycles.iter().map(|cycle| conditioning.logs(&cycle.values)),
        &groups,
        2 * odours,
    );
    let own = |odour: usize| &means.row(2 * odour + 1) - &means.row(2 * odour);
    let common = others.iter().fold(own(first), |sum, &odour| sum + own(odour)) / met.len() as f32;
    let moved = |cycle: &Cycle, drift: ArrayView1<'_, f32>| {
        let values = conditioning.shifted(&cycle.values, drift.iter().copied());
        let mut history = cycle.history.clone();
        for logs in history.iter_mut().flat_map(|history| &mut history.0) {
            logs.iter_mut().zip(drift).for_each(|(log, by)| *log += by);
        }
        Cycle { values, history, concentration: None, ..*cycle }
    };
    let old = cycles.iter().zip(is_new).filter(|(_, is_new)| !**is_new);
    let mut copies: Vec<_> = old.clone().map(|(cycle, _)| moved(cycle, common.view())).collect();
    let drifts: Vec<_> =
        (0..odours).map(|odour| met.contains(&odour).then(|| own(odour))).collect();
    copies.extend(
        old.filter_map(|(cycle, _)| Some(moved(cycle, drifts[cycle.odour].as_ref()?.view()))),
    );
    copies
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adding_an_odour_does_not_undo_a_recalibration() {
        // Odour 0 was met again at calibration 1, odour 1 was not, and odour 2 was added after.
        let cycles = [(0, 0), (0, 1), (1, 0), (2, 2)];
        assert_eq!(newest(&cycles), [false, true, false, true]);
    }
}
