//! `enose inspect`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use enose_stages::segmenter::{Array, Cycle, Saturation};
use serde::Serialize;
use tracing::subscriber::{NoSubscriber, with_default};
use unicode_width::UnicodeWidthStr;

use super::destination::OutputKind;
use super::flags::{self, ChannelsFlag, JsonFlag};
use super::inspect_model::{self, ModelContents};
use super::progress::Meter;
use crate::input::clip::Origin;
use crate::input::cycles::{CycleReader, Item};
use crate::input::formats::schema::{ColumnSchema, Role, TableSchema};
use crate::outputs::text::{fields, printable, shortened};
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
    /// The line that names the columns of the first table of text, and those columns.
    header_line: Option<u64>,
    columns: Vec<Column>,
    /// The same for each later table with another header.
    other_tables: Vec<TextTable>,
    recordings: Vec<Span>,
    guesses: Vec<String>,
    warnings: Vec<String>,
    #[serde(skip)]
    array: Option<Array>,
}

#[derive(Default, Serialize)]
struct TextTable {
    header_line: Option<u64>,
    columns: Vec<Column>,
}

#[derive(Serialize)]
struct Column {
    /// Counted from 1.
    number: usize,
    name: String,
    role: Role,
    reason: String,
    first: Vec<String>,
}

impl From<TableSchema> for TextTable {
    fn from(table: TableSchema) -> Self {
        let column = |(ColumnSchema { name, role, reason, first, .. }, number): (_, usize)| {
            let name = if name.is_empty() { format!("column {number}") } else { name };
            Column { number, name, role, reason, first }
        };
        let columns = table.columns.into_iter().zip(1..).map(column).collect();
        Self { header_line: table.header_line, columns }
    }
}

/// Where the header is, and a line for each column. The middle of a long run that is read alike is
/// left to the JSON.
fn column_fields(header_line: Option<u64>, columns: &[Column]) -> String {
    const LONG_RUN: usize = 17;
    let cells = |column: &Column| {
        let role = serde_json::to_value(column.role).unwrap_or_default();
        let first: Vec<_> = column.first.iter().map(|cell| shortened(cell, 12)).collect();
        let (number, role) =
            (column.number.to_string(), role.as_str().unwrap_or_default().to_owned());
        [number, shortened(&column.name, 32), role, first.join(" | "), column.reason.clone()]
            .map(|cell| printable(&cell))
    };
    let mut rows = Vec::new();
    for run in columns.chunk_by(|a, b| (a.role, &a.reason) == (b.role, &b.reason)) {
        if run.len() < LONG_RUN {
            rows.extend(run.iter().map(cells));
        } else {
            let more = ["", &format!("{} more", run.len() - 3), "", "", ""].map(String::from);
            rows.extend([cells(&run[0]), cells(&run[1]), more, cells(&run[run.len() - 1])]);
        }
    }
    let widths =
        [0, 1, 2, 3, 4].map(|at| rows.iter().map(|row| row[at].width()).max().unwrap_or(0));
    let line = |row: &[String; 5]| {
        let padded = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()));
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    let header = header_line.map_or("none".to_owned(), |line| format!("line {line}"));
    let header = columns.first().map(|_| format!("{header} (--set input.header_line=N)"));
    fields(&[
        ("header", header.into_iter().collect()),
        ("columns", rows.iter().map(line).collect()),
    ])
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
            let listed = input.listed(&config.input)?;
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
            for format in found {
                formats.extend((!formats.contains(&format)).then_some(format));
            }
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
        let mut tables = reader.text.tables.into_iter().map(TextTable::from);
        let TextTable { header_line, columns } = tables.next().unwrap_or_default();
        Ok(Self {
            header_line,
            columns,
            other_tables: tables.collect(),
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
        let others = self.other_tables.iter().map(|it| column_fields(it.header_line, &it.columns));
        let tables =
            others.fold(column_fields(self.header_line, &self.columns), |all, next| all + &next);
        let summary = fields(&[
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
        ]);
        summary
            + &tables
            + &fields(&[("guessed", self.guesses.clone()), ("warnings", self.warnings.clone())])
    }
}
