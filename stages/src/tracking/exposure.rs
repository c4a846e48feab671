//! Finding the exposures in a recording that begins at rest, with no labels to go by.
//!
//! This is for training, so unlike the rest of tracking it sees the whole recording.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use crate::algebra::{finite, quantile};

/// A recording is averaged down to about this many points, which steadies a noisy one.
const POINTS: usize = 128;
/// The shortest lead-in, in points and as a share of the recording, and the longest as a share.
const LEAD_IN: (usize, f32, f32) = (3, 0.06, 0.75);
/// The move at an arrival is at least this many times that in as long a time before it,
const ACCELERATION: f32 = 3.0;
/// and this many times the lead-in's scatter about a straight line,
const CLEARANCE: f32 = 5.0;
/// and this share of the furthest that the recording gets from its lead-in.
const LEAST_SHARE: f32 = 0.15;
/// As shares of a response: the move that begins or ends an exposure, and the move within which
/// that has not yet started.
const EDGE: (f32, f32) = (0.35, 0.1);

/// One exposure, as indices of a recording's cycles.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exposure {
    /// The cycles at rest just before it.
    pub lead_in: Range<usize>,
    /// The cycles from its arrival to the start of recovery.
    pub smell: Range<usize>,
}

/// The exposures in the `cycles` of one recording, which are all of one length. There are none
/// unless it begins at rest, or on a steady trend, and then plainly leaves it.
pub fn find_exposures(cycles: &[&[f32]]) -> Vec<Exposure> {
    let block = cycles.len().div_ceil(POINTS).max(1);
    let points = scaled_points(cycles, block);
    let Some(onset) = first_arrival(&points) else { return Vec::new() };
    let moves = &points - &points.row(onset - 1);
    // Every sensor that moves gets a like say, so that one which overshoots does not end the smell.
    let weight = |column: ArrayView1<'_, f32>| {
        let peak = column.fold(0.0_f32, |peak, &by| if by.abs() > peak.abs() { by } else { peak });
        finite(peak.signum() / peak.abs().sqrt())
    };
    let strengths = moves.dot(&moves.slice(s![onset.., ..]).map_axis(Axis(0), weight)).to_vec();

    let mut previous_end = 0;
    let exposure = |smell: Range<usize>| {
        // Sensors recover slowly, so only the last third of a later gap counts as rest.
        let rest = if previous_end == 0 { onset } else { (smell.start - previous_end) / 3 };
        previous_end = smell.end;
        let to_cycles =
            |points: Range<usize>| points.start * block..cycles.len().min(points.end * block);
        Exposure { lead_in: to_cycles(smell.start - rest..smell.start), smell: to_cycles(smell) }
    };
    spells(&strengths, onset).into_iter().map(exposure).collect()
}

/// The mean of each `block` of cycles, on a scale where a noisy value counts for less.
fn scaled_points(cycles: &[&[f32]], block: usize) -> Array2<f32> {
    let (count, features) = (cycles.len().div_ceil(block), cycles.first().map_or(0, |c| c.len()));
    let mut points = Array2::zeros((count, features));
    for (feature, mut column) in points.columns_mut().into_iter().enumerate() {
        let read = |cycles: &[&[f32]]| -> Vec<f32> {
            cycles.iter().map(|cycle| cycle[feature]).filter(|value| value.is_finite()).collect()
        };
        let mut value = quantile(read(cycles), 0.5).unwrap_or(0.0);
        let floor = 1e-3 * value.abs().max(f32::MIN_POSITIVE);
        let is_signed = read(cycles).iter().any(|&other| other * value <= 0.0);
        let unit = if is_signed { 1e3 * floor } else { floor };
        for (point, cycles) in column.iter_mut().zip(cycles.chunks(block)) {
            value = Array1::from(read(cycles)).mean().unwrap_or(value);
            *point = finite((value / unit).asinh());
        }
        let bends = column.windows(3).into_iter().map(|at| (at[0] - 2.0 * at[1] + at[2]).abs());
        let noise = quantile(bends, 0.75).unwrap_or(0.0);
        let spread = column.std(0.0);
        column *= finite(spread / (spread + 3.0 * noise));
    }
    points
}

/// The points over which a move is measured.
fn span(points: &Array2<f32>) -> usize {
    (points.nrows() / 12).max(1)
}

fn length(vector: ArrayView1<'_, f32>) -> f32 {
    vector.dot(&vector).sqrt()
}

