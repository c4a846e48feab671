//! `enose run`.

use std::path::PathBuf;

use super::flags::PortFlags;
use super::model_file::ModelFile;
use super::record::WarmUpFlag;
use super::session::SessionFlags;
use crate::{Config, Result};

/// Names odours live, from a board on a serial port
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose run --port /dev/ttyACM0 --model kitchen.model
  enose run --port COM3 --model kitchen.model --mode segment --record today.enose")]
pub(super) struct Args {
    #[command(flatten)]
    port: PortFlags,

    #[command(flatten)]
    warm_up: WarmUpFlag,

    /// A model from `enose train`
    #[arg(long)]
    model: PathBuf,

    /// Takes up the model again whenever its file is replaced
    #[arg(long)]
    watch_model: bool,

    /// Also stores the readings in this file
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,

    #[command(flatten)]
    session: SessionFlags,
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let source = args.warm_up.apply(args.port.source(&mut config, args.record));
    let file = ModelFile::open(args.model, args.watch_model, &config)?;
    args.session.run(source, &file.model().clone(), Some(file), &config, |_| ())
}
