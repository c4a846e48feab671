//! Labelled cycles, collected to train a model or to score one.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use enose_stages::Example;
use enose_stages::segmenter::{Array, Cycle, SegmenterParams, Tally};
use enose_stages::signal::Event;
use serde::{Deserialize, Serialize};

use super::exposures::FoundStretch;
use super::read_settings::{Chosen, ReadSettings, settle};
use super::streams::StreamCounter;
use super::window::Survey;
use crate::input::clip::{Clip, Origin};
use crate::input::cycles::{CycleReader, Item, no_cycles};
use crate::input::formats::ReadOptions;
use crate::input::formats::messages::LEFT_OUT;
use crate::storage::frame::CRC;
use crate::{Config, Error, Input, Result};

/// The most values that are held, over all cycles: 2 GB of them.
const MAX_VALUES: usize = 500_000_000;
/// Past this many, cycles without a label are passed over as if they had been dropped.
const MAX_UNLABELLED_VALUES: usize = 20_000_000;

/// The labelled cycles of some recordings of one array, in order.
///
/// Cycles without a label, or with most of their values missing, are left out. So are those that
/// are warming up, unless their label has no others.
#[derive(Clone, Debug)]
pub struct Dataset {
    pub(crate) array: Array,
    pub(crate) examples: Vec<Example>,
    /// One for each example.
    pub(crate) conditions: Vec<CycleCondition>,
    pub(crate) unusable: Vec<UnusableCycle>,
    /// The streams' usable cycles that have no label, in order. They are part of what came before.
    pub(super) unlabelled: Vec<(Vec<f32>, CycleCondition)>,
    /// The files and stretches that were read, and the parts of them that were found to be exposures.
    pub(super) clips: Vec<Arc<Clip>>,
    pub(crate) found: Vec<FoundStretch>,
    /// The path of each recording that has a labelled cycle, with its own name if it has one.
    pub(crate) sources: Vec<String>,
    /// The files and stretches that gave no labelled cycle.
    pub(crate) without_cycles: Vec<String>,
    pub(crate) recordings: Vec<Recording>,
    pub(crate) read_settings: ReadSettings,
    pub(crate) tally: Tally,
}

/// Where a cycle is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    /// An index into [`Dataset::sources`].
    pub source: usize,
    /// An index into [`Dataset::clips`].
    pub clip: usize,
    /// Equal for cycles that follow one another in one recording.
    pub stream: usize,
    /// The cycle's number among all that were read.
    pub order: usize,
    /// On the file's own clock.
    pub time_s: f64,
}

/// What an example's status depends on besides its values, and where it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CycleCondition {
    pub filled: usize,
    pub warming_up: bool,
    /// Whether it follows the cycle before it in time, as the rows of a table do not.
    pub is_streamed: bool,
    pub place: Place,
}

/// A labelled cycle that is left out, as a fault or as warming up.
#[derive(Clone, Debug)]
pub(crate) struct UnusableCycle {
    pub label: String,
    pub is_fault: bool,
    pub place: Place,
}

/// Identifies a recording, so that evaluation can warn when it was also trained on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Recording {
    /// Its name in a table's `recording` column, or else its file's.
    pub name: String,
    named_in_table: bool,
    /// A checksum of its first cycle.
    fingerprint: u32,
    /// The size of its file, if it is a stretch of one. Other stretches begin with other cycles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    file_bytes: Option<u64>,
    pub labels: BTreeSet<String>,
}

impl Recording {
    pub fn is_same_as(&self, other: &Self) -> bool {
        let in_one_file = self.file_bytes.is_some() && self.file_bytes == other.file_bytes;
        let names_tell = in_one_file || (self.named_in_table && other.named_in_table);
        (names_tell && self.name == other.name) || self.fingerprint == other.fingerprint
    }
}

impl Dataset {
    /// Reads `inputs`, whose first cycle settles the array.
    ///
    /// Unless `config` says otherwise, the window is chosen to suit how long the labels last, and
    /// recordings that begin at rest are split into the blank and an exposure.
    ///
    /// # Errors
    /// If an input cannot be read, has no labelled cycle, or is from another array than the rest.
    pub fn read(inputs: &[Input], config: &Config) -> Result<Self> {
        let survey = Survey::new(config.checked()?).map(|survey| survey.read(inputs, config));
        let chosen = survey.and_then(|survey| survey.choose(config));
        let segmenter = chosen.as_ref().unwrap_or(&config.segmenter);
        Self::read_as_cut(inputs, config, segmenter)
    }

