//! Decides whether a model can use a cycle, in the same way for a live run and for scoring,
//! and finds training data that holds no signal.

use std::collections::{BTreeMap, BTreeSet};

use super::review::list;
use super::{Dataset, Model};

/// A working array does not give this many values in a row on each channel without a change.
const MIN_CONSTANT_VALUES: usize = 8;

/// What screening found in a cycle.
pub(crate) struct Screening {
    /// The model's channels that are stuck.
    pub stuck: Vec<usize>,
    /// The values that are interpolated or will be imputed.
    pub filled: usize,
    /// If not, the cycle is a fault.
    pub is_usable: bool,
}

impl Model {
    /// Marks the values of stuck channels as failed, and counts what is missing from a cycle of
    /// which `interpolated` values are filled in already.
    pub(crate) fn screen(
        &self,
        values: &mut [f32],
        interpolated: usize,
        max_filled_share: f64,
    ) -> Screening {
        let (stuck, points) = (self.levels().stuck(values), self.array().points);
        for channel in &stuck {
            values[channel * points..][..points].fill(f32::NAN);
        }
        let filled = interpolated + self.network().missing(values);
        let is_usable = filled as f64 <= max_filled_share * values.len() as f64 + 1e-9;
        Screening { stuck, filled, is_usable }
    }
}

/// A warning, if no channel ever changes in all the cycles of an odour, or of one recording of it.
pub(super) fn constant_odours(data: &Dataset) -> Option<String> {
    let mut groups = BTreeMap::<_, Vec<&[f32]>>::new();
    for example in data.examples() {
        for recording in [None, Some(example.recording)] {
            groups.entry((&example.label, recording)).or_default().push(&example.values);
        }
    }
    let points = data.array().points;
    let is_constant = |cycles: &[&[f32]]| {
        let never_changes = |channel: usize| {
            let values = cycles.iter().flat_map(|cycle| &cycle[channel * points..][..points]);
            let mut finite = values.filter(|value| value.is_finite());
            let first = finite.next();
            finite.all(|value| Some(value) == first)
        };
        cycles.len() * points >= MIN_CONSTANT_VALUES
            && (0..data.array().channels.len()).all(never_changes)
    };
    let constant = groups.iter().filter(|(_, cycles)| is_constant(cycles));
    let odours = list(constant.map(|((label, _), _)| label).collect::<BTreeSet<_>>())?;
    Some(format!(
        "every sensor reads one value all through a recording of {odours}, as a stuck, unplugged \
         or saturated one does, so the model may have learned that fault as an odour; check the \
         sensors, and record it again"
    ))
}
