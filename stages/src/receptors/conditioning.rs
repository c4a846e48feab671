//! Which of a cycle's values are used, what stands in for a failed one, and their logarithms.

use serde::{Deserialize, Serialize};

use crate::algebra::quantile;

/// Magnitudes are held within this factor of 1, so that their squares are numbers.
const RANGE: f32 = 1e15;
/// A feature's floor, as a share of its median magnitude.
const FLOOR: f32 = 1e-3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conditioning {
    pub(crate) columns: Vec<Column>,
    /// Each odour's median for each column.
    typical: Vec<Vec<f32>>,
}

/// A feature that was read in most training cycles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Column {
    index: usize,
    pub(crate) channel: usize,
    /// Whether it takes both signs. Otherwise only its magnitude counts.
    pub(crate) signed: bool,
    /// The magnitude below which its logarithm levels off.
    pub(crate) floor: f32,
}

impl Column {
    fn fit(index: usize, channel: usize, values: &[f32]) -> Self {
        let negative = values.iter().filter(|&&value| value < 0.0).count();
        let positive = values.iter().filter(|&&value| value > 0.0).count();
        let signed = negative.min(positive) * 20 > values.len();
        let magnitudes = || values.iter().map(|value| value.abs()).filter(|&value| value > 0.0);
        let median = quantile(magnitudes(), 0.5).unwrap_or(1.0);
        let floor = if signed {
            median
        } else if negative + positive < values.len() {
            // Zero is a reading, one step below the smallest other.
            magnitudes().fold(median, f32::min).max(FLOOR * median)
        } else {
            FLOOR * median
        };
        Self { index, channel, signed, floor: floor.clamp(1.0 / RANGE, RANGE) }
    }

    /// This feature of `cycle`, or NaN.
    fn read(&self, cycle: &[f32]) -> f32 {
        let value = cycle.get(self.index).filter(|value| value.is_finite()).unwrap_or(&f32::NAN);
        if self.signed { *value } else { value.abs() }.clamp(-RANGE, RANGE)
    }

    /// The logarithm, or its counterpart that keeps the sign.
    pub(crate) fn compress(&self, value: f32) -> f32 {
        let floors = value / self.floor;
        (1.0 + floors.abs()).ln().copysign(if self.signed { floors } else { 1.0 })
    }

    /// The inverse of [`Self::compress`].
    pub(crate) fn expand(&self, log: f32) -> f32 {
        let log = if self.signed { log } else { log.max(0.0) };
        (log.abs().exp_m1() * self.floor).min(RANGE).copysign(log)
    }
}

impl Conditioning {
    /// Fits to `cycles` of one length, each of one of `count` odours.
    pub(crate) fn fit(cycles: &[&[f32]], odours: &[usize], count: usize, channels: usize) -> Self {
        let features = cycles.first().map_or(0, |cycle| cycle.len());
        let column = |index: usize| {
            let read: Vec<_> = cycles.iter().map(|c| c[index]).filter(|v| v.is_finite()).collect();
            (read.len() * 2 >= cycles.len())
                .then(|| Column::fit(index, index * channels / features, &read))
        };
        Self::of_columns((0..features).filter_map(column).collect(), cycles, odours, count)
    }

    /// The same, with its `columns` settled already.
    pub(crate) fn of_columns(
        columns: Vec<Column>,
        cycles: &[&[f32]],
        odours: &[usize],
        count: usize,
    ) -> Self {
        let mut typical = vec![Vec::new(); count];
        for column in &columns {
            let mut by_odour = vec![Vec::new(); count];
            for (cycle, &odour) in cycles.iter().zip(odours) {
                by_odour[odour].extend(Some(column.read(cycle)).filter(|value| !value.is_nan()));
            }
            let overall = quantile(by_odour.concat(), 0.5).unwrap_or(0.0);
            for (typical, values) in typical.iter_mut().zip(by_odour) {
                typical.push(quantile(values, 0.5).unwrap_or(overall));
            }
        }
        Self { columns, typical }
    }

