//! `enose inspect MODEL`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;

use crate::model::review::{ACCURACY_CHOICE, Validation};
use crate::outputs::text::{Table, fields};
use crate::outputs::validation;
use crate::storage::model_file;
use crate::{Model, Result};

const MAX_RECORDINGS: usize = 20;

/// What a model holds.
#[derive(Serialize)]
pub(super) struct ModelContents {
    format: &'static str,
    format_version: u16,
    odours: Vec<String>,
    /// The training cycles of each odour that it keeps.
    labels: BTreeMap<String, usize>,
    channels: usize,
    features: usize,
    channel_names: Vec<String>,
    unit: Option<String>,
    heater: Option<String>,
    recordings: Vec<Recording>,
    validation: Validation,
    choices: BTreeMap<String, String>,
    #[serde(skip)]
    shape: String,
}

#[derive(Serialize)]
struct Recording {
    name: String,
    labels: BTreeSet<String>,
}

/// The format version of the file at `path`, if it is a model.
pub(super) fn version(path: &Path) -> Option<u16> {
    let mut head = [0; model_file::MAGIC.len() + 2];
    // A pipe could not be read a second time.
    path.is_file().then(|| File::open(path)?.read_exact(&mut head))?.ok()?;
    Some(u16::from_le_bytes(head.strip_prefix(model_file::MAGIC)?.try_into().ok()?))
}

/// One of training's choices, in words.
fn explain(what: &str, choice: &str) -> String {
    match (what, choice) {
        ("responses add", "inverted") => {
            "readings: resistances, whose inverses add in a mixture".to_owned()
        }
        ("responses add", _) => "readings: taken to add in a mixture".to_owned(),
        _ => format!("{what}: {choice}"),
    }
}

impl ModelContents {
    pub fn load(path: &Path, format_version: u16) -> Result<Self> {
        let model = Model::load(path)?;
        let (array, network) = (model.array(), model.network());
        let labels: BTreeMap<_, _> =
            model.odours().iter().cloned().zip(network.stored_cycles()).collect();
        let recordings = (model.recordings().iter())
            .map(|own| Recording { name: own.name.clone(), labels: own.labels.clone() });
        Ok(Self {
            format: "model",
            format_version,
            odours: labels.keys().cloned().collect(),
            labels,
            channels: array.channels.len(),
            features: array.features(),
            channel_names: array.channels.clone(),
            unit: array.unit.clone(),
            heater: array.heater.clone(),
            recordings: recordings.collect(),
            validation: Validation::of(&model),
            choices: network.choices().into_iter().collect(),
            shape: array.shape(),
        })
    }

    pub fn text(&self) -> String {
        let mut table = Table::new(["odour", "cycles kept", "recordings", "recall"]);
        for (odour, cycles) in &self.labels {
            let recordings =
                self.recordings.iter().filter(|own| own.labels.contains(odour)).count();
            let recall = validation::recall(&self.validation, odour);
            table.row([odour.clone(), cycles.to_string(), recordings.to_string(), recall]);
        }
        let describe = |Recording { name, labels }: &Recording| {
            format!("{name}: {}", labels.iter().cloned().collect::<Vec<_>>().join(", "))
        };
        let mut recordings: Vec<_> = self.recordings.iter().map(describe).collect();
        if recordings.len() > MAX_RECORDINGS {
            let more = recordings.split_off(MAX_RECORDINGS).len();
            recordings.push(format!("and {more} more; --json has them all"));
        }
        let choices = self.choices.iter().filter(|(what, _)| *what != ACCURACY_CHOICE);
        let fields = fields(&[
            ("format", vec![format!("model, version {}", self.format_version)]),
            ("cycle", vec![self.shape.clone()]),
            ("channels", self.channel_names.chunks(10).map(|names| names.join(", ")).collect()),
            ("unit", self.unit.iter().cloned().collect()),
            ("heater", self.heater.iter().cloned().collect()),
            ("sources", recordings),
            ("choices", choices.map(|(what, choice)| explain(what, choice)).collect()),
        ]);
        format!("{fields}\n{table}\n{}\n", validation::describe(&self.validation))
    }
}
