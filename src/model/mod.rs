//! A trained model: the network, and all that is needed to feed it.

mod bytes;
pub(crate) mod dataset;
pub(crate) mod evaluation;
pub(crate) mod exposures;
mod file;
mod read_settings;
pub(crate) mod review;
mod schema;
pub(crate) mod screening;
mod streams;
mod table;
pub(crate) mod teaching;
mod threads;
mod window;

use std::path::Path;
use std::sync::Arc;

use enose_stages::receptors::Reading;
use enose_stages::segmenter::{Array, Levels, SegmenterParams};
use enose_stages::signal::Event;
use enose_stages::tracking::TrackingParams;
use enose_stages::{Circuit, Network, Progress};

pub use dataset::Dataset;
use dataset::Recording;
use file::Contents;
use read_settings::ReadSettings;
pub use schema::Schema;
pub use table::{Row, Table};
use threads::AllCores;

use crate::input::device::HeaterConfig;
use crate::input::formats::ReadOptions;
use crate::storage::atomic::AtomicFile;
use crate::storage::model_file;
use crate::{Config, Error, ErrorKind, Input, Result};

/// Everything that naming odours needs. Clones share one copy.
#[derive(Clone, Debug)]
pub struct Model(Arc<Contents>);

impl Model {
    /// Fits a model to `data`. The same data and configuration give the same model.
    ///
    /// # Errors
    /// If the configuration is bad or the data has fewer than two usable odours.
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
        let network = Network::fit_on(&AllCores, &data.examples, channels, &params, &mut progress);
        let contents = Contents {
            array: data.array.clone(),
            levels: Levels::new(channels),
            read_settings: data.read_settings.clone(),
            recordings: Vec::new(),
            network: network.map_err(|cause| Error::wrap(ErrorKind::Data, cause))?,
            file_checksum: None,
        };
        Ok(contents.with_dataset(data))
    }

    /// A copy of this model, adapted to a few cycles from [`Model::read`]: of known odours after
    /// drift or on another board, or of new odours.
    ///
    /// # Errors
    /// If the cycles are from another array, or cannot be learned from.
    pub fn recalibrate(&self, data: &Dataset, mut progress: impl FnMut(Progress)) -> Result<Self> {
        self.check_aligned(data)?;
        let network = self.network().recalibrate_on(&AllCores, &data.examples, &mut progress);
        let network = network.map_err(|cause| Error::wrap(ErrorKind::Data, cause))?;
        Ok(Contents { network, file_checksum: None, ..Contents::clone(&self.0) }.with_dataset(data))
    }

    /// Reads the labelled cycles of `inputs` in the way that this model's were read.
    ///
    /// # Errors
    /// As for [`Dataset::read`], and if they are from another array than the model's.
    pub fn read(&self, inputs: &[Input], config: &Config) -> Result<Dataset> {
        let (options, segmenter) = (self.read_options(config.checked()?), self.segmenter(config));
        let mut data = Dataset::gather(inputs, &options, &segmenter, Some(self.array()))?;
        if self.0.read_settings.chosen.has_exposures && config.model.tracking.find_exposures {
            data.label_exposures(self.network().params(), self.blank(), true);
        }
        data.link_streams();
        Ok(data)
    }

    /// Streams the events of `input` to `each`, read as `enose replay` reads them for this model:
    /// with the columns that it was trained on, unless `config` names others.
    ///
    /// ```
    /// use enose::{Config, Input, Model, Nose};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1.model");
    /// # let recording = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/kitchen.csv");
    /// let (model, config) = (Model::load(path)?, Config::default());
    /// let (mut nose, mut answers) = (Nose::new(&model, &config)?, Vec::new());
    /// model.for_each_event(&Input::new(recording), &config, |event| {
    ///     answers.extend(nose.push(event)?);
    ///     Ok(())
    /// })?;
    /// answers.extend(nose.finish()?);
    /// # assert_eq!(answers.len(), 9);
    /// # Ok::<(), enose::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the configuration is bad or a file cannot be read, or the first error from `each`.
    pub fn for_each_event(
        &self,
        input: &Input,
        config: &Config,
        mut each: impl FnMut(Event) -> Result<()>,
    ) -> Result<()> {
        input.try_read(&self.read_options(config.checked()?), |_, event| each(event)).map(drop)
    }

    /// Reads the model file at `path`.
    ///
    /// # Errors
    /// If the file is unreadable, damaged, not a model, or from a later release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (contents, checksum) = model_file::load(path.as_ref())?;
        Ok(Self(Arc::new(Contents { file_checksum: Some(checksum), ..contents })))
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

    /// The odour that means no smell, if it has one.
    pub fn blank(&self) -> Option<&str> {
        self.network().blank().map(|blank| self.odours()[blank].as_str())
    }

    /// The array that it was trained on.
    pub fn array(&self) -> &Array {
        &self.0.array
    }

    /// The fitted stages.
    pub fn network(&self) -> &Network {
        &self.0.network
    }

    /// The bytes of its file.
    pub fn to_bytes(&self) -> Vec<u8> {
        model_file::encode(&*self.0)
    }

    /// Tells this model from others: the checksum of its file, whatever that file's version.
    #[cfg(feature = "fleet")]
    pub(crate) fn checksum(&self) -> [u8; 4] {
        self.0.file_checksum.unwrap_or_else(|| model_file::checksum(&self.to_bytes()))
    }

    /// Refuses to drive a board with another waveform than training's, which might even harm it.
    pub(crate) fn check_heater(&self, heater: &HeaterConfig) -> Result<()> {
        let is_driven_by_enose = self.array().unit.as_deref() == Some("microsiemens");
        match self.array().heater_profile().filter(|_| is_driven_by_enose) {
            Some(trained) if trained != heater.profile() => Err(Error::data(format_args!(
                "the model was trained under the heater profile [{}], and the configuration \
                 has [{heater}]; give the --config that it was recorded with",
                trained.encode()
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
        self.configured_network(config).circuit()
    }

    pub(crate) fn configured_network(&self, config: &Config) -> Network {
        let mut network = self.network().clone();
        network.adjust(&config.model);
        if config.stated.has("model.cortex.tolerance") {
            network.set_tolerance(config.model.cortex.tolerance);
        }
        if config.stated.has("model.cortex.smoothing_cycles") {
            network.set_smoothing_cycles(config.model.cortex.smoothing_cycles);
        }
        let (mut own, unset) = (network.params().tracking.clone(), TrackingParams::default());
        let given = &config.model.tracking;
        let is_stated = |key: &str| config.stated.has(&format!("model.tracking.{key}"));
        if is_stated("enabled") || given.enabled != unset.enabled {
            own.enabled = given.enabled;
        }
        for (key, own, given, unset) in [
            ("drift_rate", &mut own.drift_rate, given.drift_rate, unset.drift_rate),
            ("memory", &mut own.memory, given.memory, unset.memory),
            ("feedback", &mut own.feedback, given.feedback, unset.feedback),
        ] {
            if is_stated(key) || given != unset {
                *own = given;
            }
        }
        network.set_tracking(&own);
        network
    }

    /// How to cut cycles for this model.
    pub(crate) fn segmenter(&self, config: &Config) -> SegmenterParams {
        let ReadSettings { segmenter: trained, chosen, .. } = &self.0.read_settings;
        let mut params = config.segmenter.shaped_like(trained);
        if chosen.keeps_hop && !window::is_hop_stated(config) {
            params.window_hop_samples = trained.window_hop_samples;
        }
        params
    }

    /// How to read text for this model: with training's columns unless `config` names others.
    pub(crate) fn read_options(&self, config: &Config) -> ReadOptions {
        let mut options = config.input.clone();
        // Not from a file: one made from `enose config` has an empty list that nobody chose.
        if options.channels.is_empty() && !config.stated.has_override("input.channels") {
            options.channels.clone_from(&self.0.read_settings.columns);
        }
        options.trained = Some(self.0.read_settings.trained(self.array()));
        options
    }
}

impl Contents {
    fn with_dataset(mut self, data: &Dataset) -> Model {
        data.examples.iter().for_each(|example| self.levels.include(&example.values));
        let earlier = self.recordings.len();
        for new in &data.recordings {
            // Another stretch of a file is not another recording, though it is known by its start.
            let mut new = new.clone();
            for old in &self.recordings[..earlier] {
                if old.is_same_as(&new) {
                    new.labels.retain(|label| !old.labels.contains(label));
                }
            }
            self.recordings.push(new);
        }
        Model(Arc::new(self))
    }
}
