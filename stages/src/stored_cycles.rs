//! The training cycles that a network keeps: a bounded sample, spread evenly over odours and time.
//!
//! Fitting sees nothing else, so recalibration and the baselines need no files.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::signal::MAX_VALUES;
use crate::tracking::History;

/// The most odours that a network can learn.
pub const MAX_ODOURS: usize = 256;

/// The folds of cross-validation.
pub(crate) const FOLDS: usize = 3;

const MOST_CYCLES: usize = 6000;
/// 4 MB.
const MOST_VALUES: usize = 1 << 20;
/// Cycles kept for each odour, whatever their length.
const FEWEST_CYCLES: usize = 6;

/// One labelled cycle to learn from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Example {
    /// The first channel's points, then the second's, and so on. NaN marks a failed reading.
    pub values: Vec<f32>,
    /// The odour; a mixture joins its parts with `+`.
    pub label: String,
    /// Equal for the cycles of one recording, which must come in time order.
    pub recording: usize,
    /// Equal for recordings that share a day, a place or a board, which validation keeps together.
    pub group: Option<usize>,
    /// The concentration of each part of the label, or nothing if unknown.
    pub concentrations: Vec<f32>,
    /// If it comes after the previous example in one stream, the cycles between the two, which have
    /// no label. Arrivals are learned from examples that are linked in this way.
    pub preceded_by: Option<Vec<Vec<f32>>>,
}

impl Example {
    /// A cycle of recording 0, at an unknown concentration.
    pub fn new(values: Vec<f32>, label: String) -> Self {
        Self {
            values,
            label,
            recording: 0,
            group: None,
            concentrations: Vec::new(),
            preceded_by: None,
        }
    }
}

/// What kept held-out cycles apart from those that were trained on, from the weakest test up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeldOut {
    /// Stretches of one recording, which cannot tell a smell from its day.
    Time,
    /// Whole recordings.
    Recordings,
    /// Whole groups of recordings.
    Groups,
}

/// Why a network could not be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// A parameter is out of range.
    #[error("the model's parameters are wrong: {0}")]
    Params(#[from] crate::check::Problems),
    /// There is nothing to learn from.
    #[error("there are no labelled cycles to learn from; label the inputs as LABEL=PATH")]
    NoCycles,
    /// Every cycle has the same label.
    #[error("every cycle is of {0:?}; add a recording of another odour, such as clean air")]
    OneOdour(String),
    /// There are more than [`MAX_ODOURS`] labels.
    #[error("there are {0} labels, but at most {MAX_ODOURS} odours; check that labels name odours")]
    TooManyOdours(usize),
    /// Cycles differ in length.
    #[error("a cycle has {found} values, not {expected}; use one array and one heater profile")]
    Length {
        /// The length of the other cycles.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// No value is both read in most cycles and ever changes.
    #[error("the cycles' values are all failed readings or never change; check the sensors")]
    NoSignal,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredCycles {
    pub(crate) odours: Vec<String>,
    pub(crate) features: usize,
    pub(crate) channels: usize,
    /// In time order within each odour.
    pub(crate) cycles: Vec<StoredCycle>,
}

/// One remembered cycle.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredCycle {
    pub(crate) values: Vec<f32>,
    pub(crate) odour: usize,
    pub(crate) concentration: Option<f32>,
    /// The number of recalibrations before the one that brought it.
    pub(crate) calibration: u32,
    pub(crate) recording: usize,
    #[serde(default)]
    pub(crate) group: Option<usize>,
    #[serde(default)]
    pub(crate) history: Option<StoredHistory>,
}

/// What came before a cycle, in a network that was trained on arrivals.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredHistory {
    /// The baseline and the moving averages, each as a cycle.
    pub(crate) cycles: Vec<Vec<f32>>,
    /// Whether the receptors took a smell to be present.
    pub(crate) is_present: bool,
}

impl StoredCycles {
    pub(crate) fn empty(features: usize, channels: usize) -> Self {
        let channels = channels.clamp(1, features.max(1));
        Self { odours: Vec::new(), features, channels, cycles: Vec::new() }
    }

