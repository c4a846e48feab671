//! `enose config`, and the warning for a setting that a model ignores.

use std::path::Path;

use clap::builder::PossibleValuesParser;
use enose_stages::Network;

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
    warn_of_ignored(&model, &model.configured_network(config), config);
    Ok(model)
}

/// Warns of each `--set` that has no effect when `model` is used with `network`.
pub(super) fn warn_of_ignored(model: &Model, network: &Network, config: &Config) {
    let (segmenter, model) = (model.segmenter(config), network.params().clone());
    for key in config.ignored_overrides(&Config { segmenter, model, ..config.clone() }) {
        tracing::warn!(
            "{key} is ignored: the model keeps the value that it was trained with; give it to \
             `enose train`"
        );
    }
}