/// The first point after the lead-in, if there is one.
fn first_arrival(points: &Array2<f32>) -> Option<usize> {
    let (count, span) = (points.nrows(), span(points));
    let shortest = LEAD_IN.0.max((LEAD_IN.1 * count as f32).ceil() as usize);
    let longest = ((LEAD_IN.2 * count as f32) as usize).min(count.saturating_sub(span));
    // How far the next `span` points get from the trend of those before `onset`, and the trend.
    let departure = |onset: usize| {
        let (last, before) = (points.row(onset - 1), span.min(onset - 1));
        let trend = (&last - &points.row(onset - 1 - before)) / before as f32;
        let off = |ahead: usize| &points.row(onset - 1 + ahead) - &last - &trend * ahead as f32;
        ((1..=span).map(|ahead| length(off(ahead).view())).collect::<Vec<_>>(), trend)
    };
    let is_arrival = |&onset: &usize| {
        let ((offs, trend), last) = (departure(onset), points.row(onset - 1));
        let moved = length((&points.row(onset - 1 + span) - &last).view());
        let furthest = points.rows().into_iter().map(|row| length((&row - &last).view()));
        moved > ACCELERATION * span as f32 * length(trend.view())
            && moved > LEAST_SHARE * furthest.fold(0.0, f32::max)
            && offs[span - 1] > CLEARANCE * scatter(points, onset)
    };
    // The first that passes may be most of a span early, so the move is traced to its start.
    let early = (shortest..=longest).find(is_arrival)?;
    let best = (early..=longest.min(early + span)).filter(is_arrival);
    let size = best.map(|onset| departure(onset).0[span - 1]).fold(0.0, f32::max);
    let offs = departure(early).0;
    let onset = early + offs.iter().rposition(|&off| off <= EDGE.1 * size).map_or(0, |at| at + 1);
    // A move that was already under way at the earliest point allowed had no lead-in.
    (onset > shortest || departure(shortest - 1).0[0] <= EDGE.1 * size)
        .then_some(onset.min(count - span))
}

/// The root mean square distance of the first `count` points from the straight line through them.
fn scatter(points: &Array2<f32>, count: usize) -> f32 {
    let lead_in = points.slice(s![..count, ..]);
    let times = Array1::from_iter((0..count).map(|at| at as f32 - (count - 1) as f32 / 2.0));
    let explained = length(times.dot(&lead_in).view()).powi(2) / times.dot(&times);
    finite((lead_in.var_axis(Axis(0), 0.0).sum() - explained / count as f32).sqrt())
}

/// Each spell of high `strengths`, of which the first begins at `onset`.
fn spells(strengths: &[f32], mut onset: usize) -> Vec<Range<usize>> {
    let response = strengths[onset..].iter().copied().fold(0.0, f32::max);
    let mut spells = Vec::new();
    loop {
        let (base, mut top) = (strengths[onset - 1], f32::MIN);
        let fallen = (onset..strengths.len()).find(|&at| {
            top = top.max(strengths[at]);
            top - base > EDGE.0 * response && top - strengths[at] > EDGE.0 * (top - base)
        });
        let Some(fallen) = fallen else {
            spells.push(onset..strengths.len());
            return spells;
        };
        let is_high = |&at: &usize| top - strengths[at] <= 2.0 * EDGE.1 * (top - base);
        spells.push(onset..(onset..fallen).rfind(is_high).map_or(fallen, |last| last + 1));
        let mut low = f32::MAX;
        let risen = (fallen..strengths.len()).find(|&at| {
            low = low.min(strengths[at]);
            strengths[at] - low > EDGE.0 * response
        });
        let is_low = |&at: &usize| strengths[at] - low <= EDGE.1 * response;
        match risen.and_then(|risen| (fallen..risen).rfind(is_low)) {
            Some(last) => onset = last + 1,
            None => return spells,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// Two sensors that lag by three cycles behind a smell, on a baseline that falls at `trend`.
    fn found(smell: &[(usize, f32)], trend: f32) -> Vec<Exposure> {
        let mut level = smell[0].1;
        let given = smell.iter().flat_map(|&(cycles, level)| vec![level; cycles]).enumerate();
        let cycles: Vec<_> = given
            .map(|(at, given)| {
                level += (given - level) / 3.0;
                let log = level - trend * at as f32 + 0.002 * (at * at % 7) as f32;
                [100.0 * log.exp(), 50.0 * (-0.5 * log).exp()]
            })
            .collect();
        find_exposures(&cycles.iter().map(|cycle| &cycle[..]).collect::<Vec<_>>())
    }

    #[test]
    fn each_exposure_runs_from_its_arrival_to_its_recovery() {
        let exposures = found(&[(20, 0.0), (30, 1.0), (30, 0.0), (40, 1.0)], 0.0);
        let edges: Vec<_> =
            exposures.iter().map(|e| (e.lead_in.clone(), e.smell.clone())).collect();
        assert_eq!(edges, [(0..20, 20..50), (70..80, 80..120)]);
    }

    #[test]
    fn a_lead_in_may_still_be_recovering() {
        assert_eq!(found(&[(30, 0.0), (60, 1.0)], 0.005)[0].smell.start, 30);
    }

    #[test]
    fn a_steady_smell_a_drift_and_an_arrival_with_no_lead_in_hold_none() {
        assert_eq!(found(&[(100, 1.0)], 0.0), []);
        assert_eq!(found(&[(100, 1.0)], 0.01), []);
        assert_eq!(found(&[(1, 0.0), (100, 1.0)], 0.0), []);
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn exposures_are_in_order_and_within_the_recording(
            runs in prop::collection::vec((1..60_usize, prop_oneof![0.0_f32..9.0, any::<f32>()]), 0..9),
        ) {
            let values: Vec<_> = runs.iter().flat_map(|&(cycles, value)| vec![value; cycles]).collect();
            let exposures = find_exposures(&values.chunks(1).collect::<Vec<_>>());
            let edges = exposures.iter().flat_map(|e| [e.lead_in.start, e.lead_in.end, e.smell.start, e.smell.end]);
            prop_assert!(edges.chain([values.len()]).is_sorted());
        }
    }
}
