//! Kohonen's self-organising map, trained in batches.
//!
//! Each epoch assigns every point to its nearest node, then moves every node to the mean of the
//! points, weighted by a Gaussian of the lattice distance to their nodes. The Gaussian narrows
//! from epoch to epoch. The nodes start on the plane of the two principal axes, so nothing is
//! random.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use pulp::{Arch, Simd, WithSimd};

const EPOCHS: usize = 24;

/// The neighbourhood's last standard deviation, in node spacings. Neighbours then weigh next to
/// nothing: enough to keep nodes without points in order, but not to pull the others off theirs.
const LAST_WIDTH: f64 = 0.15;

/// Points that are compared with a node at once.
const BATCH: usize = 32;

/// A trained map. Node `row * side + column` is at that place on the lattice.
///
/// ```
/// let points = ndarray::array![[0.0, 0.0], [0.0, 1.0], [9.0, 0.0], [9.0, 1.0]];
/// let map = enose_stages::som::Som::fit(points.view(), 2);
/// assert_ne!(map.nearest[0], map.nearest[2]);
/// assert!(map.quantisation_error < 0.1);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Som {
    /// Nodes × dimensions.
    pub nodes: Array2<f32>,
    /// Each point's nearest node; the first, if several are as near.
    pub nearest: Vec<u32>,
    /// The mean distance from a point to its nearest node.
    pub quantisation_error: f32,
}

impl Som {
    /// Fits `side` × `side` nodes to `points` (points × dimensions), which should be finite.
    pub fn fit(points: ArrayView2<'_, f32>, side: usize) -> Self {
        let mut map = Self {
            nodes: Array2::zeros((side * side, points.ncols())),
            nearest: vec![0; points.nrows()],
            quantisation_error: 0.0,
        };
        if points.is_empty() || side == 0 {
            return map;
        }
        let batches = batches(points);
        let points = points.mapv(f64::from);
        map.nodes = principal_plane(&points, side).mapv(|value| value as f32);
        map.assign(&batches);
        let first_width = (side as f64 / 4.0).max(LAST_WIDTH);
        for epoch in 0..EPOCHS {
            let progress = epoch as f64 / (EPOCHS - 1) as f64;
            map.update(&points, side, first_width * (LAST_WIDTH / first_width).powf(progress));
            map.assign(&batches);
        }
        map
    }

    fn assign(&mut self, batches: &[[f32; BATCH]]) {
        let dimensions = self.nodes.ncols();
        let nodes: Vec<f32> = self.nodes.iter().copied().collect();
        let mut total = 0.0;
        for (batch, nearest) in batches.chunks(dimensions).zip(self.nearest.chunks_mut(BATCH)) {
            let (found, squares) = Arch::new().dispatch(Search { batch, nodes: &nodes });
            let count = nearest.len();
            nearest.copy_from_slice(&found[..count]);
            total += squares[..count].iter().map(|square| f64::from(square.sqrt())).sum::<f64>();
        }
        self.quantisation_error = (total / self.nearest.len() as f64) as f32;
    }

    fn update(&mut self, points: &Array2<f64>, side: usize, width: f64) {
        // Each node's sum of points, with their count as one more column.
        let dimensions = points.ncols();
        let mut sums = Array2::<f64>::zeros((side * side, dimensions + 1));
        for (point, &node) in points.rows().into_iter().zip(&self.nearest) {
            let mut sum = sums.row_mut(node as usize);
            sum.iter_mut().zip(point).for_each(|(sum, value)| *sum += value);
            sum[dimensions] += 1.0;
        }
        // A Gaussian is separable: blur along the lattice's rows, then along its columns.
        let blur = Array2::from_shape_fn((side, side), |(to, from)| {
            (-0.5 * (to.abs_diff(from) as f64 / width).powi(2)).exp()
        });
        for (spacing, stride) in [(side, 1), (1, side)] {
            for first in (0..side).map(|line| line * spacing) {
                let mut line = sums.slice_mut(s![first..=first + (side - 1) * stride; stride, ..]);
                let blurred = blur.dot(&line);
                line.assign(&blurred);
            }
        }
        for (mut node, sum) in self.nodes.rows_mut().into_iter().zip(sums.rows()) {
            let weight = sum[dimensions];
            if weight > f64::MIN_POSITIVE.sqrt() {
                node.iter_mut().zip(sum).for_each(|(node, sum)| *node = (sum / weight) as f32);
            }
        }
    }
}

/// The points, a batch at a time and within that a dimension at a time.
fn batches(points: ArrayView2<'_, f32>) -> Vec<[f32; BATCH]> {
    let mut batches = Vec::new();
    for batch in points.axis_chunks_iter(Axis(0), BATCH) {
        for values in batch.columns() {
            batches.push(std::array::from_fn(|point| values.get(point).copied().unwrap_or(0.0)));
        }
    }
    batches
}

/// Finds the nearest node to each point of a batch, and the square of its distance.
struct Search<'a> {
    batch: &'a [[f32; BATCH]],
    nodes: &'a [f32],
}