    /// The same, with the window that `segmenter` has.
    pub(crate) fn read_as_cut(
        inputs: &[Input],
        config: &Config,
        segmenter: &SegmenterParams,
    ) -> Result<Self> {
        Ok(Self::gather(inputs, &config.input, segmenter, None)?.for_training(config))
    }

    /// Cuts the cycles out of `events`, whose annotations label them.
    ///
    /// # Errors
    /// If there is no cycle, or they are not all of one array.
    pub fn from_events(events: impl IntoIterator<Item = Event>, config: &Config) -> Result<Self> {
        let events = Vec::from_iter(events);
        let chosen = Survey::new(config.checked()?).and_then(|mut survey| {
            events.iter().try_for_each(|event| survey.observe(event, true))?;
            survey.choose(config)
        });
        let segmenter = chosen.as_ref().unwrap_or(&config.segmenter);
        let (mut reader, mut builder) = (CycleReader::new(segmenter), DatasetBuilder::default());
        let next_clip = || Arc::new(Clip { path: "events".into(), ..Clip::default() });
        let mut clip = next_clip();
        for event in events.into_iter().chain([Event::Start { heated_since_s: None }]) {
            let opens_recording = event == Event::Start { heated_since_s: None };
            builder.observe(&event, segmenter);
            reader.push(event)?.into_iter().try_for_each(|cycle| {
                builder.add(&Origin { clip: Arc::clone(&clip), time_s: cycle.time_s }, cycle)
            })?;
            if opens_recording {
                clip = next_clip();
            }
        }
        Ok(builder.finish(&reader, &config.input, segmenter)?.for_training(config))
    }

    fn for_training(mut self, config: &Config) -> Self {
        if config.model.tracking.enabled && config.model.tracking.find_exposures {
            self.label_exposures(&config.model, None, false);
        }
        self.link_streams();
        self
    }

    /// The cycles.
    pub fn examples(&self) -> &[Example] {
        &self.examples
    }

    /// The array that they are of.
    pub fn array(&self) -> &Array {
        &self.array
    }

    /// Reads `inputs` as cycles of a model's array, if one is given.
    pub(crate) fn gather(
        inputs: &[Input],
        options: &ReadOptions,
        segmenter: &SegmenterParams,
        model_array: Option<&Array>,
    ) -> Result<Self> {
        let mut reader = CycleReader::new(segmenter);
        let mut builder =
            DatasetBuilder { array: model_array.cloned(), ..DatasetBuilder::default() };
        let mut settled = options.clone();
        for input in inputs {
            let (kept, left_out) = (builder.examples.len(), builder.left_out.clone());
            let (labels, faults) = (reader.labels.len(), builder.unusable.len());
            reader.read(input, &settled, |origin, item| match item {
                Item::Cycle(cycle) => builder.add(origin, cycle),
                Item::Event(event) => {
                    builder.enter(origin);
                    builder.observe(event, segmenter);
                    Ok(())
                }
            })?;
            settle(&mut settled, builder.array.as_ref(), &reader);
            // An input that a model can only call faulty still counts against its score.
            let is_counted = model_array.is_some() && builder.unusable.len() > faults;
            if builder.examples.len() == kept && !is_counted {
                let unlabelled = |tally: &Tally| tally.skipped.get(UNLABELLED).copied();
                let path = input.path().display();
                let error = if unlabelled(&builder.left_out) == unlabelled(&left_out) {
                    no_cycles(reader.segmenter.tally())
                } else if reader.labels.len() > labels {
                    Error::data(format_args!("no label lasts for a whole cycle; {BRIEF_LABELS}"))
                } else {
                    Error::data(
                        "no cycle has a label; give each file one, as in coffee=FILE, sort the files \
                         into a sub-folder for each odour, or name a column with \
                         --set input.label_column=NAME",
                    )
                };
                return Err(error.at(path));
            }
        }
        if model_array.is_none() {
            let left_out = reader.guesses.iter().filter(|guess| guess.starts_with(LEFT_OUT));
            left_out.take(1).for_each(|guess| tracing::info!("{guess}"));
        }
        reader.warn_of_doubtful_channels(options);
        builder.finish(&reader, options, segmenter)
    }
}

