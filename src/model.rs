//! A trained model: the network, and all that is needed to feed it.

use std::path::Path;
use std::sync::Arc;

use enose_stages::check::{Check, Problems};
use enose_stages::receptors::Reading;
use enose_stages::segmenter::{Array, Levels, SegmenterParams};
use enose_stages::{Circuit, Network, Progress};
use serde::{Deserialize, Serialize};

use crate::dataset::{Method, Recording};
use crate::device::HeaterConfig;
use crate::formats::ReadOptions;
use crate::formats::atomic::AtomicFile;
use crate::formats::model::{self as file, Stored};
use crate::{Config, Dataset, Error, Input, Result};

/// Everything that naming odours needs. Clones share one copy.
#[derive(Clone, Debug)]
pub struct Model(Arc<Contents>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Contents {
    array: Array,
    levels: Levels,
    method: Method,
    recordings: Vec<Recording>,
    network: Network,
}

impl Model {
    /// Fits a model to `data`. The same data and configuration give the same model.
    ///
    /// # Errors
    /// If the configuration is bad or the data cannot teach two odours.
    pub fn train(
        data: &Dataset,
        config: &Config,
        mut progress: impl FnMut(Progress),
    ) -> Result<Self> {
        let mut params = config.checked()?.model.clone();
        params.receptors.reading = match (params.receptors.reading, data.array.unit.as_deref()) {
            (Reading::Auto, Some("ohm")) => Reading::Resistance,
            (Reading::Auto, Some("microsiemens")) => Reading::Conductance,
            (reading, _) => reading,
        };
        let channels = data.array.channels.len();
        let network = Network::fit(&data.examples, channels, &params, &mut progress);
        let contents = Contents {
            array: data.array.clone(),
            levels: Levels::new(channels),
            method: data.method.clone(),
            recordings: Vec::new(),
            network: network.map_err(Error::data)?,
        };
        Ok(contents.having_seen(data))
    }

    /// A copy of this model, adapted to a few cycles from [`Model::read`]: of known odours after
    /// drift or on another board, or of new odours.
    ///
    /// # Errors
    /// If the cycles are from another array, or cannot be learned from.
    pub fn recalibrate(&self, data: &Dataset, mut progress: impl FnMut(Progress)) -> Result<Self> {
        self.check_aligned(data)?;
        let network =
            self.network().recalibrate(&data.examples, &mut progress).map_err(Error::data)?;
        Ok(Contents { network, ..Contents::clone(&self.0) }.having_seen(data))
    }

    /// Reads the labelled cycles of `inputs` in the way that this model's were read.
    ///
    /// # Errors
    /// As for [`Dataset::read`], and if they are from another array than the model's.
    pub fn read(&self, inputs: &[Input], config: &Config) -> Result<Dataset> {
        let (options, segmenter) = (self.read_options(config.checked()?), self.segmenter(config));
        Dataset::gather(inputs, &options, &segmenter, Some(self.array()))
    }

    /// Reads the model file at `path`.
    ///
    /// # Errors
    /// If the file is unreadable, damaged, not a model, or from a later release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::load(path.as_ref()).map(|contents| Self(Arc::new(contents)))
    }

    /// Writes the model to `path`, which keeps what it held unless the whole write succeeds.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        AtomicFile::create(path.as_ref())?.commit_bytes(&self.to_bytes())
    }

    /// The odours that it knows.
    pub fn odours(&self) -> &[String] {
        self.network().odours()
    }

    /// The array that it was trained on.
    pub fn array(&self) -> &Array {
        &self.0.array
    }

    /// The fitted stages.
    pub fn network(&self) -> &Network {
        &self.0.network
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        file::encode(&*self.0)
    }

    /// Refuses to drive a board with another waveform than training's, which might even harm it.
    pub(crate) fn check_heater(&self, heater: &HeaterConfig) -> Result<()> {
        let Array { unit, heater: trained, .. } = self.array();
        match trained.as_ref().filter(|_| unit.as_deref() == Some("microsiemens")) {
            Some(trained) if *trained != heater.to_string() => Err(Error::data(format_args!(
                "the model was trained under the heater profile [{trained}], and the configuration \
                 has [{heater}]; give the --config that it was recorded with"
            ))),
            _ => Ok(()),
        }
    }

    /// Refuses cycles whose values are not in this model's order.
    fn check_aligned(&self, data: &Dataset) -> Result<()> {
        let channels =
            self.array().find_in(&data.array).map_err(|cause| Error::other_array(&cause))?;
        if channels.into_iter().eq(0..data.array.channels.len()) {
            return Ok(());
        }
        Err(Error::usage("these cycles have their channels in another order; use `Model::read`"))
    }

    /// The range of each channel's level in training.
    pub(crate) fn levels(&self) -> &Levels {
        &self.0.levels
    }

    /// The recordings that it was trained on.
    pub(crate) fn recordings(&self) -> &[Recording] {
        &self.0.recordings
    }

    /// The stages for one stream, with whatever `config` says that needs no new training.
    pub(crate) fn circuit(&self, config: &Config) -> Circuit {
        let mut network = self.network().clone();
        network.adjust(&config.model);
        network.circuit()
    }

    /// How to cut cycles for this model.
    pub(crate) fn segmenter(&self, config: &Config) -> SegmenterParams {
        config.segmenter.shaped_like(&self.0.method.segmenter)
    }

    /// How to read text for this model: with training's columns unless `config` names others.
    pub(crate) fn read_options(&self, config: &Config) -> ReadOptions {
        let mut options = config.input.clone();
        if options.channels.is_empty() {
            options.channels.clone_from(&self.0.method.columns);
        }
        options.expects_cycles = self.0.method.whole_cycles && self.array().points == 1;
        options
    }
}

impl Contents {
    fn having_seen(mut self, data: &Dataset) -> Model {
        data.examples.iter().for_each(|example| self.levels.include(&example.values));
        self.recordings.extend_from_slice(&data.recordings);
        Model(Arc::new(self))
    }
}

impl Stored for Contents {
    const MAGIC: &'static [u8; 8] = file::MAGIC;
    const VERSION: u16 = 1;
    const MAKER: &'static str = "enose train";
}

impl Check for Contents {
    fn check(&self, problems: &mut Problems) {
        problems.section("segmenter", &self.method.segmenter);
        problems.section("network", &self.network);
        let fits = self.array.features() == self.network.features();
        problems.require("array", fits, "is not the size that the network takes");
    }
}
