//! `enose train`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use enose_stages::segmenter::Saturation;
use serde::Serialize;

use super::destination::OutputKind;
use super::flags::{self, ChannelsFlag, JsonFlag};
use super::progress::Meter;
use crate::input::cycles::describe_skipped;
use crate::model::review::{self, Validation};
use crate::outputs::text::{Table, printable};
use crate::outputs::validation;
use crate::{Config, Dataset, Input, Model, Result};

/// Fits a model to labelled recordings
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose train air=air.bmerawdata coffee=coffee.bmerawdata -o kitchen.model
  enose train smells/ -o kitchen.model    # smells/air/..., smells/coffee/...
  enose train air=day.log@600..1200 coffee=day.log@1300.. -o kitchen.model
  enose train manifest.csv -o kitchen.model    # as `enose inspect --report` saves it")]
pub(super) struct Args {
    #[command(flatten)]
    data: DataFlags,

    /// The model to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,

    #[command(flatten)]
    json: JsonFlag,
}

/// The flags of a command that takes labelled cycles.
#[derive(clap::Args)]
pub(super) struct DataFlags {
    /// Recordings or stretches of them, manifests, or folders whose sub-folders name the labels
    #[arg(required = true, value_name = "[LABEL=]PATH[@FROM..TO]", value_parser = flags::input())]
    pub inputs: Vec<Input>,

    #[command(flatten)]
    channels: ChannelsFlag,
}

impl DataFlags {
    /// Reads the cycles, with `model`'s training settings if there is a model.
    pub fn read(self, model: Option<&Model>, config: &mut Config) -> Result<Dataset> {
        self.channels.apply(config);
        let meter = Meter::quiet("reading the recordings");
        let data = match model {
            Some(model) => model.read(&self.inputs, config)?,
            None => Dataset::read(&self.inputs, config)?,
        };
        drop(meter);
        if let Some(skipped) = describe_skipped(&data.tally) {
            tracing::info!("skipped: {skipped}");
        }
        report_saturation(&data);
        Ok(data)
    }
}

fn report_saturation(data: &Dataset) {
    let mut counts = BTreeMap::<_, usize>::new();
    for example in data.examples() {
        if !Saturation::of(&example.values, data.array()).channels.is_empty() {
            *counts.entry(&example.label).or_default() += 1;
        }
    }
    for (label, cycles) in counts {
        tracing::warn!(
            "a channel is saturated in {cycles} cycles of {label}; they are used, but any smell \
             as strong will look like them"
        );
    }
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let file = OutputKind::Model.create(&args.output, &args.data.inputs)?;
    let data = args.data.read(None, &mut config)?;
    let model = Model::train(&data, &config, Meter::start("training").fitting())?;
    file.commit_bytes(&model.to_bytes())?;
    Summary::new(&args.output, &model, &data).print(args.json)
}

/// What a model was fitted to, and what fitting settled on.
#[derive(Serialize)]
pub(super) struct Summary {
    model: String,
    odours: Vec<String>,
    features: usize,
    labels: BTreeMap<String, usize>,
    choices: BTreeMap<String, String>,
    channel_names: Vec<String>,
    validation: Validation,
    warnings: Vec<String>,
    #[serde(skip)]
    recordings: BTreeMap<String, BTreeSet<usize>>,
    #[serde(skip)]
    shape: String,
    #[serde(skip)]
    blank: Option<String>,
    /// Absent for a table, whose rows cannot show an arrival.
    #[serde(skip)]
    has_arrivals: Option<bool>,
}

impl Summary {
    pub fn new(path: &Path, model: &Model, data: &Dataset) -> Self {
        let (mut labels, mut recordings) = (BTreeMap::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for example in data.examples() {
            *labels.entry(example.label.clone()).or_default() += 1;
            recordings.entry(example.label.clone()).or_default().insert(example.recording);
        }
        Self {
            model: path.display().to_string(),
            odours: model.odours().to_vec(),
            features: model.array().features(),
            labels,
            choices: model.network().choices().into_iter().collect(),
            channel_names: model.array().channels.clone(),
            validation: Validation::of(model),
            warnings: review::warnings(model, data),
            recordings,
            shape: model.array().shape(),
            has_arrivals: (data.conditions.iter().any(|it| it.is_streamed))
                .then(|| model.network().exposure_cycles().is_some()),
            blank: model.blank().map(str::to_owned),
        }
    }

    /// Prints the summary, then logs its warnings, where they will be seen last.
    pub fn print(&self, json: JsonFlag) -> Result<()> {
        json.print(self, Self::text)?;
        self.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        Ok(())
    }

    fn text(&self) -> String {
        let mut table = Table::new(["label", "cycles", "recordings", "recall"]);
        for ((label, cycles), recordings) in self.labels.iter().zip(self.recordings.values()) {
            let recall = validation::recall(&self.validation, label);
            table.row([label.clone(), cycles.to_string(), recordings.len().to_string(), recall]);
        }
        let blank = self.blank.as_ref().map_or(
            "No label means clean air, so every cycle gets a smell's name; label some `air`."
                .to_owned(),
            |blank| format!("{} is the blank, which means no smell.", printable(blank)),
        );
        let arrivals = match self.has_arrivals {
            Some(true) => "It learned from the change as each smell arrives.\n",
            Some(false) => {
                "It learned from levels alone. It would depend less on the day if each smell were \
                 recorded\nstraight after clean air, in one recording.\n"
            }
            None => "",
        };
        let (odours, path) = (self.odours.len(), printable(&self.model));
        format!(
            "{table}\n{}\n\nchannels: {}\n{blank}\n{arrivals}\nWrote {path}: {odours} odours, for {}.\n\
             `enose inspect` on it shows what training chose.\n",
            validation::describe(&self.validation),
            printable(&self.channel_names.join(", ")),
            self.shape
        )
    }
}
