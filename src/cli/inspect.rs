//! `enose inspect`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use enose_stages::segmenter::{Array, Cycle, Saturation};
use serde::Serialize;
use tracing::subscriber::{NoSubscriber, with_default};

use super::destination::OutputKind;
use super::flags::{self, ChannelsFlag, JsonFlag};
use super::inspect_model::{self, ModelContents};
use super::progress::Meter;
use crate::input::clip::Origin;
use crate::input::cycles::{CycleReader, Item};
use crate::outputs::text::fields;
use crate::outputs::workbench::Workbench;
use crate::{Config, Dataset, Error, Input, Result};

/// Says what a recording or a model holds, and draws a recording's curves for labelling
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose inspect coffee.bmerawdata
  enose inspect log.csv --channels MQ2,MQ7 --json
  enose inspect monday.log tuesday.log --report workbench.html
  enose inspect kitchen.model")]
pub(super) struct Args {
    /// Recordings or stretches of them, manifests, folders or zips; or one model
    #[arg(required = true, value_name = "INPUT", value_parser = flags::input())]
    inputs: Vec<Input>,

    /// Writes a page of the curves, on which stretches are labelled and saved as a manifest
    #[arg(long, value_name = "PAGE.html")]
    report: Option<PathBuf>,

    #[command(flatten)]
    channels: ChannelsFlag,

    #[command(flatten)]
    json: JsonFlag,
}

#[derive(Default, Serialize)]
struct Contents {
    format: String,
    channels: usize,
    cycles: u64,
    features: usize,
    labels: BTreeMap<String, u64>,
    skipped: BTreeMap<String, u64>,
    channel_names: Vec<String>,
    unit: Option<String>,
    heater: Option<String>,
    /// Readings that went into a cycle.
    readings: u64,
    /// Values that were missing from their cycles.
    filled: u64,
    warming_up: u64,
    /// The number of cycles in which each channel was faulty.
    faults: BTreeMap<String, u64>,
    /// The number of cycles in which each channel was saturated.
    saturated: BTreeMap<String, u64>,
    recordings: Vec<Span>,
    guesses: Vec<String>,
    warnings: Vec<String>,
    #[serde(skip)]
    array: Option<Array>,
}

/// The times of a file's first and last readings, on the clock that stretches are measured on.
#[derive(Serialize)]
struct Span {
    name: String,
    from_s: f64,
    to_s: f64,
    #[serde(skip)]
    origin: Origin,
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let mut paths = args.inputs.iter().map(Input::path);
    if let Some((path, version)) =
        paths.find_map(|path| Some((path, inspect_model::version(path)?)))
    {
        if args.inputs.len() > 1 || args.report.is_some() {
            let advice = "inspect a model by itself, with no --report; `enose eval` makes its page";
            return Err(Error::usage(advice).at(path.display()));
        }
        return args.json.print(&ModelContents::load(path, version)?, ModelContents::text);
    }

    args.channels.apply(&mut config);
    let create = |path| OutputKind::Report.create(path, &args.inputs).map(|file| (path, file));
    let page = args.report.as_deref().map(create).transpose()?;
    let mut workbench = Workbench::default();
    let is_drawn = page.is_some() || !args.json.is_json();
    let contents = Contents::read(&args.inputs, &config, is_drawn.then_some(&mut workbench))?;
    let traces = workbench.traces();
    if let Some((path, file)) = page {
        if contents.recordings.is_empty() {
            return Err(Error::data(
                "the inputs hold no readings to draw; without --report, `enose inspect` says why",
            ));
        }
        // As training would split them. Whatever is amiss in the files has been logged already.
        let data = with_default(NoSubscriber::new(), || Dataset::read(&args.inputs, &config));
        if let Some(data) = data.ok().filter(|data| !data.found.is_empty()) {
            workbench.show_exposures(&data.found);
            tracing::info!(
                "these recordings begin at rest; the page shows each lead-in and exposure"
            );
        }
        file.commit_bytes(workbench.page(path).as_bytes())?;
        tracing::info!("wrote {}; open it in a browser", path.display());
    }
    args.json.print(&contents, |contents| contents.text() + &traces)
}

/// Adds the curves of whole `files`, so that a manifest's stretches are seen among the rest.
fn draw_whole(files: &[Input], config: &Config, workbench: &mut Workbench) -> Result<()> {
    let mut reader = CycleReader::new(&config.segmenter);
    let mut draw = |origin: &Origin, item: Item<'_>| {
        workbench.add_values(origin, &item);
        Ok(())
    };
    // Their warnings have been logged once already.
    with_default(NoSubscriber::new(), || {
        files.iter().try_for_each(|file| reader.read(file, &config.input, &mut draw).map(drop))
    })
}