const BRIEF_LABELS: &str = "if each row is a whole measurement, give --set input.shape=cycles; otherwise lower \
    segmenter.window_samples, or keep to each odour for longer";
const UNLABELLED: &str = "cycle without a label";

#[derive(Default)]
struct DatasetBuilder {
    array: Option<Array>,
    /// The file that settled the array; none if a model did.
    first_file: Option<PathBuf>,
    examples: Vec<Example>,
    conditions: Vec<CycleCondition>,
    unusable: Vec<UnusableCycle>,
    unlabelled: Vec<(Vec<f32>, CycleCondition)>,
    streams: StreamCounter,
    is_streamed: bool,
    /// Each clip that was read, and whether it gave a labelled cycle.
    clips: Vec<(Origin, bool)>,
    sources: HashMap<String, usize>,
    groups: HashMap<String, usize>,
    recordings: Vec<Recording>,
    canonical_paths: HashMap<PathBuf, PathBuf>,
    recording_of: HashMap<(PathBuf, Option<String>), usize>,
    left_out: Tally,
}

impl DatasetBuilder {
    /// Notes that the cycles to come are from `origin`.
    fn enter(&mut self, origin: &Origin) {
        if self.clips.last().is_none_or(|(latest, _)| !latest.continues(origin)) {
            self.clips.push((origin.clone(), false));
        }
    }

    fn observe(&mut self, event: &Event, segmenter: &SegmenterParams) {
        if let Event::Layout(layout) = event {
            self.is_streamed = segmenter.is_streamed(layout.cadence);
        }
    }

    /// The condition of a cycle from `origin`. Only one with a label has a source.
    fn condition(&mut self, origin: &Origin, cycle: &Cycle) -> CycleCondition {
        self.enter(origin);
        let (clip, path, name) =
            (self.clips.len() - 1, origin.clip.path.display(), &cycle.annotation.recording);
        let source = cycle.annotation.label.as_ref().map_or(0, |_| {
            self.clips[clip].1 = true;
            let source =
                name.as_ref().map_or_else(|| path.to_string(), |name| format!("{path}: {name}"));
            number(&mut self.sources, source)
        });
        let (stream, order) = self.streams.count(origin, name.as_ref());
        let place = Place { source, clip, stream, order, time_s: origin.time_s };
        CycleCondition {
            filled: cycle.filled,
            warming_up: cycle.warming_up,
            is_streamed: self.is_streamed,
            place,
        }
    }

    fn add(&mut self, origin: &Origin, cycle: Cycle) -> Result<()> {
        let file = &origin.clip.path;
        let values = self.align(file, &cycle)?;
        let condition @ CycleCondition { place, .. } = self.condition(origin, &cycle);
        let is_fault = 2 * values.iter().filter(|value| value.is_nan()).count() > values.len();
        let Some(label) = cycle.annotation.label else {
            self.left_out.skip(UNLABELLED, 1);
            let has_room = self.unlabelled.len() * values.len() < MAX_UNLABELLED_VALUES;
            if condition.is_streamed && !condition.warming_up && !is_fault && has_room {
                self.unlabelled.push((values, condition));
            }
            return Ok(());
        };
        if is_fault {
            self.left_out.skip("cycle with most of its values missing", 1);
            self.unusable.push(UnusableCycle { label, is_fault: true, place });
            return Ok(());
        }
        if self.examples.len() * values.len() > MAX_VALUES {
            return Err(Error::data("the inputs hold over 500 million values; use fewer"));
        }

        let name = cycle.annotation.recording;
        // One file is one recording, however its path is written.
        if !self.canonical_paths.contains_key(file) {
            let canonical = file.canonicalize().unwrap_or_else(|_| file.to_owned());
            self.canonical_paths.insert(file.to_owned(), canonical);
        }
        let key = (self.canonical_paths[file].clone(), name.clone());
        let recording = *self.recording_of.entry(key).or_insert_with(|| {
            let bytes: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
            self.recordings.push(Recording {
                named_in_table: name.is_some(),
                name: name
                    .unwrap_or_else(|| file.file_name().unwrap_or_default().display().to_string()),
                fingerprint: CRC.checksum(&bytes),
                file_bytes: (!origin.clip.stretch.is_whole())
                    .then(|| file.metadata().map_or(0, |metadata| metadata.len())),
                labels: BTreeSet::new(),
            });
            self.recordings.len() - 1
        });
        self.recordings[recording].labels.insert(label.clone());

        let mut example = Example::new(values, label);
        (example.recording, example.concentrations) = (recording, cycle.annotation.concentrations);
        example.group = origin.clip.group.clone().map(|group| number(&mut self.groups, group));
        self.examples.push(example);
        self.conditions.push(condition);
        Ok(())
    }

