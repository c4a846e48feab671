//! Linear maps, and the two ways in which they are fitted: ridge regression and whitening.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::lattice::vectorised;

/// Up to this many features are whitened as they are.
const FULL_RANK: usize = 128;
/// More are first projected onto at least this many principal directions.
const LOW_RANK: usize = 48;

/// The map `x ↦ (x - centre) · weights + bias`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Affine {
    centre: Vec<f32>,
    /// For each input, its weight onto every output.
    weights: Vec<f32>,
    bias: Vec<f32>,
}

impl Affine {
    /// `weights` is inputs × outputs.
    pub(crate) fn new(centre: Vec<f32>, weights: ArrayView2<'_, f32>, bias: Vec<f32>) -> Self {
        Self { centre, weights: weights.iter().map(|&weight| finite(weight)).collect(), bias }
    }

    /// A map that takes zero to zero.
    pub(crate) fn linear(weights: ArrayView2<'_, f32>) -> Self {
        Self::new(vec![0.0; weights.nrows()], weights, vec![0.0; weights.ncols()])
    }

    /// The map that takes everything to zero.
    pub(crate) fn zeros(inputs: usize, outputs: usize) -> Self {
        Self::linear(Array2::zeros((inputs, outputs)).view())
    }

    /// Copies `part` into this map, where its inputs and outputs are at the given indices.
    pub(crate) fn embed(&mut self, part: &Self, inputs: &[usize], outputs: &[usize]) {
        let rows = part.weights.chunks(part.outputs());
        for ((&input, &centre), weights) in inputs.iter().zip(&part.centre).zip(rows) {
            self.centre[input] = centre;
            let row = &mut self.weights[input * self.bias.len()..];
            outputs.iter().zip(weights).for_each(|(&output, &weight)| row[output] = weight);
        }
        outputs.iter().zip(&part.bias).for_each(|(&output, &bias)| self.bias[output] = bias);
    }

    pub(crate) fn outputs(&self) -> usize {
        self.bias.len()
    }

    /// Whether this is a whole map between vectors of these lengths.
    pub(crate) fn maps(&self, inputs: usize, outputs: usize) -> bool {
        [self.centre.len(), self.bias.len()] == [inputs, outputs]
            && inputs.min(outputs) > 0
            && inputs.checked_mul(outputs) == Some(self.weights.len())
    }

    pub(crate) fn apply(&self, input: &[f32]) -> Vec<f32> {
        let mut output = self.bias.clone();
        let rows = self.weights.chunks_exact(output.len().max(1));
        let sums = &mut output[..];
        vectorised!({
            for ((value, centre), weights) in input.iter().zip(&self.centre).zip(rows) {
                let value = value - centre;
                if value != 0.0 {
                    sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += value * weight);
                }
            }
        });
        output
    }
}

/// `value`, or zero if it is not a number or is infinite.
pub(crate) fn finite(value: f32) -> f32 {
    if value.is_finite() { value } else { 0.0 }
}

/// The index of the first greatest value.
pub(crate) fn argmax(values: &[f32]) -> usize {
    (0..values.len()).fold(0, |best, index| if values[index] > values[best] { index } else { best })
}

/// The greatest value, or zero if none is positive.
pub(crate) fn peak(values: &[f32]) -> f32 {
    values.iter().copied().fold(0.0, f32::max)
}

/// Probabilities whose logarithms differ by `inverse_temperature` times the differences in `evidence`.
pub(crate) fn softmax(evidence: &[f32], inverse_temperature: f32) -> Vec<f32> {
    let most = evidence[argmax(evidence)];
    normalised(
        evidence.iter().map(|evidence| (inverse_temperature * (evidence - most)).exp()).collect(),
    )
}

/// `weights` as shares of their sum, or equal shares if they have none.
pub(crate) fn normalised(weights: Vec<f32>) -> Vec<f32> {
    let (total, equal) = (weights.iter().sum::<f32>(), 1.0 / weights.len() as f32);
    weights
        .into_iter()
        .map(|weight| if total.is_normal() { weight / total } else { equal })
        .collect()
}

pub(crate) fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