    /// How many of the values used are failed readings.
    pub(crate) fn missing(&self, cycle: &[f32]) -> usize {
        self.columns.iter().filter(|column| column.read(cycle).is_nan()).count()
    }

    /// The values used. Failed ones are borrowed from the odour that the rest are nearest to.
    pub(crate) fn clean(&self, cycle: &[f32]) -> Vec<f32> {
        let mut values: Vec<_> = self.columns.iter().map(|column| column.read(cycle)).collect();
        if values.iter().any(|value| value.is_nan()) {
            let distance = |typical: &[f32]| -> f32 {
                let pairs = self.columns.iter().zip(values.iter().zip(typical));
                let gaps = pairs.map(|(c, (a, b))| (a - b).abs() / (a.abs() + b.abs() + c.floor));
                gaps.filter(|gap| !gap.is_nan()).sum()
            };
            let distances = self.typical.iter().map(|typical| (distance(typical), typical));
            if let Some((_, nearest)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
                let failed = values.iter_mut().zip(nearest).filter(|(value, _)| value.is_nan());
                failed.for_each(|(value, typical)| *value = *typical);
            }
        }
        values
    }

    /// The logarithms of clean values.
    pub(crate) fn logs(&self, values: &[f32]) -> Vec<f32> {
        self.columns.iter().zip(values).map(|(column, &value)| column.compress(value)).collect()
    }

    /// Clean values whose logarithms have moved by `shifts`.
    pub(crate) fn shifted(&self, values: &[f32], shifts: impl Iterator<Item = f32>) -> Vec<f32> {
        let columns = self.columns.iter().zip(values).zip(shifts);
        columns.map(|((column, &value), by)| column.expand(column.compress(value) + by)).collect()
    }

    /// `logs`, with NaN in place of those that were imputed for `cycle`.
    pub(crate) fn as_read(&self, logs: &[f32], cycle: &[f32]) -> Vec<f32> {
        let read =
            |(column, &log): (&Column, _)| if column.read(cycle).is_nan() { f32::NAN } else { log };
        self.columns.iter().zip(logs).map(read).collect()
    }

    /// The cycle of `features` values that has these logarithms. Unused values are NaN.
    pub(crate) fn cycle(&self, logs: &[f32], features: usize) -> Vec<f32> {
        let mut cycle = vec![f32::NAN; features];
        self.columns
            .iter()
            .zip(logs)
            .for_each(|(column, &log)| cycle[column.index] = column.expand(log));
        cycle
    }

    pub(crate) fn is_consistent(&self, features: usize, odours: usize) -> bool {
        self.typical.len() == odours
            && self.typical.iter().all(|typical| typical.len() == self.columns.len())
            && self.columns.iter().all(|column| column.index.max(column.channel) < features)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAN: f32 = f32::NAN;

    fn conditioning() -> Conditioning {
        let cycles: [&[f32]; 3] =
            [&[NAN, 10.0, -5.0, -1.0], &[NAN, 100.0, -50.0, 1.0], &[1.0, NAN, -50.0, 1.0]];
        Conditioning::fit(&cycles, &[0, 1, 1], 2, 1)
    }

    #[test]
    fn a_dead_feature_is_ignored_and_a_failed_reading_comes_from_the_nearest_odour() {
        let cycle = [NAN, NAN, -45.0, 1.0];
        assert_eq!(conditioning().missing(&cycle), 1);
        assert_eq!(conditioning().clean(&cycle), [100.0, 45.0, 1.0]);
    }

    #[test]
    fn logarithms_turn_ratios_into_differences_and_keep_a_sign_that_varies() {
        let conditioning = conditioning();
        let (a, b) = (conditioning.logs(&[50.0, 9.0, 2.0]), conditioning.logs(&[500.0, 9.0, -2.0]));
        assert!((b[0] - a[0] - 10.0_f32.ln()).abs() < 0.01);
        assert_eq!([a[2], b[2]], [3.0_f32.ln(), -(3.0_f32.ln())]);
        assert!((conditioning.columns[2].expand(b[2]) + 2.0).abs() < 1e-5);
    }
}
