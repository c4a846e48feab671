//! Measuring what tells drift from a smell: how far a steady cycle is from those just before it.

use ndarray::Axis;

use crate::algebra::{class_means, finite, mean, quantile};
use crate::receptors::Conditioning;
use crate::stored_cycles::StoredCycles;
use crate::tracking::{DEPTH, Detector, DriftLimits, coarse, distance};

/// The latest cycles of each odour that its mean is taken over, and its noise. The sensors have had
/// longest to settle by then.
const CYCLES: (usize, usize) = (200, 24);
/// Noise may be this many times its median, and is never taken for less than the floor.
const NOISE: (f32, f32) = (4.0, 0.01);
/// Nor for more than this share of the way from the blank to the odour, or to the nearest one.
const MOST_NOISE: f32 = 0.25;
/// Rates and floors are for odours at least this far from the blank, and shrink for nearer ones.
const FULL_SCALE: f32 = 0.5;
/// Air is a little unlike the blank up to this share of the way to the mean odour, or this far.
const REACH: (f32, f32) = (0.15, 0.2);

pub(super) fn drift_limits(
    stored: &StoredCycles,
    conditioning: &Conditioning,
    blank: Option<usize>,
    detector: Option<&Detector>,
) -> DriftLimits {
    let (mut latest, mut steps) = (Vec::new(), Vec::new());
    for own in stored.cycles.chunk_by(|a, b| a.odour == b.odour) {
        let own = &own[own.len().saturating_sub(CYCLES.0)..];
        let logs =
            own.iter().map(|cycle| coarse(&conditioning.logs(&conditioning.clean(&cycle.values))));
        let logs: Vec<_> = logs.collect();
        let step = |at: usize| {
            let before = logs[at.saturating_sub(DEPTH)..at].iter();
            before.map(|other| distance(other, &logs[at])).fold(f32::INFINITY, f32::min)
        };
        // Coarse readings often repeat exactly, which says nothing of how far they step.
        steps.push(quantile(
            (1..logs.len()).rev().map(step).filter(|&step| step > 0.0).take(CYCLES.1),
            0.5,
        ));
        latest.push(logs);
    }
    let odours: Vec<_> =
        (0..latest.len()).flat_map(|odour| vec![odour; latest[odour].len()]).collect();
    let means = class_means(latest.iter().flatten(), &odours, latest.len());
    let centre = means.sum_axis(Axis(0)) / latest.len() as f32;
    let origin = blank.map_or_else(|| centre.clone(), |blank| means.row(blank).to_owned());
    let smells = (0..latest.len()).filter(|&odour| Some(odour) != blank);
    let gaps: Vec<_> =
        smells.map(|odour| distance(&means.row(odour).to_vec(), &origin.to_vec())).collect();

    let scale = finite(mean(&gaps) / FULL_SCALE).min(1.0);
    let nearest = quantile(gaps.clone(), 0.0).unwrap_or(0.0);
    let typical = quantile(steps.iter().flatten().copied(), 0.5);
    let noise =
        |step: Option<f32>| (NOISE.0 * step.or(typical).unwrap_or(0.0)).max(NOISE.1 * scale);
    let mut noise: Vec<_> = steps.iter().copied().chain([None]).map(noise).collect();
    for (odour, noise) in noise.iter_mut().enumerate().filter(|_| blank.is_some()) {
        let is_smell = odour < latest.len() && Some(odour) != blank;
        let gap =
            if is_smell { distance(&means.row(odour).to_vec(), &origin.to_vec()) } else { nearest };
        *noise = noise.min(MOST_NOISE * gap);
    }
    let last = |blank: usize| latest[blank][latest[blank].len().saturating_sub(DEPTH)..].to_vec();
    DriftLimits {
        noise,
        scale,
        blank_cycles: blank.map(last).unwrap_or_default(),
        towards_odours: (centre - origin).to_vec(),
        reach: finite(REACH.0 * mean(&gaps)).min(REACH.1),
        exposure: detector.map(|detector| (detector.exposure_cycles, detector.is_abrupt)),
    }
}