pub(crate) fn less_mean(values: &[f32]) -> Vec<f32> {
    let mean = mean(values);
    values.iter().map(|value| value - mean).collect()
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    ArrayView1::from(a).dot(&ArrayView1::from(b))
}

/// The value that `share` of `values` lie below, or `None` if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> Option<f32> {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f32 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f32::total_cmp).1)
}

/// Rows of one length, as a matrix.
pub(crate) fn stack<R: AsRef<[f32]>>(rows: &[R]) -> Array2<f32> {
    let columns = rows.first().map_or(0, |row| row.as_ref().len());
    Array2::from_shape_fn((rows.len(), columns), |(row, column)| rows[row].as_ref()[column])
}

/// A weight for each row, such that they sum to 1 and every class present weighs the same.
pub(crate) fn balanced(classes: &[usize]) -> Array1<f32> {
    let mut counts = vec![0.0; classes.iter().max().map_or(0, |last| last + 1)];
    for &class in classes {
        counts[class] += 1.0;
    }
    let present = counts.iter().filter(|&&count| count > 0.0).count() as f32;
    classes.iter().map(|&class| 1.0 / (counts[class] * present)).collect()
}

/// The mean row of each of `count` classes; zero for a class with no rows.
pub(crate) fn class_means<R: AsRef<[f32]>>(
    rows: impl IntoIterator<Item = R>,
    classes: &[usize],
    count: usize,
) -> Array2<f32> {
    let mut rows = rows.into_iter().peekable();
    let columns = rows.peek().map_or(0, |row| row.as_ref().len());
    let (mut sums, mut sizes) = (Array2::<f64>::zeros((count, columns)), vec![0.0_f64; count]);
    for (row, &class) in rows.zip(classes) {
        let mut sum = sums.row_mut(class);
        sum.zip_mut_with(&ArrayView1::from(row.as_ref()), |sum, &value| *sum += f64::from(value));
        sizes[class] += 1.0;
    }
    Array2::from_shape_fn(sums.dim(), |at| (sums[at] / sizes[at.0].max(1.0)) as f32)
}

/// Weighted least squares from `inputs` to `targets`. `penalty` is a share of the inputs' mean
/// variance.
pub(crate) fn ridge(
    inputs: ArrayView2<'_, f32>,
    targets: ArrayView2<'_, f32>,
    weights: &Array1<f32>,
    penalty: f32,
) -> Affine {
    let (centre, bias) = (weights.dot(&inputs), weights.dot(&targets));
    let slopes = ridge_through_origin(&inputs - &centre, &targets - &bias, weights, penalty);
    Affine::new(centre.to_vec(), slopes.view(), bias.to_vec())
}

/// The matrix (inputs × targets) of a [`ridge`] that takes zero to zero.
pub(crate) fn ridge_through_origin(
    inputs: Array2<f32>,
    targets: Array2<f32>,
    weights: &Array1<f32>,
    penalty: f32,
) -> Array2<f32> {
    let (x, y) = (weighted(inputs, weights), weighted(targets, weights));
    // Solve on the shorter side: (XᵀX + λ)⁻¹XᵀY = Xᵀ(XXᵀ + λ)⁻¹Y.
    let wide = x.ncols() > x.nrows();
    let (gram, right) = if wide { (x.dot(&x.t()), y) } else { (x.t().dot(&x), x.t().dot(&y)) };
    let variance = gram.diag().sum() / x.ncols() as f64;
    let factor = cholesky(&gram, f64::from(penalty) * variance);
    let solution = from_nalgebra(&factor.solve(&to_nalgebra(&right)));
    let solution = if wide { x.t().dot(&solution) } else { solution };
    solution.mapv(|weight| finite(weight as f32))
}

/// The variance that [`whitening`] adds in every direction, as a share of a mean variance.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shrinkage {
    /// Of that within classes.
    Within(f32),
    /// Of that over all the rows, which is the larger, and so whitens less.
    Total(f32),
    /// The same, once each feature has been brought to one variance.
    Each(f32),
}

