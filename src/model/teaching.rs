//! Teaching a model what a running array smells now.

use enose_stages::segmenter::Cycle;
use enose_stages::signal::Annotation;
use enose_stages::tracking::steady_cycles;
use unicode_width::UnicodeWidthStr;

use crate::input::formats::tidy_label;
use crate::{Dataset, Error, Model, Result, Row};

/// The fewest and the most cycles that "this is tea" labels.
pub(crate) const PRESENT_CYCLES: (usize, usize) = (3, 32);
pub(crate) const MAX_LABEL_CHARS: usize = 60;

/// How many of the `recent` cycles "this is tea" would label: those since the readings last moved.
pub(crate) fn present_cycles(recent: &[&[f32]]) -> Result<usize> {
    let latest = &recent[recent.len().saturating_sub(PRESENT_CYCLES.1)..];
    Some(steady_cycles(latest)).filter(|&cycles| cycles >= PRESENT_CYCLES.0).ok_or_else(|| {
        Error::data("the readings have only just changed; wait a few cycles, and teach it again")
    })
}

/// A name that someone typed, as it is stored: spelt as a `known` one, if only its case differs.
pub(crate) fn checked_label<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a String>,
) -> Result<String> {
    let label = tidy_label(typed);
    if label.width() == 0 || label.chars().count() > MAX_LABEL_CHARS {
        return Err(Error::usage(format_args!("give a name of 1 to {MAX_LABEL_CHARS} characters")));
    }
    if label.contains('+') || label.eq_ignore_ascii_case("unknown") {
        return Err(Error::usage(
            "`+` joins the parts of a mixture, and `unknown` is taken; give another name",
        ));
    }
    let same = known.into_iter().find(|known| known.to_lowercase() == label.to_lowercase());
    Ok(same.cloned().unwrap_or(label))
}

impl Model {
    /// A copy of this model that has learnt `cycles` as `label`.
    pub(crate) fn taught(&self, label: &str, cycles: &[Cycle]) -> Result<Self> {
        let row = |cycle: &Cycle| {
            let channels = self.array().find_in(&cycle.array);
            let channels = channels.map_err(|mismatch| Error::other_array(&mismatch))?;
            let values = cycle.array.select(&cycle.values, &channels);
            let annotation = Annotation::labelled(label);
            Ok(Row { values, annotation, group: None, time_s: cycle.time_s })
        };
        let rows = cycles.iter().map(row).collect::<Result<Vec<_>>>()?;
        self.recalibrate(&Dataset::from_rows(&self.schema(), rows)?, |_| ())
    }
}
