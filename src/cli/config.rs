//! `enose config`, and the warning for a setting that a model ignores.

use std::path::Path;

use clap::builder::PossibleValuesParser;
use enose_stages::{Network, Params};

use crate::config::PRESETS;
use crate::outputs::terminal::print;
use crate::{Config, Model, Result};

/// Prints a built-in configuration, to read or to start your own from
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose config
  enose config mq7 > rig.toml")]
pub(super) struct Args {
    /// Which one; `default` explains every key
    #[arg(default_value = "default", value_parser = PossibleValuesParser::new(PRESETS.map(|(name, _)| name)))]
    name: String,
}

pub(super) fn run(args: Args) -> Result<()> {
    PRESETS.iter().filter(|(name, _)| *name == args.name).try_for_each(|(_, text)| print(text))
}

/// Loads a model to answer with, and warns of each `--set` that it ignores.
pub(super) fn load_model(path: &Path, config: &Config) -> Result<Model> {
    let model = Model::load(path)?;
    warn_of_ignored(&model, model.configured_network(config).params().clone(), config);
    Ok(model)
}

/// The same warnings, for a command that reads labelled cycles and then uses `network`.
pub(super) fn warn_of_ignored_with_labels(model: &Model, network: &Network, config: &Config) {
    let mut params = network.params().clone();
    // Reading can do without the search for exposures.
    params.tracking.find_exposures &= config.model.tracking.find_exposures;
    warn_of_ignored(model, params, config);
}

fn warn_of_ignored(model: &Model, params: Params, config: &Config) {
    let used = Config { segmenter: model.segmenter(config), model: params, ..config.clone() };
    for key in config.ignored_overrides(&used) {
        tracing::warn!(
            "{key} is ignored: the model keeps the value that it was trained with; give it to \
             `enose train`"
        );
    }
}