impl Contents {
    fn read(
        inputs: &[Input],
        config: &Config,
        mut workbench: Option<&mut Workbench>,
    ) -> Result<Self> {
        let (mut reader, mut contents) = (CycleReader::new(&config.segmenter), Self::default());
        let (meter, mut formats) = (Meter::quiet("reading"), Vec::new());
        for input in inputs {
            let listed = input.listed()?;
            let found = reader.read(input, &config.input, |origin, item| {
                if let Some(workbench) = &mut workbench {
                    workbench.add_label(origin, &item);
                    if listed.is_none() {
                        workbench.add_values(origin, &item);
                    }
                }
                match item {
                    Item::Cycle(cycle) => contents.add_cycle(origin, cycle),
                    Item::Event(event) if event.is_reading() => contents.add_reading(origin),
                    Item::Event(_) => {}
                }
                Ok(())
            })?;
            formats
                .extend(found.into_iter().filter(|new| !formats.contains(new)).collect::<Vec<_>>());
            if let Some(workbench) = &mut workbench {
                draw_whole(&listed.unwrap_or_default(), config, workbench)?;
                workbench.end_input();
            }
        }
        drop(meter);
        reader.warn_of_doubtful_channels(&config.input);

        let array = contents
            .array
            .take()
            .or_else(|| reader.segmenter.array().map(|array| Array::clone(array)));
        if let Some(array) = array.clone() {
            (contents.channels, contents.features) = (array.channels.len(), array.features());
            (contents.channel_names, contents.unit, contents.heater) =
                (array.channels, array.unit, array.heater);
        }
        let tally = reader.segmenter.tally().clone();
        Ok(Self {
            format: formats.join(", "),
            readings: tally.used,
            skipped: tally.skipped,
            guesses: reader.guesses,
            warnings: [reader.warnings, contents.warnings].concat(),
            array,
            ..contents
        })
    }

    fn add_reading(&mut self, origin: &Origin) {
        match self.recordings.last_mut().filter(|span| span.origin.continues(origin)) {
            Some(span) => span.to_s = origin.time_s,
            None => self.recordings.push(Span {
                name: origin.clip.path.display().to_string(),
                from_s: origin.time_s,
                to_s: origin.time_s,
                origin: origin.clone(),
            }),
        }
    }

    fn add_cycle(&mut self, origin: &Origin, cycle: Cycle) {
        let array = self.array.get_or_insert_with(|| Array::clone(&cycle.array));
        if let Err(mismatch) = array.find_in(&cycle.array) {
            let warning =
                format!("{}: {mismatch} as in the first file", origin.clip.path.display());
            if self.warnings.last() != Some(&warning) {
                self.warnings.push(warning);
            }
        }
        for channel in Saturation::of(&cycle.values, &cycle.array).channels {
            *self.saturated.entry(cycle.array.channels[channel].clone()).or_default() += 1;
        }
        self.cycles += 1;
        self.warming_up += u64::from(cycle.warming_up);
        self.filled +=
            (cycle.filled + cycle.values.iter().filter(|value| value.is_nan()).count()) as u64;
        for (channel, ailment) in cycle.ailments {
            *self
                .faults
                .entry(format!("{} {ailment}", cycle.array.channels[channel]))
                .or_default() += 1;
        }
        if let Some(label) = cycle.annotation.label {
            *self.labels.entry(label).or_default() += 1;
        }
    }

    fn text(&self) -> String {
        let counts = |counts: &BTreeMap<String, u64>| {
            counts.iter().map(|(what, n)| format!("{n} × {what}")).collect()
        };
        let cycles = format!(
            "{} ({} warming up, {} values filled)",
            self.cycles, self.warming_up, self.filled
        );
        let mut labels: Vec<_> = counts(&self.labels);
        let unlabelled = self.cycles - self.labels.values().sum::<u64>();
        labels.extend((unlabelled > 0).then(|| format!("{unlabelled} without a label")));
        let channels = self.channel_names.chunks(10).take(10).map(|names| names.join(", "));
        fields(&[
            ("format", vec![self.format.clone()]),
            ("cycle", self.array.iter().map(Array::shape).collect()),
            ("channels", channels.collect()),
            ("unit", self.unit.iter().cloned().collect()),
            ("heater", self.heater.iter().cloned().collect()),
            ("cycles", vec![cycles]),
            ("labels", labels),
            ("faults", counts(&self.faults)),
            ("saturated", counts(&self.saturated)),
            ("skipped", counts(&self.skipped)),
            ("guessed", self.guesses.clone()),
            ("warnings", self.warnings.clone()),
        ])
    }
}
