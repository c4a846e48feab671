//! Receptors aimed at training cycles, and tuned by the city-block distance to them.
//!
//! ```text
//! response = exp(-distance / mean distance between training cycles)
//! ```
//!
//! Values are standardised, and held within their range in training. Like a decision tree, such a
//! receptor never extrapolates, however far a sensor has drifted.

use ndarray::Axis;
use serde::{Deserialize, Serialize};

use super::{Response, Rows, Tuned, nearest_in_runs, run_lengths};
use crate::algebra::{finite, mean, stack};
use crate::lattice::{exp, vectorised};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CityBlockTuning {
    axes: Vec<ValueAxis>,
    /// How many receptors, in order, are aimed at each odour.
    runs: Vec<usize>,
}

/// One value of the cycle.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct ValueAxis {
    least: f32,
    greatest: f32,
    /// Turns a difference in this value into its part of the distance.
    gain: f32,
    /// This value in each receptor's training cycle.
    targets: Vec<f32>,
}

impl CityBlockTuning {
    pub(super) fn fit(rows: &Rows<'_>, receptors: usize) -> Self {
        let mut drawn = rows.even_draw(receptors);
        drawn.dedup();
        let values = stack(rows.values);
        let axis = |column: ndarray::ArrayView1<'_, f32>| ValueAxis {
            least: column.fold(f32::MAX, |least, &value| least.min(value)),
            greatest: column.fold(f32::MIN, |greatest, &value| greatest.max(value)),
            gain: finite(1.0 / column.std(0.0)),
            targets: drawn.iter().map(|&row| column[row]).collect(),
        };
        let axes = values.axis_iter(Axis(1)).map(axis).collect();
        let mut tuning = Self { axes, runs: run_lengths(rows, &drawn) };
        let means: Vec<_> =
            drawn.iter().map(|&row| mean(&tuning.distances(&rows.values[row]).0)).collect();
        let unit = mean(&means);
        tuning.axes.iter_mut().for_each(|axis| axis.gain = finite(axis.gain / unit));
        tuning
    }

    /// The distance to each target from within the training range, and the distance to that range.
    fn distances(&self, row: &[f32]) -> (Vec<f32>, f32) {
        let mut distances = vec![0.0; self.len()];
        let sums = &mut distances[..];
        let outside = vectorised!({
            let mut outside = 0.0;
            for (axis, value) in self.axes.iter().zip(row) {
                let (held, gain) = (value.max(axis.least).min(axis.greatest), axis.gain);
                outside += gain * (value - held).abs();
                for (sum, target) in sums.iter_mut().zip(&axis.targets) {
                    *sum += gain * (held - target).abs();
                }
            }
            outside
        });
        (distances, outside)
    }
}

impl Tuned for CityBlockTuning {
    fn respond(&self, row: &[f32]) -> Response {
        let (mut code, outside) = self.distances(row);
        let nearest = nearest_in_runs(&code, &self.runs).into_iter();
        // Two cycles are about √2 times as far from each other as from the centre.
        let distances =
            nearest.map(|inside| std::f32::consts::SQRT_2 * (inside + outside)).collect();
        let responses = &mut code[..];
        vectorised!({
            for response in responses {
                *response = exp(-*response);
            }
        });
        Response { code, distances }
    }

    fn len(&self) -> usize {
        self.axes.first().map_or(0, |axis| axis.targets.len())
    }

    fn is_consistent(&self, inputs: usize, odours: usize) -> bool {
        [self.axes.len(), self.runs.len()] == [inputs, odours]
            && self.axes.iter().all(|axis| axis.targets.len() == self.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_beyond_the_training_range_is_far_but_changes_no_response() {
        let values = [vec![0.0, 0.0], vec![1.0, 100.0]];
        let tuning = CityBlockTuning::fit(&Rows::new(&values, &[0, 1], 2), 2);
        // The mean distance between the cycles, each with itself included, is one value's range.
        let (edge, beyond) = (tuning.respond(&[0.25, 0.0]), tuning.respond(&[0.25, -300.0]));
        let expected = [(-0.25_f32).exp(), (-1.75_f32).exp()];
        assert!(
            edge.code.iter().zip(expected).all(|(code, expected)| (code - expected).abs() < 1e-5)
        );
        assert_eq!(beyond.code, edge.code);
        assert!((beyond.distances[0] / edge.distances[0] - 3.25 / 0.25).abs() < 1e-3);
    }
}