/// The centre of `rows`, and the matrix (features × rank) under which the scatter within classes
/// is round and the root-mean-square distance from the centre is 1.
pub(crate) fn whitening(
    rows: &[Vec<f32>],
    classes: &[usize],
    shrinkage: Shrinkage,
    rng: &mut impl Rng,
) -> (Vec<f32>, Array2<f32>) {
    let weights = balanced(classes);
    let count = classes.iter().max().map_or(0, |last| last + 1);
    let mut centred = stack(rows);
    let (centre, features) = (weights.dot(&centred), centred.ncols());
    centred -= &centre;
    let mut scales = Array1::ones(features);
    if let Shrinkage::Each(_) = shrinkage {
        scales =
            weights.dot(&centred.pow2()).mapv(|variance| finite(1.0 / (variance + 1e-8).sqrt()));
        centred *= &scales;
    }
    let basis = if features <= FULL_RANK {
        Array2::eye(features)
    } else {
        principal_span(&centred, (2 * count).clamp(LOW_RANK, FULL_RANK), rng)
    };
    let projected = centred.dot(&basis.t());
    let means = class_means(projected.rows().into_iter().map(|row| row.to_vec()), classes, count);
    let within = weighted(&projected - &means.select(Axis(0), classes), &weights);
    let projected = weighted(projected, &weights);

    let scatter = within.t().dot(&within);
    let total = projected.pow2().sum();
    let added = match shrinkage {
        // With one cycle an odour nothing scatters, and distances are left as they are.
        Shrinkage::Within(share) => f64::from(share) * scatter.diag().sum().max(1e-6 * total),
        Shrinkage::Total(share) | Shrinkage::Each(share) => f64::from(share) * total,
    };
    let mut inverse = DMatrix::identity(basis.nrows(), basis.nrows());
    let factor = cholesky(&scatter, added / basis.nrows() as f64);
    factor.l_dirty().solve_lower_triangular_mut(&mut inverse);
    let inverse = from_nalgebra(&inverse).reversed_axes();
    let radius = projected.dot(&inverse).pow2().sum().sqrt();
    let matrix = basis.t().dot(&inverse.mapv(|weight| finite((weight / radius) as f32)));
    (centre.to_vec(), matrix * scales.insert_axis(Axis(1)))
}

/// Up to `rank` principal axes of `centred`, as unit rows, each with the variance along it.
pub(crate) fn principal_axes(centred: &Array2<f32>, rank: usize) -> Vec<(Vec<f32>, f32)> {
    // A wider span than is wanted makes its leading axes accurate.
    let span = principal_span(centred, 2 * rank, &mut ChaCha8Rng::seed_from_u64(0));
    let projected = centred.dot(&span.t()).mapv(|value| f64::from(finite(value)));
    let covariance = to_nalgebra(&(projected.t().dot(&projected) / centred.nrows() as f64));
    let Some(eigen) = covariance.try_symmetric_eigen(f64::EPSILON, 1000) else { return Vec::new() };
    let directions = from_nalgebra(&eigen.eigenvectors).mapv(|part| part as f32).t().dot(&span);
    let axes = directions.outer_iter().zip(&eigen.eigenvalues);
    let mut axes: Vec<_> = axes
        .map(|(axis, &variance)| (axis.mapv(finite).to_vec(), finite(variance as f32).max(0.0)))
        .collect();
    axes.sort_by(|a, b| b.1.total_cmp(&a.1));
    axes.truncate(rank);
    axes
}

/// Up to `rank` orthonormal rows that span most of the variance of `centred`, by subspace
/// iteration from a random start (Halko, Martinsson and Tropp 2011).
fn principal_span(centred: &Array2<f32>, rank: usize, rng: &mut impl Rng) -> Array2<f32> {
    let shape = (rank.min(centred.nrows()), centred.nrows());
    let start = Array2::from_shape_simple_fn(shape, || rng.sample::<f32, _>(StandardNormal));
    let span = orthonormal(start.dot(centred));
    orthonormal(orthonormal(span.dot(&centred.t())).dot(centred))
}

/// Gram-Schmidt. A row that adds no direction becomes zero.
fn orthonormal(mut rows: Array2<f32>) -> Array2<f32> {
    for index in 0..rows.nrows() {
        let (earlier, mut later) = rows.view_mut().split_at(Axis(0), index);
        let mut row = later.row_mut(0);
        let before = row.dot(&row).sqrt();
        for other in earlier.rows() {
            let overlap = row.dot(&other);
            row.scaled_add(-overlap, &other);
        }
        let after = row.dot(&row).sqrt();
        row *= if after > 1e-4 * before { 1.0 / after } else { 0.0 };
    }
    rows
}