    /// This memory with `examples` added as a new era. Mixtures of odours that are also known alone
    /// are left out; any other label is an odour.
    ///
    /// `history` gives that of the example at an index, if the network is to keep histories.
    pub(crate) fn with(
        &self,
        examples: &[Example],
        history: Option<&dyn Fn(usize) -> Option<StoredHistory>>,
    ) -> Result<Self, FitError> {
        let expected = self.features.min(MAX_VALUES);
        let between = examples.iter().flat_map(|example| example.preceded_by.iter().flatten());
        let mut lengths =
            examples.iter().map(|example| &example.values).chain(between).map(Vec::len);
        if let Some(found) = lengths.find(|&length| length != expected) {
            return Err(FitError::Length { expected, found });
        }
        let labels: BTreeSet<_> = examples.iter().map(|example| example.label.as_str()).collect();
        let old = |label: &str| self.odours.iter().any(|odour| odour == label);
        let known = |part: &str| labels.contains(part) || old(part);
        let mixture = |label: &str| label.contains('+') && label.split('+').all(known);
        let new = labels.iter().filter(|label| !old(label) && !mixture(label));
        let odours: Vec<_> =
            self.odours.iter().cloned().chain(new.map(|&l| l.to_owned())).collect();
        if odours.len() > MAX_ODOURS {
            return Err(FitError::TooManyOdours(odours.len()));
        }

        let mut fresh = vec![Vec::new(); odours.len()];
        for (index, example) in examples.iter().enumerate() {
            if let Some(odour) = odours.iter().position(|odour| *odour == example.label) {
                fresh[odour].push((index, example));
            }
        }
        match odours.as_slice() {
            _ if fresh.iter().all(Vec::is_empty) => return Err(FitError::NoCycles),
            [only] => return Err(FitError::OneOdour(only.clone())),
            _ => {}
        }
        let size = expected.max(1) * history.map_or(1, |_| 1 + History::LENGTH);
        let room = MOST_CYCLES.min(MOST_VALUES / size) / odours.len();
        let room = room.max(FEWEST_CYCLES);
        let calibration =
            self.cycles.iter().map(|cycle| cycle.calibration.saturating_add(1)).max().unwrap_or(0);
        let mut cycles = Vec::new();
        for (odour, fresh) in fresh.iter().enumerate() {
            // New cycles may push out half of the old.
            let old: Vec<_> = self.cycles.iter().filter(|cycle| cycle.odour == odour).collect();
            let kept = old.len().min(room - fresh.len().min(room / 2));
            cycles.extend(spread(&old, kept).map(|cycle| {
                let history = history.and(cycle.history.clone());
                StoredCycle { history, values: cycle.values.clone(), ..*cycle }
            }));
            cycles.extend(spread(fresh, room - kept).map(|(index, example)| StoredCycle {
                values: example.values.clone(),
                odour,
                concentration: example.concentrations.first().copied(),
                calibration,
                recording: example.recording,
                group: example.group,
                history: history.and_then(|history| history(index)),
            }));
        }
        Ok(Self { odours, cycles, ..*self })
    }

    /// Each cycle's values, and each one's odour.
    pub(crate) fn labelled(&self) -> (Vec<&[f32]>, Vec<usize>) {
        self.cycles.iter().map(|cycle| (cycle.values.as_slice(), cycle.odour)).unzip()
    }

    /// The fold in which each cycle is held out, if it can be, and the weakest way in which that is done.
    ///
    /// An odour's groups stay whole, or else its recordings. They are dealt out in runs, so that
    /// neighbours in time tend to be held out together. One recording is cut into stretches of time.
    pub(crate) fn folds(&self) -> (Vec<Option<usize>>, HeldOut) {
        let (mut folds, mut weakest) = (Vec::new(), HeldOut::Groups);
        let group = |cycle: &StoredCycle| (cycle.calibration, cycle.group.ok_or(cycle.recording));
        // A group's fold is the same for every odour, or the day could be learned from the others.
        let groups = ranks(self.cycles.iter().map(group));
        let mut group_folds = &deal(&groups)[..];
        for cycles in self.cycles.chunk_by(|a, b| a.odour == b.odour) {
            let by_group = group_folds.split_off(..cycles.len()).unwrap_or_default().to_vec();
            let by_recording =
                deal(&ranks(cycles.iter().map(|cycle| (cycle.calibration, cycle.recording))));
            let is_split = |folds: &[usize]| folds.iter().any(|&fold| fold != folds[0]);
            let (own, held_out) =
                if cycles.iter().any(|cycle| cycle.group.is_some()) && is_split(&by_group) {
                    (by_group, HeldOut::Groups)
                } else if is_split(&by_recording) {
                    (by_recording, HeldOut::Recordings)
                } else {
                    (deal(&(0..cycles.len()).collect::<Vec<_>>()), HeldOut::Time)
                };
            folds.extend(own.into_iter().map(|fold| (cycles.len() > 1).then_some(fold)));
            weakest = weakest.min(held_out);
        }
        (folds, weakest)
    }

