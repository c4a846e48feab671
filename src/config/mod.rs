//! Everything that can be set, and the configurations that are built in.

mod stated;
mod strict;

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use enose_stages::Params;
use enose_stages::check::{Check, Problems};
use enose_stages::segmenter::SegmenterParams;
use serde::{Deserialize, Serialize};

pub use crate::input::device::{
    BridgeConfig, FaultConfig, HeaterConfig, HeaterShape, HeaterStep, PortConfig, SimulatorConfig,
    TemperatureStep,
};
pub use crate::input::formats::{DecimalMark, ReadOptions, Role, Separator, Shape, TimeUnit};
use crate::{Error, Result};
use stated::StatedKeys;
use strict::Overrides;

const MAX_BYTES: u64 = 1 << 20;

/// The built-in configurations, by name.
pub(crate) const PRESETS: [(&str, &str); 6] = [
    ("default", include_str!("../../configs/default.toml")),
    ("paper", include_str!("../../configs/paper.toml")),
    ("bme688", include_str!("../../configs/bme688.toml")),
    ("mq7", include_str!("../../configs/mq7.toml")),
    ("tgs26xx", include_str!("../../configs/tgs26xx.toml")),
    ("small", include_str!("../../configs/small.toml")),
];

/// A whole configuration. `configs/default.toml` explains every key.
///
/// ```
/// let config: enose::Config = "[port]\nbaud = 9600".parse()?;
/// assert_eq!(config.port.baud, 9600);
/// # Ok::<(), enose::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// The serial port.
    pub port: PortConfig,
    /// The heater profile sent to a board that speaks the framed protocol.
    pub heater: HeaterConfig,
    /// How such a board's counts become conductance.
    pub bridge: BridgeConfig,
    /// How text is read, where that cannot be told from it.
    pub input: ReadOptions,
    /// How readings are cut into cycles.
    pub segmenter: SegmenterParams,
    /// The network that training fits. A trained model keeps its own, except for
    /// `cortex.tolerance` and `cortex.smoothing_cycles` where these differ from their defaults or
    /// the configuration's text states them.
    pub model: Params,
    /// The queues between the actors.
    pub runtime: RuntimeConfig,
    /// The simulated array.
    pub simulator: SimulatorConfig,
    #[serde(skip)]
    pub(crate) stated: StatedKeys,
}

/// The queues between the actors. They change latency and memory, never an answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RuntimeConfig {
    /// The messages that wait between two actors before the first is held up.
    pub queue_depth: usize,
    /// The cycles of a live port that wait for a slow consumer before new ones are dropped.
    pub backlog_cycles: usize,
}

impl Default for RuntimeConfig {
    fn default() -> Self {
        Self { queue_depth: 16, backlog_cycles: 1024 }
    }
}

impl Config {
    /// Reads the TOML file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read, or with every key that is unknown or has a bad value.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::assemble(Some(path.as_ref()), &[])
    }

    /// Reads a file or a built-in configuration, if one is named, and applies `KEY=VALUE`
    /// `settings` to it, as `--config` and `--set` do.
    ///
    /// ```
    /// let config = enose::Config::with_settings(Some("mq7".as_ref()), &["port.baud=9600".into()])?;
    /// assert_eq!(config.port.baud, 9600);
    /// # Ok::<(), enose::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Config::load`].
    pub fn with_settings(file: Option<&Path>, settings: &[String]) -> Result<Self> {
        Self::read(file, Overrides { place: "settings", settings })
    }

    /// The same, for settings that were given on the command line.
    pub(crate) fn assemble(file: Option<&Path>, settings: &[String]) -> Result<Self> {
        Self::read(file, Overrides::command_line(settings))
    }

    fn read(file: Option<&Path>, overrides: Overrides<'_>) -> Result<Self> {
        let Some(path) = file else { return strict::parse("", "", overrides) };
        let preset = PRESETS.iter().find(|(name, _)| path == Path::new(name) && !path.is_file());
        let text = match preset {
            Some((_, text)) => (*text).to_owned(),
            None => read_text(path).map_err(|error| {
                let names = PRESETS.map(|(name, _)| name).join(", ");
                Error::usage(format_args!("{error}; the built-in configurations are {names}"))
                    .with_source(error)
            })?,
        };
        strict::parse(&path.display().to_string(), &text, overrides)
    }

    /// The keys that `--set` gave and that have another value in `used`, the configuration that
    /// is really in force.
    ///
    /// The two are compared as they serialise, so there is no list of keys to keep up to date.
    pub(crate) fn ignored_overrides(&self, used: &Self) -> Vec<&str> {
        let [given, used] = [self, used].map(|config| serde_json::to_value(config).ok());
        let is_ignored = |key: &&str| {
            let pointer = format!("/{}", key.replace('.', "/"));
            let [given, used] = [&given, &used].map(|all| all.as_ref()?.pointer(&pointer));
            given != used
        };
        self.stated.overrides().filter(is_ignored).collect()
    }

    /// Checks a configuration that a program may have changed.
    pub(crate) fn checked(&self) -> Result<&Self> {
        self.validate().map_err(|problems| Error::usage(problems).at("bad configuration"))?;
        Ok(self)
    }
}

impl FromStr for Config {
    type Err = Error;

    fn from_str(toml: &str) -> Result<Self> {
        strict::parse("configuration", toml, Overrides::default())
    }
}

impl strict::Settings for Config {
    fn set_stated(&mut self, stated: StatedKeys) {
        self.stated = stated;
    }
}

impl Check for Config {
    fn check(&self, problems: &mut Problems) {
        problems.section("port", &self.port);
        problems.section("heater", &self.heater);
        problems.section("bridge", &self.bridge);
        problems.section("input", &self.input);
        problems.section("segmenter", &self.segmenter);
        problems.section("model", &self.model);
        problems.within("runtime.queue_depth", self.runtime.queue_depth, 1..=4096);
        problems.within("runtime.backlog_cycles", self.runtime.backlog_cycles, 1..=100_000);
        problems.section("simulator", &self.simulator);
    }
}

/// The text of a small file, in UTF-8 or whatever its byte-order mark says.
fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::io("read", path, cause))? as u64 > MAX_BYTES {
        return Err(Error::usage("a configuration is at most 1 MiB of TOML").at(path.display()));
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_preset_is_valid() {
        for (name, text) in PRESETS {
            assert_eq!(text.parse::<Config>().err(), None, "{name}");
        }
    }

    #[test]
    fn the_default_preset_states_every_key_with_its_default() {
        fn keys(prefix: &str, table: &toml::Table) -> Vec<String> {
            let below = |(key, value): (&String, &toml::Value)| match value {
                toml::Value::Table(table) => keys(&format!("{prefix}{key}."), table),
                _ => vec![format!("{prefix}{key}")],
            };
            table.iter().flat_map(below).collect()
        }
        let (_, text) = PRESETS[0];
        assert_eq!(text.parse(), Ok(Config::default()));
        let defaults = toml::Table::try_from(Config::default()).unwrap();
        // To state the window would keep training from choosing it.
        let text = text.replace("\n# window_", "\nwindow_");
        assert_eq!(keys("", &text.parse().unwrap()), keys("", &defaults));
    }
}
