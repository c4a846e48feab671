//! Principal component analysis, down to a share of the variance.

use nalgebra::DMatrix;

/// Each row's place on the fewest principal axes that hold `share` of the rows' variance. It takes
/// time as the cube of their number, however long they are.
///
/// # Panics
/// If the rows differ in length.
pub fn principal_subspace(rows: &[Vec<f32>], share: f64) -> Vec<Vec<f32>> {
    let Some(first) = rows.first() else { return Vec::new() };
    let mut centred = DMatrix::from_fn(rows.len(), first.len(), |row, at| f64::from(rows[row][at]));
    for mut column in centred.column_iter_mut() {
        column.add_scalar_mut(-column.mean());
    }
    let gram = &centred * centred.transpose();
    let mut places = vec![Vec::new(); rows.len()];
    let Some(eigen) = gram.try_symmetric_eigen(f64::EPSILON, 100 * rows.len()) else {
        return places;
    };
    let mut axes: Vec<_> = eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()).collect();
    axes.sort_by(|a, b| b.0.total_cmp(a.0));
    let mut wanted = share * eigen.eigenvalues.sum();
    for (&variance, axis) in axes {
        if wanted <= 0.0 || variance <= 0.0 {
            break;
        }
        wanted -= variance;
        for (place, part) in places.iter_mut().zip(axis.iter()) {
            place.push((part * variance.sqrt()) as f32);
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::distance;

    #[test]
    fn axes_are_kept_until_they_hold_the_share() {
        // A rectangle of 6 × 2, whose long side holds nine tenths of the variance.
        let corners = [[0., 0., 5.], [6., 0., 5.], [0., 2., 5.], [6., 2., 5.]].map(Vec::from);
        for (share, axes, diagonal) in [(0.85, 1, 6.0), (0.95, 2, 40_f64.sqrt())] {
            let places = principal_subspace(&corners, share);
            assert_eq!(places[0].len(), axes);
            assert!((distance(&places[0], &places[3]) - diagonal).abs() < 1e-5);
        }
    }
}
