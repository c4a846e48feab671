//! The ways in which a family can see a cycle.

use serde::{Deserialize, Serialize};

use crate::algebra::{dot, less_mean, mean};
use crate::receptors::Conditioning;
use crate::tracking::History;

/// Added to a length that divides, so that rounding is not magnified into a direction.
const LEAST_LENGTH: f32 = 1e-3;

/// What a family sees of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum View {
    /// The values as read.
    Values,
    /// Their logarithms, in which a change of gain is a shift.
    Logs,
    /// The logarithms less their own channel's mean, which no channel's gain can change.
    Shapes,
    /// The steps from each of a channel's logarithms to the next: its course in time.
    Slopes,
    /// The logarithms less their own channel's first: how far it has risen within the cycle.
    Rises,
    /// Those at unit length, so that how strong the smell is matters less.
    UnitRises,
    /// The logarithms less those of the baseline from just before the smell arrived.
    Response,
    /// That, and how the logarithms are changing at each of several time scales.
    Changes,
    /// Those in proportion to the length of the response.
    UnitChanges,
}

impl View {
    /// Whether it shows how strong a cycle is, and not only its shape.
    pub(crate) fn sees_level(self) -> bool {
        !matches!(self, Self::Shapes | Self::Slopes | Self::Rises | Self::UnitRises)
    }

    /// Whether it needs to know what came before the cycle.
    pub(crate) fn needs_history(self) -> bool {
        matches!(self, Self::Response | Self::Changes | Self::UnitChanges)
    }
}

/// One cycle in every [`View`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Views {
    values: Vec<f32>,
    logs: Vec<f32>,
    shapes: Vec<f32>,
    slopes: Vec<f32>,
    rises: Vec<f32>,
    unit_rises: Vec<f32>,
    /// The response, then the changes; empty without a history.
    changes: Vec<f32>,
    unit_changes: Vec<f32>,
}

impl Views {
    /// The views of a clean `cycle`, once every `bin` points of a channel are averaged.
    ///
    /// An array with one point a channel is taken as a single channel, so that it has a shape.
    pub(crate) fn new(
        conditioning: &Conditioning,
        cycle: &[f32],
        history: Option<&History>,
        bin: usize,
    ) -> Self {
        let (columns, logs) = (&conditioning.columns, conditioning.logs(cycle));
        let channels = || columns.chunk_by(|a, b| a.channel == b.channel).map(<[_]>::len);
        let (lengths, bin) = if channels().all(|points| points == 1) {
            (vec![columns.len()], 1)
        } else {
            (channels().collect(), bin)
        };
        let (mut views, mut start) = (Self::default(), 0);
        let history = history.map_or(&[][..], |history| &history.0);
        let mut earlier = vec![Vec::new(); history.len()];
        for length in lengths {
            let (points, first) = (start..start + length, views.logs.len());
            // A channel keeps two points, or it would have no shape.
            let bin = bin.min(length.div_ceil(2)).max(1);
            views.values.extend(cycle[points.clone()].chunks(bin).map(mean));
            for (binned, logs) in earlier.iter_mut().zip(history) {
                binned.extend(logs[points.clone()].chunks(bin).map(mean));
            }
            views.logs.extend(logs[points].chunks(bin).map(mean));
            let logs = &views.logs[first..];
            views.shapes.extend(less_mean(logs));
            views.slopes.extend(logs.windows(2).map(|pair| pair[1] - pair[0]));
            views.rises.extend(logs.iter().skip(1).map(|log| log - logs[0]));
            start += length;
        }
        // The cycle less the baseline, the cycle less the fastest average, that less the next...
        let later = [&views.logs; 2].into_iter().chain(earlier.iter().skip(1));
        let differences =
            later.zip(&earlier).flat_map(|(a, b)| a.iter().zip(b).map(|(a, b)| a - b));
        views.changes = differences.collect();
        views.unit_rises = in_units_of(&views.rises, &views.rises);
        views.unit_changes = in_units_of(&views.changes, views.get(View::Response));
        views
    }

    pub(crate) fn get(&self, view: View) -> &[f32] {
        match view {
            View::Values => &self.values,
            View::Logs => &self.logs,
            View::Shapes => &self.shapes,
            View::Slopes => &self.slopes,
            View::Rises => &self.rises,
            View::UnitRises => &self.unit_rises,
            View::Response => self.changes.get(..self.logs.len()).unwrap_or_default(),
            View::Changes => &self.changes,
            View::UnitChanges => &self.unit_changes,
        }
    }
}

/// `values` over the length of `unit`.
fn in_units_of(values: &[f32], unit: &[f32]) -> Vec<f32> {
    let length = dot(unit, unit).sqrt() + LEAST_LENGTH;
    values.iter().map(|value| value / length).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn views(cycle: &[f32], channels: usize, bin: usize) -> Views {
        let conditioning = Conditioning::fit(&[&vec![1.0; cycle.len()]], &[0], 1, channels);
        Views::new(&conditioning, cycle, None, bin)
    }

    #[test]
    fn bins_and_slopes_stay_within_a_channel() {
        let views = views(&[10.0, 30.0, 50.0, 100.0, 100.0, 400.0], 2, 2);
        assert_eq!(views.values, [20.0, 50.0, 100.0, 400.0]);
        let expected = [(50.0 / 300.0_f32.sqrt()).ln(), 4.0_f32.ln()];
        assert_eq!((views.slopes.len(), &views.rises), (2, &views.slopes));
        assert!((views.unit_rises[1] - expected[1] / expected[0].hypot(expected[1])).abs() < 1e-3);
        assert!(views.slopes.iter().zip(expected).all(|(slope, log)| (slope - log).abs() < 1e-3));
    }

    #[test]
    fn changes_are_from_the_baseline_and_then_between_successive_averages() {
        let conditioning = Conditioning::fit(&[&[1.0]], &[0], 1, 1);
        let now = conditioning.logs(&[1.0])[0];
        let history = History([8.0, 1.0, 3.0, 7.0].map(|below| vec![now - below]).to_vec());
        let views = Views::new(&conditioning, &[1.0], Some(&history), 1);
        let rounded = |view| views.get(view).iter().map(|x| x.round()).collect::<Vec<_>>();
        assert_eq!(
            (rounded(View::Response), rounded(View::Changes)),
            (vec![8.0], vec![8.0, 1.0, 2.0, 4.0])
        );
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_channels_gain_changes_only_the_views_that_see_level(
            cycle in prop::collection::vec(10.0_f32..100.0, 6),
            gain in 2.0_f32..10.0,
        ) {
            let mut gained = cycle.clone();
            gained[..3].iter_mut().for_each(|value| *value *= gain);
            let (before, after) = (views(&cycle, 2, 1), views(&gained, 2, 1));
            for view in [View::Values, View::Logs, View::Shapes, View::Slopes, View::Rises] {
                let moved = before.get(view).iter().zip(after.get(view)).any(|(a, b)| (a - b).abs() > 1e-3);
                prop_assert_eq!(moved, view.sees_level());
            }
        }
    }
}
