//! Cycles as plain rows, for programs that look at them or choose among them before training.

use std::collections::{BTreeMap, HashMap, HashSet};

use enose_stages::segmenter::Array;
use enose_stages::signal::{Annotation, Event};

use super::read_settings::{ReadSettings, settle};
use super::{Dataset, Schema};
use crate::input::cycles::{CycleReader, Item, no_cycles};
use crate::{Config, Error, Input, Result};

/// The most values that are held, over all rows: 2 GB of them.
const MAX_VALUES: usize = 500_000_000;

/// The cycles of some recordings of one array, in order.
///
/// ```
/// use enose::{Config, Dataset, Input, Model, Table};
///
/// # let recording = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/kitchen.csv");
/// let config = Config::default();
/// let mut table = Table::read(&[Input::new(recording)], &config)?;
/// table.rows.retain(|row| row.annotation.label.as_deref() != Some("tea"));
/// let model = Model::train(&Dataset::from_rows(&table.schema, table.rows)?, &config, |_| ())?;
/// assert_eq!(model.odours(), ["air", "coffee"]);
/// # Ok::<(), enose::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// What the values are of.
    pub schema: Schema,
    /// The cycles. Each has a recording's name, which no other recording in the table shares.
    pub rows: Vec<Row>,
    /// Input that went into no row, by reason.
    pub skipped: BTreeMap<String, u64>,
}

/// One cycle of a [`Table`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The first channel's points, then the second's, and so on. NaN marks a failed reading.
    pub values: Vec<f32>,
    /// Its label, recording and concentrations.
    pub annotation: Annotation,
    /// Equal for recordings that share a day, a place or a board, which validation keeps together.
    pub group: Option<usize>,
    /// When it ended, on its file's own clock.
    pub time_s: f64,
}

impl Table {
    /// Reads every cycle of `inputs`, with a label or without. For only those that training uses,
    /// convert a [`Dataset`].
    ///
    /// # Errors
    /// If an input cannot be read, has no cycle, or is from another array than the rest.
    pub fn read(inputs: &[Input], config: &Config) -> Result<Self> {
        let mut reader = CycleReader::new(&config.checked()?.segmenter);
        let (mut array, mut rows) = (None, Vec::new());
        let (mut names, mut recordings) = (UniqueNames::default(), HashMap::new());
        let (mut options, mut groups) = (config.input.clone(), HashMap::new());
        for input in inputs {
            let before = rows.len();
            reader.read(input, &options, |origin, item| {
                let Item::Cycle(cycle) = item else { return Ok(()) };
                let array = array.get_or_insert_with(|| Array::clone(&cycle.array));
                let channels = array.find_in(&cycle.array).map_err(|mismatch| {
                    Error::data(format_args!(
                        "{mismatch} as in the first file; read each array by itself"
                    ))
                })?;
                if rows.len() * array.features() > MAX_VALUES {
                    return Err(Error::data("the inputs hold over 500 million values; use fewer"));
                }
                let mut annotation = cycle.annotation;
                let key = (origin.clip.path.clone(), annotation.recording.take());
                let name = recordings.entry(key).or_insert_with_key(|(file, own)| {
                    let file = file.file_name().unwrap_or_default().to_string_lossy();
                    names.claim(own.as_deref().unwrap_or(&file))
                });
                annotation.recording = Some(name.clone());
                let values = cycle.array.select(&cycle.values, &channels);
                let next = groups.len();
                let group = origin.clip.group.clone().map(|it| *groups.entry(it).or_insert(next));
                rows.push(Row { values, annotation, group, time_s: origin.time_s });
                Ok(())
            })?;
            if rows.len() == before {
                return Err(no_cycles(reader.segmenter.tally()).at(input.path().display()));
            }
            settle(&mut options, array.as_ref(), &reader);
        }
        reader.warn_of_doubtful_channels(&config.input);
        let tally = reader.segmenter.tally();
        let read_settings = ReadSettings::of(&reader, &config.input, &config.segmenter);
        let schema = Schema { array: array.ok_or_else(|| no_cycles(tally))?, read_settings };
        Ok(Self { schema, rows, skipped: tally.skipped.clone() })
    }
}

impl From<Dataset> for Table {
    fn from(data: Dataset) -> Self {
        let (schema, mut names) = (data.schema(), UniqueNames::default());
        let names: Vec<_> = data.recordings.iter().map(|it| names.claim(&it.name)).collect();
        let rows = data.examples.into_iter().zip(data.conditions).map(|(example, condition)| {
            let mut annotation = Annotation::labelled(example.label);
            annotation.recording = Some(names[example.recording].clone());
            annotation.concentrations = example.concentrations;
            let (values, group) = (example.values, example.group);
            Row { values, annotation, group, time_s: condition.place.time_s }
        });
        Self { schema, rows: rows.collect(), skipped: data.tally.skipped }
    }
}

impl Dataset {
    /// The files and stretches that gave no labelled cycle, and so are no part of it.
    pub fn unused_files(&self) -> &[String] {
        &self.without_cycles
    }

    /// The usable cycles among `rows`. A recording is in the group of its first row.
    ///
    /// # Errors
    /// If there is no row, or one has another length than `schema` says.
    pub fn from_rows(schema: &Schema, rows: impl IntoIterator<Item = Row>) -> Result<Self> {
        let (mut events, mut groups) = (vec![Event::Layout(schema.layout())], HashMap::new());
        for (index, Row { values, annotation, group, time_s }) in rows.into_iter().enumerate() {
            if values.len() != schema.array.features() {
                let (found, shape) = (values.len(), schema.array.shape());
                return Err(Error::data(format!("row {index} has {found} values, not {shape}")));
            }
            if let Some(recording) = &annotation.recording {
                groups.entry(recording.clone()).or_insert(group);
            }
            events.push(Event::Annotation(annotation));
            events.push(Event::Cycle { time_s: Some(time_s), values });
        }
        let mut data = Self::from_events(events, &Config::default())?;
        for example in &mut data.examples {
            example.group = groups.get(&data.recordings[example.recording].name).copied().flatten();
        }
        data.read_settings = schema.read_settings.clone();
        Ok(data)
    }
}

/// Tells apart recordings of one name, such as `air/1.csv` and `tea/1.csv`.
#[derive(Default)]
struct UniqueNames(HashSet<String>);

impl UniqueNames {
    /// `name`, or the first of `name (2)`, `name (3)` and so on that is free.
    fn claim(&mut self, name: &str) -> String {
        let (mut unique, mut count) = (name.to_owned(), 1);
        while !self.0.insert(unique.clone()) {
            count += 1;
            unique = format!("{name} ({count})");
        }
        unique
    }
}
