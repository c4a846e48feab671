//! Runs the segmenter, and logs the source's warnings.

use std::collections::BTreeSet;

use enose_stages::segmenter::{Cycle, Segmenter, SegmenterParams, Tally};
use enose_stages::signal::Event;

use crate::input::audit::Audit;
use crate::input::clip::Origin;
use crate::input::files::Input;
use crate::input::formats::ReadOptions;
use crate::input::formats::schema::TextSchema;
use crate::{Error, Result};

/// The guesses, warnings and labels that are kept, of each.
const MAX_REMARKS: usize = 100;

/// What reading an input gives: each event, then the cycles that it completes.
pub(crate) enum Item<'a> {
    Event(&'a Event),
    Cycle(Cycle),
}

/// Turns events into cycles, and logs the source's warnings.
#[derive(Debug)]
pub(crate) struct CycleReader {
    pub segmenter: Segmenter,
    pub guesses: Vec<String>,
    pub warnings: Vec<String>,
    /// The first labels that readings came under.
    pub labels: BTreeSet<String>,
    /// How the tables of text were read.
    pub text: TextSchema,
    audit: Audit,
}

impl CycleReader {
    pub fn new(params: &SegmenterParams) -> Self {
        Self {
            segmenter: Segmenter::new(params),
            guesses: Vec::new(),
            warnings: Vec::new(),
            labels: BTreeSet::new(),
            text: TextSchema::default(),
            audit: Audit::default(),
        }
    }

    /// Takes one event and gives the cycles that it completes.
    pub fn push(&mut self, event: Event) -> Result<Vec<Cycle>> {
        if let Event::Annotation(annotation) = &event
            && self.labels.len() < MAX_REMARKS
        {
            self.labels.extend(annotation.label.clone());
        }
        let (remarks, remark) = match event {
            Event::Guess(guess) => (&mut self.guesses, guess),
            Event::Warning(warning) => {
                tracing::warn!("{warning}");
                (&mut self.warnings, warning)
            }
            event => return self.segmenter.push(event).map_err(Error::data),
        };
        if remarks.len() < MAX_REMARKS && !remarks.contains(&remark) {
            remarks.push(remark);
        }
        Ok(Vec::new())
    }

    /// Hands `each` every event and every cycle of `input` with its origin, and gives the formats.
    pub fn read(
        &mut self,
        input: &Input,
        options: &ReadOptions,
        mut each: impl FnMut(&Origin, Item<'_>) -> Result<()>,
    ) -> Result<Vec<&'static str>> {
        let locate =
            |origin: &Origin, error: Error| origin.clip.blame(error.at(origin.clip.path.display()));
        let mut hand_over = |origin: &Origin, item: Item<'_>| {
            each(origin, item).map_err(|error| locate(origin, error))
        };
        let mut latest = Origin::default();
        let found = input.try_read(options, |origin, event| {
            self.audit.observe(&event);
            if !origin.continues(&latest) {
                // The start of a clip completes the last cycle of the one before.
                let mut cycles = self.segmenter.finish().into_iter();
                cycles.try_for_each(|cycle| hand_over(&latest, Item::Cycle(cycle)))?;
                latest = origin.clone();
            }
            latest.time_s = origin.time_s;
            hand_over(origin, Item::Event(&event))?;
            let cycles = self.push(event).map_err(|error| locate(origin, error))?;
            cycles.into_iter().try_for_each(|cycle| hand_over(origin, Item::Cycle(cycle)))
        })?;
        let formats = found.iter().map(|found| found.format).collect();
        self.text.add(found.into_iter().flat_map(|found| found.tables));
        let mut cycles = self.segmenter.finish().into_iter();
        cycles.try_for_each(|cycle| hand_over(&latest, Item::Cycle(cycle))).map(|()| formats)
    }

    /// Warns if most of what was [read](Self::read) was discarded, and of each channel that did not
    /// behave as a sensor. Channels that the user or a model has chosen are beyond doubt.
    pub fn warn_of_doubtful_channels(&mut self, options: &ReadOptions) {
        let is_guessed = options.channels.is_empty() && options.trained.is_none();
        let doubts = if is_guessed { self.audit.warnings() } else { Vec::new() };
        for warning in self.mostly_discarded().into_iter().chain(doubts) {
            tracing::warn!("{warning}");
            self.warnings.push(warning);
        }
    }

    /// A warning if more rows and readings were lost than went into cycles.
    fn mostly_discarded(&self) -> Option<String> {
        /// Parts of the reasons for which input is meant to be skipped.
        const INTENDED: [&str; 12] = [
            "blank",
            "comment",
            "header",
            "before the first",
            "of text",
            "prefix",
            "asked for",
            "between",
            "pulse",
            "valid gas",
            "not scanning",
            "warm-up",
        ];
        let tally = self.segmenter.tally();
        let lost =
            tally.skipped.iter().filter(|(why, _)| !INTENDED.iter().any(|part| why.contains(part)));
        let (reason, count) = lost.clone().max_by_key(|(_, count)| **count)?;
        let (lost, used) = (lost.map(|(_, count)| count).sum::<u64>(), tally.used);
        (lost > used && used > 0).then(|| {
            format!(
                "most of the input is discarded, above all as {count} × {reason}, and only {used} \
                 readings are used; check each column's role with `enose inspect`"
            )
        })
    }
}

/// The error for a source that gave no cycle.
pub(crate) fn no_cycles(tally: &Tally) -> Error {
    let skipped = describe_skipped(tally).map(|list| format!(" (skipped: {list})"));
    let is_cause = |(reason, _): &(&String, &u64)| {
        !reason.ends_with(" line") && !reason.starts_with("line before")
    };
    let commonest = tally.skipped.iter().filter(is_cause).max_by_key(|(_, count)| **count);
    let cure = match commonest.map_or("", |(reason, _)| reason) {
        reason if reason.contains("clock") => {
            "the clock jumps within every window; ignore it with --set input.time_column=none, or \
             lower segmenter.window_samples"
        }
        reason if reason.is_empty() || reason.contains("incomplete") => {
            "the readings end before a cycle does, so record for longer; if each row is a whole \
             measurement, give --set input.shape=cycles"
        }
        _ => "most rows were skipped, and `enose inspect` says why",
    };
    Error::data(format_args!("there is no complete cycle{}; {cure}", skipped.unwrap_or_default()))
}

/// What was skipped, as `3 × repeated line, 1 × banner`, if anything was.
pub(crate) fn describe_skipped(tally: &Tally) -> Option<String> {
    let counts: Vec<_> = tally.skipped.iter().map(|(why, n)| format!("{n} × {why}")).collect();
    (!counts.is_empty()).then(|| counts.join(", "))
}
