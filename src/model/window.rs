//! Chooses the sliding window, for sensors with steady heaters, from how long the labels last.

use std::collections::BTreeMap;

use enose_stages::Params;
use enose_stages::segmenter::{SegmenterParams, Unmodulated};
use enose_stages::signal::{Cadence, Event};
use enose_stages::tracking::find_exposures;
use tracing::subscriber::{NoSubscriber, with_default};

use super::exposures::{is_blank, is_the_rule};
use crate::input::clip::Origin;
use crate::{Config, Error, Input};

/// Where smells arrive, a typical exposure is cut into about this many cycles.
const CYCLES_IN_EXPOSURE: usize = 64;
/// The most samples of one recording that are kept to look for an exposure in.
const MAX_TRACE: usize = 1024;

/// Samples that have one label.
struct Run {
    label: Option<String>,
    samples: usize,
}

/// How long each label lasts in some recordings.
pub(super) struct Survey<'a> {
    params: &'a Params,
    label: Option<String>,
    /// The current recording's runs, and every `stride`th of its samples.
    runs: Vec<Run>,
    trace: Vec<Vec<f32>>,
    stride: usize,
    /// In samples: each label's runs that share their recording, and the smells that follow a blank.
    lengths: BTreeMap<String, Vec<usize>>,
    arrivals: Vec<usize>,
    /// For each recording of one smell: the samples in its lead-in and its exposure, if it has one.
    exposures: Vec<Option<(usize, usize)>>,
}

impl<'a> Survey<'a> {
    /// A survey, unless `config` settles the window.
    pub fn new(config: &'a Config) -> Option<Self> {
        let (given, unset) = (&config.segmenter, SegmenterParams::default());
        let is_stated = given.unmodulated != Unmodulated::Window
            || (given.window_samples, given.window_points)
                != (unset.window_samples, unset.window_points)
            || config.stated.has("segmenter.window_samples")
            || config.stated.has("segmenter.window_points");
        (!is_stated).then(|| Self {
            params: &config.model,
            label: None,
            runs: Vec::new(),
            trace: Vec::new(),
            stride: 1,
            lengths: BTreeMap::new(),
            arrivals: Vec::new(),
            exposures: Vec::new(),
        })
    }

    /// Reads `inputs` ahead, in silence: whatever is wrong with them is reported when they are used.
    pub fn read(mut self, inputs: &[Input], config: &Config) -> Self {
        let mut latest = Origin::default();
        let mut observe = |origin: &Origin, event: Event| {
            // A stretch that follows another of the same file is part of one recording.
            if !origin.continues(&latest)
                && (origin.clip.path != latest.clip.path || origin.clip.stretch.is_whole())
            {
                self.end_recording();
            }
            latest.clone_from(origin);
            self.observe(&event, origin.clip.stretch.is_whole())
                .ok_or_else(|| Error::data("there is no window"))
        };
        // A pipe cannot be read twice.
        let mut files = inputs.iter().filter(|input| {
            input.path().metadata().ok().is_none_or(|it| it.is_file() || it.is_dir())
        });
        with_default(NoSubscriber::new(), || {
            files.all(|input| input.try_read(&config.input, &mut observe).is_ok())
        });
        self
    }

    /// Takes an event of a recording that may be `is_whole`. Gives `None` if it has no windows.
    pub fn observe(&mut self, event: &Event, is_whole: bool) -> Option<()> {
        match event {
            Event::Layout(layout) if layout.cadence != Cadence::Unmodulated => return None,
            Event::Start { .. } if is_whole => self.end_recording(),
            Event::Annotation(annotation) => self.label.clone_from(&annotation.label),
            Event::Sample { values, .. } => {
                if self.runs.last().is_none_or(|run| run.label != self.label) {
                    self.runs.push(Run { label: self.label.clone(), samples: 0 });
                }
                let is_traced = is_whole && self.runs.len() == 1;
                let run = self.runs.last_mut()?;
                if is_traced
                    && run.samples % self.stride == 0
                    && self.trace.first().is_none_or(|first| first.len() == values.len())
                {
                    self.trace.push(values.clone());
                }
                run.samples += 1;
                if self.trace.len() == MAX_TRACE {
                    self.trace = self.trace.drain(..).step_by(2).collect();
                    self.stride *= 2;
                }
            }
            _ => {}
        }
        Some(())
    }

    fn end_recording(&mut self) {
        let (runs, trace) = (std::mem::take(&mut self.runs), std::mem::take(&mut self.trace));
        let stride = std::mem::replace(&mut self.stride, 1);
        let labelled: Vec<_> =
            runs.iter().filter_map(|run| Some((run.label.as_ref()?, run.samples))).collect();
        if let ([_], [(label, _)]) = (&runs[..], &labelled[..]) {
            // However short it is, a whole recording gives a cycle.
            if !is_blank(label, self.params) && !trace.is_empty() {
                let found = find_exposures(&trace.iter().map(Vec::as_slice).collect::<Vec<_>>());
                self.exposures.push(
                    found.first().map(|it| (stride * it.lead_in.len(), stride * it.smell.len())),
                );
            }
            return;
        }
        for &(label, samples) in &labelled {
            self.lengths.entry(label.clone()).or_default().push(samples);
        }
        let is_arrival = |pair: &&[(&String, usize)]| {
            is_blank(pair[0].0, self.params) && !is_blank(pair[1].0, self.params)
        };
        self.arrivals.extend(labelled.windows(2).filter(is_arrival).map(|pair| pair[1].1));
    }

    /// `config`'s segmenter with a window that suits the recordings, unless its own does.
    pub fn choose(mut self, config: &Config) -> Option<SegmenterParams> {
        self.end_recording();
        let (tracking, mut params) = (&self.params.tracking, config.segmenter.clone());
        let (lead_ins, smells): (Vec<_>, Vec<_>) = self.exposures.iter().flatten().copied().unzip();
        let mut lengths: Vec<_> = self.lengths.into_values().collect();
        if tracking.enabled
            && tracking.find_exposures
            && is_the_rule(smells.len(), self.exposures.len())
        {
            self.arrivals.extend(smells);
            lengths.push(lead_ins);
        }
        // A label keeps a whole window wherever it falls if it lasts for a window and a hop.
        let shortest = lengths.into_iter().map(median).min()?;
        let has_arrivals = tracking.enabled && tracking.arrivals && self.arrivals.len() >= 2;
        let short = ((median(self.arrivals) + CYCLES_IN_EXPOSURE / 2) / CYCLES_IN_EXPOSURE)
            .min(shortest / 3)
            .max(1);
        let (samples, hop, points) = if has_arrivals && short < params.window_hop_samples {
            // The receptors keep averages of their own, so a window only has to steady the noise.
            (short, short, 1)
        } else {
            let samples =
                Some((2 * shortest / 3).max(1)).filter(|&it| it < params.window_samples)?;
            (samples, (samples / 2).max(1), samples.min(params.window_points))
        };
        (params.window_samples, params.window_points) = (samples, points);
        if !is_hop_stated(config) {
            params.window_hop_samples = hop;
        }
        tracing::info!(
            "each cycle is a window of {samples} samples, to suit how long the labels last; \
             --set segmenter.window_samples=N chooses another"
        );
        Some(params)
    }
}

pub(super) fn is_hop_stated(config: &Config) -> bool {
    config.segmenter.window_hop_samples != SegmenterParams::default().window_hop_samples
        || config.stated.has("segmenter.window_hop_samples")
}

fn median(mut lengths: Vec<usize>) -> usize {
    lengths.sort_unstable();
    lengths.get(lengths.len() / 2).copied().unwrap_or(0)
}
