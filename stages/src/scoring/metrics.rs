//! How often answers are right, and whether their confidence says so.

/// Bins of equal width that confidence is sorted into.
const BINS: usize = 10;

/// How the cycles of each odour were named.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Confusion(Vec<Vec<u64>>);

impl Confusion {
    /// No cycles yet, of so many `odours`.
    pub fn new(odours: usize) -> Self {
        Self(vec![vec![0; odours + 1]; odours])
    }

    /// Counts a cycle of `truth` that was `named` so, or called unknown.
    ///
    /// # Panics
    /// If there is no such odour.
    pub fn add(&mut self, truth: usize, named: Option<usize>) {
        let unknown = self.0.len();
        self.0[truth][named.unwrap_or(unknown)] += 1;
    }

    /// A row for each true odour; a column for each name, and a last one for unknown.
    pub fn counts(&self) -> &[Vec<u64>] {
        &self.0
    }

    /// The share of `odour`'s cycles named rightly, if it had any.
    pub fn recall(&self, odour: usize) -> Option<f64> {
        let row = self.0.get(odour)?;
        let cycles: u64 = row.iter().sum();
        (cycles > 0).then(|| row[odour] as f64 / cycles as f64)
    }

    /// The mean recall of the odours that had cycles.
    pub fn balanced_accuracy(&self) -> Option<f64> {
        let recalls: Vec<_> = (0..self.0.len()).filter_map(|odour| self.recall(odour)).collect();
        (!recalls.is_empty()).then(|| recalls.iter().sum::<f64>() / recalls.len() as f64)
    }
}

/// Answers sorted by their confidence.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Calibration([Bin; BINS]);

/// The answers whose confidence fell in one tenth of the range.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bin {
    /// How many there were.
    pub cycles: u64,
    /// Their mean confidence.
    pub confidence: f64,
    /// The share of them that were right.
    pub accuracy: f64,
}

impl Calibration {
    /// Counts an answer.
    pub fn add(&mut self, confidence: f32, right: bool) {
        let bin = &mut self.0[((confidence * BINS as f32) as usize).min(BINS - 1)];
        bin.cycles += 1;
        bin.confidence += (f64::from(confidence) - bin.confidence) / bin.cycles as f64;
        bin.accuracy += (f64::from(right) - bin.accuracy) / bin.cycles as f64;
    }

    /// The bins that hold any answers, least confident first.
    pub fn bins(&self) -> Vec<Bin> {
        self.0.into_iter().filter(|bin| bin.cycles > 0).collect()
    }

    /// The expected calibration error: the mean gap between confidence and accuracy.
    pub fn error(&self) -> Option<f64> {
        let cycles: u64 = self.0.iter().map(|bin| bin.cycles).sum();
        let gaps =
            self.0.iter().map(|bin| bin.cycles as f64 * (bin.confidence - bin.accuracy).abs());
        (cycles > 0).then(|| gaps.sum::<f64>() / cycles as f64)
    }
}

/// The area under the ROC curve: the chance that a positive scores above a negative, where a tie
/// counts half. `None` unless there are some of each.
pub fn auroc(positives: &[f32], negatives: &[f32]) -> Option<f64> {
    let mut sorted = negatives.to_vec();
    sorted.sort_by(f32::total_cmp);
    let half_wins = positives.iter().map(|positive| {
        sorted.partition_point(|n| n < positive) + sorted.partition_point(|n| n <= positive)
    });
    let pairs = positives.len() as f64 * negatives.len() as f64;
    (pairs > 0.0).then(|| half_wins.sum::<usize>() as f64 / (2.0 * pairs))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn balanced_accuracy_weighs_odours_alike_and_counts_unknown_as_wrong() {
        let mut confusion = Confusion::new(3);
        assert_eq!(confusion.balanced_accuracy(), None);
        for (truth, named) in [(0, Some(0)), (0, Some(1)), (0, None), (0, Some(2)), (1, Some(1))] {
            confusion.add(truth, named);
        }
        assert_eq!(confusion.counts()[0], [1, 1, 1, 1]);
        assert_eq!(confusion.recall(2), None);
        assert_eq!(confusion.balanced_accuracy(), Some(0.625));
    }

    #[test]
    fn calibration_error_is_the_mean_gap() {
        let mut calibration = Calibration::default();
        for (confidence, right) in [(1.0, true), (1.0, false), (1.0, true), (0.5, true)] {
            calibration.add(confidence, right);
        }
        assert_eq!(calibration.bins().len(), 2);
        assert!((calibration.error().unwrap() - (1.0 + 0.5) / 4.0).abs() < 1e-9);
    }

    #[test]
    fn auroc_counts_pairs_and_halves_ties() {
        assert_eq!(auroc(&[3.0, 1.0], &[2.0, 1.0]), Some(2.5 / 4.0));
        assert_eq!(auroc(&[], &[1.0]), None);
    }
}
