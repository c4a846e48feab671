//! Splits recordings that have one label, and begin at rest, into the blank and the exposure.

use std::ops::Range;
use std::path::PathBuf;

use enose_stages::Params;
use enose_stages::tracking::{Exposure, find_exposures};

use super::Dataset;

/// A folder is one of exposures if at least this share of its recordings are.
const MOST: f64 = 2.0 / 3.0;

/// A stretch of a recording that was given a label.
#[derive(Clone, Debug)]
pub(crate) struct FoundStretch {
    pub path: PathBuf,
    pub label: String,
    /// On the file's own clock.
    pub from_s: f64,
    pub to_s: f64,
}

/// Whether `found` recordings with an exposure, among `all`, are how they were all recorded.
pub(super) fn is_the_rule(found: usize, all: usize) -> bool {
    found >= 2 && found as f64 >= MOST * all as f64
}

/// Whether `label` means no odour.
pub(super) fn is_blank(label: &str, params: &Params) -> bool {
    params.receptors.blank(&[label.to_owned()], &[1]).is_some()
}

impl Dataset {
    /// Finds the exposures, if most recordings have one or `is_expected`, and relabels their cycles.
    /// A lead-in becomes the `blank`, or else the dataset's own. Recovery loses its label.
    pub(super) fn label_exposures(
        &mut self,
        params: &Params,
        blank: Option<&str>,
        is_expected: bool,
    ) {
        let recordings = self.whole_recordings_of_one_smell(params);
        let find = |cycles: &Range<usize>| {
            let examples = self.examples[cycles.clone()].iter();
            find_exposures(&examples.map(|example| &example.values[..]).collect::<Vec<_>>())
        };
        let found: Vec<_> = recordings.iter().map(find).collect();
        let mut lead_ins: Vec<_> =
            found.iter().filter_map(|own| Some(own.first()?.smell.start)).collect();
        let own_blank =
            || self.examples.iter().map(|e| &e.label).find(|label| is_blank(label, params));
        let blank =
            blank.or_else(|| own_blank().or(params.receptors.blanks.first()).map(String::as_str));
        let is_wanted =
            !lead_ins.is_empty() && (is_expected || is_the_rule(lead_ins.len(), found.len()));
        let Some(blank) = blank.filter(|_| is_wanted).map(str::to_owned) else { return };
        lead_ins.sort_unstable();

        let mut is_labelled = vec![true; self.examples.len()];
        for (cycles, exposures) in recordings.iter().zip(&found) {
            // Where the smell is too faint to see, it most likely came when the others did.
            let usual =
                if is_expected { 0 } else { lead_ins[lead_ins.len() / 2].min(cycles.len() / 2) };
            let doubtful = if exposures.is_empty() { usual } else { cycles.len() };
            is_labelled[cycles.start..][..doubtful].fill(false);
            let label = self.examples[cycles.start].label.clone();
            for Exposure { lead_in, smell, .. } in exposures {
                for (part, label) in [(lead_in, &blank), (smell, &label)] {
                    let part = cycles.start + part.start..cycles.start + part.end;
                    is_labelled[part.clone()].fill(true);
                    self.relabel(part, cycles.start, label);
                }
            }
        }
        self.keep_labels(&is_labelled);
        self.read_settings.chosen.has_exposures = true;
        tracing::info!(
            "{} of {} recordings begin at rest, so their lead-ins are taken as {blank} and their \
             recoveries left out; `enose inspect --report` shows where, and \
             --set model.tracking.find_exposures=false turns this off",
            lead_ins.len(),
            found.len()
        );
    }

    /// The examples of each stream that is a whole file, with one label that is not the blank.
    fn whole_recordings_of_one_smell(&self, params: &Params) -> Vec<Range<usize>> {
        let (mut recordings, mut start) = (Vec::new(), 0);
        for own in self.conditions.chunk_by(|a, b| a.place.stream == b.place.stream) {
            let (cycles, place) = (start..start + own.len(), own[0].place);
            let (label, clip) = (&self.examples[start].label, &self.clips[place.clip]);
            start = cycles.end;
            let has_one_label = self.examples[cycles.clone()].iter().all(|e| e.label == *label)
                && self
                    .unlabelled
                    .binary_search_by_key(&place.stream, |it| it.1.place.stream)
                    .is_err();
            if own[0].is_streamed
                && clip.stretch.is_whole()
                && has_one_label
                && !is_blank(label, params)
            {
                recordings.push(cycles);
            }
        }
        recordings
    }

    /// Gives `label` to the examples in `part`, of a recording that begins at the example `first`.
    fn relabel(&mut self, part: Range<usize>, first: usize, label: &str) {
        for example in self.examples[part.clone()].iter_mut().filter(|e| e.label != label) {
            self.recordings[example.recording].labels.insert(label.to_owned());
            label.clone_into(&mut example.label);
            example.concentrations.clear();
        }
        if let Some(last) = part.clone().last() {
            let [from, to] =
                [part.start.max(first + 1) - 1, last].map(|at| self.conditions[at].place);
            let (path, label) = (self.clips[to.clip].path.clone(), label.to_owned());
            self.found.push(FoundStretch { path, label, from_s: from.time_s, to_s: to.time_s });
        }
    }
}
