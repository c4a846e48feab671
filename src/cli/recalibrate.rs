//! `enose recalibrate`.

use std::path::PathBuf;

use super::destination::OutputKind;
use super::flags::JsonFlag;
use super::progress::Meter;
use super::train::{DataFlags, Summary};
use crate::{Config, Model, Result};

/// Adapts a model to drift or another board, or adds an odour, from a few labelled cycles
///
/// The recordings that the model was trained on are not needed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose recalibrate --model kitchen.model air=air-june.enose coffee=coffee-june.enose -o june.model
  enose recalibrate --model kitchen.model tea=tea.enose -o kitchen-with-tea.model")]
pub(super) struct Args {
    /// The model to start from
    #[arg(long)]
    model: PathBuf,

    #[command(flatten)]
    data: DataFlags,

    /// The model to write
    #[arg(short, long, value_name = "MODEL2")]
    output: PathBuf,

    #[command(flatten)]
    json: JsonFlag,
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let old = Model::load(&args.model)?;
    super::config::warn_of_ignored_with_labels(&old, old.network(), &config);
    let file = OutputKind::Model.create(&args.output, &args.data.inputs)?;
    let data = args.data.read(Some(&old), &mut config)?;
    let model = old.recalibrate(&data, Meter::start("recalibrating").fitting())?;
    for odour in model.odours().iter().filter(|odour| !old.odours().contains(odour)) {
        tracing::info!("added the odour {odour}");
    }
    file.commit_bytes(&model.to_bytes())?;
    Summary::new(&args.output, &model, &data).print(args.json)
}
