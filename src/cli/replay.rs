//! `enose replay`.

use std::path::PathBuf;

use super::flags::{self, ChannelsFlag};
use super::session::SessionFlags;
use crate::{Config, Input, Model, Result, Source};

/// Names the odours in recordings
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose replay today.enose --model kitchen.model > answers.jsonl
  enose replay today.enose --model kitchen.model --speed 60")]
pub(super) struct Args {
    /// Recordings in any supported format, or folders of them
    #[arg(required = true, value_name = "INPUT", value_parser = flags::input())]
    inputs: Vec<Input>,

    #[command(flatten)]
    replay: ReplayFlags,

    #[command(flatten)]
    session: SessionFlags,
}

/// The flags that `replay` and `profile` share.
#[derive(clap::Args)]
pub(super) struct ReplayFlags {
    /// A model from `enose train`
    #[arg(long)]
    model: PathBuf,

    /// Paces the readings at this many times real time, instead of flat out
    #[arg(long, value_name = "N", value_parser = flags::speed)]
    speed: Option<f64>,

    #[command(flatten)]
    channels: ChannelsFlag,
}

impl ReplayFlags {
    pub fn open(self, inputs: Vec<Input>, config: &mut Config) -> Result<(Source, Model)> {
        self.channels.apply(config);
        let source = match self.speed {
            Some(speed) => Source::paced_files(inputs, speed),
            None => Source::files(inputs),
        };
        Ok((source, super::config::load_model(&self.model, config)?))
    }
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let (source, model) = args.replay.open(args.inputs, &mut config)?;
    args.session.run(source, &model, None, &config, |_| ())
}