    pub(crate) fn is_consistent(&self) -> bool {
        let odours = self.cycles.chunk_by(|a, b| a.odour == b.odour).map(|cycles| cycles[0].odour);
        (2..=MAX_ODOURS).contains(&self.odours.len())
            && (1..=self.features).contains(&self.channels)
            && odours.eq(0..self.odours.len())
            && self.cycles.iter().all(|cycle| cycle.values.len() == self.features)
            && self
                .cycles
                .iter()
                .flat_map(|cycle| &cycle.history)
                .all(|it| it.cycles.len() == History::LENGTH)
    }
}

/// Numbers `keys` from zero, in the order in which each first appears.
fn ranks<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut order = BTreeMap::new();
    let rank = |key| {
        let next = order.len();
        *order.entry(key).or_insert(next)
    };
    keys.map(rank).collect()
}

/// The fold of each of `ranks`, when they are cut into [`FOLDS`] runs of about one length.
fn deal(ranks: &[usize]) -> Vec<usize> {
    let count = ranks.iter().max().map_or(1, |last| last + 1);
    ranks.iter().map(|rank| rank * FOLDS.min(count) / count).collect()
}

/// At most `count` of `items`, evenly spaced.
pub(crate) fn spread<T: Copy>(items: &[T], count: usize) -> impl Iterator<Item = T> {
    let count = count.min(items.len());
    (0..count).map(move |index| items[(2 * index + 1) * items.len() / (2 * count)])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(cycles: &[(&str, usize)]) -> Result<StoredCycles, FitError> {
        let example = |&(label, recording): &(&str, usize)| Example {
            recording,
            ..Example::new(vec![1.0], label.to_owned())
        };
        StoredCycles::empty(1, 1).with(&cycles.iter().map(example).collect::<Vec<_>>(), None)
    }

    #[test]
    fn folds_keep_recordings_whole_or_else_follow_time() {
        let cycles =
            [("a", 7), ("a", 7), ("a", 3), ("b", 0), ("b", 0), ("b", 0), ("b", 0), ("c", 0)];
        let (folds, held_out) = stored(&cycles).unwrap().folds();
        assert_eq!(folds[..7], [0, 0, 1, 0, 0, 1, 2].map(Some));
        assert_eq!((folds[7], held_out), (None, HeldOut::Time));
    }

    #[test]
    fn a_group_is_held_out_whole_and_for_every_odour_at_once() {
        let cycles = [("a", 0), ("a", 1), ("a", 2), ("b", 3), ("b", 4)];
        let mut stored = stored(&cycles).unwrap();
        assert_eq!(stored.folds().1, HeldOut::Recordings);
        for (cycle, day) in stored.cycles.iter_mut().zip([8, 8, 9, 9, 8]) {
            cycle.group = Some(day);
        }
        assert_eq!(stored.folds(), ([0, 0, 1, 1, 0].map(Some).to_vec(), HeldOut::Groups));
    }

    #[test]
    fn a_mixture_is_an_odour_only_if_a_part_is_never_met_alone() {
        let stored = stored(&[("b", 0), ("a", 0), ("a+b", 0), ("a+c", 0)]).unwrap();
        assert_eq!(stored.odours, ["a", "a+c", "b"]);
    }

    #[test]
    fn a_common_odour_is_thinned_and_a_rare_one_is_kept() {
        let cycles = [vec![("common", 0); 50_000], vec![("rare", 0); 3]].concat();
        assert_eq!(stored(&cycles).unwrap().cycles.len(), MOST_CYCLES / 2 + 3);
    }

    #[test]
    fn one_odour_is_too_few() {
        assert_eq!(stored(&[("a", 0)]).unwrap_err(), FitError::OneOdour("a".into()));
        assert_eq!(stored(&[]).unwrap_err(), FitError::NoCycles);
    }
}
