//! The Hebbian rules. Patterns are odours × cells, and weights are targets × sources.

use ndarray::{Array2, ArrayView2, Axis};

/// Weights from bulb to cortex: `δ Yᵀ V` (Raman 2005, equation 6.2).
pub fn forward(bulb: ArrayView2<'_, f32>, cortex: ArrayView2<'_, f32>, gain: f32) -> Array2<f32> {
    cortex.t().dot(&bulb) * gain
}

/// Weights within a layer, which excite cells that share an odour and inhibit those of different
/// odours (equation 6.3). The diagonal is left in, for a cell that stands for a whole assembly.
pub fn association(patterns: ArrayView2<'_, f32>, excitation: f32, inhibition: f32) -> Array2<f32> {
    let same = patterns.t().dot(&patterns);
    let total = patterns.sum_axis(Axis(0)).insert_axis(Axis(0));
    let different = total.t().dot(&total) - &same;
    same * excitation - different * inhibition
}

/// Feedback that inhibits the mitral cells of a cortical cell's own odour (equation 6.5).
pub fn anti_hebbian(
    bulb: ArrayView2<'_, f32>,
    cortex: ArrayView2<'_, f32>,
    gain: f32,
) -> Array2<f32> {
    bulb.t().dot(&cortex) * -gain
}

/// Feedback that inhibits all the other mitral cells (equation 6.5, from a start of -1).
pub fn hebbian(bulb: ArrayView2<'_, f32>, cortex: ArrayView2<'_, f32>, gain: f32) -> Array2<f32> {
    bulb.t().dot(&cortex).mapv(|shared| gain * (shared.min(1.0) - 1.0))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_rules_give_the_weights_worked_by_hand() {
        let (bulb, cortex) = (array![[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]], Array2::eye(2));
        let (bulb, cortex) = (bulb.view(), cortex.view());
        assert_eq!(forward(bulb, cortex, 0.5), array![[0.5, 0.5, 0.0], [0.0, 0.5, 0.5]]);
        assert_eq!(association(bulb, 3.0, 1.0).row(0), array![3.0, 2.0, -1.0]);
        assert_eq!(anti_hebbian(bulb, cortex, 2.0).column(0), array![-2.0, -2.0, 0.0]);
        assert_eq!(hebbian(bulb, cortex, 2.0).column(0), array![0.0, 0.0, -2.0]);
    }
}