    /// The cycle's values in the order of the dataset's array.
    fn align(&mut self, file: &Path, cycle: &Cycle) -> Result<Vec<f32>> {
        let array = self.array.get_or_insert_with(|| {
            self.first_file = Some(file.to_owned());
            Array::clone(&cycle.array)
        });
        let channels = array.find_in(&cycle.array).map_err(|mismatch| match &self.first_file {
            None => Error::other_array(&mismatch),
            Some(first) => Error::data(format_args!(
                "{mismatch} as in {}; a model is for one array and one heater profile",
                first.display()
            )),
        })?;
        array.unit = array.unit.take().or_else(|| cycle.array.unit.clone());
        array.heater = array.heater.take().or_else(|| cycle.array.heater.clone());
        Ok(cycle.array.select(&cycle.values, &channels))
    }

    fn finish(
        mut self,
        reader: &CycleReader,
        options: &ReadOptions,
        segmenter: &SegmenterParams,
    ) -> Result<Dataset> {
        self.drop_warm_up();
        let Self {
            array,
            examples,
            conditions,
            unusable,
            unlabelled,
            recordings,
            left_out,
            clips,
            sources,
            ..
        } = self;
        let mut sources = Vec::from_iter(sources);
        sources.sort_by_key(|&(_, number)| number);
        let unused = clips.iter().filter(|(_, has_cycles)| !has_cycles);
        let has_cycles = |label: &&String| examples.iter().any(|example| example.label == **label);
        for label in reader.labels.iter().filter(|label| !has_cycles(label)) {
            tracing::warn!(
                "the label {label} has no usable cycle, and is left out; {BRIEF_LABELS}"
            );
        }
        let mut tally = reader.segmenter.tally().clone();
        left_out.skipped.iter().for_each(|(reason, &count)| tally.skip(reason, count));
        let mut read_settings = ReadSettings::of(reader, options, segmenter);
        read_settings.chosen = Chosen { keeps_hop: true, has_exposures: false };
        Ok(Dataset {
            array: array.ok_or_else(|| no_cycles(&tally))?,
            examples,
            conditions,
            unusable,
            unlabelled,
            clips: clips.iter().map(|(origin, _)| Arc::clone(&origin.clip)).collect(),
            found: Vec::new(),
            sources: sources.into_iter().map(|(name, _)| name).collect(),
            without_cycles: unused.map(|(origin, _)| origin.clip.to_string()).collect(),
            recordings,
            read_settings,
            tally,
        })
    }

    fn drop_warm_up(&mut self) {
        let cycles = || self.examples.iter().zip(self.conditions.iter().map(|c| c.warming_up));
        let warm: BTreeSet<_> = cycles().filter(|(_, cold)| !cold).map(|(e, _)| &e.label).collect();
        let kept: Vec<_> = cycles().map(|(e, cold)| !cold || !warm.contains(&e.label)).collect();
        let (mut first, mut second) = (kept.iter(), kept.iter());
        let conditions = self.conditions.extract_if(.., |_| first.next() == Some(&false));
        let examples = self.examples.extract_if(.., |_| second.next() == Some(&false));
        let cold: Vec<_> = examples.map(|example| example.label).collect();
        self.left_out.skip("cycle while warming up", cold.len() as u64);
        self.unusable.extend(conditions.zip(cold).map(|(condition, label)| UnusableCycle {
            label,
            is_fault: false,
            place: condition.place,
        }));
    }
}

/// Numbers names from zero, in the order in which each first appears.
fn number(numbers: &mut HashMap<String, usize>, name: String) -> usize {
    let next = numbers.len();
    *numbers.entry(name).or_insert(next)
}