impl WithSimd for Search<'_> {
    type Output = ([u32; BATCH], [f32; BATCH]);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        const VECTORS: usize = 4;
        let mut found = ([0; BATCH], [0.0; BATCH]);
        for first in (0..BATCH / S::F32_LANES).step_by(VECTORS) {
            let mut nearest = [simd.splat_u32s(0); VECTORS];
            let mut least = [simd.splat_f32s(f32::INFINITY); VECTORS];
            for (index, node) in (0..).zip(self.nodes.chunks_exact(self.batch.len())) {
                let mut squares = [simd.splat_f32s(0.0); VECTORS];
                for (values, &coordinate) in self.batch.iter().zip(node) {
                    let values = &S::as_simd_f32s(values).0[first..];
                    for (square, &value) in squares.iter_mut().zip(values) {
                        let difference = simd.sub_f32s(value, simd.splat_f32s(coordinate));
                        *square = simd.mul_add_e_f32s(difference, difference, *square);
                    }
                }
                for ((nearest, least), square) in nearest.iter_mut().zip(&mut least).zip(squares) {
                    let nearer = simd.less_than_f32s(square, *least);
                    *nearest = simd.select_u32s(nearer, simd.splat_u32s(index), *nearest);
                    *least = simd.select_f32s(nearer, square, *least);
                }
            }
            S::as_mut_simd_u32s(&mut found.0).0[first..][..VECTORS].copy_from_slice(&nearest);
            S::as_mut_simd_f32s(&mut found.1).0[first..][..VECTORS].copy_from_slice(&least);
        }
        found
    }
}

/// A grid of nodes that spans two standard deviations either way along the two principal axes.
fn principal_plane(points: &Array2<f64>, side: usize) -> Array2<f64> {
    let (count, dimensions) = (points.nrows() as f64, points.ncols());
    let mean = points.sum_axis(Axis(0)) / count;
    let centred = points - &mean;
    let covariance = centred.t().dot(&centred) / count;
    let covariance = DMatrix::from_iterator(dimensions, dimensions, covariance);
    let mut axes = vec![Array1::zeros(dimensions); 2];
    if let Some(eigen) = covariance.try_symmetric_eigen(f64::EPSILON, 100 * dimensions) {
        let mut order: Vec<_> = (0..dimensions).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        for (axis, index) in axes.iter_mut().zip(order) {
            let deviation = eigen.eigenvalues[index].max(0.0).sqrt();
            *axis = eigen.eigenvectors.column(index).iter().map(|part| part * deviation).collect();
        }
    }
    let offset = |place: usize| 4.0 * ((place as f64 + 0.5) / side as f64 - 0.5);
    Array2::from_shape_fn((side * side, dimensions), |(node, dimension)| {
        mean[dimension]
            + offset(node / side) * axes[0][dimension]
            + offset(node % side) * axes[1][dimension]
    })
}

#[cfg(test)]
mod tests {
    use ndarray::ArrayView1;
    use proptest::prelude::*;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::testing::seeded;

    fn uniform(count: usize, dimensions: usize, seed: u64) -> Array2<f32> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        Array2::from_shape_simple_fn((count, dimensions), || rng.random())
    }

    fn distance(a: ArrayView1<'_, f32>, b: ArrayView1<'_, f32>) -> f32 {
        (&a - &b).pow2().sum().sqrt()
    }

    #[test]
    fn a_square_is_covered_as_well_as_by_a_grid_and_in_order() {
        let map = Som::fit(uniform(3000, 2, 1).view(), 10);
        // The mean distance from the centre of a unit square is (√2 + asinh 1) / 6.
        let grid = 0.1 * (2f32.sqrt() + 1f32.asinh()) / 6.0;
        assert!(map.quantisation_error < grid, "{}", map.quantisation_error);
        for node in 0..90 {
            assert!(distance(map.nodes.row(node), map.nodes.row(node + 10)) < 0.2);
        }
    }

    #[test]
    fn identical_points_share_a_node_that_lies_on_them() {
        let map = Som::fit(Array2::from_elem((10, 3), 2.5).view(), 20);
        assert_eq!((map.nearest, map.quantisation_error), (vec![0; 10], 0.0));
        assert!(map.nodes.iter().all(|&value| value == 2.5));
    }

    #[test]
    fn empty_and_non_finite_points_get_valid_nodes() {
        for shape in [(0, 3), (5, 0), (5, 3)] {
            let map = Som::fit(Array2::from_elem(shape, f32::NAN).view(), 3);
            assert_eq!(map.nearest, vec![0; shape.0]);
        }
    }

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn every_point_goes_to_its_nearest_node(
            count in 1..80usize, dimensions in 1..12usize, side in 1..7usize, seed: u64,
        ) {
            let points = uniform(dimensions, count, seed).reversed_axes();
            let map = Som::fit(points.view(), side);
            let mut total = 0.0;
            for (point, &node) in points.rows().into_iter().zip(&map.nearest) {
                let found = distance(point, map.nodes.row(node as usize));
                let mut others = map.nodes.rows().into_iter();
                prop_assert!(others.all(|other| found <= distance(point, other) + 1e-6));
                total += found;
            }
            prop_assert!((map.quantisation_error - total / count as f32).abs() < 1e-5);
        }
    }
}