/// Each row times the root of its weight, so that products of columns are weighted sums.
fn weighted(rows: Array2<f32>, weights: &Array1<f32>) -> Array2<f64> {
    (rows * weights.sqrt().insert_axis(Axis(1))).mapv(|value| f64::from(finite(value)))
}

/// Factorises `gram + ridge · I`, raising the ridge for as long as rounding defeats it.
fn cholesky(gram: &Array2<f64>, ridge: f64) -> nalgebra::Cholesky<f64, nalgebra::Dyn> {
    let mut ridge = ridge.max(1e-30);
    loop {
        let identity = DMatrix::<f64>::identity(gram.nrows(), gram.nrows());
        match (to_nalgebra(gram) + identity * ridge).cholesky() {
            Some(factor) => return factor,
            None => ridge *= 100.0,
        }
    }
}

fn to_nalgebra(matrix: &Array2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]])
}

fn from_nalgebra(matrix: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |at| matrix[at])
}

#[cfg(test)]
mod tests {
    use ndarray::array;
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn ridge_shrinks_a_slope_by_one_plus_the_penalty() {
        let (x, y) = (array![[0.0], [1.0], [2.0]], array![[1.0], [4.0], [7.0]]);
        let fits =
            [1e-9, 0.5].map(|penalty| ridge(x.view(), y.view(), &balanced(&[0, 0, 0]), penalty));
        assert!((fits[0].apply(&[3.0])[0] - 10.0).abs() < 1e-4);
        assert!((fits[1].apply(&[3.0])[0] - (4.0 + 2.0 * 3.0 / 1.5)).abs() < 1e-4);
    }

    #[test]
    fn ridge_with_more_inputs_than_rows_finds_the_shortest_solution() {
        let (x, y) = (array![[1.0, 1.0, 0.0], [-1.0, -1.0, 0.0]], array![[2.0], [-2.0]]);
        let fit = ridge(x.view(), y.view(), &balanced(&[0, 1]), 1e-6);
        assert!((fit.apply(&[1.0, 0.0, 5.0])[0] - 1.0).abs() < 1e-4);
    }

    #[test]
    fn the_principal_axes_of_a_tilted_cross_are_its_arms() {
        let cross = array![[3.0, 0.0, 4.0], [-3.0, 0.0, -4.0], [0.8, 0.0, -0.6], [-0.8, 0.0, 0.6]];
        let axes = principal_axes(&cross, 2);
        for ((axis, variance), (arm, expected)) in
            axes.iter().zip([([0.6, 0.0, 0.8], 12.5), ([0.8, 0.0, -0.6], 0.5)])
        {
            assert!(
                (dot(axis, &arm).abs() - 1.0).abs() < 1e-4 && (variance - expected).abs() < 1e-3,
                "{axes:?}"
            );
        }
    }

    #[test]
    fn whitening_makes_the_scatter_round_at_full_and_at_low_rank() {
        for features in [2, 500] {
            // One class that spreads by 3 along the first feature and by 1 along the second.
            let rows = [[3.0, 0.0], [-3.0, 0.0], [0.0, 1.0], [0.0, -1.0]].map(|start| {
                let mut row = start.to_vec();
                row.resize(features, 7.0);
                row
            });
            let (centre, matrix) = whitening(
                &rows,
                &[0; 4],
                Shrinkage::Within(1e-6),
                &mut ChaCha8Rng::seed_from_u64(0),
            );
            let map = Affine::new(centre, matrix.view(), vec![0.0; matrix.ncols()]);
            let white = rows.map(|row| map.apply(&row));
            assert!(white.iter().all(|row| (dot(row, row) - 1.0).abs() < 1e-3), "{white:?}");
            assert!(dot(&white[0], &white[2]).abs() < 1e-3);
        }
    }

    #[test]
    fn every_class_weighs_the_same() {
        assert_eq!(balanced(&[0, 2, 2]), array![0.5, 0.25, 0.25]);
    }
}
